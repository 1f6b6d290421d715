//! The expressions of tables and plots: [`syntax`] parses them, [`resolve`] checks them and works out what each
//! aggregate ranges over, and [`stages`] adds the aggregates that are implied. `data::Evaluator` computes them.

mod aggregate;
mod column;
mod direction;
mod function;
mod measures;
mod names;
mod requirement;
mod resolve;
mod stages;
mod syntax;

use std::ops::BitOr;
use std::sync::Arc;

pub(crate) use aggregate::Aggregate;
pub use column::YIELDING_NAMES;
pub(crate) use column::{Column, InstanceValue};
pub(crate) use function::equal;
pub(crate) use measures::{Portfolio, PortfolioKind, RunFunction, primal_gap};
pub use names::Schema;
pub(crate) use names::{NamedColumn, Names, ReferenceColumns, same_name};
pub(crate) use requirement::Requirement;
pub(crate) use syntax::{Operator, Source};

use crate::Value;
use function::Function;

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub node: Node,
    pub level: Level,
    pub reads: Reads,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Constant(Value),
    Column(Column),
    Binary(Operator, Box<Expr>, Box<Expr>),
    Call(Function, Vec<Expr>),
    OverSeeds(Aggregate, Box<Expr>),
    OverInstances(Aggregate, Box<Expr>),
    Wilcoxon(Box<Expr>, Box<Expr>),
    Lookup(Box<Lookup>),
    OfRun(RunFunction, Vec<Expr>),
    Portfolio(Arc<Portfolio>),
}

/// A value taken from other runs than the cell's own.
#[derive(Clone, Debug)]
pub(crate) struct Lookup {
    pub value: Expr,
    /// The coordinates that differ from the cell's.
    pub changes: Vec<(Column, Value)>,
    pub filters: Vec<Expr>,
}

/// What an expression has one value for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Constant,
    Instance,
    Run,
    Cell,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Number,
    Text,
    Boolean,
    /// InstanceValue only once there are runs.
    Unknown,
}

/// The sorts of data that an expression depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Reads(u16);

impl Reads {
    pub(crate) const NOTHING: Self = Self(0);
    pub(crate) const INSTANCE: Self = Self(1);
    pub(crate) const PUBLISHED: Self = Self(2);
    /// The best that any run found or proved.
    pub(crate) const BEST_OF_RUNS: Self = Self(4);
    pub(crate) const SETTING: Self = Self(8);
    /// The seed, id or grid.
    pub(crate) const TASK: Self = Self(16);
    pub(crate) const RESULT: Self = Self(32);
    /// The optimum, which may be published for one instance and measured for another.
    pub(crate) const OPTIMUM: Self = Self(64);
    /// A part of the result that a failed run cannot be trusted for. Without it, a failure has a value like any run.
    pub(crate) const VALID_RESULT: Self = Self(128);
    /// The results of all settings on the instance.
    pub(crate) const RIVALS: Self = Self(256);
    pub(crate) const OWN_RUNS: Self = Self(Self::SETTING.0 | Self::TASK.0 | Self::RESULT.0);

    pub(crate) fn any_of(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Reads {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Expr {
    pub(crate) fn constant(value: Value) -> Self {
        let kind = match value {
            Value::Missing => Kind::Unknown,
            Value::Bool(_) => Kind::Boolean,
            Value::Number(_) => Kind::Number,
            Value::Text(_) => Kind::Text,
        };
        Self { node: Node::Constant(value), level: Level::Constant, reads: Reads::NOTHING, kind }
    }

    pub(crate) fn column(column: Column) -> Self {
        let reads = column.reads();
        let level = if reads.any_of(Reads::OWN_RUNS) { Level::Run } else { Level::Instance };
        Self { level, reads, kind: column.kind(), node: Node::Column(column) }
    }

    pub(crate) fn binary(operator: Operator, left: Self, right: Self) -> Self {
        let level = left.level.max(right.level);
        let reads = left.reads | right.reads;
        let kind = if operator.is_arithmetic() { Kind::Number } else { Kind::Boolean };
        let node = Node::Binary(operator, Box::new(left.aggregated_to(level)), Box::new(right.aggregated_to(level)));
        Self { node, level, reads, kind }
    }

    /// The value for the same instance in the runs that pass `filters`, whichever runs the cell itself has.
    pub(crate) fn among(self, filters: Vec<Self>) -> Self {
        self.looked_up(Vec::new(), filters)
    }

    fn looked_up(self, changes: Vec<(Column, Value)>, filters: Vec<Self>) -> Self {
        let value = self.per_instance();
        // Which runs are closest to the cell's own depends on its setting.
        let (reads, kind) = (value.reads | Reads::SETTING, value.kind);
        Self { node: Node::Lookup(Box::new(Lookup { value, changes, filters })), level: Level::Instance, reads, kind }
    }

    fn call(function: Function, arguments: Vec<Self>) -> Self {
        let level = arguments.iter().map(|argument| argument.level).max().unwrap_or(Level::Constant);
        let reads = arguments.iter().fold(Reads::NOTHING, |reads, argument| reads | argument.reads);
        let kind = function.kind();
        let arguments = arguments.into_iter().map(|argument| argument.aggregated_to(level)).collect();
        Self { node: Node::Call(function, arguments), level, reads, kind }
    }

    fn operands(&self) -> Vec<&Self> {
        match &self.node {
            Node::Constant(_) | Node::Column(_) => Vec::new(),
            Node::Binary(_, a, b) | Node::Wilcoxon(a, b) => vec![a, b],
            Node::Call(_, arguments) | Node::OfRun(_, arguments) => arguments.iter().collect(),
            Node::OverSeeds(_, value) | Node::OverInstances(_, value) => vec![value],
            Node::Lookup(lookup) => vec![&lookup.value],
            Node::Portfolio(portfolio) => vec![&portfolio.value],
        }
    }

    /// The conditions that `and` joins.
    pub(crate) fn conjuncts(&self) -> Vec<&Self> {
        match &self.node {
            Node::Binary(Operator::And, left, right) => [left.conjuncts(), right.conjuncts()].concat(),
            _ => vec![self],
        }
    }

    /// How many operations it has, with the named columns in it written out.
    pub(crate) fn operations(&self) -> usize {
        let operands = self.operands();
        usize::from(!operands.is_empty()) + operands.into_iter().map(Self::operations).sum::<usize>()
    }

    /// The lookup that gives its runs, if it reads no run of the cell's own.
    pub(crate) fn source_lookup(&self) -> Option<&Lookup> {
        if let Node::Lookup(lookup) = &self.node {
            return Some(lookup);
        }
        let of_runs: Vec<&Self> = self.operands().into_iter().filter(|operand| operand.reads_results()).collect();
        if let [only] = of_runs[..] { only.source_lookup() } else { None }
    }

    pub(crate) fn as_column(&self) -> Option<&Column> {
        if let Node::Column(column) = &self.node { Some(column) } else { None }
    }

    pub(crate) fn is_p_value(&self) -> bool {
        matches!(self.node, Node::Wilcoxon(..))
    }

    pub(crate) fn is_published(&self) -> bool {
        self.reads.any_of(Reads::PUBLISHED) && !self.reads.any_of(Reads::RESULT | Reads::BEST_OF_RUNS | Reads::OPTIMUM)
    }

    /// Whether it depends on the runs of this campaign at all.
    pub(crate) fn is_measured(&self) -> bool {
        self.reads.any_of(Reads::OWN_RUNS | Reads::BEST_OF_RUNS)
    }

    pub(crate) fn reads_results(&self) -> bool {
        self.reads.any_of(Reads::RESULT)
    }
}
