//! A primal heuristic: branch-and-cut on a few edges, those of the latest points and of the best network.

use std::cmp::Reverse;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use espalier_problems::Solution;

use super::formulation::{Cuts, options};
use super::model::Layout;
use crate::Context;
use crate::branch_and_cut::{self, Cut, Formulation, Options, Point};
use crate::graph::keep_nearest;

/// A subproblem has this many edges of the latest points, for each edge of the present one.
const RECENT_EDGES: usize = 3;
/// An edge counts as used above this value.
const MIN_VALUE: f64 = 0.2;
/// A subproblem also has the edges from each terminal to this many nearest terminals.
const NEAREST: usize = 5;
/// The nodes of a subproblem, and those between two of them, at least. Both grow with the tree.
const MIN_NODES: u64 = 50;

/// The cuts, with the heuristic.
#[derive(Clone)]
pub(super) struct WithSubMips<'a> {
    cuts: Cuts<'a>,
    layout: &'a Layout<'a>,
    context: &'a Context<'a>,
    /// The best network that was reported, with its cost.
    incumbent: &'a Mutex<(f64, Solution)>,
    /// For each edge, the last round of cuts whose point used it.
    last_used: Vec<u64>,
    round: u64,
    next_node: u64,
}

impl<'a> WithSubMips<'a> {
    pub(super) fn new(
        cuts: Cuts<'a>,
        layout: &'a Layout,
        incumbent: &'a Mutex<(f64, Solution)>,
        context: &'a Context,
    ) -> Self {
        let last_used = vec![0; layout.edges.len()];
        Self { cuts, layout, context, incumbent, last_used, round: 0, next_node: 0 }
    }

    fn note(&mut self, point: &Point) {
        self.round += 1;
        let used = self.last_used.iter_mut().zip(point.values).filter(|entry| *entry.1 > MIN_VALUE);
        used.for_each(|entry| *entry.0 = self.round);
    }

    /// Those of the subproblem, beside the best network's.
    fn promising_edges(&self, point: &Point) -> Vec<[usize; 2]> {
        let Layout { instance, edges, incident, node_column, .. } = self.layout;
        let is_live = |column: usize| point.upper[column] > 0.0;
        let mut recent: Vec<usize> =
            (0..edges.len()).filter(|&edge| self.last_used[edge] > 0 && is_live(edge)).collect();
        recent.sort_by_key(|&edge| Reverse(self.last_used[edge]));
        recent.truncate(RECENT_EDGES * recent.partition_point(|&edge| self.last_used[edge] == self.round));
        let mut chosen: Vec<_> = recent.iter().map(|&edge| edges[edge]).collect();
        for &terminal in &instance.terminals {
            let links = incident[terminal].iter().filter(|link| node_column[link.0].is_none() && is_live(link.1));
            let mut nearest: Vec<usize> = links.map(|link| link.0).collect();
            keep_nearest(&mut nearest, instance.cost.row(terminal), NEAREST);
            chosen.extend(nearest.iter().map(|&other| [terminal.min(other), terminal.max(other)]));
        }
        chosen
    }
}

impl Formulation for WithSubMips<'_> {
    fn separate(&mut self, point: &Point, cuts: &mut Vec<Cut>) {
        self.note(point);
        self.cuts.separate(point, cuts);
    }

    fn solution(&mut self, values: &[f64]) -> Option<(f64, Solution)> {
        self.cuts.solution(values)
    }

    fn heuristic(&mut self, point: &Point) -> Option<(f64, Solution)> {
        // Where the threshold binds, a subproblem takes too long to reach a network that is reliable enough.
        if point.node < self.next_node || self.cuts.has_risk_cuts() {
            return None;
        }
        self.note(point);
        let (cutoff, best) = self.incumbent.lock().ok()?.clone();
        let mut edges = self.promising_edges(point);
        edges.extend(best.edges.iter().map(|&[i, j]| [i.min(j), i.max(j)]));
        edges.sort_unstable();
        edges.dedup();

        // What a subproblem cuts off has no bearing on the bound.
        let (layout, has_unproven_cut) = (Layout::new(self.layout.instance, edges), AtomicBool::new(false));
        let mut cuts = Cuts::new(&layout, &has_unproven_cut, self.context);
        let node_limit = MIN_NODES.max(point.node / 2);
        let options = Options { cutoff, node_limit, silent: true, ..options() };
        self.next_node = 2 * point.node + MIN_NODES;
        let outcome = branch_and_cut::solve(&cuts.model(), &mut cuts, &options, self.context).ok()?;
        Some((outcome.best_cost, outcome.solution?))
    }
}
