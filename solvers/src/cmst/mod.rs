//! Solvers for the capacitated minimum spanning tree.

mod esau_williams;

use crate::Solver;

pub(crate) const SOLVERS: &[Solver] = &[esau_williams::SOLVER];
