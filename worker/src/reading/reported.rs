//! What a program has reported: the latest of each value. Nothing in it is checked yet.

use espalier_proto::v1;
use espalier_proto::v1::metric::Value;

use super::capped_log::CappedLog;
use super::claims::Claims;

const MAX_TRACE_POINTS: usize = 1000;
const MAX_METRICS: usize = 1000;
const MAX_TEXT_CHARS: usize = 500;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Figure {
    Objective,
    Bound,
}

impl Figure {
    pub(super) const ALL: [Self; 2] = [Self::Objective, Self::Bound];

    pub(super) fn name(self) -> &'static str {
        ["objective", "bound"][self as usize]
    }
}

/// A solution that a program has printed.
#[derive(Clone, Default)]
pub(super) struct Printed {
    /// The protocol's `solution`.
    pub value: Option<String>,
    /// JSON arrays.
    pub edges: Option<String>,
    pub pendants: Option<String>,
    pub seconds: f64,
    pub is_from_parser: bool,
}

impl Printed {
    pub(super) fn text(&self) -> Option<String> {
        self.value.clone().or_else(|| self.network())
    }

    /// The edges and pendants as a JSON object.
    pub(super) fn network(&self) -> Option<String> {
        let pendants = self.pendants.as_ref().map(|pendants| format!(r#","pendants":{pendants}"#));
        Some(format!(r#"{{"edges":{}{}}}"#, self.edges.as_ref()?, pendants.unwrap_or_default()))
    }
}

#[derive(Default)]
pub(super) struct Reported {
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    /// The objective that was announced together with the last solution.
    pub objective_with_solution: Option<f64>,
    /// The latest objective and bound that came before the deadline.
    pub timely: [Option<f64>; 2],
    pub trace: Vec<v1::TracePoint>,
    pub metrics: Vec<v1::Metric>,
    pub solution: Printed,
    /// If the output ends within a listing of edges: the solution before it.
    pub before_open_listing: Option<Printed>,
    pub claims: Claims,
    /// The protocol's `reason`.
    pub reason: String,
    /// The first malformed value of the protocol, which makes the run invalid.
    pub error: Option<String>,
    /// For each figure: what its pattern's last match captured in place of a number, and whether that had digits.
    pub unreadable: [Option<(String, bool)>; 2],
    /// The last line that looked like an answer, but could not be read.
    pub dropped: Option<String>,
    pub warnings: Vec<String>,
    pub log: CappedLog,
    /// When stdout was last written to, if it was.
    pub stdout_s: Option<f64>,
}

impl Reported {
    pub(super) fn set_figure(&mut self, figure: Figure, number: f64, seconds: f64, is_timely: bool) {
        match figure {
            Figure::Objective => self.objective = Some(number),
            Figure::Bound => self.bound = Some(number),
        }
        if is_timely {
            self.timely[figure as usize] = Some(number);
        }
        if self.unreadable[figure as usize].take().is_some_and(|(_, has_digits)| has_digits) {
            self.warn(format!(
                "the pattern `{}` captured values that are no clear numbers; they were skipped",
                figure.name()
            ));
        }
        let seconds = self.trace.last().map_or(seconds, |last| seconds.max(last.seconds));
        extend_trace(&mut self.trace, v1::TracePoint { seconds, objective: self.objective, bound: self.bound });
    }

    /// `None` withdraws the metric.
    pub(super) fn set_metric(&mut self, name: &str, value: Option<Value>) {
        let value = value.map(|value| match value {
            Value::Text(text) if text.chars().nth(MAX_TEXT_CHARS).is_some() => {
                self.warn("the text of a metric was cut to 500 characters; `espalier log` shows all of it");
                Value::Text(text.chars().take(MAX_TEXT_CHARS).collect())
            }
            value => value,
        });
        let name = shorten(name);
        match self.metrics.iter().position(|metric| metric.name == name) {
            Some(known) => self.metrics[known].value = value,
            None if self.metrics.len() < MAX_METRICS => self.metrics.push(v1::Metric { name, value }),
            None => self.warn("a run reported more than 1000 metrics; the rest were dropped"),
        }
    }

    /// The text should be the same for every run, since the coordinator shows each text once.
    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

/// Adds a point that brings a change. A full trace loses every other point, but never one at
/// which the latest objective first appeared.
fn extend_trace(trace: &mut Vec<v1::TracePoint>, point: v1::TracePoint) {
    match trace.last_mut() {
        Some(last) if (last.objective, last.bound) == (point.objective, point.bound) => {}
        Some(last) if last.seconds == point.seconds && last.objective == point.objective => *last = point,
        _ => trace.push(point),
    }
    if trace.len() > MAX_TRACE_POINTS {
        let first_with_latest = trace.iter().position(|earlier| earlier.objective == point.objective);
        let mut positions = 0..;
        trace.retain(|_| {
            positions.next().is_some_and(|position| position % 2 == 0 || Some(position) == first_with_latest)
        });
    }
}

pub(super) fn shorten(text: &str) -> String {
    match text.char_indices().nth(MAX_TEXT_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
