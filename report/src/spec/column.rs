//! The `columns` of a table.

use super::Key;
use super::fields::{Fields, Item};
use super::key::plain_label;
use crate::Error;
use crate::expr::{Column, Expr, Fact, Level, NamedColumn, Names, Operator, Reads};
use crate::table::{Format, Label};

const ANY_COLUMN: &[&str] = &["label", "tex", "where", "across", "format", "pool"];
const LEAF_ONLY: &[&str] = &["value", "name", "bold", "against", "bold_if", "mark_optimal", "total", "hide"];
/// Of a named column. A chain of names could otherwise double in size with each link.
const MAX_OPERATIONS: usize = 200;

/// A column, or a group of them under one header.
pub(crate) struct ColumnSpec {
    pub label: Option<Label>,
    pub filter: Option<Expr>,
    pub across: Vec<Key>,
    pub content: Content,
}

pub(crate) enum Content {
    Leaf(Box<Leaf>),
    Group(Vec<ColumnSpec>),
}

pub(crate) struct Leaf {
    /// Shared by the copies that `across` makes.
    pub id: usize,
    pub value: Expr,
    pub format: Option<Format>,
    pub pool: bool,
    pub bold: Option<Bold>,
    /// The ids of the other columns that compete for bold.
    pub against: Vec<usize>,
    pub bold_if: Option<Expr>,
    pub optimal_if: Option<Expr>,
    pub total: Total,
}

#[derive(Clone, Copy)]
pub(crate) struct Bold {
    pub largest: bool,
    pub down_the_column: bool,
}

/// What a column shows in a row of totals.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Total {
    /// Its expression, over all the instances.
    Recomputed,
    SumOfRows,
    MeanOfRows,
    Blank,
}

impl ColumnSpec {
    /// The group of all the columns of a table, whose `where` is `filter`.
    pub(super) fn read_root(table: &Fields, names: &Names, filter: Option<Expr>) -> Result<Self, Error> {
        let mut reader = ColumnReader { names, filter, path: Vec::new(), named: Vec::new(), next_id: 0 };
        let content = reader.group(table, &Style::default().updated(table)?)?;
        Ok(Self { label: None, filter: None, across: table.keys("across", names)?, content })
    }

    pub fn reads_own_runs(&self) -> bool {
        match &self.content {
            _ if self.filter.as_ref().is_some_and(Expr::reads_results) => true,
            Content::Leaf(leaf) => leaf.value.reads.any_of(Reads::OWN_RUNS),
            Content::Group(members) => members.iter().any(Self::reads_own_runs),
        }
    }
}

/// What a group hands down to its columns.
#[derive(Clone, Default)]
struct Style {
    format: Option<Format>,
    pool: bool,
}

impl Style {
    fn updated(&self, fields: &Fields) -> Result<Self, Error> {
        Ok(Self {
            format: fields.format()?.or(self.format.clone()),
            pool: fields.read("pool", Item::flag)?.unwrap_or(self.pool),
        })
    }
}

/// A column or group that narrows the runs.
#[derive(Clone)]
struct Scope {
    id: usize,
    filter: Option<Expr>,
    pivots: bool,
}

/// A column that later ones can refer to.
struct Named {
    name: String,
    id: usize,
    value: Expr,
    pool: bool,
    path: Vec<Scope>,
}

struct ColumnReader<'a> {
    names: &'a Names<'a>,
    /// The table's own filter.
    filter: Option<Expr>,
    path: Vec<Scope>,
    named: Vec<Named>,
    next_id: usize,
}

impl<'a> ColumnReader<'a> {
    fn group(&mut self, fields: &Fields, style: &Style) -> Result<Content, Error> {
        let list = fields.require("columns")?;
        let members = list.list().into_iter().filter_map(|item| self.column(item, style).transpose());
        let members: Vec<ColumnSpec> = members.collect::<Result<_, _>>()?;
        if members.is_empty() { Err(list.error("there is no column to show")) } else { Ok(Content::Group(members)) }
    }

    /// Gives `None` for a hidden column.
    fn column(&mut self, item: Item, style: &Style) -> Result<Option<ColumnSpec>, Error> {
        self.next_id += 1;
        let id = self.next_id;
        if !item.is_table() {
            let content = Content::Leaf(Box::new(Leaf::plain(id, item.expression(&self.names_here(style))?, style)));
            return Ok(Some(ColumnSpec {
                label: Some(plain_label(item.text()?)),
                filter: None,
                across: Vec::new(),
                content,
            }));
        }
        let fields = item.fields(&[ANY_COLUMN, LEAF_ONLY, &["columns"]])?;
        let (filter, across) = (fields.filter(self.names)?, fields.keys("across", self.names)?);
        let style = style.updated(&fields)?;
        let depth = self.path.len();
        if filter.is_some() || !across.is_empty() {
            self.path.push(Scope { id, filter: filter.clone(), pivots: !across.is_empty() });
        }
        let mut label = fields.label()?;
        let content = if fields.get("columns").is_some() {
            fields.refuse(LEAF_ONLY, "belongs to a single column, not to a group with `columns`")?;
            self.group(&fields, &style)?
        } else {
            let unlabelled = fields.get("name").map_or_else(|| fields.require("value"), Ok)?;
            label = label.or(Some(plain_label(unlabelled.text()?)));
            Content::Leaf(Box::new(self.leaf(id, &fields, &style)?))
        };
        self.path.truncate(depth);
        Ok((!fields.flag("hide")?).then_some(ColumnSpec { label, filter, across, content }))
    }

