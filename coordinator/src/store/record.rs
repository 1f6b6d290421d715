//! What a stored record says of its run.

use std::borrow::Cow;

use espalier_problems::{Solution, Value};
use espalier_proto::TaskId;
use espalier_proto::v1::RunStatus;
use serde::Deserialize;

use super::line::{CHECKSUM_OPENING, METRIC_PREFIX, find_field};

/// The fields that close a line. They are bulky, and are parsed only when they are asked for.
const DETAILS: [&[u8]; 4] = [b",\"solution\":", b",\"trace\":", b",\"log\":", CHECKSUM_OPENING];

#[derive(Deserialize)]
pub struct Record<'a> {
    pub id: TaskId,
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
        let opens_details = |&comma: &usize| DETAILS.iter().any(|opening| line[comma..].starts_with(opening));
        let cut = memchr::memchr_iter(b',', line).find(opens_details).unwrap_or(line.len() - 1);
        line[cut] = b'}';
        let (head, details) = line.split_at(cut + 1);
        let text = str::from_utf8(head).map_err(serde::de::Error::custom)?;
        Ok(Self { head, details, ..serde_json::from_str(text)? })
    }

    pub fn metrics(&self) -> Vec<(&str, Value)> {
        let Some(start) = find_field(self.head, b",\"metric_names\":") else { return Vec::new() };
        let fields = object(&self.head[start + 1..]);
        let value_of = |name: &str| {
            let prefixed = fields.iter().find(|(key, _)| key.strip_prefix(METRIC_PREFIX) == Some(name));
            Value::deserialize(prefixed.map(|(_, value)| value).or_else(|| fields.get(name))?).ok()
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

fn object(without_opening_brace: &[u8]) -> serde_json::Map<String, serde_json::Value> {
    serde_json::from_slice(&[b"{", without_opening_brace].concat()).unwrap_or_default()
}
