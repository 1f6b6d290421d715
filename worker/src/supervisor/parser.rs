//! Reads what a solver reports: lines of the solver protocol, or plain text through patterns.

use std::collections::BTreeMap;
use std::io;

use espalier_proto::v1;
use espalier_proto::v1::metric::Value as MetricValue;
use regex::Regex;
use serde_json::{Map, Value, json};

use super::capped_log::CappedLog;
use crate::job::Observation;

const MAX_TRACE_POINTS: usize = 1000;
const MAX_METRICS: usize = 1000;
const MAX_TEXT_CHARS: usize = 500;
const MAX_SOLUTION_BYTES: usize = 8 << 20;
const PROTOCOL_KEYS: [&str; 6] = ["objective", "bound", "edges", "pendants", "metrics", "status"];

/// Compiled patterns, kept while one task after another has the same ones.
#[derive(Default)]
pub(crate) struct Patterns(Vec<(String, Regex)>);

impl Patterns {
    pub(crate) fn compile(&mut self, wanted: Option<&BTreeMap<String, String>>) -> io::Result<()> {
        let wanted = || wanted.into_iter().flatten().map(|(name, pattern)| (name, pattern.as_str()));
        if !self.0.iter().map(|(name, regex)| (name, regex.as_str())).eq(wanted()) {
            let compiled =
                wanted().map(|(name, pattern)| Ok((name.clone(), Regex::new(pattern).map_err(io::Error::other)?)));
            self.0 = compiled.collect::<io::Result<_>>()?;
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stream {
    Stdout,
    Stderr,
}

/// The latest values that the solver has reported.
pub(crate) struct Parser<'a> {
    patterns: &'a Patterns,
    log: CappedLog,
    observation: Observation,
    solution: Map<String, Value>,
    /// What the latest listing of edges has replaced.
    earlier_solution: Map<String, Value>,
    /// The objective came together with the current solution, so it says nothing of the next one.
    objective_is_spent: bool,
    /// The last line of plain text was an edge, so another edge belongs to the same solution.
    is_listing_edges: bool,
    /// The solver counts its work as complete, whether or not it has a solution.
    pub says_done: bool,
}

impl<'a> Parser<'a> {
    pub(crate) fn new(patterns: &'a Patterns) -> Self {
        Self {
            patterns,
            log: CappedLog::default(),
            observation: Observation::default(),
            solution: Map::new(),
            earlier_solution: Map::new(),
            objective_is_spent: false,
            is_listing_edges: false,
            says_done: false,
        }
    }

    pub(crate) fn read_line(&mut self, stream: Stream, line: &[u8], seconds: f64) {
        if stream == Stream::Stdout && self.read_protocol(line, seconds) {
            return;
        }
        self.log.push(line);
        if !self.patterns.0.is_empty() {
            self.read_plain_text(stream, String::from_utf8_lossy(line).trim_end(), seconds);
        }
    }

    /// Takes a last line that may have been cut off. Half a number would still match a pattern,
    /// while half a JSON object does not parse.
    pub(crate) fn read_torn_line(&mut self, stream: Stream, line: &[u8], seconds: f64) {
        if stream == Stream::Stderr || !self.read_protocol(line, seconds) {
            self.log.push(line);
        }
    }

    pub(crate) fn into_observation(mut self) -> Observation {
        let [latest, earlier] = [&mut self.solution, &mut self.earlier_solution].map(std::mem::take);
        self.observation.claimed.solution = self.encode(latest);
        self.observation.solution_before_open_listing = self.is_listing_edges.then(|| self.encode(earlier));
        self.observation.claimed.log = self.log.into_text();
        self.observation
    }

    /// Empty for no solution.
    fn encode(&mut self, solution: Map<String, Value>) -> String {
        let text = if solution.contains_key("edges") { Value::Object(solution).to_string() } else { String::new() };
        if text.len() > MAX_SOLUTION_BYTES {
            self.complain("the solution is larger than the limit of 8 MiB".to_owned());
            return String::new();
        }
        text
    }

    fn read_protocol(&mut self, line: &[u8], seconds: f64) -> bool {
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii();
        let object = line.starts_with(b"{").then(|| parse_object(line)).flatten();
        let Some(mut fields) = object.filter(|fields| PROTOCOL_KEYS.iter().any(|&key| fields.contains_key(key))) else {
            return false;
        };
        fields.retain(|_, value| !value.is_null());
        let has_solution = fields.contains_key("edges");
        if has_solution {
            self.solution.clear();
            self.is_listing_edges = false;
            self.observation.claimed.objective.take_if(|_| self.objective_is_spent);
        }
        self.solution.extend(["edges", "pendants"].into_iter().filter_map(|key| fields.remove_entry(key)));
        for key in ["objective", "bound"] {
            match fields.get(key).map(|value| value.as_f64().ok_or(value)) {
                Some(Ok(number)) => self.set_figure(key, number, seconds),
                Some(Err(other)) => {
                    self.complain(format!("`{key}` must be a number, not {}", shorten(&other.to_string())))
                }
                None => {}
            }
        }
        if has_solution {
            self.observation.objective_with_solution = self.observation.claimed.objective;
            self.objective_is_spent = true;
        }
        for (name, value) in fields.get("metrics").and_then(Value::as_object).into_iter().flatten() {
            self.set_metric(name, metric_value(value));
        }
        if let Some(status) = fields.get("status") {
            self.observation.claims_infeasible = status == "infeasible";
            self.says_done = status == "done";
            self.observation.claimed.reason = shorten(fields.get("reason").and_then(Value::as_str).unwrap_or_default());
        }
        true
    }

    fn read_plain_text(&mut self, stream: Stream, line: &str, seconds: f64) {
        let mut has_edge = false;
        for (name, regex) in &self.patterns.0 {
            for captures in regex.captures_iter(line) {
                let mut groups = captures.iter().skip(1).flatten().map(|group| group.as_str().trim());
                let mut next = || groups.next().unwrap_or_default();
                match name.as_str() {
                    "infeasible" => self.observation.claims_infeasible = true,
                    "edge" | "pendant" => {
                        has_edge = true;
                        self.add_pair(name, [next(), next()]);
                    }
                    key @ ("objective" | "bound") => match next().parse::<f64>() {
                        Ok(number) if number.is_finite() => self.set_figure(key, number, seconds),
                        Ok(_) => {}
                        Err(_) => {
                            self.complain(format!("the pattern `{key}` captured no number in: {}", shorten(line)))
                        }
                    },
                    _ => {
                        let text = next();
                        let number = text.parse().ok().filter(|number: &f64| number.is_finite());
                        self.set_metric(
                            name,
                            Some(number.map_or_else(|| MetricValue::Text(shorten(text)), MetricValue::Number)),
                        );
                    }
                }
            }
        }
        if stream == Stream::Stdout || has_edge {
            self.is_listing_edges = has_edge;
        }
    }

    fn add_pair(&mut self, pattern: &str, ends: [&str; 2]) {
        if !std::mem::replace(&mut self.is_listing_edges, true) {
            self.earlier_solution = std::mem::take(&mut self.solution);
        }
        let pair = json!(ends.map(|end| end.parse::<u64>().map_or_else(|_| json!(shorten(end)), Value::from)));
        if let Value::Array(pairs) = self.solution.entry(format!("{pattern}s")).or_insert(json!([]))
            && pairs.len() < MAX_SOLUTION_BYTES / 8
        {
            pairs.push(pair);
        }
    }

    fn set_figure(&mut self, key: &str, number: f64, seconds: f64) {
        let claimed = &mut self.observation.claimed;
        let figure = if key == "objective" { &mut claimed.objective } else { &mut claimed.bound };
        *figure = Some(number);
        self.objective_is_spent &= key != "objective";
        extend_trace(
            &mut claimed.trace,
            v1::TracePoint { seconds, objective: claimed.objective, bound: claimed.bound },
        );
    }

    fn set_metric(&mut self, name: &str, value: Option<MetricValue>) {
        let (metrics, name) = (&mut self.observation.claimed.metrics, shorten(name));
        match metrics.iter().position(|metric| metric.name == name) {
            Some(known) => metrics[known].value = value,
            None if metrics.len() < MAX_METRICS => metrics.push(v1::Metric { name, value }),
            None => {}
        }
    }

    fn complain(&mut self, complaint: String) {
        self.observation.protocol_error.get_or_insert(complaint);
    }
}

/// Python prints `Infinity` and `NaN`, which JSON lacks. They count as absent, like `null`, so
/// that an infinite bound does not cost the solution on the same line.
fn parse_object(line: &[u8]) -> Option<Map<String, Value>> {
    serde_json::from_slice(line).ok().or_else(|| {
        let text = str::from_utf8(line).ok()?;
        serde_json::from_str(&text.replace("-Infinity", "null").replace("Infinity", "null").replace("NaN", "null")).ok()
    })
}

fn metric_value(value: &Value) -> Option<MetricValue> {
    Some(match value {
        Value::Null => return None,
        Value::Number(number) => MetricValue::Number(number.as_f64()?),
        Value::Bool(truth) => MetricValue::Number(f64::from(*truth)),
        Value::String(text) => MetricValue::Text(shorten(text)),
        other => MetricValue::Text(shorten(&other.to_string())),
    })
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

fn shorten(text: &str) -> String {
    text.chars().take(MAX_TEXT_CHARS).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(patterns: &[(&str, &str)], output: &str) -> Observation {
        let mut compiled = Patterns::default();
        compiled
            .compile(Some(&patterns.iter().map(|&(name, pattern)| (name.into(), pattern.into())).collect()))
            .unwrap();
        let mut parser = Parser::new(&compiled);
        for (second, line) in output.split_inclusive('\n').enumerate() {
            parser.read_line(Stream::Stdout, line.as_bytes(), second as f64);
        }
        parser.into_observation()
    }

    #[test]
    fn later_values_replace_earlier_ones_and_other_lines_are_log() {
        let output = "{\"objective\": 9, \"edges\": [[0,1]], \"metrics\": {\"a\": 1, \"b\": 2}}\nhello\n{\"mine\": 1}\n\
                      {\"objective\": 7, \"edges\": [[0,2]], \"bound\": -Infinity}\r\n{\"bound\": 5, \"metrics\": {\"a\": 3}}\n";
        let claimed = read(&[], output).claimed;
        assert_eq!((claimed.objective, claimed.bound), (Some(7.0), Some(5.0)));
        assert_eq!(claimed.solution, r#"{"edges":[[0,2]]}"#);
        assert_eq!(claimed.log, "hello\n{\"mine\": 1}\n");
        let metrics: Vec<_> = claimed.metrics.into_iter().map(|metric| metric.value.unwrap()).collect();
        assert_eq!(metrics, [MetricValue::Number(3.0), MetricValue::Number(2.0)]);
        assert_eq!(claimed.trace.iter().map(|point| point.seconds).collect::<Vec<_>>(), [0.0, 3.0, 4.0]);
    }

    #[test]
    fn an_objective_speaks_for_one_solution_only() {
        let seen = read(&[], "{\"objective\": 9, \"edges\": [[0,1]]}\n{\"edges\": [[0,2]]}\n");
        assert_eq!(seen.claimed.objective, None);
        let seen = read(&[], "{\"objective\": 9, \"edges\": [[0,1]]}\n{\"objective\": 8}\n{\"edges\": [[0,2]]}\n");
        assert_eq!(seen.claimed.objective, Some(8.0));
    }

    #[test]
    fn patterns_read_plain_text() {
        let patterns = [("objective", r"cost (\S+)"), ("edge", r"(\d+)-(\d+)"), ("nodes", r"(\d+) nodes")];
        let claimed = read(&patterns, "cost 9\n0-1 1-2\ncost 7e0\n0-1\n0-2\n12 nodes\n").claimed;
        assert_eq!((claimed.objective, claimed.solution.as_str()), (Some(7.0), r#"{"edges":[[0,1],[0,2]]}"#));
        assert_eq!(claimed.metrics[0].value, Some(MetricValue::Number(12.0)));
    }

    #[test]
    fn a_long_trace_is_thinned_but_keeps_the_time_of_the_best() {
        let improvements = (0..=777).map(|step| format!("{{\"objective\": {}}}\n", 1000 - step));
        let bounds = (0..5000).map(|step| format!("{{\"bound\": {}}}\n", f64::from(step) / 100.0));
        let trace = read(&[], &improvements.chain(bounds).collect::<String>()).claimed.trace;
        assert!(trace.len() <= MAX_TRACE_POINTS);
        assert_eq!(trace.iter().find(|point| point.objective == Some(223.0)).unwrap().seconds, 777.0);
        assert_eq!(trace.last().unwrap().bound, Some(49.99));
    }
}
