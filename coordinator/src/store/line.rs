//! One line of `runs.jsonl`: a flat JSON object whose last field is a checksum of all before it.

use espalier_problems::Value;
use espalier_proto::v1::{self, RunStatus};
use espalier_proto::{Digest, Hash, TaskId};
use serde::Serialize;
use serde_json::value::RawValue;

use super::FORMAT_VERSION;
use super::evidence::EvidenceRef;
use super::fields::{self, CHECKSUM_OPENING, field, find_field};
use crate::plan::{RESERVED_NAMES, Task};

pub(super) const OPENING: &[u8] = b"{\"format\":";

/// The opening, eight hexadecimal digits, and `"}`.
pub(super) const CHECKSUM_BYTES: usize = CHECKSUM_OPENING.len() + 10;

pub(super) const METRIC_PREFIX: &str = "metric.";

/// The status of a record whose checker or parser has failed. It keeps the run's evidence, and finishes no task.
pub(super) const UNREAD: &str = "unread";

/// The start of a program's digest, as a record has it.
pub(crate) type ProgramDigest = Hash<8>;

/// What the coordinator adds to a worker's result.
#[derive(Clone, Copy, Default)]
pub(crate) struct Annotations {
    pub evidence: Option<EvidenceRef>,
    /// The digest of the program on the coordinator's host.
    pub expected_program: Option<ProgramDigest>,
    /// The run is from before an edit that the user has vouched for.
    pub is_accepted: bool,
}

/// The fields that say which task a record finishes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Header {
    /// Counts the records of a log, so that a damaged segment shows how many it held.
    pub seq: u64,
    pub id: TaskId,
    pub status: RunStatus,
}

impl Header {
    /// Picks the fields from a line with a valid checksum, without parsing the rest.
    pub(super) fn of(line: &[u8]) -> Option<Self> {
        let value = |opening: &[u8], closing: u8| {
            let rest = &line[find_field(line, opening)? + opening.len()..];
            str::from_utf8(&rest[..memchr::memchr(closing, rest)?]).ok()
        };
        Some(Self {
            seq: value(b",\"seq\":", b',')?.parse().ok()?,
            id: value(b",\"id\":\"", b'"')?.parse().ok()?,
            status: match value(b",\"status\":\"", b'"')? {
                UNREAD => RunStatus::Unspecified,
                name => name.parse().ok()?,
            },
        })
    }
}

/// Appends the record's line to `out`.
pub(super) fn encode(
    out: &mut Vec<u8>,
    header: Header,
    task: &Task,
    result: &v1::TaskResult,
    annotations: Annotations,
    recorded_at: &str,
) {
    let start = out.len();
    out.extend(OPENING);
    out.extend(FORMAT_VERSION.to_string().bytes());
    let mut line = Fields(out);
    line.add("seq", header.seq);
    line.add("id", header.id);
    line.add_task(task);
    line.add("status", header.status.known().map_or(UNREAD, |status| status.name()));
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
    line.add_run(task, result, annotations);
    line.add("recorded_at", recorded_at);
    line.add_provenance(task);
    line.add_metrics(task, &result.metrics);
    line.add_details(result);
    fields::close(out, start);
}

/// A hash of all that a record says of its task, except for the problem's name and the solver's program.
pub(crate) fn description_hash(line: &[u8]) -> Option<TaskId> {
    let mut description = line[find_field(line, b",\"instance\":")?..find_field(line, b",\"status\":")?].to_vec();
    for name in ["instance_digest", "time_limit_s", "cpu_limit_s", "memory_limit_bytes", "threads"] {
        description.extend(field::<String>(line, name).unwrap_or_default().bytes().chain([0xff]));
    }
    Some(TaskId::of(&description))
}

/// What [`description_hash`] gives for the records of this task.
pub(crate) fn description_hash_of(task: &Task) -> Option<TaskId> {
    let (mut line, header) = (Vec::new(), Header { seq: 0, id: task.id(), status: RunStatus::Done });
    encode(&mut line, header, task, &v1::TaskResult::default(), Annotations::default(), "");
    description_hash(&line)
}

pub(super) fn has_valid_checksum(line: &[u8]) -> bool {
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

    /// These names have a prefix, since a user's parameters and metrics may have the plain ones.
    fn add_run(&mut self, task: &Task, result: &v1::TaskResult, annotations: Annotations) {
        let program: Option<ProgramDigest> = Digest::from_slice(&result.program_digest).map(|digest| digest.prefix());
        self.add_some("run.exit_code", result.exit_code);
        // A worker that keeps no evidence does not set `checked` either.
        self.add_some("run.checked", (result.evidence.is_some() || result.was_read_again).then_some(result.checked));
        self.add_some("run.limit", Some(&result.limit).filter(|limit| !limit.is_empty()));
        self.add_some("run.cpu_wait_s", result.cpu_wait_s);
        self.add_some("run.program", program);
        self.add_some(
            "run.expected_program",
            annotations.expected_program.filter(|&expected| Some(expected) != program),
        );
        self.add_some("run.accepted", annotations.is_accepted.then_some(true));
        self.add_some("run.key", annotations.evidence.map(|_| task.run_key()));
        self.add_some("run.evidence", annotations.evidence.map(|at| at.to_string()));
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
                || [METRIC_PREFIX, "solver.", "run."].iter().any(|prefix| name.starts_with(prefix))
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
        self.add_some("reason", unless_empty(&result.reading_error).or(unless_empty(&result.reason)));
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
