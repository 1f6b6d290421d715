//! Reduced-cost fixing.

use super::bounds::{BoundChange, Bounds};

/// The bound rises by `reduced_cost` for each unit that the column moves away from `anchor`.
#[derive(Clone, Copy)]
pub(super) struct ReducedCost {
    pub column: usize,
    pub reduced_cost: f64,
    pub anchor: f64,
}

impl ReducedCost {
    /// What is left of the column's range if the bound may rise by less than `room`.
    pub(super) fn bound_change(self, room: f64, bounds: &Bounds) -> Option<BoundChange> {
        let Self { column, reduced_cost, anchor } = self;
        let steps = (room.max(0.0) / reduced_cost.abs() + 1e-9).floor();
        let (lower, upper) = (anchor - steps, anchor + steps);
        (lower > bounds.lower[column] || upper < bounds.upper[column]).then_some(BoundChange { column, lower, upper })
    }
}

/// The root's bound and reduced costs, which fix more columns whenever the incumbent improves.
#[derive(Clone)]
pub(super) struct RootReducedCosts {
    pub bound: f64,
    pub entries: Vec<ReducedCost>,
}

impl RootReducedCosts {
    /// Tightens the global bounds to the values that a solution below `threshold` can have.
    pub(super) fn fix(&self, threshold: f64, global: &mut Bounds) {
        for entry in &self.entries {
            // A column that was fixed since then stays as it is, because it may be gone from the program.
            if global.lower[entry.column] < global.upper[entry.column]
                && let Some(bound_change) = entry.bound_change(threshold - self.bound, global)
            {
                global.restrict(bound_change);
            }
        }
    }
}
