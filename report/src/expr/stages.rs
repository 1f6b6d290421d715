//! Supplies the aggregates, over seeds and over instances, that an expression leaves out.

use super::{Aggregate, Expr, Level, Lookup, Node, Operator};

impl Expr {
    /// Aggregates an operand up to `level`. A value for each instance can be used at the level of runs as it is.
    pub(super) fn aggregated_to(self, level: Level) -> Self {
        if level == Level::Cell { self.per_cell() } else { self }
    }

    pub(super) fn over_seeds(self, aggregate: Aggregate) -> Self {
        let (reads, kind) = (self.reads, aggregate.kind(self.kind));
        Self { node: Node::OverSeeds(aggregate, Box::new(self)), level: Level::Instance, reads, kind }
    }

    pub(crate) fn over_instances(self, aggregate: Aggregate) -> Self {
        let (reads, kind) = (self.reads, aggregate.kind(self.kind));
        Self { node: Node::OverInstances(aggregate, Box::new(self.per_instance())), level: Level::Cell, reads, kind }
    }

    /// Takes the mean over seeds, unless the expression has an aggregate for them.
    pub(crate) fn per_instance(self) -> Self {
        if self.level == Level::Run { self.over_seeds(Aggregate::Implicit) } else { self }
    }

    /// Like [`Self::per_instance`], but a condition gives the share of the seeds that meet it.
    pub(crate) fn number_per_instance(self) -> Self {
        if self.level == Level::Run { self.over_seeds(Aggregate::Mean) } else { self }
    }

    /// Supplies whichever stages of aggregation are not written out.
    pub(crate) fn per_cell(self) -> Self {
        self.staged(&|value| value)
    }

    /// `fetch` puts a value back inside the lookups that it was taken out of.
    fn staged(self, fetch: &dyn Fn(Self) -> Self) -> Self {
        if matches!(self.level, Level::Constant | Level::Cell) {
            return self;
        }
        let aggregate = self.second_stage();
        match self.node {
            _ if aggregate == Aggregate::Implicit => fetch(self).over_instances(aggregate),
            Node::Binary(operator, left, right) => Self::binary(operator, left.staged(fetch), right.staged(fetch)),
            Node::Call(function, arguments) => {
                Self::call(function, arguments.into_iter().map(|argument| argument.staged(fetch)).collect())
            }
            Node::Lookup(lookup) => {
                let Lookup { value, changes, filters } = *lookup;
                value.staged(&|value| fetch(value.looked_up(changes.clone(), filters.clone())))
            }
            _ => fetch(self).over_instances(aggregate),
        }
    }

    /// `max(wall_s)` means the largest of all rather than a mean over instances. That carries over to a function of
    /// one such value, as in `round(sum(cpu_s) / 3600)`, and to sums and differences of totals.
    fn second_stage(&self) -> Aggregate {
        let operands = self.operands().into_iter().filter(|operand| operand.level != Level::Constant);
        match (&self.node, &operands.map(Self::second_stage).collect::<Vec<_>>()[..]) {
            (Node::OverSeeds(aggregate, _), _) => aggregate.second_stage(),
            (Node::Binary(..) | Node::Call(..) | Node::Lookup(_), &[only]) => only,
            (Node::Binary(Operator::Add | Operator::Subtract, ..), [Aggregate::Sum, Aggregate::Sum]) => Aggregate::Sum,
            _ => Aggregate::Implicit,
        }
    }

    /// Whether a condition holds for every run and every instance of a cell.
    pub(crate) fn for_all_runs(self) -> Self {
        match self.level {
            Level::Constant | Level::Cell => self,
            Level::Instance => self.over_instances(Aggregate::All),
            Level::Run => self.over_seeds(Aggregate::All).over_instances(Aggregate::All),
        }
    }
}
