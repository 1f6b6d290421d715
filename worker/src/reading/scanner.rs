//! Reads a program's output line by line: the solver protocol, patterns and claims.

use std::io;

use espalier_proto::v1::metric::Value;
use espalier_types::Status;
use regex::{Captures, Regex};

use super::json::{self, Object};
use super::lines::{Lines, Shape, without_colours};
use super::numbers::{self, Reading};
use super::patterns::Patterns;
use super::reported::{Figure, Printed, Reported, shorten};
use crate::MAX_LINE_BYTES;
use crate::evidence::{EvidenceReader, Source};

const PROTOCOL_KEYS: [&str; 6] = ["objective", "bound", "edges", "pendants", "metrics", "status"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum LineKind {
    Text,
    /// Of the protocol's keys it has only `solution`, so patterns may be meant for the rest of it.
    Solution,
    Protocol,
}

/// The C library and Python write a full buffer in blocks of a multiple of this size.
const BUFFER_BLOCK_BYTES: usize = 4096;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Speaker {
    Solver,
    /// Its lines count from the end of the solver's run, unless they have `seconds`.
    Parser {
        wall_s: f64,
    },
    Checker,
}

pub(super) struct Scanner<'a> {
    pub reported: Reported,
    pub speaker: Speaker,
    /// Only a `solution` with `edges` is one, as for the built-in problems.
    pub wants_network: bool,
    /// How often a full buffer of stdout arrived after a pause.
    pub late_blocks: usize,
    pub has_protocol_line: bool,
    patterns: &'a Patterns,
    deadline: f64,
    line: u64,
    /// The objective came together with the current solution, so it says nothing of the next one.
    objective_is_spent: bool,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(speaker: Speaker, patterns: &'a Patterns, deadline: f64) -> Self {
        Self {
            reported: Reported::default(),
            speaker,
            wants_network: false,
            late_blocks: 0,
            has_protocol_line: false,
            patterns,
            deadline,
            line: 0,
            objective_is_spent: false,
        }
    }

    pub(super) fn scan(&mut self, evidence: &mut EvidenceReader) -> io::Result<()> {
        let mut streams = [Source::Stdout, Source::Stderr].map(|source| (source, Lines::default(), 0.0));
        while let Some(chunk) = evidence.next_output()? {
            let (source, lines, seconds) = &mut streams[usize::from(chunk.source() == Source::Stderr)];
            let pause = chunk.seconds() - std::mem::replace(seconds, chunk.seconds());
            if *source == Source::Stdout && self.speaker == Speaker::Solver {
                self.reported.stdout_s = Some(*seconds);
                let is_block = chunk.data.len() % BUFFER_BLOCK_BYTES == 0 && !chunk.data.ends_with(b"\n");
                self.late_blocks += usize::from(is_block && pause > 0.1 && chunk.data.len() <= 2 * BUFFER_BLOCK_BYTES);
            }
            if chunk.omitted > 0 {
                self.reported.warn("a run printed so much that only the first 64 MiB and the end were kept and read");
                lines.skip_gap(&mut |line, shape| self.read_line(*source, line, shape, *seconds));
            }
            lines.push(&chunk.data, &mut |line, shape| self.read_line(*source, line, shape, *seconds));
        }
        let last = if evidence.run.struck.is_some() { Shape::Torn } else { Shape::Whole };
        for (source, mut lines, seconds) in streams {
            lines.finish(last, &mut |line, shape| self.read_line(source, line, shape, seconds));
        }
        Ok(())
    }

    pub(super) fn read_line(&mut self, source: Source, raw: &[u8], shape: Shape, seconds: f64) {
        self.line += 1;
        let plain = without_colours(raw);
        let text = String::from_utf8_lossy(&plain);
        let text = text.strip_prefix('\u{feff}').unwrap_or(&text).trim_end();
        // Half a JSON object does not parse, so a torn line is safe to try.
        let may_be_protocol = source == Source::Stdout && shape != Shape::Oversized;
        let kind = if may_be_protocol { self.read_protocol(text, seconds) } else { LineKind::Text };
        let (is_protocol, mut is_understood) = (kind == LineKind::Protocol, kind != LineKind::Text);
        if raw.starts_with(b"\xff\xfe") || raw.starts_with(b"\xfe\xff") {
            self.reported.warn("its output seems to be UTF-16, which is not read; a `parser` can convert it");
        }
        if self.speaker == Speaker::Solver {
            if !is_protocol {
                self.reported.log.push(raw);
            }
            // Half a number would still match a pattern.
            if shape == Shape::Whole {
                let coloured = (plain.len() != raw.len()).then(|| String::from_utf8_lossy(raw));
                is_understood |= self.read_text(source, text, coloured.as_deref(), is_protocol, seconds);
            }
        }
        match shape {
            Shape::Oversized if source == Source::Stdout && text.starts_with('{') && mentions_answer(text) => {
                self.reported.error.get_or_insert("a protocol line is longer than the limit of 32 MiB".to_owned());
            }
            Shape::Oversized => self.reported.warn("a line of more than 32 MiB was kept, but not read"),
            Shape::Whole if !is_understood && source == Source::Stdout && mentions_answer(text) => {
                self.reported.dropped = Some(shorten(text));
            }
            _ => {}
        }
    }

    pub(super) fn read_protocol(&mut self, text: &str, seconds: f64) -> LineKind {
        if !text.trim_start().starts_with('{') {
            return LineKind::Text;
        }
        let text = json::without_non_finite(text);
        let Some(fields) = Object::parse(&text) else { return LineKind::Text };
        let kind = if self.speaker != Speaker::Solver || PROTOCOL_KEYS.iter().any(|key| fields.has(key)) {
            LineKind::Protocol
        } else if self.solution_in(&fields).is_some() {
            LineKind::Solution
        } else {
            return LineKind::Text;
        };
        self.has_protocol_line = true;
        let seconds = match self.speaker {
            Speaker::Parser { wall_s } => fields
                .get("seconds")
                .and_then(|value| value.parse().ok())
                .map_or(wall_s, |at: f64| at.clamp(0.0, wall_s)),
            _ => seconds,
        };
        self.read_answer(&fields, seconds);
        self.read_metrics(&fields);
        if let Some(value) = fields.get("status") {
            let status = json::string(value).and_then(|name| Status::from_name(&name.to_lowercase()));
            let status = status.filter(|&status| status != Status::Invalid);
            if status.is_none() {
                self.reported.warn("a `status` was ignored, since it is none of optimal, feasible, infeasible, done, timeout, memout and crashed");
            }
            self.reported.claims.set_by_protocol(status, seconds, self.line);
            self.reported.reason = shorten(&fields.get("reason").and_then(json::string).unwrap_or_default());
        }
        kind
    }

    fn solution_in(&self, fields: &Object) -> Option<Printed> {
        let network = |fields: &Object| {
            let [edges, pendants] = ["edges", "pendants"].map(|key| fields.get(key).map(str::to_owned));
            edges.is_some().then(|| Printed { edges, pendants, ..Printed::default() })
        };
        match fields.get("solution") {
            Some(value) if self.wants_network => network(fields).or_else(|| network(&Object::parse(value)?)),
            Some(value) => {
                let value = Some(json::string(value).unwrap_or_else(|| value.to_owned()));
                Some(Printed { value, ..network(fields).unwrap_or_default() })
            }
            None => network(fields),
        }
    }

    fn read_answer(&mut self, fields: &Object, seconds: f64) {
        let solution = self.solution_in(fields);
        let has_solution = solution.is_some();
        if let Some(solution) = solution {
            self.reported.solution = Printed { seconds, is_from_parser: self.speaker != Speaker::Solver, ..solution };
            self.reported.before_open_listing = None;
            self.reported.objective.take_if(|_| self.objective_is_spent);
        } else if let Some(pendants) = fields.get("pendants") {
            self.reported.solution.pendants = Some(pendants.to_owned());
        }
        for figure in Figure::ALL.into_iter().filter(|figure| fields.has(figure.name())) {
            let value = fields.get(figure.name());
            match value.map(str::parse::<f64>) {
                Some(Ok(number)) if number.is_finite() => self.set_figure(figure, number, seconds),
                // A checker's infinite objective must not turn the problem into a decision problem.
                None | Some(Ok(_)) if self.speaker != Speaker::Checker || figure == Figure::Bound => {}
                _ => {
                    let value = shorten(value.unwrap_or("null or infinite"));
                    self.reported.error.get_or_insert(format!("`{}` must be a number, not {value}", figure.name()));
                }
            }
        }
        if has_solution {
            self.reported.objective_with_solution = self.reported.objective;
            self.objective_is_spent = true;
        }
    }

    /// Reads `metrics`, and the plain values among the fields that the protocol does not know.
    fn read_metrics(&mut self, fields: &Object) {
        let is_known = |name: &str| match name {
            "reason" => fields.has("status"),
            "seconds" => matches!(self.speaker, Speaker::Parser { .. }),
            _ => name == "solution" || PROTOCOL_KEYS.contains(&name),
        };
        let unknown = fields.0.iter().filter(|(name, value)| !is_known(name) && !value.starts_with(['[', '{']));
        let declared = fields.get("metrics").and_then(Object::parse);
        for (name, value) in unknown.chain(declared.iter().flat_map(|metrics| &metrics.0)) {
            self.reported.set_metric(name, metric_value(value));
        }
    }

    /// Returns whether anything matched. A pattern may also expect the colours that `line` has lost.
    fn read_text(
        &mut self,
        source: Source,
        line: &str,
        coloured: Option<&str>,
        is_protocol: bool,
        seconds: f64,
    ) -> bool {
        let subject = |regex: &Regex| {
            [Some(line), coloured.map(str::trim_end)].into_iter().flatten().find(|text| regex.is_match(text))
        };
        let (patterns, mut has_match, mut has_edge) = (self.patterns, false, false);
        for (status, _) in patterns.claims.iter().filter(|(_, regex)| subject(regex).is_some()) {
            self.reported.claims.add_match(*status, seconds, self.line);
        }
        if is_protocol {
            return true;
        }
        for (name, regex) in &patterns.values {
            let Some(text) = subject(regex) else { continue };
            has_match = true;
            has_edge |= matches!(name.as_str(), "edge" | "pendant");
            regex.captures_iter(text).for_each(|captures| self.read_match(name, text, &captures, seconds));
        }
        if source == Source::Stdout && !has_edge {
            self.reported.before_open_listing = None;
        }
        has_match
    }

    fn read_match(&mut self, name: &str, line: &str, captures: &Captures, seconds: f64) {
        let mut groups = captures.iter().skip(1).flatten();
        let (first, second) = (groups.next(), groups.next());
        let [text, other] = [first, second].map(|group| group.map_or("", |group| group.as_str().trim()));
        let figure = Figure::ALL.into_iter().find(|figure| figure.name() == name);
        let reading = match name {
            "infeasible" => return self.reported.claims.add_match(Status::Infeasible, seconds, self.line),
            "edge" | "pendant" => return self.add_pair(name == "edge", [text, other], seconds),
            _ if figure.is_some() => numbers::figure(text),
            _ => numbers::metric(text),
        };
        if matches!(reading, Reading::Number(_)) && first.is_some_and(|group| numbers::continues(&line[group.end()..]))
        {
            self.reported.warn(format!("the pattern `{name}` seems to capture only a part of a number; try (\\S+)"));
        }
        match (figure, reading) {
            (Some(figure), Reading::Number(number)) => self.set_figure(figure, number, seconds),
            (Some(_), Reading::Absent) => {}
            (Some(figure), _) => {
                let what = match reading {
                    Reading::Ambiguous => {
                        format!("`{text}`, whose comma may mark thousands or decimals (a `parser` can say which),")
                    }
                    _ => "no number".to_owned(),
                };
                let (complaint, has_digits) =
                    (format!("the pattern `{name}` captured {what} in: {}", shorten(line)), reading != Reading::Word);
                let unreadable = &mut self.reported.unreadable[figure as usize];
                if has_digits || unreadable.as_ref().is_none_or(|&(_, had_digits)| !had_digits) {
                    *unreadable = Some((complaint, has_digits));
                }
            }
            (None, Reading::Number(number)) => self.reported.set_metric(name, Some(Value::Number(number))),
            (None, _) => {
                if reading == Reading::Ambiguous {
                    self.reported.warn(format!(
                        "the metric `{name}` is kept as text where a comma may mark thousands or decimals, as in 1,234"
                    ));
                }
                self.reported.set_metric(name, Some(Value::Text(text.to_owned())));
            }
        }
    }

    /// The matches on consecutive lines make one solution.
    fn add_pair(&mut self, is_edge: bool, ends: [&str; 2], seconds: f64) {
        let Reported { solution, before_open_listing, error, .. } = &mut self.reported;
        before_open_listing.get_or_insert_with(|| std::mem::take(solution));
        solution.seconds = seconds;
        let pairs = if is_edge { &mut solution.edges } else { &mut solution.pendants }.get_or_insert_default();
        if pairs.len() > MAX_LINE_BYTES {
            error.get_or_insert_with(|| "the listed solution is larger than the limit of 32 MiB".to_owned());
            return;
        }
        let vertex = |end: &str| end.parse::<u64>().map_or_else(|_| shorten(end).into(), serde_json::Value::from);
        let opening = if pairs.pop().is_some() { ',' } else { '[' };
        pairs.push_str(&format!("{opening}[{},{}]]", vertex(ends[0]), vertex(ends[1])));
    }

    fn set_figure(&mut self, figure: Figure, number: f64, seconds: f64) {
        self.objective_is_spent &= figure != Figure::Objective;
        self.reported.set_figure(figure, number, seconds, seconds <= self.deadline);
    }
}

/// Whether a line has one of the protocol's answers as a key, in JSON or as Python prints a dictionary.
fn mentions_answer(line: &str) -> bool {
    let has_key = |key: &str| {
        line.match_indices(key).any(|(start, _)| {
            let after = line[start + key.len()..].strip_prefix(['"', '\'']);
            line[..start].ends_with(['"', '\'']) && after.is_some_and(|after| after.trim_start().starts_with(':'))
        })
    };
    memchr::memchr2(b'"', b'\'', line.as_bytes()).is_some()
        && ["objective", "bound", "edges", "solution"].into_iter().any(has_key)
        && Object::parse(line).is_none()
}

fn metric_value(value: &str) -> Option<Value> {
    Some(match (value, value.parse::<f64>()) {
        ("null", _) => return None,
        ("true" | "false", _) => Value::Number(f64::from(value == "true")),
        (_, Ok(number)) => Value::Number(Some(number).filter(|number| number.is_finite())?),
        _ => Value::Text(json::string(value).unwrap_or_else(|| value.to_owned())),
    })
}
