//! The search tree: rounds of pricing and cutting at each node, and branching on arcs.

use std::ops::Range;

use super::arcs::{ArcCopy, Arcs, Window};
use super::cuts::Average;
use super::master::Master;
use crate::rckrmsf::forest::{Forest, is_cheaper};
use crate::{Context, Error};

/// The share of a cost by which a bound may miss it and still prove it optimal.
const PRECISION: f64 = 1e-9;

/// The passes of pricing between two rounds of cuts, until a round finds none.
const PASSES_PER_ROUND: usize = 2;

#[derive(Clone)]
struct Node {
    bound: f64,
    windows: Vec<Window>,
}

enum NodeStatus {
    Pruned,
    /// With the value of each arc in the last point.
    Open(Vec<f64>),
    Stopped,
}

pub(super) struct SearchTree<'a, 'b> {
    arcs: &'b Arcs<'a>,
    context: &'b Context<'b>,
    master: Master<'b>,
    /// The most simplex iterations.
    max_iterations: u64,
    best: Option<Forest<'a>>,
    /// Whether all arcs and the known forest have integer costs. Then any improvement is at least 1.
    has_integer_costs: bool,
    best_cost: f64,
    open: Vec<Node>,
    reported_bound: f64,
    nodes: u64,
}

impl<'a, 'b> SearchTree<'a, 'b> {
    /// `best_cost` is that of a known forest, and above 0.
    pub(super) fn new(arcs: &'b Arcs<'a>, best_cost: f64, max_iterations: u64, context: &'b Context<'b>) -> Self {
        Self {
            arcs,
            context,
            master: Master::new(arcs, best_cost),
            has_integer_costs: best_cost.fract() == 0.0 && arcs.all.iter().all(|arc| arc.cost.fract() == 0.0),
            max_iterations,
            best: None,
            best_cost,
            open: Vec::new(),
            reported_bound: 0.0,
            nodes: 0,
        }
    }

