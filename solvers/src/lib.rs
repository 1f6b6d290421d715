//! The built-in solvers: a folder for each problem, beside what they share.

#![warn(unreachable_pub)]

mod branch_and_cut;
mod cmst;
mod cmtnssp;
mod context;
mod crtp;
mod deadline;
mod digest;
mod float;
mod graph;
mod gspnchr;
mod large;
mod lp;
mod pricing;
mod rckrmsf;
mod reorder_buffer;
#[cfg(test)]
mod revisions;
mod search;
mod solver;
#[cfg(test)]
mod testing;

/// The former name of [`Event`].
#[doc(hidden)]
pub use context::Event as News;
pub use context::{Context, Event};
pub use solver::{Error, Solver};

/// The solvers of every problem.
static SOLVERS: &[&[Solver]] = &[cmst::SOLVERS, cmtnssp::SOLVERS, rckrmsf::SOLVERS, crtp::SOLVERS, gspnchr::SOLVERS];

pub fn all() -> impl Iterator<Item = &'static Solver> {
    SOLVERS.iter().copied().flatten()
}
