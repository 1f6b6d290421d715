//! The main loop: best-bound search with dives.

use std::sync::Arc;

use super::node::NodeStatus;
use super::pseudo_costs::Branch;
use super::relaxation::Relaxation;
use super::tree::{Ancestors, Node, Root, SearchTree};
use super::worker::Worker;
use crate::Error;

/// With this many nodes waiting, the search goes depth first, which needs no more memory.
const QUEUE_LIMIT: usize = 100_000;

/// A dive goes on while its bound is within this share of the gap above the lowest.
const DIVE_SHARE: f64 = 0.3;

/// However one thread ends, the others must not wait for it.
struct StopOnDrop<'a>(&'a SearchTree<'a>);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.stop();
    }
}

impl Worker<'_> {
    pub(super) fn search(mut self) -> Result<(), Error> {
        let (tree, bound) = (self.tree, f64::NEG_INFINITY);
        let _stop = StopOnDrop(tree);
        if self.thread == 0 {
            self.stack.push(Node {
                bound,
                depth: 0,
                branch: None,
                bound_changes: Vec::new(),
                above: None,
                start: None,
            });
        }
        while let Some(mut node) = self.stack.pop().or_else(|| tree.take(self.thread)) {
            if self.node_number == 0 && node.depth > 0 {
                self.adopt_root();
            }
            self.update_incumbent();
            if node.bound >= self.threshold || !self.enter(&node) {
                continue;
            }
            let (iterations, is_root) = (self.relaxation.iterations(), node.depth == 0);
            self.node_number = {
                let outcome = &mut tree.state().outcome;
                outcome.nodes += 1;
                outcome.nodes
            };
            let end = self.process(&mut node)?;
            tree.state().outcome.lp_iterations += self.relaxation.iterations() - iterations;
            if is_root {
                self.finish_root();
            }
            let is_stopped = matches!(end, NodeStatus::Stopped);
            match end {
                NodeStatus::Closed => {}
                NodeStatus::Branched(branches) => self.add_children(node, branches),
                NodeStatus::Stopped => tree.push(node),
            }
            self.raise_bound(None);
            let is_over = tree.state().is_stopped || self.node_number >= tree.options.node_limit;
            if is_stopped || is_over || tree.context.out_of_time() {
                break;
            }
        }
        Ok(())
    }

    /// Sets up the node's program, unless its bounds contradict those of the whole tree.
    fn enter(&mut self, node: &Node) -> bool {
        let Relaxation { local, global, .. } = &mut self.relaxation;
        local.lower.clone_from(&global.lower);
        local.upper.clone_from(&global.upper);
        let ancestors = std::iter::successors(node.above.as_deref(), |ancestors| ancestors.above.as_deref());
        for &bound_change in ancestors.flat_map(|ancestors| &ancestors.bound_changes).chain(&node.bound_changes) {
            local.restrict(bound_change);
            if local.is_crossed(bound_change.column) {
                return false;
            }
        }
        if let Some(start) = &node.start {
            self.relaxation.restore(start);
        }
        true
    }

    fn finish_root(&mut self) {
        let mut state = self.tree.state();
        state.outcome.root_bound = state.outcome.root_bound.min(state.outcome.best_cost);
        state.outcome.upper.clone_from(&self.relaxation.global.upper);
        state.root = (state.held.len() > 1).then(|| Root {
            bounds: self.relaxation.global.clone(),
            reduced_costs: self.root_reduced_costs.clone(),
            pool: self.pool.clone(),
            neighbourhoods: self.relaxation.neighbourhoods().cloned(),
        });
        self.formulation.after_root(&state.outcome);
    }

    fn adopt_root(&mut self) {
        let Some(Root { bounds, reduced_costs, pool, neighbourhoods }) = self.tree.state().root.clone() else { return };
        (self.relaxation.global, self.root_reduced_costs, self.pool) = (bounds, reduced_costs, pool);
        self.relaxation.local.clone_from(&self.relaxation.global);
        self.relaxation.delete_fixed_columns();
        if let Some((own, learnt)) = self.relaxation.neighbourhoods().zip(neighbourhoods) {
            *own = learnt;
        }
    }

    /// The second branch is the one to dive into.
    fn add_children(&mut self, node: Node, branches: [Branch; 2]) {
        let start = Arc::new(self.relaxation.warm_start());
        let above = Arc::new(Ancestors { bound_changes: node.bound_changes, above: node.above });
        self.raise_bound(Some(node.bound));
        let lowest = self.tree.state().lowest_open_bound();
        let dive_limit = lowest + DIVE_SHARE * (self.threshold - lowest);
        for (dives, branch) in [false, true].into_iter().zip(branches) {
            let child = Node {
                bound: branch.bound.max(node.bound),
                depth: node.depth + 1,
                branch: Some(branch),
                bound_changes: vec![branch.bound_change()],
                above: Some(Arc::clone(&above)),
                start: Some(Arc::clone(&start)),
            };
            let is_full = self.tree.state().queue.len() >= QUEUE_LIMIT;
            if is_full || dives && child.bound <= dive_limit {
                self.stack.push(child);
            } else {
                self.tree.push(child);
            }
        }
    }
}
