//! What the names in an expression can stand for.

use espalier_config::{Error, Origin};
use espalier_types::suggest::nearest;

use super::{Column, Expr, YIELDING_NAMES};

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

/// The name of a reference, and the header of its file.
#[derive(Clone, Copy)]
pub(crate) struct ReferenceColumns<'a> {
    pub name: &'a str,
    pub header: &'a [String],
}

#[derive(Clone)]
pub(crate) struct Names<'a> {
    /// The text of the experiment file, in which errors are located.
    pub document: &'a str,
    schema: &'a Schema,
    references: Vec<ReferenceColumns<'a>>,
    /// The header of the reference that is being declared, whose columns need no prefix.
    pub own_header: &'a [String],
    /// The earlier columns of the table that is being declared.
    pub columns: Vec<NamedColumn>,
    /// In a `where`, a named column does not hide a column of the runs.
    pub is_filter: bool,
    /// The conditions that choose the settings of the table or plot, among which the virtual best is taken.
    pub rivals: Vec<Expr>,
}

#[derive(Clone)]
pub(crate) struct NamedColumn {
    pub name: String,
    /// `Err` says why the column cannot be used from here.
    pub value: Result<Expr, &'static str>,
}

impl<'a> Names<'a> {
    pub(crate) fn new(document: &'a str, schema: &'a Schema, references: Vec<ReferenceColumns<'a>>) -> Self {
        Self {
            document,
            schema,
            references,
            own_header: &[],
            columns: Vec::new(),
            is_filter: false,
            rivals: Vec::new(),
        }
    }

    pub(super) fn look_up(&self, name: &str, origin: &Origin) -> Result<Expr, Error> {
        let is_hidden = self.is_filter && !YIELDING_NAMES.contains(&name) && self.column(name, origin).is_ok();
        match self.columns.iter().rfind(|column| column.name == name && !is_hidden) {
            Some(column) => column.value.clone().map_err(|why| origin.error(format!("`{name}` {why}"))),
            None => self.column(name, origin).map(Expr::column),
        }
    }

    pub(super) fn column(&self, name: &str, origin: &Origin) -> Result<Column, Error> {
        if let Some(metric) = name.strip_prefix("metric.").filter(|metric| !metric.is_empty()) {
            return Ok(Column::Metric(metric.to_owned()));
        }
        let found = self.plain().chain(self.qualified()).find(|(known, _)| known == name);
        let is_published = |column: &Column| matches!(column, Column::Published { .. });
        let found =
            found.or_else(|| self.plain().find(|(known, column)| is_published(column) && same_name(known, name)));
        found.map(|(_, column)| column).ok_or_else(|| self.unknown(name, origin))
    }

    /// Earlier names hide later ones.
    fn plain(&self) -> impl Iterator<Item = (String, Column)> {
        let owned = |(name, column): (&str, Column)| (name.to_owned(), column);
        let Schema { parameters, solver_parameters, metrics } = self.schema;
        let references = self.references.iter().enumerate().flat_map(|(position, reference)| {
            published(position, reference.header).map(|(name, column)| (format!("{}.{name}", reference.name), column))
        });
        published(self.references.len(), self.own_header)
            .chain(Column::fixed().map(owned))
            .chain(parameters.iter().map(|name| (name.clone(), Column::Parameter(name.clone()))))
            .chain(
                solver_parameters.iter().map(|name| (format!("solver.{name}"), Column::SolverParameter(name.clone()))),
            )
            .chain(metrics.iter().map(|name| (name.clone(), Column::Metric(name.clone()))))
            .chain(Column::derived().map(owned))
            .chain(references)
    }

    /// Names that nothing can hide.
    fn qualified(&self) -> impl Iterator<Item = (String, Column)> {
        let parameters = self.schema.parameters.iter();
        let built_in = Column::fixed().chain(Column::derived()).map(|(name, column)| (format!("run.{name}"), column));
        built_in.chain(parameters.map(|name| (format!("param.{name}"), Column::Parameter(name.clone()))))
    }

    fn unknown(&self, name: &str, origin: &Origin) -> Error {
        let named = self.columns.iter().map(|column| column.name.clone());
        let mut known: Vec<String> = named.chain(self.plain().map(|(name, _)| name)).collect();
        if let Some((prefix, _)) = name.split_once('.') {
            let prefix = format!("{prefix}.");
            known.extend(self.qualified().map(|(name, _)| name).filter(|name| name.starts_with(&prefix)));
            if known.iter().any(|name| name.starts_with(&prefix)) {
                known.retain(|name| name.starts_with(&prefix));
            }
            return origin.unknown("column", name, &known);
        }
        let hint = match nearest(name, &known.iter().map(String::as_str).collect::<Vec<_>>()) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => format!(
                "write metric.{name} for a metric that your command reports, or '{name}' for a text. The columns are {}",
                known.join(", ")
            ),
        };
        origin.error(format!("unknown column `{name}`; {hint}"))
    }
}

fn published(reference: usize, header: &[String]) -> impl Iterator<Item = (String, Column)> {
    header.iter().enumerate().map(move |(column, name)| (name.clone(), Column::Published { reference, column }))
}

/// A spreadsheet's `Previous Best` is `previous_best`.
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    let plain = |name: &str| name.to_lowercase().replace([' ', '-'], "_");
    plain(a) == plain(b)
}
