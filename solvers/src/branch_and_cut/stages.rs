//! The course of an `exact` solver whose solutions are sums of patterns.
//!
//! The root of a branch-and-cut comes first: it is cheap, settles the easy cases and rules out most columns.

use std::sync::Mutex;

use espalier_problems::{Kind, Parameter, Params};
use rand::RngCore;
use rayon::prelude::*;

use super::{Formulation, Options, Pricing, Summary, solve_in_parallel};
use crate::lp::Model;
use crate::pricing::Hypergraph;
use crate::{Context, Error, Event};

pub(crate) const METHOD: Parameter = Parameter::new(
    "method",
    Kind::Choice(&["auto", "branch-and-cut", "branch-cut-and-price"]),
    "auto",
    "how the search goes on after the first root; `auto` chooses by the capacity and the gap",
);

/// The neighbourhoods have a square table, and the separation of subset rows is cubic.
const MAX_PRICED_VERTICES: usize = 1000;

/// The tree of branch-and-cut grows with the gap, and the time of column generation with the length of the patterns.
/// They take about as long where the gap is this share of the cost for each customer of a pattern.
const GAP_PER_CUSTOMER: f64 = 0.0009;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Auto,
    Cuts,
    Patterns,
}

impl Method {
    pub(crate) fn read(params: &Params) -> Result<Self, Error> {
        Ok(match params.text(METHOD.name)? {
            "auto" => Self::Auto,
            "branch-and-cut" => Self::Cuts,
            _ => Self::Patterns,
        })
    }

    /// `pays` is the problem's own advice.
    pub(crate) fn prices_patterns(self, vertices: usize, pays: bool) -> bool {
        vertices <= MAX_PRICED_VERTICES && (self == Self::Patterns || self == Self::Auto && pays)
    }
}

impl<'a> Options<'a> {
    /// A round of cuts costs far more once patterns are priced, so there are fewer.
    pub(crate) fn with_patterns(self, graph: &'a Hypergraph) -> Self {
        Self {
            pricing: Pricing::Patterns(graph),
            root_window: 3,
            node_rounds: 6,
            tailing_off: 0.15,
            cuts_per_round: 30,
            slack_limit: 2,
            strong_candidates: 20,
            reliability: 2,
            ..self
        }
    }
}

pub(crate) trait Staged: Sync {
    fn formulation(&self) -> impl Formulation;

    fn vertices(&self) -> usize;

    /// The most customers in a pattern, or `None` if some solutions are no sums of patterns.
    fn pattern_size(&self) -> Option<usize>;

    /// Looks for a solution below `best`, with more effort than before the root, and returns the lowest cost.
    /// The effort is shared among this many threads.
    fn search(&self, best: f64, threads: u64, context: &Context) -> f64;

    /// The patterns over the model's columns. It removes the rows that hold for any sum of them.
    fn decompose(&self, model: &mut Model) -> Hypergraph;
}

/// Each thread has a seed of its own, and only what beats them all is reported.
fn search_in_parallel(problem: &impl Staged, best: f64, context: &Context) -> f64 {
    let (threads, lowest) = (rayon::current_num_threads() as u64, Mutex::new(best));
    let listener = |event| {
        if let (Event::Solution { objective, solution }, Ok(mut lowest)) = (event, lowest.lock()) {
            context.improve(&mut lowest, (objective, solution));
        }
    };
    let costs = (0..threads).into_par_iter().map(|thread| {
        let own = if thread == 0 { *context } else { context.with_seed(context.random(thread).next_u64()) };
        problem.search(best, threads, &own.with_listener(&listener))
    });
    costs.reduce(|| best, f64::min)
}

pub(crate) fn solve_in_stages(
    mut model: Model,
    problem: &impl Staged,
    method: Method,
    options: Options,
    context: &Context,
) -> Result<Summary, Error> {
    let options = Options { pricing: Pricing::Columns, strong_candidates: 20, reliability: 4, ..options };
    let first = Options { node_limit: 1, tailing_off: 0.05, root_window: 5, ..options };
    let root = solve_in_parallel(&model, || problem.formulation(), &first, context)?;
    if root.is_proven || context.out_of_time() {
        return Ok(root);
    }
    model.columns.iter_mut().zip(&root.upper).for_each(|(column, &upper)| column.upper = upper);
    let options = Options { cutoff: search_in_parallel(problem, root.best_cost, context), ..options };
    let options = Options { bound: root.bound.min(options.cutoff), ..options };
    let gap = 1.0 - root.root_bound / options.cutoff;
    let prices = |size| method.prices_patterns(problem.vertices(), gap > GAP_PER_CUSTOMER * size as f64);
    let graph = problem.pattern_size().is_some_and(prices).then(|| problem.decompose(&mut model));
    let options = graph.as_ref().map_or(options, |graph| options.with_patterns(graph));
    let mut outcome = solve_in_parallel(&model, || problem.formulation(), &options, context)?;
    outcome.root_bound = outcome.root_bound.max(root.root_bound).min(outcome.best_cost);
    root.cuts.iter().enumerate().for_each(|(family, &count)| outcome.count_cuts(family, count));
    Ok(outcome)
}
