//! The driver of branch-and-cut and of branch-cut-and-price that the exact solvers share.
//!
//! A problem gives a [`Model`] and a [`Formulation`]: its cuts, and how a point becomes a solution.
//! On one thread the search is deterministic, apart from where a time limit ends it.

mod bounds;
mod branching;
mod fixing;
mod generation;
mod node;
mod pool;
mod program;
mod pseudo_costs;
mod relaxation;
mod saved_basis;
mod search;
mod sifting;
mod stages;
#[cfg(test)]
mod tests;
mod transposed;
mod tree;
mod worker;

use espalier_problems::Solution;
pub(crate) use stages::{METHOD, Method, Staged, solve_in_stages};

use crate::lp::{Model, Row};
use crate::pricing::Hypergraph;
use crate::{Context, Error};

/// An inequality that may be added at any node. It must keep at least one optimal solution that all other cuts keep.
#[derive(Clone, Debug)]
pub(crate) struct Cut {
    pub row: Row,
    /// The caller's own small number for the kind of cut, by which [`Summary::cuts`] counts.
    pub family: usize,
}

/// An optimum of a node's linear program. Slices have one entry for each column of the model.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point<'a> {
    pub values: &'a [f64],
    /// Upper bounds that hold in the whole tree. A cut may leave out a column that is fixed to 0.
    pub upper: &'a [f64],
    /// Whether all integer columns are integral. They are then rounded exactly.
    pub is_integral: bool,
    /// The nodes begun so far; the root is number 1.
    pub node: u64,
    pub depth: usize,
}

/// What a problem adds to its model. `()` adds nothing, and so solves a plain integer program.
pub(crate) trait Formulation {
    /// Adds cuts; those that the point does not violate are dropped. An integral point that gets no violated cut
    /// is taken for a solution, so lazy constraints must be separated exactly there, unless the time is up.
    fn separate(&mut self, _point: &Point, _cuts: &mut Vec<Cut>) {}

    /// The solution that an integral point stands for, with its cost. It may be polished, but never costlier
    /// than the point.
    fn solution(&mut self, _values: &[f64]) -> Option<(f64, Solution)> {
        None
    }

    /// Called before each branching: may build a solution from the fractional point.
    fn heuristic(&mut self, _point: &Point) -> Option<(f64, Solution)> {
        None
    }

    /// Called once, when the root is done, so that its figures can be reported before a long search.
    fn after_root(&mut self, _outcome: &Summary) {}
}

impl Formulation for () {}

/// How columns get into the linear program.
#[derive(Clone, Copy)]
pub(crate) enum Pricing<'a> {
    /// All are there from the start.
    None,
    /// By their reduced costs, which pays where few of them are ever of use.
    Columns,
    /// The model's columns are sums of these patterns. All must be integers from 0 or more up to a finite bound.
    Patterns(&'a Hypergraph),
}

#[derive(Clone, Copy)]
pub(crate) struct Options<'a> {
    pub pricing: Pricing<'a>,
    /// A lower bound that the caller has reported. Only higher ones follow.
    pub bound: f64,
    /// Only cheaper solutions are sought. Usually the cost of a start solution, which the caller has reported.
    pub cutoff: f64,
    /// With 1, a cutting-plane run at the root without any branching.
    pub node_limit: u64,
    /// Whether solutions and bounds go unreported, as those of a subproblem must.
    pub silent: bool,
    /// The most rounds of cuts on fractional points, at the root and at any other node.
    pub root_rounds: usize,
    pub node_rounds: usize,
    /// Cutting ends when a few rounds together close less than this share of the gap. With 0 it never does.
    pub tailing_off: f64,
    /// The number of those rounds at the root.
    pub root_window: usize,
    /// The most cuts that a round adds. Those that cut deepest come first, and the others go to the pool.
    pub cuts_per_round: usize,
    /// A cut leaves the program for the pool after it was slack in this many solves in a row.
    pub slack_limit: u32,
    /// The families whose cuts never leave it.
    pub lasting_families: &'static [usize],
    /// The most columns that a node tries by strong branching, and the simplex iterations for each side.
    pub strong_candidates: usize,
    pub strong_iterations: u64,
    /// A column's pseudo-costs are trusted after this many observations on each side.
    pub reliability: u32,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self {
            pricing: Pricing::None,
            bound: f64::NEG_INFINITY,
            cutoff: f64::INFINITY,
            node_limit: u64::MAX,
            silent: false,
            root_rounds: usize::MAX,
            node_rounds: 10,
            tailing_off: 0.01,
            root_window: 10,
            cuts_per_round: 100,
            slack_limit: 3,
            lasting_families: &[],
            strong_candidates: 10,
            strong_iterations: 60,
            reliability: 2,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Summary {
    /// Whether nothing is cheaper than `best_cost`. If that is infinite, the model is infeasible.
    pub is_proven: bool,
    /// The cutoff, unless something cheaper was found.
    pub best_cost: f64,
    /// The last integral point that was an improvement.
    pub values: Option<Vec<f64>>,
    /// The last improvement that the formulation gave.
    pub solution: Option<Solution>,
    /// At most `best_cost`, and rounded up for integer costs.
    pub bound: f64,
    /// The bound after the root's cuts: at most `best_cost`, and not rounded.
    pub root_bound: f64,
    /// The columns' upper bounds after the root, which hold for the solutions below `best_cost`.
    pub upper: Vec<f64>,
    pub nodes: u64,
    pub lp_iterations: u64,
    cuts: Vec<u64>,
}

impl Summary {
    /// How many cuts of this family were separated and added.
    pub(crate) fn cuts(&self, family: usize) -> u64 {
        self.cuts.get(family).copied().unwrap_or(0)
    }

    fn count_cuts(&mut self, family: usize, count: u64) {
        self.cuts.resize(self.cuts.len().max(family + 1), 0);
        self.cuts[family] += count;
    }

    pub(crate) fn total_cuts(&self) -> u64 {
        self.cuts.iter().sum()
    }

    pub(crate) fn is_infeasible(&self) -> bool {
        self.is_proven && self.best_cost == f64::INFINITY
    }
}

/// Minimises the model, and reports each better solution and bound. Infeasibility and metrics are the caller's to report.
pub(crate) fn solve(
    model: &Model,
    formulation: &mut dyn Formulation,
    options: &Options,
    context: &Context,
) -> Result<Summary, Error> {
    let tree = tree::SearchTree::new(model, options, context, 1);
    worker::Worker::new(&tree, 0, formulation).search()?;
    Ok(tree.into_summary())
}

/// Like [`solve`], on as many threads as the run has, each with a formulation of its own. With more than one, the
/// order of the nodes depends on the clock, and with it the choice among equally good solutions.
pub(crate) fn solve_in_parallel<F: Formulation>(
    model: &Model,
    formulation: impl Fn() -> F + Sync,
    options: &Options,
    context: &Context,
) -> Result<Summary, Error> {
    let threads = if options.node_limit > 1 { rayon::current_num_threads() } else { 1 };
    let tree = tree::SearchTree::new(model, options, context, threads);
    let work = |thread| worker::Worker::new(&tree, thread, &mut formulation()).search();
    // These threads wait for each other, which tasks of rayon must not.
    std::thread::scope(|scope| {
        let others: Vec<_> = (1..threads).map(|thread| scope.spawn(move || work(thread))).collect();
        let own = work(0);
        others
            .into_iter()
            .try_for_each(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))?;
        own
    })?;
    Ok(tree.into_summary())
}
