use std::borrow::Cow;

use espalier_problems::Matrix;
use espalier_problems::cmst::Cmst;

/// An instance as a local search sees it: a complete graph, in which an edge that is missing
/// costs more than any tree that does without.
pub(super) struct Network<'a> {
    pub cost: Cow<'a, Matrix>,
    pub root: usize,
    pub terminals: Vec<usize>,
    pub demand: &'a [u64],
    pub min_demand: u64,
    pub capacity: u64,
}

impl<'a> Network<'a> {
    pub(super) fn new(instance: &'a Cmst) -> Self {
        let Cmst { cost, root, demand, capacity, .. } = instance;
        let rows = || (0..cost.size()).map(|vertex| cost.row(vertex));
        let cost = if rows().flatten().all(|cost| cost.is_finite()) {
            Cow::Borrowed(cost)
        } else {
            let costliest = |row: &[f64]| row.iter().copied().filter(|cost| cost.is_finite()).fold(0.0, f64::max);
            let prohibitive = 1.0 + 2.0 * rows().map(costliest).sum::<f64>();
            Cow::Owned(Matrix::from_fn(cost.size(), |i, j| cost[(i, j)].min(prohibitive)))
        };
        let min_demand = instance.terminals().map(|vertex| demand[vertex]).min().unwrap_or(0);
        Self { cost, root: *root, terminals: instance.terminals().collect(), demand, min_demand, capacity: *capacity }
    }

    pub(super) fn size(&self) -> usize {
        self.demand.len()
    }

    /// How many subtrees it takes to hold some terminals with this demand.
    pub(super) fn subtrees_for(&self, demand: u64) -> u64 {
        demand.div_ceil(self.capacity).max(1)
    }

    pub(super) fn min_subtrees(&self, terminals: &[usize]) -> u64 {
        let demand = terminals.iter().map(|&vertex| self.demand[vertex]).sum();
        self.subtrees_for(demand).min(terminals.len() as u64)
    }
}
