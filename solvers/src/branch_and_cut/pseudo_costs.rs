//! Branches, and what earlier ones say about how much a new one will raise the bound.

use super::bounds::BoundChange;

/// One side of a branching.
#[derive(Clone, Copy, Debug)]
pub(super) struct Branch {
    pub column: usize,
    pub value: f64,
    pub up: bool,
    pub parent_bound: f64,
    /// Proven for this side.
    pub bound: f64,
}

impl Branch {
    pub(super) fn bound_change(&self) -> BoundChange {
        let (lower, upper) =
            if self.up { (self.value.ceil(), f64::INFINITY) } else { (f64::NEG_INFINITY, self.value.floor()) };
        BoundChange { column: self.column, lower, upper }
    }

    fn distance(&self) -> f64 {
        if self.up { self.value.ceil() - self.value } else { self.value - self.value.floor() }
    }
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: u32,
}

/// How much the bound has risen for each unit that a column was pushed down or up.
pub(super) struct PseudoCosts {
    columns: Vec<[Mean; 2]>,
    overall: [Mean; 2],
}

impl PseudoCosts {
    pub(super) fn new(columns: usize) -> Self {
        Self { columns: vec![Default::default(); columns], overall: Default::default() }
    }

    pub(super) fn observe(&mut self, branch: &Branch, bound: f64) {
        let gain = (bound - branch.parent_bound).max(0.0) / branch.distance().max(1e-3);
        if gain.is_finite() {
            let side = usize::from(branch.up);
            for mean in [&mut self.columns[branch.column][side], &mut self.overall[side]] {
                *mean = Mean { sum: mean.sum + gain, count: mean.count.saturating_add(1) };
            }
        }
    }

    pub(super) fn gain(&self, branch: &Branch) -> f64 {
        let side = usize::from(branch.up);
        let known = [self.columns[branch.column][side], self.overall[side]].into_iter().find(|mean| mean.count > 0);
        branch.distance() * known.map_or(1.0, |mean| mean.sum / f64::from(mean.count))
    }

    pub(super) fn observations(&self, column: usize) -> u32 {
        self.columns[column][0].count.min(self.columns[column][1].count)
    }
}
