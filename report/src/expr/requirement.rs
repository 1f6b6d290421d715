//! What a run must have achieved for its value of an expression to count in a ranking.

use super::{Column, Expr, Node, RunFunction};
use crate::runs::Measure;

#[derive(Clone, Debug, Default)]
pub(crate) struct Requirement {
    /// The run has an answer.
    pub answer: bool,
    /// It has finished its work, so that its time is not a lower bound.
    pub finish: bool,
    /// It has a bound, or a proof.
    pub bound: bool,
    /// These have a value for it.
    pub values: Vec<Expr>,
    /// The user's own condition, in place of all the others.
    pub condition: Option<Expr>,
    /// The expression reads objectives or bounds. To lack its value is then worse than to have one.
    pub is_quality: bool,
    /// Whether the time that it reads is CPU time.
    pub reads_cpu_time: bool,
}

impl Requirement {
    /// `condition` is the key `solved`.
    pub(crate) fn of(value: &Expr, condition: Option<&Expr>) -> Self {
        let mut requirement = Self { condition: condition.cloned(), ..Self::default() };
        requirement.add(value.source_lookup().map_or(value, |lookup| &lookup.value));
        requirement
    }

    fn add(&mut self, expr: &Expr) {
        match &expr.node {
            Node::Column(Column::Measure(time @ (Measure::Wall | Measure::Cpu))) => {
                self.finish = true;
                self.reads_cpu_time |= *time == Measure::Cpu;
            }
            Node::Column(Column::Measure(Measure::Objective)) => (self.answer, self.is_quality) = (true, true),
            Node::Column(Column::Measure(Measure::Bound)) => (self.bound, self.is_quality) = (true, true),
            Node::Column(Column::Measure(_) | Column::Metric(_)) => self.answer = true,
            Node::OfRun(RunFunction::ObjectiveAt | RunFunction::TimeToTarget, _) => self.values.push(expr.clone()),
            // The first has a value for a failed run too, and the others read other runs.
            Node::OfRun(..) | Node::Lookup(_) | Node::Portfolio(_) => {}
            _ => expr.operands().into_iter().for_each(|operand| self.add(operand)),
        }
    }

    /// Completes "a run that …".
    pub(crate) fn describe_failure(&self) -> &'static str {
        match self {
            Self { condition: Some(condition), .. } if condition.as_column() == Some(&Column::Answered) => {
                "has no answer"
            }
            Self { condition: Some(_), .. } => "is not solved",
            Self { finish: true, .. } => "failed, was cut off or gave up",
            Self { answer: true, .. } => "has no answer",
            Self { bound: true, .. } => "has no bound",
            _ => "has no such value",
        }
    }
}
