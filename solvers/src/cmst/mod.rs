//! Solvers for the capacitated minimum spanning tree.

mod brkga;
mod esau_williams;
mod forest;
mod network;
mod spanning;
#[cfg(test)]
pub(crate) mod tests;

use espalier_problems::cmst::Cmst;

use crate::Solver;

pub(crate) const SOLVERS: &[Solver] = &[esau_williams::SOLVER, brkga::SOLVER];

/// Infinite if an edge is missing from the instance.
fn cost_of(instance: &Cmst, edges: &[[usize; 2]]) -> f64 {
    edges.iter().fold(0.0, |total, &[i, j]| total + instance.cost[(i, j)])
}
