//! One thread of the search, with its own linear program, cuts and formulation.

use super::Formulation;
use super::fixing::RootReducedCosts;
use super::pool::Pool;
use super::relaxation::Relaxation;
use super::tree::{Node, SearchTree};

pub(super) struct Worker<'a> {
    pub tree: &'a SearchTree<'a>,
    pub thread: usize,
    pub formulation: &'a mut dyn Formulation,
    pub relaxation: Relaxation<'a>,
    pub pool: Pool,
    pub root_reduced_costs: Option<RootReducedCosts>,
    /// Nodes that are taken before those of the queue, last first.
    pub stack: Vec<Node>,
    /// The number of the present node. The root is 1.
    pub node_number: u64,
    /// The incumbent's cost when this thread last looked, and the bound at which a node holds nothing better.
    pub best_cost: f64,
    pub threshold: f64,
}

impl<'a> Worker<'a> {
    pub(super) fn new(tree: &'a SearchTree<'a>, thread: usize, formulation: &'a mut dyn Formulation) -> Self {
        Self {
            tree,
            thread,
            formulation,
            relaxation: Relaxation::new(tree.model, tree.options.pricing, tree.options.cutoff),
            pool: Pool::default(),
            root_reduced_costs: None,
            stack: Vec::new(),
            node_number: 0,
            best_cost: tree.options.cutoff,
            threshold: tree.threshold(tree.options.cutoff),
        }
    }

    /// Takes note of a better solution, by whichever thread.
    pub(super) fn update_incumbent(&mut self) {
        let best_cost = self.tree.state().outcome.best_cost;
        if best_cost < self.best_cost {
            (self.best_cost, self.threshold) = (best_cost, self.tree.threshold(best_cost));
            if let Some(root) = &self.root_reduced_costs {
                root.fix(self.threshold, &mut self.relaxation.global);
            }
        }
    }

    /// Reports the global bound if it has risen. `node_bound` is that of the node that is being processed, if any.
    pub(super) fn raise_bound(&self, node_bound: Option<f64>) {
        let mut state = self.tree.state();
        state.held[self.thread] = self.stack.iter().map(|node| node.bound).chain(node_bound).reduce(f64::min);
        self.tree.report_bound(&mut state);
    }
}
