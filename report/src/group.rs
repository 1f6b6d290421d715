//! Divides runs by the keys of a table or plot.

use std::collections::HashMap;

use crate::Value;
use crate::data::{Data, Evaluator};
use crate::expr::{Column, Reads};
use crate::label::Label;
use crate::number::denoise;
use crate::output::slug;
use crate::runs::RunId;
use crate::spec::{GroupKey, Selection, Sort};

/// A `split` makes at most this many tables or plots.
const MAX_PARTS: usize = 200;

/// The runs that agree in every key.
pub(crate) struct Group {
    pub values: Vec<Value>,
    pub runs: Vec<RunId>,
}

/// Groups by the first key, then within each group by the second, and so on.
pub(crate) fn group(data: &Data, keys: &[GroupKey], runs: &[RunId]) -> Vec<Group> {
    let mut groups = vec![Group { values: Vec::new(), runs: runs.to_vec() }];
    for key in keys {
        groups = groups.iter().flat_map(|group| divide(data, key, group)).collect();
    }
    groups
}

fn divide(data: &Data, key: &GroupKey, whole: &Group) -> Vec<Group> {
    let mut positions: HashMap<Value, usize> = HashMap::new();
    let mut parts: Vec<Group> = Vec::new();
    let mut previous: Option<(Value, usize)> = None;
    Evaluator::new(data).for_each_run(&key.value, &whole.runs, |run, value| {
        // Runs come in blocks of one value, and comparing is cheaper than hashing.
        if let Some(&(_, position)) = previous.as_ref().filter(|(previous, _)| previous == value) {
            return parts[position].runs.push(run);
        }
        let position = positions.get(value).copied().unwrap_or_else(|| {
            // 0.1 × 30 and 0.3 × 10 differ in their last bit.
            let denoised = match value {
                Value::Number(number) if key.value.as_column().is_none() => denoise(*number).into(),
                _ => value.clone(),
            };
            let position = *positions.entry(denoised.clone()).or_insert(parts.len());
            positions.insert(value.clone(), position);
            if position == parts.len() {
                parts.push(Group { values: [&whole.values[..], &[denoised]].concat(), runs: Vec::new() });
            }
            position
        });
        previous = Some((value.clone(), position));
        parts[position].runs.push(run);
    });
    let last = whole.values.len();
    match key.sort {
        Sort::Grid => parts.sort_by_cached_key(|part| part.runs.iter().copied().min()),
        Sort::Ascending => parts.sort_by(|a, b| a.values[last].order(&b.values[last])),
        Sort::Descending => parts.sort_by(|a, b| b.values[last].order(&a.values[last])),
    }
    parts
}

/// Labelled groups in none of which solvers or settings are mixed: one that would be is divided further.
pub(crate) fn series(data: &Data, keys: &[GroupKey], runs: &[RunId]) -> Vec<(String, Vec<RunId>)> {
    let by_setting = [GroupKey::column("solver", Column::Setting)];
    let mut series = Vec::new();
    for whole in group(data, keys, runs) {
        if data.mixed_column(&whole.runs).is_none() {
            series.push((whole.heading(keys), data.without_repeats(whole.runs)));
            continue;
        }
        let others = keys.iter().zip(&whole.values).filter(|(key, _)| !key.is_setting());
        let others: Vec<String> = others.map(|(key, value)| key.heading(value).text).collect();
        for part in group(data, &by_setting, &whole.runs) {
            series.push((
                [&others[..], &[part.heading(&by_setting)]].concat().join(", "),
                data.without_repeats(part.runs),
            ));
        }
    }
    series
}

impl GroupKey {
    pub(crate) fn show(&self, value: &Value) -> String {
        match (value, &self.format) {
            (Value::Number(number), Some(format)) => format.apply(*number),
            (Value::Number(number), None) => Value::from(denoise(*number)).to_string(),
            _ => value.to_string(),
        }
    }

    /// A text alone, or `label = number`.
    pub(crate) fn heading(&self, value: &Value) -> Label {
        let shown = self.show(value);
        if matches!(value, Value::Text(_) | Value::Missing) || self.label.text.is_empty() {
            return shown.as_str().into();
        }
        let tex = self.label.tex.as_ref().map(|tex| format!("{tex} = {}", crate::escape::latex_text(&shown)));
        Label { text: format!("{} = {shown}", self.label.text), tex }
    }
}

impl Group {
    pub(crate) fn heading(&self, keys: &[GroupKey]) -> String {
        let parts = keys.iter().zip(&self.values).map(|(key, value)| key.heading(value).text);
        parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
    }
}

/// One table or plot of a declaration.
pub(crate) struct Part {
    pub name: String,
    pub caption: String,
    /// The values of `split`, in LaTeX.
    heading: String,
    pub runs: Vec<RunId>,
}

impl Part {
    /// From the declared caption, which may be given as `latex` too.
    pub(crate) fn caption_in_latex(&self, latex: Option<&str>, plain: &str) -> Option<String> {
        let caption = latex.map_or_else(|| crate::escape::latex_text(plain), str::to_owned);
        Some(with_heading(&caption, &self.heading)).filter(|caption| !caption.is_empty())
    }
}

fn with_heading(caption: &str, heading: &str) -> String {
    match (caption, heading) {
        (text, "") | ("", text) => text.to_owned(),
        _ => format!("{caption} ({heading})"),
    }
}

impl Selection {
    /// For a comparison whose `where` may have dropped the failures.
    pub(crate) fn note_on_results(&self) -> Option<String> {
        let by_results = self.filter.as_ref().is_some_and(|filter| filter.reads.any_of(Reads::RESULT | Reads::RIVALS));
        by_results.then(|| "As asked, `where` chooses runs by their results, so failures may be left out.".into())
    }

    /// `what` is "Table" or "Plot".
    pub(crate) fn parts(&self, what: &str, data: &Data, notices: &mut Vec<String>) -> Vec<Part> {
        let filtered = self.filter.as_ref().map(|filter| Evaluator::new(data).filter(filter, &data.order));
        let runs = filtered.as_ref().unwrap_or(&data.order);
        if runs.is_empty() {
            notices.push(format!("{what} `{}` is left out: no task matches it.", self.name));
            return Vec::new();
        }
        let groups = group(data, &self.split, runs);
        if groups.len() > MAX_PARTS {
            notices.push(format!(
                "{what} `{}` splits into {}: only the first {MAX_PARTS} are made.",
                self.name,
                groups.len()
            ));
        }
        let part = |group: Group| {
            let values: Vec<String> =
                self.split.iter().zip(&group.values).map(|(key, value)| key.show(value)).collect();
            let name = match slug(&values.join("-")) {
                suffix if suffix.is_empty() => self.name.clone(),
                suffix => format!("{}-{suffix}", self.name),
            };
            let caption = with_heading(&self.caption, &group.heading(&self.split));
            let headings = self.split.iter().zip(&group.values).map(|(key, value)| key.heading(value).latex());
            let heading = headings.filter(|heading| !heading.is_empty()).collect::<Vec<_>>().join(", ");
            Part { name, caption, heading, runs: group.runs }
        };
        groups.into_iter().take(MAX_PARTS).map(part).collect()
    }
}