    fn leaf(&mut self, id: usize, fields: &Fields, style: &Style) -> Result<Leaf, Error> {
        let value = fields.require("value")?.expression(&self.names_here(style))?;
        if let Some(item) = fields.get("name") {
            let name = item.text()?.to_owned();
            if self.named.iter().any(|earlier| earlier.name == name) {
                return Err(item.error(format!("an earlier column is already called `{name}`")));
            }
            if value.operations() > MAX_OPERATIONS {
                return Err(item.error("with the columns that it names written out, this one is too long"));
            }
            self.named.push(Named { name, id, value: value.clone(), pool: style.pool, path: self.path.clone() });
        }
        let bold = |largest, down_the_column| Bold { largest, down_the_column };
        let bolds = [
            ("min", bold(false, false)),
            ("max", bold(true, false)),
            ("column-min", bold(false, true)),
            ("column-max", bold(true, true)),
        ];
        let bold = fields.read("bold", |item| item.choice("rule", &bolds))?;
        if bold.is_none_or(|bold| bold.down_the_column) {
            fields.refuse(&["against"], "needs `bold = \"min\"` or `bold = \"max\"`")?;
        }
        let condition =
            |item: Item| Ok(item.require_condition(item.expression(&self.names_here(style))?)?.throughout());
        let is_optimal = || Expr::binary(Operator::Equal, value.clone(), Expr::column(Column::Fact(Fact::Optimum)));
        let totals = [("sum", Total::SumOfRows), ("mean", Total::MeanOfRows), ("none", Total::Blank)];
        Ok(Leaf {
            bold,
            against: fields.list("against").into_iter().map(|item| self.id_of(item)).collect::<Result<_, _>>()?,
            bold_if: fields.read("bold_if", condition)?,
            optimal_if: fields.flag("mark_optimal")?.then(|| is_optimal().throughout()),
            total: fields.read("total", |item| item.choice("total", &totals))?.unwrap_or(Total::Recomputed),
            ..Leaf::plain(id, value.clone(), style)
        })
    }

    fn id_of(&self, item: Item) -> Result<usize, Error> {
        let name = item.text()?;
        let known: Vec<&str> = self.named.iter().map(|named| named.name.as_str()).collect();
        let found = self.named.iter().find(|named| named.name == name);
        found
            .map(|named| named.id)
            .ok_or_else(|| Error::unknown("name of an earlier column", name, &known, &item.span()))
    }

    fn names_here(&self, style: &Style) -> Names<'a> {
        let mut names = self.names.clone();
        let column = |named: &Named| NamedColumn { name: named.name.clone(), value: self.seen_from_here(named, style) };
        names.columns = self.named.iter().map(column).collect();
        names
    }

    /// A column keeps its own filters wherever it is used.
    fn seen_from_here(&self, named: &Named, style: &Style) -> Result<Expr, &'static str> {
        let shared = self.path.iter().zip(&named.path).take_while(|(a, b)| a.id == b.id).count();
        let same_runs = shared == named.path.len() && shared == self.path.len();
        if !named.value.reads.any_of(Reads::OWN_RUNS) || (same_runs && (style.pool || !named.pool)) {
            Ok(named.value.clone())
        } else if named.pool {
            Err("pools solvers, so only a pooled column on the same runs can use it; `best_found` is the best of all")
        } else if named.path[shared..].iter().any(|scope| scope.pivots) {
            Err("stands for several columns here: repeat its value, and pick one with [solver = '…']")
        } else if named.value.level == Level::Cell {
            Err("is aggregated over the instances of other runs: name its value for one instance, with `hide = true`")
        } else {
            let filters = self.filter.iter().chain(named.path.iter().filter_map(|scope| scope.filter.as_ref()));
            Ok(named.value.clone().among(filters.cloned().collect()))
        }
    }
}

impl Leaf {
    fn plain(id: usize, value: Expr, style: &Style) -> Self {
        Self {
            id,
            format: style.format.clone().or(value.is_p_value().then(Format::p_value)),
            value: value.per_cell(),
            pool: style.pool,
            bold: None,
            against: Vec::new(),
            bold_if: None,
            optimal_if: None,
            total: Total::Recomputed,
        }
    }
}
