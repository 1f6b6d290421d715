//! The search tree: which node comes next, the incumbent, and the bound.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::rc::Rc;

use espalier_problems::Solution;

use super::branching::{Branch, PseudoCosts};
use super::node::{End, RootProof};
use super::pool::Pool;
use super::relaxation::{Relaxation, Restriction, WarmStart};
use super::{Formulation, Options, Outcome};
use crate::lp::Model;
use crate::{Context, Error};

/// With this many nodes waiting, the search goes depth first, which needs no more memory.
const QUEUE_LIMIT: usize = 100_000;

/// A dive goes on while its bound is within this share of the gap above the lowest.
const DIVE_SHARE: f64 = 0.3;

/// The restrictions made at one node, and those above it.
pub struct Trail {
    restrictions: Vec<Restriction>,
    above: Option<Rc<Trail>>,
}

impl Drop for Trail {
    /// A loop, since recursion would overflow the stack in a deep tree.
    fn drop(&mut self) {
        while let Some(mut above) = self.above.take().and_then(Rc::into_inner) {
            self.above = above.above.take();
        }
    }
}

pub struct Node {
    pub bound: f64,
    pub depth: usize,
    pub branch: Option<Branch>,
    /// Made at this node, its branch included.
    pub restrictions: Vec<Restriction>,
    above: Option<Rc<Trail>>,
    start: Option<Rc<WarmStart>>,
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

pub struct Tree<'a> {
    pub model: &'a Model,
    pub formulation: &'a mut dyn Formulation,
    pub options: &'a Options,
    pub context: &'a Context<'a>,
    pub relaxation: Relaxation,
    pub pool: Pool,
    pub pseudo_costs: PseudoCosts,
    pub root_proof: Option<RootProof>,
    pub outcome: Outcome,
    /// The lowest bound of a leaf whose solution rounding kept from being proved its best.
    pub unproven: f64,
    whole_costs: bool,
    queue: BinaryHeap<Node>,
    /// Nodes that are taken before those of the queue, last first.
    stack: Vec<Node>,
}

impl<'a> Tree<'a> {
    pub fn new(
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
            root_proof: None,
            outcome: Outcome { best_cost: options.cutoff, bound: nothing, root_bound: nothing, ..Outcome::default() },
            unproven: f64::INFINITY,
            whole_costs: model.has_whole_costs(),
            queue: BinaryHeap::new(),
            stack: Vec::new(),
        }
    }

    pub fn search(mut self) -> Result<Outcome, Error> {
        let bound = f64::NEG_INFINITY;
        self.stack.push(Node { bound, depth: 0, branch: None, restrictions: Vec::new(), above: None, start: None });
        while let Some(mut node) = self.stack.pop().or_else(|| self.queue.pop()) {
            if node.bound >= self.threshold() || !self.enter(&node) {
                continue;
            }
            self.outcome.nodes += 1;
            let end = self.process(&mut node)?;
            if node.depth == 0 {
                self.finish_root();
            }
            match end {
                End::Closed => {}
                End::Branched(branches) => self.add_children(node, branches),
                End::Stopped => {
                    self.queue.push(node);
                    break;
                }
            }
            self.raise_bound(f64::INFINITY);
            if self.outcome.nodes >= self.options.node_limit || self.context.out_of_time() {
                break;
            }
        }
        self.raise_bound(f64::INFINITY);
        self.outcome.is_proven = self.outcome.bound >= self.outcome.best_cost;
        self.outcome.lp_iterations = self.relaxation.lp.iterations();
        Ok(self.outcome)
    }

    /// Sets up the node's program, unless its bounds contradict those of the whole tree.
    fn enter(&mut self, node: &Node) -> bool {
        let Relaxation { local, global, .. } = &mut self.relaxation;
        local.lower.clone_from(&global.lower);
        local.upper.clone_from(&global.upper);
        let trail = std::iter::successors(node.above.as_deref(), |trail| trail.above.as_deref());
        for &restriction in trail.flat_map(|trail| &trail.restrictions).chain(&node.restrictions) {
            local.restrict(restriction);
            if local.lower[restriction.column] > local.upper[restriction.column] {
                return false;
            }
        }
        if let Some(start) = &node.start {
            self.relaxation.restore(start);
        }
        true
    }

    fn finish_root(&mut self) {
        self.outcome.root_bound = self.outcome.root_bound.min(self.outcome.best_cost);
        self.outcome.lp_iterations = self.relaxation.lp.iterations();
        self.formulation.after_root(&self.outcome);
    }

    /// The second branch is the one to dive into.
    fn add_children(&mut self, node: Node, branches: [Branch; 2]) {
        let start = Rc::new(self.relaxation.warm_start());
        let above = Rc::new(Trail { restrictions: node.restrictions, above: node.above });
        let lowest = self.lowest_open_bound().min(node.bound);
        let dive_limit = lowest + DIVE_SHARE * (self.threshold() - lowest);
        for (dives, branch) in [false, true].into_iter().zip(branches) {
            let child = Node {
                bound: branch.bound.max(node.bound),
                depth: node.depth + 1,
                branch: Some(branch),
                restrictions: vec![branch.restriction()],
                above: Some(Rc::clone(&above)),
                start: Some(Rc::clone(&start)),
            };
            if self.queue.len() >= QUEUE_LIMIT || dives && child.bound <= dive_limit {
                self.stack.push(child);
            } else {
                self.queue.push(child);
            }
        }
    }

    fn lowest_open_bound(&self) -> f64 {
        self.stack.iter().chain(self.queue.peek()).fold(self.unproven, |lowest, node| lowest.min(node.bound))
    }

    /// A node whose bound is this high holds no better solution.
    pub fn threshold(&self) -> f64 {
        let best = self.outcome.best_cost;
        if best.is_infinite() {
            return best;
        }
        let within_rounding = best - 5e-7 * best.abs().min(1.0) - 5e-10 * best.abs();
        if self.whole_costs {
            let margin = whole_margin(best);
            best.min((best - margin.min(1e-6)).ceil() - 1.0 + margin)
        } else {
            within_rounding.min(best - 1e-12)
        }
    }

    /// Takes the bound of the node in hand, and reports the tree's if that has risen.
    pub fn raise_bound(&mut self, in_hand: f64) {
        let lowest = self.lowest_open_bound().min(in_hand);
        let bound = if lowest >= self.threshold() {
            self.outcome.best_cost
        } else if self.whole_costs {
            (lowest - whole_margin(lowest)).ceil() + 0.0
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
    pub fn offer(&mut self, cost: f64, solution: Option<Solution>) -> bool {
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
        self.fix_by_root_proof();
        true
    }
}

/// How far a bound must be above a whole number to be rounded up.
fn whole_margin(size: f64) -> f64 {
    (1e-6 + 1e-11 * size.abs()).min(0.5)
}
