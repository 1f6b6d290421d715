//! The interface at which a reading meets a problem, and the built-in problems' side of it.

use std::io;

use espalier_problems::Instance;
use espalier_proto::v1::Metric;
use espalier_proto::v1::metric::Value;

use super::network::{find_network, parse_network};
use crate::MAX_LINE_BYTES;
use crate::evidence::{Blob, EvidenceReader, Source};
use crate::runner::Abort;

/// A larger solution would not fit a result's message.
pub(super) const MAX_STORED_SOLUTION_BYTES: usize = 8 << 20;

/// A solution, which only its checker looks into.
pub(super) enum Content {
    Text(String),
    /// Stdout, or the solution file.
    Stored(Source),
}

pub(super) enum Verdict {
    Passed(Passed),
    /// With the reason.
    Rejected(String),
    /// It is not even meant as a solution.
    NoSolution,
}

#[derive(Default)]
pub(super) struct Passed {
    /// `None` for a decision problem.
    pub objective: Option<f64>,
    pub metrics: Vec<Metric>,
    /// The checker has accepted a proof that there is no solution.
    pub is_infeasible: bool,
    /// The solution as a record stores it, if it does.
    pub network: Option<String>,
}

/// Why a reading has no result.
pub(super) enum Failure {
    /// The checker or the parser has failed, or the evidence cannot be decoded. No solver is at fault.
    Unreadable(String),
    Abort(Abort),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Unreadable(format!("its evidence cannot be unpacked: {error}"))
    }
}

pub(super) trait Checker {
    fn check(&mut self, solution: &Content) -> Result<Verdict, Failure>;
}

pub(super) struct Builtin<'a> {
    pub instance: &'a dyn Instance,
    pub evidence: &'a Blob,
}

impl Checker for Builtin<'_> {
    fn check(&mut self, solution: &Content) -> Result<Verdict, Failure> {
        let too_large = |limit| Verdict::Rejected(format!("the solution is larger than the limit of {limit} MiB"));
        let found;
        let text = match *solution {
            Content::Text(ref text) => text,
            Content::Stored(source) => {
                let content = self.load(source)?;
                found = content.as_ref().and_then(|content| find_network(&String::from_utf8_lossy(content)));
                match &found {
                    Some(text) => text,
                    None if source == Source::Stdout => return Ok(Verdict::NoSolution),
                    None if content.is_none() => return Ok(too_large(32)),
                    None => {
                        return Ok(Verdict::Rejected("the solution file holds no JSON object with `edges`".to_owned()));
                    }
                }
            }
        };
        let solution = match parse_network(text) {
            Ok(solution) => solution,
            Err(reason) => return Ok(Verdict::Rejected(reason)),
        };
        let checked = match self.instance.check(&solution) {
            Ok(checked) => checked,
            Err(violation) => return Ok(Verdict::Rejected(violation.to_string())),
        };
        let Some(network) =
            serde_json::to_string(&solution).ok().filter(|text| text.len() <= MAX_STORED_SOLUTION_BYTES)
        else {
            return Ok(too_large(8));
        };
        let metric =
            |&(name, number): &(&str, f64)| Metric { name: name.to_owned(), value: Some(Value::Number(number)) };
        let metrics = checked.metrics.iter().map(metric).collect();
        Ok(Verdict::Passed(Passed {
            objective: Some(checked.cost),
            metrics,
            is_infeasible: false,
            network: Some(network),
        }))
    }
}

impl Builtin<'_> {
    /// `None` if it is too large.
    fn load(&self, source: Source) -> io::Result<Option<Vec<u8>>> {
        let (mut evidence, mut content) = (EvidenceReader::open(self.evidence.open()?)?, Vec::new());
        while let Some(chunk) = evidence.next_chunk()? {
            if chunk.source() == source {
                content.extend(chunk.data);
            }
            if content.len() > MAX_LINE_BYTES {
                return Ok(None);
            }
        }
        Ok(Some(content))
    }
}
