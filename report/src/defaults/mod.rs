//! The report of an experiment that declares none. It suits the kind of study, and is written as a user would write it.

mod doubts;
mod opening;
mod plots;
mod study;
mod tables;

use crate::data::Data;
use crate::{Layout, Schema, Spec};
use study::Contents;

pub(crate) struct Defaults {
    pub layout: Layout,
    contents: Contents,
}

impl Defaults {
    pub(crate) fn new(data: &Data) -> Self {
        let contents = Contents::of(data);
        let text = tables::declare(&contents) + &plots::declare(&contents);
        Self { layout: layout_of(&text, &contents.varying_parameters), contents }
    }

    /// Paragraphs that say who is ahead, whether that is significant, and what makes it doubtful.
    pub(crate) fn opening(&self, data: &Data) -> Vec<String> {
        self.contents
            .studies
            .iter()
            .flat_map(|study| opening::paragraphs(data, study, self.contents.studies.len() > 1))
            .collect()
    }
}

fn layout_of(text: &str, parameters: &[String]) -> Layout {
    let schema = Schema { parameters: parameters.to_vec(), ..Schema::default() };
    Spec::parse(text).and_then(|spec| spec.validate(&schema, Vec::new())).expect("the default report is valid")
}

/// A text in TOML.
fn quoted(text: &str) -> String {
    toml::Value::from(text.replace('\0', " ")).to_string()
}

/// A text in an expression, which has no way to write one with both kinds of quote.
fn literal(text: &str) -> String {
    if text.contains('\'') { format!("\"{}\"", text.replace('"', "")) } else { format!("'{text}'") }
}
