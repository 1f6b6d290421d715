//! The state of the search: the open nodes, the incumbent and the global bound.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::rc::Rc;

use espalier_problems::Solution;

use super::fixing::RootReducedCosts;
use super::pool::Pool;
use super::pseudo_costs::{Branch, PseudoCosts};
use super::relaxation::{BoundChange, Relaxation, WarmStart};
use super::{Formulation, Options, Summary};
use crate::Context;
use crate::lp::Model;

/// The bound changes made at one node, and those above it.
pub(super) struct Ancestors {
    pub bound_changes: Vec<BoundChange>,
    pub above: Option<Rc<Ancestors>>,
}

impl Drop for Ancestors {
    /// A loop, since recursion would overflow the stack in a deep tree.
    fn drop(&mut self) {
        while let Some(mut above) = self.above.take().and_then(Rc::into_inner) {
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
    pub above: Option<Rc<Ancestors>>,
    pub start: Option<Rc<WarmStart>>,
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

pub(super) struct SearchTree<'a> {
    pub model: &'a Model,
    pub formulation: &'a mut dyn Formulation,
    pub options: &'a Options,
    pub context: &'a Context<'a>,
    pub relaxation: Relaxation,
    pub pool: Pool,
    pub pseudo_costs: PseudoCosts,
    pub root_reduced_costs: Option<RootReducedCosts>,
    pub outcome: Summary,
    /// The lowest bound of an integral leaf that rounding errors left below the threshold. It caps the global bound.
    pub unproven: f64,
    integer_costs: bool,
    pub queue: BinaryHeap<Node>,
    /// Nodes that are taken before those of the queue, last first.
    pub stack: Vec<Node>,
}

impl<'a> SearchTree<'a> {
    pub(super) fn new(
        model: &'a Model,
        formulation: &'a mut dyn Formulation,
        options: &'a Options,
        context: &'a Context<'a>,
    ) -> Self {
        let nothing = f64::NEG_INFINITY;
        Self {
            model,
            formulation,
            options,
            context,
            relaxation: Relaxation::new(model),
            pool: Pool::default(),
            pseudo_costs: PseudoCosts::new(model.columns.len()),
            root_reduced_costs: None,
            outcome: Summary { best_cost: options.cutoff, bound: nothing, root_bound: nothing, ..Summary::default() },
            unproven: f64::INFINITY,
            integer_costs: model.has_integer_costs(),
            queue: BinaryHeap::new(),
            stack: Vec::new(),
        }
    }

    pub(super) fn lowest_open_bound(&self) -> f64 {
        self.stack.iter().chain(self.queue.peek()).fold(self.unproven, |lowest, node| lowest.min(node.bound))
    }

    /// A node whose bound is this high holds no better solution.
    pub(super) fn threshold(&self) -> f64 {
        let best = self.outcome.best_cost;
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

    /// Reports the global bound if it has risen. `node_bound` is the bound of the node that is being processed.
    pub(super) fn raise_bound(&mut self, node_bound: f64) {
        let lowest = self.lowest_open_bound().min(node_bound);
        let bound = if lowest >= self.threshold() {
            self.outcome.best_cost
        } else if self.integer_costs {
            (lowest - integrality_margin(lowest)).ceil() + 0.0
        } else {
            lowest
        };
        if bound > self.outcome.bound {
            self.outcome.bound = bound;
            if !self.options.silent && bound.is_finite() {
                self.context.bound(bound);
            }
        }
    }

    /// Returns whether the cost is an improvement.
    pub(super) fn offer(&mut self, cost: f64, solution: Option<Solution>) -> bool {
        if cost >= self.outcome.best_cost {
            return false;
        }
        self.outcome.best_cost = cost;
        self.outcome.bound = self.outcome.bound.min(cost);
        if let Some(solution) = solution {
            if !self.options.silent {
                self.context.solution(cost, solution.clone());
            }
            self.outcome.solution = Some(solution);
        }
        if let Some(root) = &self.root_reduced_costs {
            root.fix(self.threshold(), &mut self.relaxation.global);
        }
        true
    }
}

/// How far a bound must be above a whole number to be rounded up.
fn integrality_margin(size: f64) -> f64 {
    (1e-6 + 1e-11 * size.abs()).min(0.5)
}
