//! Works out whether larger or smaller values of an expression are the better ones.

use super::function::Function;
use super::{Aggregate, Column, Expr, Kind, Node, Operator, PortfolioKind, RunFunction};
use crate::runs::Measure;
use crate::{Status, Value};

impl Expr {
    /// Where the expression does not tell, smaller is better.
    pub(crate) fn is_larger_better(&self, maximise: bool) -> bool {
        self.direction(maximise) == Some(true)
    }

    /// `Some(true)` if larger is better, and `None` for a value that is neither good nor bad.
    fn direction(&self, maximise: bool) -> Option<bool> {
        let of = |expr: &Self| expr.direction(maximise);
        match &self.node {
            Node::Column(Column::Measure(Measure::Objective)) | Node::OfRun(RunFunction::ObjectiveAt, _) => {
                Some(maximise)
            }
            Node::Column(Column::Measure(Measure::Bound)) => Some(!maximise),
            Node::Column(Column::Solved | Column::Answered | Column::Checked) => Some(true),
            Node::Column(Column::Measure(_)) | Node::OfRun(..) | Node::OverSeeds(Aggregate::Deviation, _) => {
                Some(false)
            }
            Node::Constant(_) | Node::Column(_) | Node::Wilcoxon(..) => None,
            Node::OverSeeds(_, value) | Node::OverInstances(_, value) => of(value),
            Node::Lookup(lookup) => of(&lookup.value),
            Node::Portfolio(portfolio) if portfolio.kind == PortfolioKind::Contribution => Some(true),
            Node::Portfolio(portfolio) => of(&portfolio.value),
            Node::Binary(operator, left, right) => binary(*operator, left, right, maximise),
            Node::Call(function, arguments) => match (function, &arguments[..]) {
                (Function::Gap, [value, reference]) => {
                    difference(value, reference, maximise).map(|larger| larger != maximise)
                }
                (
                    Function::Abs,
                    [Self { node: Node::Binary(Operator::Subtract, ..) | Node::Call(Function::Gap, _), .. }],
                ) => Some(false),
                (Function::Not, [condition]) => of(condition).map(|larger| !larger),
                (Function::Has, [value]) => value.reads_results().then_some(true),
                (Function::In, [item, first, ..]) => equality(item, first, maximise),
                (Function::If, [condition, branches @ ..]) => branches.iter().find_map(of).or_else(|| {
                    let otherwise = branches.get(1).map_or(Some(0.0), constant)?;
                    of(condition).zip(constant(&branches[0])).map(|(larger, then)| larger == (then > otherwise))
                }),
                _ => arguments.iter().find_map(of),
            },
        }
    }

    /// Whether it is a value of other runs, which the cell's own are measured against.
    fn is_baseline(&self) -> bool {
        !self.reads_results() || self.source_lookup().is_some()
    }
}

fn constant(expr: &Expr) -> Option<f64> {
    if let Node::Constant(value) = &expr.node { value.number() } else { None }
}

fn binary(operator: Operator, left: &Expr, right: &Expr, maximise: bool) -> Option<bool> {
    let negates = [left, right].into_iter().filter_map(constant).any(|factor| factor < 0.0);
    let either = || left.direction(maximise).or(right.direction(maximise));
    match operator {
        Operator::Add | Operator::And | Operator::Or => either(),
        Operator::Multiply | Operator::Power => either().map(|larger| larger != negates),
        Operator::Divide => difference(left, right, maximise).map(|larger| larger != negates),
        Operator::Subtract | Operator::Greater | Operator::AtLeast => difference(left, right, maximise),
        Operator::Less | Operator::AtMost => difference(right, left, maximise),
        Operator::Equal => equality(left, right, maximise),
        Operator::Unequal => equality(left, right, maximise).map(|larger| !larger),
    }
}

/// Of a value that grows with `left` and falls with `right`. The cell's own runs decide, not the baseline.
fn difference(left: &Expr, right: &Expr, maximise: bool) -> Option<bool> {
    let (by_left, by_right) = (left.direction(maximise), right.direction(maximise).map(|larger| !larger));
    if left.is_baseline() && !right.is_baseline() { by_right } else { by_left.or(by_right) }
}

/// It is good to have a good status, and to match a value such as the optimum.
fn equality(left: &Expr, right: &Expr, maximise: bool) -> Option<bool> {
    [(left, right), (right, left)].into_iter().find_map(|(own, other)| match (&own.node, &other.node) {
        (Node::Column(Column::Status), Node::Constant(Value::Text(name))) => Some(matches!(
            Status::from_name(name)?,
            Status::Optimal | Status::Feasible | Status::Infeasible | Status::Done
        )),
        (_, Node::Constant(Value::Bool(truth))) if own.kind == Kind::Boolean => {
            Some(own.direction(maximise)? == *truth)
        }
        _ => own.direction(maximise).map(|_| true),
    })
}
