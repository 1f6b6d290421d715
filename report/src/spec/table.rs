//! `[[table]]`.

use super::fields::{Fields, Item};
use super::{ColumnSpec, Key, Selection};
use crate::Error;
use crate::expr::{Column, Expr, Names, Reads};
use crate::runs::Measure;
use crate::table::Format;

const COLUMNS_ONLY: &[&str] = &["columns", "total", "pool"];
const TEST_ONLY: &[&str] = &["test", "value", "baseline", "better"];

pub(crate) struct TableSpec {
    pub selection: Selection,
    pub rows: Vec<Key>,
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
    pub across: Vec<Key>,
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
    pub(super) fn read(item: Item, names: &Names, taken: &mut Vec<String>) -> Result<Self, Error> {
        let fields = item.fields(&[Selection::KEYS, &["rows", "across", "format"], COLUMNS_ONLY, TEST_ONLY])?;
        let selection = Selection::read(&fields, names, taken)?;
        let rows = fields.keys("rows", names)?;
        let body = if fields.get("test").is_some() {
            fields.refuse(COLUMNS_ONLY, "does not go with `test`")?;
            Body::Comparison(Comparison::read(&fields, names)?)
        } else {
            fields.refuse(TEST_ONLY, "belongs to a table with `test`; others have `columns`")?;
            let root = ColumnSpec::read_root(&fields, names, selection.filter.clone())?;
            Body::Columns { root, total: fields.text("total")? }
        };
        Ok(Self { selection, rows, body })
    }
}

impl Comparison {
    fn read(fields: &Fields, names: &Names) -> Result<Self, Error> {
        let tests = [("wilcoxon", Test::Wilcoxon), ("friedman", Test::Friedman)];
        let value = fields.read("value", |item| item.detail(names))?;
        let mut across = fields.keys("across", names)?;
        if across.iter().any(|key| key.value.reads.any_of(Reads::INSTANCE | Reads::PUBLISHED | Reads::RESULT)) {
            return Err(fields
                .require("across")?
                .error("a test pairs by instance, so it compares solvers or their settings"));
        }
        if across.is_empty() {
            across.push(Key::column("solver", Column::Setting));
        }
        let value = value.unwrap_or(Expr::column(Column::Measure(Measure::Objective)));
        let better = fields.read("better", |item| item.choice("direction", &[("min", false), ("max", true)]))?;
        Ok(Self {
            test: fields.require("test")?.choice("test", &tests)?,
            larger_is_better: better,
            value: value.per_instance(),
            value_text: fields.text("value")?.unwrap_or("objective".into()),
            across,
            baseline: fields.text("baseline")?,
            format: fields.format()?,
        })
    }
}
