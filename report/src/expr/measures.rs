//! The standard measures of benchmarking, which need more of a run than its columns.

use std::sync::Arc;

use super::function::Function;
use super::{Aggregate, Column, Expr, Kind, Level, Node, Operator, Reads};
use crate::runs::Measure;
use crate::value::close;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RunFunction {
    Par,
    PrimalGap,
    PrimalIntegral,
    ObjectiveAt,
    TimeToTarget,
}

/// Each with its number of arguments and its usage.
pub(super) const RUN_FUNCTIONS: [(&str, RunFunction, usize, &str); 5] = [
    ("par", RunFunction::Par, 2, "par(time, factor), such as par(wall_s, 2)"),
    ("primal_gap", RunFunction::PrimalGap, 2, "primal_gap(value, reference)"),
    ("primal_integral", RunFunction::PrimalIntegral, 1, "primal_integral(reference)"),
    ("objective_at", RunFunction::ObjectiveAt, 1, "objective_at(seconds)"),
    ("time_to_target", RunFunction::TimeToTarget, 1, "time_to_target(objective)"),
];

/// A value of all the settings on an instance together.
#[derive(Debug)]
pub(crate) struct Portfolio {
    pub kind: PortfolioKind,
    pub value: Expr,
    /// The conditions that a setting's runs must meet to take part.
    pub filters: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PortfolioKind {
    Best,
    Worst,
    /// How much worse the best would be without the cell's own setting.
    Contribution,
}

pub(super) const PORTFOLIOS: [(&str, PortfolioKind); 3] = [
    ("virtual_best", PortfolioKind::Best),
    ("virtual_worst", PortfolioKind::Worst),
    ("contribution", PortfolioKind::Contribution),
];

/// Berthold's primal gap (Operations Research Letters 41, 2013), from 0 to 1. A value that beats the reference has
/// none. `sense` is -1 where objectives are maximised.
pub(crate) fn primal_gap(value: f64, reference: f64, sense: f64) -> f64 {
    if close(value, reference) || sense * value < sense * reference {
        return 0.0;
    }
    ((value - reference).abs() / value.abs().max(reference.abs())).min(1.0)
}

impl Expr {
    pub(crate) fn of_run(function: RunFunction, arguments: Vec<Self>) -> Self {
        let reads = arguments.iter().fold(Reads::RESULT, |reads, argument| reads | argument.reads);
        let (level, reads) = match function {
            RunFunction::ObjectiveAt | RunFunction::TimeToTarget => (Level::Run, reads | Reads::VALID_RESULT),
            RunFunction::PrimalGap if arguments[0].level != Level::Run => {
                (arguments[1].level.max(Level::Instance), reads)
            }
            // These charge a failed run the worst value, so it leaves nothing incomplete.
            _ => (Level::Run, Reads(reads.0 & !Reads::VALID_RESULT.0)),
        };
        Self { node: Node::OfRun(function, arguments), level, reads, kind: Kind::Number }
    }

    pub(super) fn portfolio(kind: PortfolioKind, value: Self, filters: &[Self]) -> Self {
        let own = if kind == PortfolioKind::Contribution { Reads::SETTING } else { Reads::NOTHING };
        let portfolio = Portfolio { kind, value: value.number_per_instance(), filters: filters.to_vec() };
        let reads = own | Reads::BEST_OF_RUNS | Reads::RIVALS;
        Self { node: Node::Portfolio(Arc::new(portfolio)), level: Level::Instance, reads, kind: Kind::Number }
    }

    pub(super) fn solved_by_all(filters: &[Self]) -> Self {
        let worst = Self::portfolio(PortfolioKind::Worst, Self::column(Column::Solved), filters);
        Self::binary(Operator::Equal, worst, Self::constant(1.0.into()))
    }

    pub(super) fn solved_by_any(filters: &[Self]) -> Self {
        let best = Self::portfolio(PortfolioKind::Best, Self::column(Column::Solved), filters);
        Self::binary(Operator::Greater, best, Self::constant(0.0.into()))
    }

    /// Whether some run solved the instance and some run took at least `seconds`. An unsolved run takes its limit.
    pub(super) fn bracket(seconds: f64, filters: &[Self]) -> Self {
        let arguments = vec![Self::column(Column::Measure(Measure::Wall)), Self::constant(1.0.into())];
        let slowest = Self::of_run(RunFunction::Par, arguments).over_seeds(Aggregate::Max);
        let (slowest, seconds) =
            (Self::portfolio(PortfolioKind::Worst, slowest, filters), Self::constant(seconds.into()));
        let slowest = Self::call(Function::Coalesce, vec![slowest, seconds.clone()]);
        Self::binary(Operator::And, Self::solved_by_any(filters), Self::binary(Operator::AtLeast, slowest, seconds))
    }
}
