//! The built-in solvers: a folder for each problem, beside what they share.

mod branch_and_cut;
mod cmst;
mod cmtnssp;
mod context;
mod crtp;
mod deadline;
mod float;
mod graph;
mod gspnchr;
mod lp;
mod rckrmsf;
mod relay;
#[cfg(test)]
mod revisions;
mod search;
mod solver;
#[cfg(test)]
mod testing;

pub use context::{Context, News};
pub use solver::{Error, Solver};

/// The solvers of every problem.
static SOLVERS: &[&[Solver]] = &[cmst::SOLVERS, cmtnssp::SOLVERS, rckrmsf::SOLVERS, crtp::SOLVERS, gspnchr::SOLVERS];

pub fn all() -> impl Iterator<Item = &'static Solver> {
    SOLVERS.iter().copied().flatten()
}
