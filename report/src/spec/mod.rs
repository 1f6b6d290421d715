//! Reads and checks the declaration of a report.

mod column;
mod defaults;
mod fields;
mod key;
mod plot;
mod reference;
mod table;

use std::ops::Range;

pub(crate) use column::{ColumnSpec, Content, Leaf, Total};
pub(crate) use key::{Key, Selection, Sort};
pub(crate) use plot::{AxisSpec, Gallery, PlotKind, PlotSpec, Quantity};
pub(crate) use reference::Reference;
pub(crate) use table::{Body, Comparison, TableSpec, Test};

use crate::Error;
use crate::expr::Names;
use fields::{Fields, Item};

/// The parts of an experiment file that describe its report, not yet checked.
#[derive(Clone, Debug)]
pub struct Spec {
    text: String,
    files: Vec<ReferenceFile>,
}

/// A CSV file of published values that the report needs.
#[derive(Clone, Debug, PartialEq)]
pub struct ReferenceFile {
    /// The `NAME` of `[reference.NAME]`: letters, digits and `_`.
    pub name: String,
    /// As written, so relative to the experiment file.
    pub path: String,
    pub span: Range<usize>,
}

/// The content of a [`ReferenceFile`].
#[derive(Clone, Debug, Default)]
pub struct ReferenceData {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

/// The names that expressions may use, beside the columns that every run has. List those of every profile, so that
/// a table stays valid under a profile that leaves its solver out.
#[derive(Clone, Debug, Default)]
pub struct Schema {
    pub parameters: Vec<String>,
    /// Without the `solver.` prefix.
    pub solver_parameters: Vec<String>,
    /// Those that solvers and checkers declare. `metric.NAME` is allowed for any name.
    pub metrics: Vec<String>,
}

/// A checked declaration, with its published values.
#[derive(Default)]
pub struct Layout {
    pub(crate) references: Vec<Reference>,
    pub(crate) tables: Vec<TableSpec>,
    pub(crate) plots: Vec<PlotSpec>,
}

impl Spec {
    /// Reads the top-level keys `table`, `plot` and `reference`, and ignores all others.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let document = fields::parse(text)?;
        let files = references(&Fields::root(&document, text))?.into_iter().map(reference::file);
        Ok(Self { text: text.to_owned(), files: files.collect::<Result<_, _>>()? })
    }

    pub fn reference_files(&self) -> &[ReferenceFile] {
        &self.files
    }

    /// Checks every key, column and expression. `data` has one entry for each of [`Self::reference_files`].
    pub fn validate(&self, schema: &Schema, data: Vec<ReferenceData>) -> Result<Layout, Error> {
        assert_eq!(data.len(), self.files.len(), "one ReferenceData for each reference file");
        let document = fields::parse(&self.text)?;
        let root = Fields::root(&document, &self.text);
        let mut known = Vec::new();
        for ((name, item), data) in references(&root)?.into_iter().zip(data) {
            known.push(Reference::read(name, item, data, schema, &known)?);
        }
        let names = Names::new(schema, &known);
        let mut taken = Vec::new();
        let tables = root.list("table").into_iter().map(|item| TableSpec::read(item, &names, &mut taken));
        let tables = tables.collect::<Result<_, _>>()?;
        taken.clear();
        let plots = root.list("plot").into_iter().map(|item| PlotSpec::read(item, &names, &mut taken));
        let plots = plots.collect::<Result<_, _>>()?;
        Ok(Layout { references: known, tables, plots })
    }
}

fn references<'a>(root: &Fields<'a>) -> Result<Vec<(&'a str, Item<'a>)>, Error> {
    let Some(item) = root.get("reference") else { return Ok(Vec::new()) };
    item.entries().ok_or_else(|| item.error("declare published values as `[reference.NAME]`, with `file = \"…\"`"))
}
