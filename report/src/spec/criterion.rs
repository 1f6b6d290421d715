//! What a statistical test ranks settings by.

use espalier_config::{Error, Node};

use super::fields::ReportNode;
use crate::expr::{Expr, Kind, Names};
use crate::stats::Differences;

pub(crate) struct Criterion {
    /// With its text. `None` leaves it to the results.
    pub value: Option<(String, Expr)>,
    /// The user's condition under which a run's value counts.
    pub solved: Option<Expr>,
    /// `None` leaves it to the value and the instance.
    pub larger_is_better: Option<bool>,
    pub differences: Differences,
    /// Whether an instance is left out if a side has no answer on it.
    pub drops_failures: bool,
}

impl Criterion {
    pub(super) const KEYS: &'static [&'static str] = &["value", "solved", "better", "differences", "failures"];

    pub(super) fn read(node: &Node, names: &Names) -> Result<Self, Error> {
        let value = node.read("value", |node| match node.detail(names)? {
            value if value.kind == Kind::Text => Err(node.error("this is a text, where a number is needed")),
            value => Ok((node.text()?.to_owned(), value.number_per_instance())),
        })?;
        let kinds = [("absolute", Differences::Absolute), ("relative", Differences::Relative)];
        let differences = node.read("differences", |node| node.choice("kind of difference", &kinds))?;
        let failures = node.read("failures", |node| node.choice("rule", &[("rank-last", false), ("drop", true)]))?;
        Ok(Self {
            differences: differences.unwrap_or(if value.is_some() {
                Differences::Absolute
            } else {
                Differences::Relative
            }),
            value,
            solved: node.read("solved", |node| node.condition(names))?,
            larger_is_better: node.read("better", |node| node.choice("direction", &[("min", false), ("max", true)]))?,
            drops_failures: failures.unwrap_or(false),
        })
    }
}
