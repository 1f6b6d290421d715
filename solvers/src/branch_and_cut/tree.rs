//! What all threads of a search share: the open nodes, the incumbent and the global bound.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use espalier_problems::Solution;

use super::bounds::{BoundChange, Bounds};
use super::fixing::RootReducedCosts;
use super::pool::Pool;
use super::pseudo_costs::{Branch, PseudoCosts};
use super::relaxation::WarmStart;
use super::{Options, Summary};
use crate::Context;
use crate::lp::Model;
use crate::pricing::Neighbourhoods;

/// The bound changes made at one node, and those above it.
pub(super) struct Ancestors {
    pub bound_changes: Vec<BoundChange>,
    pub above: Option<Arc<Ancestors>>,
}

impl Drop for Ancestors {
    /// A loop, since recursion would overflow the stack in a deep tree.
    fn drop(&mut self) {
        while let Some(mut above) = self.above.take().and_then(Arc::into_inner) {
            self.above = above.above.take();
        }
    }
}

pub(super) struct Node {
    pub bound: f64,
    pub depth: usize,
    pub branch: Option<Branch>,
    /// Made at this node, its branch included.
    pub bound_changes: Vec<BoundChange>,
    pub above: Option<Arc<Ancestors>>,
    pub start: Option<Arc<WarmStart>>,
}

/// The greatest node is the one with the lowest bound, and among those the deepest.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

/// What the thread that solved the root has learnt there.
#[derive(Clone)]
pub(super) struct Root {
    pub bounds: Bounds,
    pub reduced_costs: Option<RootReducedCosts>,
    pub pool: Pool,
    pub neighbourhoods: Option<Neighbourhoods>,
}

pub(super) struct State {
    pub outcome: Summary,
    pub queue: BinaryHeap<Node>,
    pub pseudo_costs: PseudoCosts,
    /// The lowest bound of an integral leaf that rounding errors left below the threshold. It caps the global bound.
    pub unproven: f64,
    /// For each thread, the lowest bound of the nodes that it holds, if it has any.
    pub held: Vec<Option<f64>>,
    /// Only if there are other threads.
    pub root: Option<Root>,
    pub is_stopped: bool,
}

impl State {
    pub(super) fn lowest_open_bound(&self) -> f64 {
        let queued = self.queue.peek().map(|node| node.bound);
        self.held.iter().flatten().chain(&queued).fold(self.unproven, |lowest, &bound| lowest.min(bound))
    }
}

pub(super) struct SearchTree<'a> {
    pub model: &'a Model,
    pub options: &'a Options<'a>,
    pub context: &'a Context<'a>,
    integer_costs: bool,
    state: Mutex<State>,
    /// Signals a new node in the queue, or the end.
    changed: Condvar,
}

impl<'a> SearchTree<'a> {
    /// Thread 0 holds the root.
    pub(super) fn new(model: &'a Model, options: &'a Options, context: &'a Context<'a>, threads: usize) -> Self {
        let (best_cost, root_bound) = (options.cutoff, f64::NEG_INFINITY);
        let state = State {
            outcome: Summary { best_cost, bound: options.bound, root_bound, ..Summary::default() },
            queue: BinaryHeap::new(),
            pseudo_costs: PseudoCosts::new(model.columns.len()),
            unproven: f64::INFINITY,
            held: (0..threads).map(|thread| (thread == 0).then_some(f64::NEG_INFINITY)).collect(),
            root: None,
            is_stopped: false,
        };
        let (integer_costs, changed) = (model.has_integer_costs(), Condvar::new());
        Self { model, options, context, integer_costs, state: Mutex::new(state), changed }
    }

    /// A thread that panics stops the search, and its panic reaches the caller.
    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn push(&self, node: Node) {
        self.state().queue.push(node);
        self.changed.notify_one();
    }

    /// The next node for a thread that holds none. It waits while another thread may still branch.
    pub(super) fn take(&self, thread: usize) -> Option<Node> {
        let mut state = self.state();
        state.held[thread] = None;
        while !state.is_stopped {
            if let Some(node) = state.queue.pop() {
                state.held[thread] = Some(node.bound);
                return Some(node);
            } else if state.held.iter().all(Option::is_none) {
                break;
            }
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    pub(super) fn stop(&self) {
        self.state().is_stopped = true;
        self.changed.notify_all();
    }

    pub(super) fn into_summary(self) -> Summary {
        self.report_bound(&mut self.state());
        let outcome = self.state.into_inner().unwrap_or_else(PoisonError::into_inner).outcome;
        Summary { is_proven: outcome.bound >= outcome.best_cost, ..outcome }
    }

    /// A node whose bound is this high holds no solution below `best`.
    pub(super) fn threshold(&self, best: f64) -> f64 {
        if best.is_infinite() {
            return best;
        }
        let within_rounding = best - 5e-7 * best.abs().min(1.0) - 5e-10 * best.abs();
        if self.integer_costs {
            let margin = integrality_margin(best);
            best.min((best - margin.min(1e-6)).ceil() - 1.0 + margin)
        } else {
            within_rounding.min(best - 1e-12)
        }
    }

    /// Reports the global bound if it has risen.
    pub(super) fn report_bound(&self, state: &mut State) {
        let lowest = state.lowest_open_bound();
        let bound = if lowest >= self.threshold(state.outcome.best_cost) {
            state.outcome.best_cost
        } else if self.integer_costs {
            (lowest - integrality_margin(lowest)).ceil() + 0.0
        } else {
            lowest
        };
        if bound > state.outcome.bound {
            state.outcome.bound = bound;
            if !self.options.silent && bound.is_finite() {
                self.context.bound(bound);
            }
        }
    }

    /// Keeps a solution if it is an improvement. `values` are those of the point that it came from.
    pub(super) fn offer(&self, cost: f64, solution: Option<Solution>, values: Option<Vec<f64>>) {
        let outcome = &mut self.state().outcome;
        if cost >= outcome.best_cost {
            return;
        }
        (outcome.best_cost, outcome.bound) = (cost, outcome.bound.min(cost));
        outcome.values = values.or(outcome.values.take());
        if let Some(solution) = solution {
            if !self.options.silent {
                self.context.solution(cost, solution.clone());
            }
            outcome.solution = Some(solution);
        }
    }
}

/// How far a bound must be above a whole number to be rounded up.
fn integrality_margin(size: f64) -> f64 {
    (1e-6 + 1e-11 * size.abs()).min(0.5)
}
