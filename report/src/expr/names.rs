//! What the names in an expression can stand for.

use super::{Column, Expr};
use crate::error::{Span, closest};
use crate::spec::Reference;
use crate::{Error, Schema};

#[derive(Clone)]
pub(crate) struct Names<'a> {
    schema: &'a Schema,
    references: &'a [Reference],
    /// The header of the reference that is being declared, whose columns need no prefix.
    pub own_header: &'a [String],
    /// The earlier columns of the table that is being declared.
    pub columns: Vec<NamedColumn>,
}

#[derive(Clone)]
pub(crate) struct NamedColumn {
    pub name: String,
    /// `Err` says why the column cannot be used from here.
    pub value: Result<Expr, &'static str>,
}

impl<'a> Names<'a> {
    pub fn new(schema: &'a Schema, references: &'a [Reference]) -> Self {
        Self { schema, references, own_header: &[], columns: Vec::new() }
    }

    pub(super) fn look_up(&self, name: &str, span: &Span) -> Result<Expr, Error> {
        match self.columns.iter().rfind(|column| column.name == name) {
            Some(column) => column.value.clone().map_err(|why| Error::new(format!("`{name}` {why}"), span)),
            None => self.column(name, span).map(Expr::column),
        }
    }

    pub(super) fn column(&self, name: &str, span: &Span) -> Result<Column, Error> {
        if let Some(metric) = name.strip_prefix("metric.").filter(|metric| !metric.is_empty()) {
            return Ok(Column::Metric(metric.to_owned()));
        }
        let found = self.plain().chain(self.qualified()).find(|(known, _)| known == name);
        let is_published = |column: &Column| matches!(column, Column::Published { .. });
        let found =
            found.or_else(|| self.plain().find(|(known, column)| is_published(column) && spelt_alike(known, name)));
        found.map(|(_, column)| column).ok_or_else(|| self.unknown(name, span))
    }

    /// Earlier names hide later ones.
    fn plain(&self) -> impl Iterator<Item = (String, Column)> {
        let owned = |(name, column): (&str, Column)| (name.to_owned(), column);
        let Schema { parameters, solver_parameters, metrics } = self.schema;
        let references = self.references.iter().enumerate().flat_map(|(position, reference)| {
            published(position, &reference.header).map(|(name, column)| (format!("{}.{name}", reference.name), column))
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

    fn unknown(&self, name: &str, span: &Span) -> Error {
        let named = self.columns.iter().map(|column| column.name.clone());
        let mut known: Vec<String> = named.chain(self.plain().map(|(name, _)| name)).collect();
        if let Some((prefix, _)) = name.split_once('.') {
            let prefix = format!("{prefix}.");
            known.extend(self.qualified().map(|(name, _)| name).filter(|name| name.starts_with(&prefix)));
            if known.iter().any(|name| name.starts_with(&prefix)) {
                known.retain(|name| name.starts_with(&prefix));
            }
            return Error::unknown("column", name, &known, span);
        }
        let hint = match closest(name, &known.iter().map(String::as_str).collect::<Vec<_>>()) {
            Some(closest) => format!("did you mean `{closest}`?"),
            None => format!(
                "write metric.{name} for a metric that your command reports, or '{name}' for a text. The columns are {}",
                known.join(", ")
            ),
        };
        Error::new(format!("unknown column `{name}`; {hint}"), span)
    }
}

fn published(reference: usize, header: &[String]) -> impl Iterator<Item = (String, Column)> {
    header.iter().enumerate().map(move |(column, name)| (name.clone(), Column::Published { reference, column }))
}

/// A spreadsheet's `Previous Best` is `previous_best`.
pub(crate) fn spelt_alike(a: &str, b: &str) -> bool {
    let plain = |name: &str| name.to_lowercase().replace([' ', '-'], "_");
    plain(a) == plain(b)
}
