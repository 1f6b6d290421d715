//! The main loop: best-bound search with dives.

use std::rc::Rc;

use super::Summary;
use super::node::NodeStatus;
use super::pseudo_costs::Branch;
use super::relaxation::Relaxation;
use super::tree::{Ancestors, Node, SearchTree};
use crate::Error;

/// With this many nodes waiting, the search goes depth first, which needs no more memory.
const QUEUE_LIMIT: usize = 100_000;

/// A dive goes on while its bound is within this share of the gap above the lowest.
const DIVE_SHARE: f64 = 0.3;

impl SearchTree<'_> {
    pub(super) fn search(mut self) -> Result<Summary, Error> {
        let bound = f64::NEG_INFINITY;
        self.stack.push(Node { bound, depth: 0, branch: None, bound_changes: Vec::new(), above: None, start: None });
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
                NodeStatus::Closed => {}
                NodeStatus::Branched(branches) => self.add_children(node, branches),
                NodeStatus::Stopped => {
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
        let ancestors = std::iter::successors(node.above.as_deref(), |ancestors| ancestors.above.as_deref());
        for &bound_change in ancestors.flat_map(|ancestors| &ancestors.bound_changes).chain(&node.bound_changes) {
            local.restrict(bound_change);
            if local.lower[bound_change.column] > local.upper[bound_change.column] {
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
        let above = Rc::new(Ancestors { bound_changes: node.bound_changes, above: node.above });
        let lowest = self.lowest_open_bound().min(node.bound);
        let dive_limit = lowest + DIVE_SHARE * (self.threshold() - lowest);
        for (dives, branch) in [false, true].into_iter().zip(branches) {
            let child = Node {
                bound: branch.bound.max(node.bound),
                depth: node.depth + 1,
                branch: Some(branch),
                bound_changes: vec![branch.bound_change()],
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
}