    /// Starts from a bound that has been reported. Returns the last forest that was an improvement.
    pub(super) fn search(mut self, bound: f64) -> Result<Option<Forest<'a>>, Error> {
        self.reported_bound = bound;
        self.open.push(Node { bound, windows: self.arcs.widest_windows() });
        while let Some(lowest) = (0..self.open.len()).min_by(|&a, &b| self.open[a].bound.total_cmp(&self.open[b].bound))
        {
            let mut node = self.open.swap_remove(lowest);
            self.nodes += 1;
            let end = self.tighten(&mut node)?;
            if self.nodes == 1 {
                self.context.metrics(&[("root_bound", node.bound.min(self.best_cost))]);
            }
            self.context.metrics(&[("nodes", self.nodes as f64), ("lp_iterations", self.master.iterations() as f64)]);
            match end {
                NodeStatus::Pruned => {}
                NodeStatus::Open(values) => self.branch(node, &values),
                NodeStatus::Stopped => return Ok(self.best),
            }
        }
        self.context.bound(self.best_cost);
        Ok(self.best)
    }

    /// A node with a higher bound holds no better forest.
    fn cutoff(&self) -> f64 {
        let slack = PRECISION * self.best_cost;
        self.best_cost - if self.has_integer_costs { slack.max(1.0 - slack) } else { slack }
    }

    /// Prices and cuts in turn, until neither finds anything.
    fn tighten(&mut self, node: &mut Node) -> Result<NodeStatus, Error> {
        self.master.restrict(&node.windows);
        let (mut round, mut average, mut passes) = (0, Average::default(), PASSES_PER_ROUND);
        loop {
            if let Some(end) = self.price_out(node, passes)? {
                return Ok(end);
            }
            let point = self.master.point();
            let values = self.arc_values(&point);
            self.try_forest(|arc| values[arc]);
            let cuts = average.separate(self.arcs, &point, self.context);
            if cuts.is_empty() && std::mem::replace(&mut passes, usize::MAX) == usize::MAX {
                return Ok(NodeStatus::Open(values));
            }
            // The age limit grows with the rounds, which prevents cycling.
            round += 1;
            self.master.age(&node.windows, round / 500);
            self.master.restrict(&node.windows);
            self.master.add_cuts(cuts);
        }
    }

    /// Adds columns until the program's optimum is that over all copies, or `passes` times, unless the node ends first.
    fn price_out(&mut self, node: &mut Node, mut passes: usize) -> Result<Option<NodeStatus>, Error> {
        while node.bound <= self.cutoff() {
            if self.master.iterations() > self.max_iterations || !self.master.solve(self.context)? {
                return Ok(Some(NodeStatus::Stopped));
            }
            let prices = self.master.prices();
            let Some(lagrangian) = prices.solve_lagrangian(&node.windows, self.context) else {
                return Ok(Some(NodeStatus::Stopped));
            };
            if lagrangian.bound > node.bound {
                node.bound = lagrangian.bound;
                prices.eliminate(&lagrangian, self.cutoff(), &mut node.windows);
                if node.bound > self.cutoff() || !self.arcs.propagate(&mut node.windows) {
                    break;
                }
                self.report_bound(node.bound);
            }
            let columns = self.master.attractive_columns(&lagrangian, &node.windows);
            if columns.is_empty() || passes == 0 {
                return Ok(None);
            }
            passes -= 1;
            self.master.add_columns(columns);
        }
        node.bound = self.best_cost;
        Ok(Some(NodeStatus::Pruned))
    }

    fn report_bound(&mut self, node_bound: f64) {
        let lowest = self.open.iter().fold(node_bound, |lowest, node| lowest.min(node.bound));
        let bound = if self.has_integer_costs { (lowest * (1.0 - PRECISION)).ceil() } else { lowest };
        if bound > self.reported_bound {
            self.reported_bound = bound;
            self.context.bound(bound.min(self.best_cost));
        }
    }

    fn arc_values(&self, point: &[(ArcCopy, f64)]) -> Vec<f64> {
        let mut values = vec![0.0; self.arcs.all.len()];
        point.iter().for_each(|(copy, value)| values[copy.arc] += value);
        values
    }

    /// Gives each customer its arc of the highest weight, and keeps the result if it is a better forest.
    fn try_forest(&mut self, weight: impl Fn(usize) -> f64) {
        let heaviest = |entering: &Range<usize>| entering.clone().max_by(|&a, &b| weight(a).total_cmp(&weight(b)));
        let edges = self
            .arcs
            .entering
            .iter()
            .filter_map(heaviest)
            .map(|arc| [self.arcs.all[arc].tail, self.arcs.all[arc].head]);
        if let Some(forest) = Forest::from_edges(self.arcs.network, edges)
            && is_cheaper(forest.cost(), self.best_cost)
        {
            self.best_cost = forest.cost();
            self.context.solution(self.best_cost, forest.solution());
            self.best = Some(forest);
        }
    }

    /// One child must use the most fractional arc, and the other must not. A node without a choice is one forest.
    fn branch(&mut self, node: Node, values: &[f64]) {
        if node.bound > self.cutoff() {
            return;
        }
        let open = |entering: &Range<usize>| entering.clone().filter(|&arc| node.windows[arc].is_open());
        let choices = self.arcs.entering.iter().filter(|entering| open(entering).count() > 1);
        let fractionality = |arc: usize| values[arc] * (1.001 - values[arc]);
        let candidates = choices.flat_map(|entering| open(entering).map(move |arc| (arc, entering)));
        let Some((arc, siblings)) = candidates.max_by(|a, b| fractionality(a.0).total_cmp(&fractionality(b.0))) else {
            return self.try_forest(|arc| f64::from(node.windows[arc].is_open()));
        };
        let (mut with, mut without) = (node.clone(), node);
        with.windows[siblings.clone()].fill(Window::CLOSED);
        with.windows[arc] = std::mem::replace(&mut without.windows[arc], Window::CLOSED);
        for mut child in [with, without] {
            if self.arcs.propagate(&mut child.windows) {
                self.open.push(child);
            }
        }
    }
}
