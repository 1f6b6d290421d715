//! Reduced-cost fixing.

use super::relaxation::{Bounds, Restriction};

/// The bound rises by `reduced_cost` for each unit that the column moves away from `anchor`.
#[derive(Clone, Copy)]
pub struct Slope {
    pub column: usize,
    pub reduced_cost: f64,
    pub anchor: f64,
}

impl Slope {
    /// What is left of the column's range if the bound may rise by less than `room`.
    pub fn restriction(self, room: f64, bounds: &Bounds) -> Option<Restriction> {
        let Self { column, reduced_cost, anchor } = self;
        let steps = (room.max(0.0) / reduced_cost.abs() + 1e-9).floor();
        let (lower, upper) = (anchor - steps, anchor + steps);
        (lower > bounds.lower[column] || upper < bounds.upper[column]).then_some(Restriction { column, lower, upper })
    }
}

/// The root's bound and reduced costs, which fix more columns whenever the incumbent improves.
pub struct RootProof {
    pub bound: f64,
    pub slopes: Vec<Slope>,
}

impl RootProof {
    /// Tightens the global bounds to the values that a solution below `threshold` can have.
    pub fn fix(&self, threshold: f64, global: &mut Bounds) {
        for slope in &self.slopes {
            // A column that was fixed since then stays as it is, because it may be gone from the program.
            if global.lower[slope.column] < global.upper[slope.column]
                && let Some(restriction) = slope.restriction(threshold - self.bound, global)
            {
                global.restrict(restriction);
            }
        }
    }
}
