//! One line of `runs.jsonl`: a flat JSON object whose last field is a checksum of all before it.

use std::io::Write;

use espalier_problems::Value;
use espalier_proto::TaskId;
use espalier_proto::v1::{self, RunStatus};
use serde::Serialize;
use serde_json::value::RawValue;

use super::FORMAT_VERSION;
use crate::plan::{RESERVED_NAMES, Task};

pub const OPENING: &[u8] = b"{\"format\":";
pub const CHECKSUM_OPENING: &[u8] = b",\"crc32\":\"";

/// The opening, eight hexadecimal digits, and `"}`.
pub const CHECKSUM_BYTES: usize = CHECKSUM_OPENING.len() + 10;

pub const METRIC_PREFIX: &str = "metric.";

/// The fields that say which task a record finishes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header {
    /// Counts the records of a log, so that a damaged segment shows how many it held.
    pub seq: u64,
    pub id: TaskId,
    pub status: RunStatus,
}

impl Header {
    /// Picks the fields from a line with a valid checksum, without parsing the rest.
    pub fn of(line: &[u8]) -> Option<Self> {
        let value = |opening: &[u8], closing: u8| {
            let rest = &line[find_field(line, opening)? + opening.len()..];
            str::from_utf8(&rest[..memchr::memchr(closing, rest)?]).ok()
        };
        Some(Self {
            seq: value(b",\"seq\":", b',')?.parse().ok()?,
            id: value(b",\"id\":\"", b'"')?.parse().ok()?,
            status: value(b",\"status\":\"", b'"')?.parse().ok()?,
        })
    }
}

/// Where a field with a reserved name opens. Quotes within a text are escaped, so no text can look like one.
pub fn find_field(line: &[u8], opening: &[u8]) -> Option<usize> {
    memchr::memchr_iter(b',', line).find(|&comma| line[comma..].starts_with(opening))
}

/// Appends the record's line to `out`.
pub fn encode(out: &mut Vec<u8>, header: Header, task: &Task, result: &v1::TaskResult, recorded_at: &str) {
    let start = out.len();
    out.extend(OPENING);
    out.extend(FORMAT_VERSION.to_string().bytes());
    let mut line = Fields(out);
    line.add("seq", header.seq);
    line.add("id", header.id);
    line.add_task(task);
    line.add("status", header.status);
    line.add_figures(result);
    let worker = result.worker.clone().unwrap_or_default();
    for (name, text) in [
        ("worker", &worker.name),
        ("host", &worker.host),
        ("cpu_model", &worker.cpu_model),
        ("espalier", &worker.version),
    ] {
        line.add(name, text);
    }
    line.add("recorded_at", recorded_at);
    line.add_provenance(task);
    line.add_metrics(task, &result.metrics);
    line.add_details(result);
    let checksum = crc32fast::hash(&out[start..]);
    out.extend(CHECKSUM_OPENING);
    writeln!(out, "{checksum:08x}\"}}").expect("writing to memory does not fail");
}

pub fn has_valid_checksum(line: &[u8]) -> bool {
    let stated = || {
        let (body, ending) = line.split_last_chunk::<CHECKSUM_BYTES>()?;
        let digits = ending.strip_prefix(CHECKSUM_OPENING)?.strip_suffix(b"\"}")?;
        Some((body, u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()?))
    };
    stated().is_some_and(|(body, checksum)| crc32fast::hash(body) == checksum)
}

struct Fields<'a>(&'a mut Vec<u8>);

impl Fields<'_> {
    fn add(&mut self, name: &str, value: impl Serialize) {
        self.0.push(b',');
        serde_json::to_writer(&mut *self.0, name).expect("text is valid JSON");
        self.0.push(b':');
        serde_json::to_writer(&mut *self.0, &value).expect("plain values are valid JSON");
    }

    fn add_some(&mut self, name: &str, value: Option<impl Serialize>) {
        if let Some(value) = value {
            self.add(name, value);
        }
    }

    fn add_task(&mut self, task: &Task) {
        self.add("problem", &task.grid.problem);
        self.add("instance", task.instance_label());
        task.params().for_each(|(name, value)| self.add(name, value));
        self.add("solver", &task.solver.label);
        task.solver_columns().for_each(|(name, value)| self.add(&format!("solver.{name}"), value));
        self.add("seed", task.seed());
    }

    fn add_figures(&mut self, result: &v1::TaskResult) {
        self.add("objective", result.objective.map(Value::number));
        self.add("bound", result.bound.map(Value::number));
        self.add("time_to_best_s", result.time_to_best_s);
        self.add("wall_s", result.wall_s);
        self.add("cpu_s", result.cpu_s);
        self.add("max_rss_mb", result.max_rss_mb);
    }

    fn add_provenance(&mut self, task: &Task) {
        let limits = task.limits();
        self.add_some("instance_digest", task.instance_digest().map(|digest| format!("{digest:.16}")));
        self.add("solver_digest", format!("{:.16}", task.solver.fingerprint));
        self.add_some("time_limit_s", limits.wall_s.map(Value::number));
        self.add_some("cpu_limit_s", limits.cpu_s.map(Value::number));
        self.add_some("memory_limit_bytes", limits.memory_bytes);
        self.add("threads", limits.threads);
    }

    fn add_metrics(&mut self, task: &Task, metrics: &[v1::Metric]) {
        self.add_some(
            "metric_names",
            (!metrics.is_empty()).then(|| metrics.iter().map(|metric| &metric.name).collect::<Vec<_>>()),
        );
        for v1::Metric { name, value } in metrics {
            let is_taken = RESERVED_NAMES.contains(&name.as_str())
                || [METRIC_PREFIX, "solver."].iter().any(|prefix| name.starts_with(prefix))
                || task.params().any(|(param, _)| param == name);
            let value = value.as_ref().map(|value| match value {
                v1::metric::Value::Number(number) => Value::number(*number),
                v1::metric::Value::Text(text) => Value::Text(text.clone()),
            });
            self.add(&if is_taken { format!("{METRIC_PREFIX}{name}") } else { name.clone() }, value);
        }
    }

    fn add_details(&mut self, result: &v1::TaskResult) {
        let unless_empty = |text| Some(text).filter(|text: &&String| !text.is_empty());
        self.add_some("reason", unless_empty(&result.reason));
        // A line break in the solution would split the record.
        self.add_some("solution", serde_json::from_str::<&RawValue>(&result.solution.replace(['\n', '\r'], " ")).ok());
        let points = result
            .trace
            .iter()
            .map(|point| (point.seconds, point.objective.map(Value::number), point.bound.map(Value::number)));
        self.add_some("trace", (!result.trace.is_empty()).then(|| points.collect::<Vec<_>>()));
        self.add_some("log", unless_empty(&result.log));
    }
}
