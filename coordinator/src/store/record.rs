//! What a stored record says of its run.

use std::borrow::Cow;
use std::collections::BTreeMap;

use espalier_problems::{Solution, Value};
use espalier_proto::v1::RunStatus;
use espalier_proto::{Hash, TaskId};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::evidence::EvidenceRef;
use super::fields::{field, find_field, start_of_details};
use super::line::{METRIC_PREFIX, UNREAD};

#[derive(Deserialize)]
pub struct Record<'a> {
    pub id: TaskId,
    /// Unspecified if the checker or the parser has failed, so that the run is yet to be read.
    #[serde(deserialize_with = "status")]
    pub status: RunStatus,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub time_to_best_s: Option<f64>,
    pub wall_s: Option<f64>,
    pub cpu_s: Option<f64>,
    pub max_rss_mb: Option<f64>,
    #[serde(borrow)]
    pub worker: Cow<'a, str>,
    #[serde(borrow)]
    pub host: Cow<'a, str>,
    #[serde(borrow)]
    pub cpu_model: Cow<'a, str>,
    #[serde(borrow)]
    pub espalier: Cow<'a, str>,
    #[serde(borrow)]
    pub recorded_at: Cow<'a, str>,
    #[serde(borrow, default)]
    pub reason: Cow<'a, str>,
    #[serde(rename = "run.exit_code")]
    pub exit_code: Option<i32>,
    /// The limit that struck or was passed: `time`, `cpu` or `memory`.
    #[serde(rename = "run.limit")]
    pub limit: Option<Cow<'a, str>>,
    /// How long the run was ready to compute but had no CPU.
    #[serde(rename = "run.cpu_wait_s")]
    pub cpu_wait_s: Option<f64>,
    /// The start of the digest of the program that ran.
    #[serde(rename = "run.program")]
    pub program_digest: Option<Hash<8>>,
    /// The run is from before an edit that the user has vouched for with `--accept`.
    #[serde(rename = "run.accepted", default)]
    pub accepted: bool,
    #[serde(rename = "run.checked")]
    checked: Option<bool>,
    #[serde(borrow, default)]
    metric_names: Vec<Cow<'a, str>>,
    /// The line before its details, as an object of its own.
    #[serde(skip)]
    head: &'a [u8],
    /// The rest, without its opening brace.
    #[serde(skip)]
    details: &'a [u8],
}

impl<'a> Record<'a> {
    pub(super) fn parse(line: &'a mut [u8]) -> serde_json::Result<Self> {
        let cut = start_of_details(line);
        line[cut] = b'}';
        let (head, details) = line.split_at(cut + 1);
        let text = str::from_utf8(head).map_err(serde::de::Error::custom)?;
        Ok(Self { head, details, ..serde_json::from_str(text)? })
    }

    /// Whether a checker has passed the solution. A record that does not say has these statuses only if so.
    pub fn is_checked(&self) -> bool {
        self.checked.unwrap_or(matches!(self.status, RunStatus::Optimal | RunStatus::Feasible))
    }

    pub fn evidence(&self) -> Option<EvidenceRef> {
        field(self.head, "run.evidence")
    }

    pub fn metrics(&self) -> Vec<(&str, Value)> {
        let Some(start) = find_field(self.head, b",\"metric_names\":") else { return Vec::new() };
        let tail = [b"{", &self.head[start + 1..]].concat();
        let fields: BTreeMap<String, &RawValue> = serde_json::from_slice(&tail).unwrap_or_default();
        let value_of = |name: &str| {
            let prefixed = fields.iter().find(|(key, _)| key.strip_prefix(METRIC_PREFIX) == Some(name));
            let json = prefixed.map(|(_, value)| value).or_else(|| fields.get(name))?.get();
            // Most are numbers, for which serde would first try the other variants.
            let number = json.parse().map(Value::Int).or_else(|_| json.parse().map(Value::Float));
            number.ok().or_else(|| serde_json::from_str(json).ok())
        };
        self.metric_names.iter().filter_map(|name| Some((name.as_ref(), value_of(name)?))).collect()
    }

    pub fn solution(&self) -> Option<Solution> {
        self.detail("solution")
    }

    /// Seconds, objective and bound.
    pub fn trace(&self) -> Vec<(f64, Option<f64>, Option<f64>)> {
        self.detail("trace").unwrap_or_default()
    }

    pub fn log(&self) -> String {
        self.detail("log").unwrap_or_default()
    }

    fn detail<T: serde::de::DeserializeOwned>(&self, name: &str) -> Option<T> {
        T::deserialize(object(self.details).get(name)?).ok()
    }
}

fn status<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<RunStatus, D::Error> {
    match <&str>::deserialize(deserializer)? {
        UNREAD => Ok(RunStatus::Unspecified),
        name => name.parse().map_err(serde::de::Error::custom),
    }
}

fn object(without_opening_brace: &[u8]) -> serde_json::Map<String, serde_json::Value> {
    serde_json::from_slice(&[b"{", without_opening_brace].concat()).unwrap_or_default()
}
