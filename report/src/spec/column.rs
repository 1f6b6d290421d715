//! The `columns` of a table.

use espalier_config::{Error, Node};

use super::GroupKey;
use super::fields::ReportNode;
use super::key::{plain_label, read_format, read_label};
use crate::expr::{Column, Expr, InstanceValue, Level, NamedColumn, Names, Operator, Reads};
use crate::label::Label;
use crate::number::Format;

const ANY_COLUMN: &[&str] = &["label", "tex", "where", "across", "format", "pool"];
const LEAF_ONLY: &[&str] = &["value", "name", "bold", "against", "bold_if", "mark_optimal", "total", "hide"];
/// Of a named column. A chain of names could otherwise double in size with each link.
const MAX_OPERATIONS: usize = 200;

/// A column, or a group of them under one header.
pub(crate) struct ColumnSpec {
    pub label: Option<Label>,
    pub filter: Option<Expr>,
    pub across: Vec<GroupKey>,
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
    pub best: Best,
    pub down_the_column: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Best {
    Smallest,
    Largest,
    /// Whichever the expression and the instances' direction make the better.
    ByDirection,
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
    pub(super) fn read_root(table: &Node, names: &Names, filter: Option<Expr>) -> Result<Self, Error> {
        let mut reader = ColumnReader { names, filter, path: Vec::new(), named: Vec::new(), next_id: 0 };
        let content = reader.group(table, &Style::default().updated(table)?)?;
        Ok(Self { label: None, filter: None, across: GroupKey::read_list(table, "across", names)?, content })
    }

    /// The named columns of a table, as its `where` sees them.
    pub(super) fn read_named(table: &Node, names: &Names) -> Result<Vec<NamedColumn>, Error> {
        let mut reader = ColumnReader { names, filter: None, path: Vec::new(), named: Vec::new(), next_id: 0 };
        reader.group(table, &Style::default().updated(table)?)?;
        Ok(reader.names_here(&Style::default()).columns)
    }

    pub(crate) fn reads_own_runs(&self) -> bool {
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
    fn updated(&self, node: &Node) -> Result<Self, Error> {
        Ok(Self {
            format: read_format(node)?.or(self.format.clone()),
            pool: node.read("pool", Node::flag)?.unwrap_or(self.pool),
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
    fn group(&mut self, node: &Node, style: &Style) -> Result<Content, Error> {
        let list = node.require("columns")?;
        let members = list.items().iter().filter_map(|node| self.column(node, style).transpose());
        let members: Vec<ColumnSpec> = members.collect::<Result<_, _>>()?;
        if members.is_empty() { Err(list.error("there is no column to show")) } else { Ok(Content::Group(members)) }
    }

    /// Gives `None` for a hidden column.
    fn column(&mut self, node: &Node, style: &Style) -> Result<Option<ColumnSpec>, Error> {
        self.next_id += 1;
        let id = self.next_id;
        if !node.is_table() {
            let content = Content::Leaf(Box::new(Leaf::plain(id, node.expression(&self.names_here(style))?, style)));
            return Ok(Some(ColumnSpec {
                label: Some(plain_label(node.text()?)),
                filter: None,
                across: Vec::new(),
                content,
            }));
        }
        node.expect_keys(&[ANY_COLUMN, LEAF_ONLY, &["columns"]].concat())?;
        let mut filter_names = self.names_here(&Style::default());
        filter_names.is_filter = true;
        let (filter, across) = (
            node.read("where", |node| node.condition(&filter_names))?,
            GroupKey::read_list(node, "across", self.names)?,
        );
        let style = style.updated(node)?;
        let depth = self.path.len();
        if filter.is_some() || !across.is_empty() {
            self.path.push(Scope { id, filter: filter.clone(), pivots: !across.is_empty() });
        }
        let mut label = read_label(node)?;
        let content = if node.get("columns").is_some() {
            node.refuse(LEAF_ONLY, "belongs to a single column, not to a group with `columns`")?;
            self.group(node, &style)?
        } else {
            let unlabelled = node.get("name").map_or_else(|| node.require("value"), Ok)?;
            label = label.or(Some(plain_label(unlabelled.text()?)));
            Content::Leaf(Box::new(self.leaf(id, node, &style)?))
        };
        self.path.truncate(depth);
        Ok((!node.flag_of("hide")?).then_some(ColumnSpec { label, filter, across, content }))
    }

    fn leaf(&mut self, id: usize, node: &Node, style: &Style) -> Result<Leaf, Error> {
        let value = node.require("value")?.expression(&self.names_here(style))?;
        if let Some(node) = node.get("name") {
            let name = node.text()?.to_owned();
            if self.named.iter().any(|earlier| earlier.name == name) {
                return Err(node.error(format!("an earlier column is already called `{name}`")));
            }
            if value.operations() > MAX_OPERATIONS {
                return Err(node.error("with the columns that it names written out, this one is too long"));
            }
            self.named.push(Named { name, id, value: value.clone(), pool: style.pool, path: self.path.clone() });
        }
        let bold = |best, down_the_column| Bold { best, down_the_column };
        let bolds = [
            ("min", bold(Best::Smallest, false)),
            ("max", bold(Best::Largest, false)),
            ("best", bold(Best::ByDirection, false)),
            ("column-best", bold(Best::ByDirection, true)),
            ("column-min", bold(Best::Smallest, true)),
            ("column-max", bold(Best::Largest, true)),
        ];
        let bold = node.read("bold", |node| node.choice("rule", &bolds))?;
        if bold.is_none_or(|bold| bold.down_the_column) {
            node.refuse(&["against"], "needs `bold` to be \"min\", \"max\" or \"best\"")?;
        }
        let condition =
            |node: &Node| Ok(node.require_condition(node.expression(&self.names_here(style))?)?.for_all_runs());
        let is_optimal = || {
            Expr::binary(Operator::Equal, value.clone(), Expr::column(Column::InstanceValue(InstanceValue::Optimum)))
        };
        let totals = [("sum", Total::SumOfRows), ("mean", Total::MeanOfRows), ("none", Total::Blank)];
        Ok(Leaf {
            bold,
            against: node.items_of("against").iter().map(|node| self.id_of(node)).collect::<Result<_, _>>()?,
            bold_if: node.read("bold_if", condition)?,
            optimal_if: node.flag_of("mark_optimal")?.then(|| is_optimal().for_all_runs()),
            total: node.read("total", |node| node.choice("total", &totals))?.unwrap_or(Total::Recomputed),
            ..Leaf::plain(id, value.clone(), style)
        })
    }

    fn id_of(&self, node: &Node) -> Result<usize, Error> {
        let name = node.text()?;
        let known: Vec<&str> = self.named.iter().map(|named| named.name.as_str()).collect();
        let found = self.named.iter().find(|named| named.name == name);
        found.map(|named| named.id).ok_or_else(|| node.origin.unknown("name of an earlier column", name, known))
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
