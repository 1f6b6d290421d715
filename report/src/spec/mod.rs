//! Reads and checks the declaration of a report.

mod column;
mod criterion;
mod fields;
mod key;
mod known_files;
mod plot;
mod reference;
mod reference_rows;
mod table;
#[cfg(test)]
mod tests;
mod value;

use std::ops::Range;

use espalier_config::{Entry, Error, Node};

pub(crate) use column::{Best, ColumnSpec, Content, Leaf, Total};
pub(crate) use criterion::Criterion;
pub(crate) use key::{GroupKey, Selection, Sort};
pub use known_files::names_same_instance;
pub(crate) use known_files::stem_and_format;
pub(crate) use plot::{AxisSpec, Gallery, PlotKind, PlotSpec, Quantity, Size};
pub(crate) use reference::Reference;
pub(crate) use table::{Body, Comparison, LatexOptions, PostHoc, TableLayout, TableSpec, Test};
pub(crate) use value::ValueSpec;

use crate::expr::{Names, Schema};

/// JSON Schemas of the keys `table`, `plot`, `value` and `reference`: of one `[[table]]`, `[[plot]]`, `[[value]]` and
/// `[reference.NAME]`.
pub const JSON_SCHEMA: &str = include_str!("schema.json");

/// The parts of an experiment file that describe its report, not yet checked.
#[derive(Clone, Debug)]
pub struct Spec {
    text: String,
    root: Node,
    files: Vec<ReferenceFile>,
}

/// A file of published values that the report needs, or a folder of them.
#[derive(Clone, Debug, PartialEq)]
pub struct ReferenceFile {
    /// The `NAME` of `[reference.NAME]`: letters, digits and `_`.
    pub name: String,
    /// As written, so relative to the experiment file.
    pub path: String,
    pub span: Range<usize>,
    /// The decimal mark, if it is given.
    pub decimal: Option<String>,
    /// The sheet of a workbook, if it is given.
    pub sheet: Option<String>,
}

/// The content of a [`ReferenceFile`].
#[derive(Clone, Debug, Default)]
pub struct ReferenceData {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

/// A checked declaration, with its published values.
#[derive(Default)]
pub struct Layout {
    pub(crate) references: Vec<Reference>,
    pub(crate) tables: Vec<TableSpec>,
    pub(crate) plots: Vec<PlotSpec>,
    pub(crate) values: Vec<ValueSpec>,
    pub(crate) note: Option<String>,
}

impl Layout {
    /// Puts a text under every table and plot, also the default ones.
    pub fn set_note(&mut self, note: String) {
        self.note = Some(note);
    }
}

impl Spec {
    /// Reads the top-level keys `table`, `plot`, `value` and `reference`, and ignores all others.
    pub fn parse(text: &str) -> Result<Self, crate::Error> {
        let root = Node::parse_document(text)?;
        let files = references(&root)?.iter().map(reference::file).collect::<Result<_, _>>()?;
        Ok(Self { text: text.to_owned(), root, files })
    }

    pub fn reference_files(&self) -> &[ReferenceFile] {
        &self.files
    }

    /// Whether an expression names this column of the reference's file.
    pub fn names_column(&self, file: &ReferenceFile, column: &str) -> bool {
        let node = self.root.get("reference").and_then(|references| references.get(&file.name));
        node.is_some_and(|node| reference::is_named(&self.text, &file.name, node, column))
    }

    /// Checks every key, column and expression. `data` has one entry for each of [`Self::reference_files`].
    pub fn validate(&self, schema: &Schema, data: Vec<ReferenceData>) -> Result<Layout, crate::Error> {
        assert_eq!(data.len(), self.files.len(), "one ReferenceData for each reference file");
        Ok(self.read(schema, data)?)
    }

    fn read(&self, schema: &Schema, data: Vec<ReferenceData>) -> Result<Layout, Error> {
        let mut known = Vec::new();
        for (entry, data) in references(&self.root)?.iter().zip(data) {
            known.push(Reference::read(entry, data, schema, self.names(schema, &known))?);
        }
        let (names, mut taken) = (self.names(schema, &known), Vec::new());
        let tables = self.root.items_of("table").iter().map(|node| TableSpec::read(node, &names, &mut taken));
        let tables = tables.collect::<Result<_, _>>()?;
        taken.clear();
        let plots = self.root.items_of("plot").iter().map(|node| PlotSpec::read(node, &names, &mut taken));
        let plots = plots.collect::<Result<_, _>>()?;
        taken.clear();
        let values = self.root.items_of("value").iter().map(|node| ValueSpec::read(node, &names, &mut taken));
        let values = values.collect::<Result<_, _>>()?;
        Ok(Layout { references: known, tables, plots, values, note: None })
    }

    fn names<'a>(&'a self, schema: &'a Schema, references: &'a [Reference]) -> Names<'a> {
        Names::new(&self.text, schema, references.iter().map(Reference::columns).collect())
    }
}

fn references(root: &Node) -> Result<&[Entry], Error> {
    let advice = "declare published values as `[reference.NAME]`, with `file = \"…\"`";
    Ok(root.read("reference", |node| node.entries().map_err(|_| node.error(advice)))?.unwrap_or_default())
}
