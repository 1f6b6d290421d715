//! `[[table]]`.

use espalier_config::{Error, Node};

use super::fields::ReportNode;
use super::key::read_format;
use super::{ColumnSpec, GroupKey, Selection};
use crate::expr::{Column, Expr, Names, Reads};
use crate::number::Format;
use crate::runs::Measure;

const COLUMNS_ONLY: &[&str] = &["columns", "total", "pool"];
const TEST_ONLY: &[&str] = &["test", "value", "baseline", "better"];

pub(crate) struct TableSpec {
    pub selection: Selection,
    pub rows: Vec<GroupKey>,
    pub body: Body,
}

pub(crate) enum Body {
    Columns { root: ColumnSpec, total: Option<String> },
    Comparison(Comparison),
}

/// A statistical test between settings.
pub(crate) struct Comparison {
    pub test: Test,
    pub value: Expr,
    pub value_text: String,
    pub across: Vec<GroupKey>,
    pub baseline: Option<String>,
    /// `None` leaves it to the value and the instance.
    pub larger_is_better: Option<bool>,
    pub format: Option<Format>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Test {
    Wilcoxon,
    Friedman,
}

impl TableSpec {
    pub(super) fn read(node: &Node, names: &Names, taken: &mut Vec<String>) -> Result<Self, Error> {
        node.expect_keys(&[Selection::KEYS, &["rows", "across", "format"], COLUMNS_ONLY, TEST_ONLY].concat())?;
        let selection = Selection::read(node, names, taken)?;
        let rows = GroupKey::read_list(node, "rows", names)?;
        let body = if node.get("test").is_some() {
            node.refuse(COLUMNS_ONLY, "does not go with `test`")?;
            Body::Comparison(Comparison::read(node, names)?)
        } else {
            node.refuse(TEST_ONLY, "belongs to a table with `test`; others have `columns`")?;
            let root = ColumnSpec::read_root(node, names, selection.filter.clone())?;
            Body::Columns { root, total: node.text_of("total")? }
        };
        Ok(Self { selection, rows, body })
    }
}

impl Comparison {
    fn read(node: &Node, names: &Names) -> Result<Self, Error> {
        let tests = [("wilcoxon", Test::Wilcoxon), ("friedman", Test::Friedman)];
        let value = node.read("value", |node| node.detail(names))?;
        let mut across = GroupKey::read_list(node, "across", names)?;
        if across.iter().any(|key| key.value.reads.any_of(Reads::INSTANCE | Reads::PUBLISHED | Reads::RESULT)) {
            return Err(node
                .require("across")?
                .error("a test pairs by instance, so it compares solvers or their settings"));
        }
        if across.is_empty() {
            across.push(GroupKey::column("solver", Column::Setting));
        }
        let value = value.unwrap_or(Expr::column(Column::Measure(Measure::Objective)));
        let better = node.read("better", |node| node.choice("direction", &[("min", false), ("max", true)]))?;
        Ok(Self {
            test: node.require("test")?.choice("test", &tests)?,
            larger_is_better: better,
            value: value.per_instance(),
            value_text: node.text_of("value")?.unwrap_or("objective".into()),
            across,
            baseline: node.text_of("baseline")?,
            format: read_format(node)?,
        })
    }
}
