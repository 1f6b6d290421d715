//! The savings heuristic of Esau and Williams (IBM Systems Journal 5, 1966).

use espalier_problems::cmst::Cmst;
use espalier_problems::{Components, Definition, Solution, SolverInfo};

use crate::solver::downcast;
use crate::{Context, Solver};

pub(super) const SOLVER: Solver = Solver {
    info: SolverInfo {
        problem: Cmst::NAME,
        name: "esau-williams",
        revision: 1,
        summary: "the savings heuristic of Esau and Williams (1966)",
        parameters: &[],
        metrics: &[],
    },
    solve: |instance, _, context| {
        solve(downcast(instance)?, context);
        Ok(())
    },
};

/// Where edges are missing, it can end without a solution although there is one.
fn solve(instance: &Cmst, context: &Context) {
    let edges = edges(instance, context);
    let cost = super::cost_of(instance, &edges);
    if cost.is_finite() {
        context.solution(cost, Solution::from_edges(edges));
    }
}

/// Starts from the star, and keeps trading a subtree's root edge for the link that saves most.
/// Some of the root edges that are left may be missing from the instance.
pub(super) fn edges(instance: &Cmst, context: &Context) -> Vec<[usize; 2]> {
    let mut forest = Forest::star(instance);
    while !context.out_of_time()
        && let Some([from, to]) = forest.best_link()
    {
        forest.link(from, to);
    }
    forest.into_edges()
}

struct Forest<'a> {
    instance: &'a Cmst,
    /// Each subtree is represented by its subroot, the vertex with the edge to the root.
    subtrees: Components,
    /// By subroot.
    load: Vec<u64>,
    /// For each terminal, the nearest one that it could link to when it was last looked at.
    nearest: Vec<Option<usize>>,
    links: Vec<[usize; 2]>,
}

impl<'a> Forest<'a> {
    fn star(instance: &'a Cmst) -> Self {
        let size = instance.cost.size();
        let (subtrees, load) = (Components::new(size), instance.demand.clone());
        // No vertex can link to itself, so each is looked at in the first round.
        Self { instance, subtrees, load, nearest: (0..size).map(Some).collect(), links: Vec::new() }
    }

    fn can_link(&mut self, from: usize, to: usize) -> bool {
        let (from, to) = (self.subtrees.find(from), self.subtrees.find(to));
        from != to && self.load[from] + self.load[to] <= self.instance.capacity
    }

    /// Subtrees only grow, so the nearest terminal stays the nearest for as long as it can be linked to.
    fn nearest(&mut self, from: usize) -> Option<usize> {
        if !self.can_link(from, self.nearest[from]?) {
            let (mut nearest, mut least) = (None, f64::INFINITY);
            let costs = self.instance.cost.row(from);
            for to in self.instance.terminals() {
                if costs[to] < least && self.can_link(from, to) {
                    (nearest, least) = (Some(to), costs[to]);
                }
            }
            self.nearest[from] = nearest;
        }
        self.nearest[from]
    }

    fn best_link(&mut self) -> Option<[usize; 2]> {
        let Cmst { cost, root, .. } = self.instance;
        let (mut best, mut best_rank) = (None, (0.0, f64::INFINITY));
        for from in self.instance.terminals() {
            let Some(to) = self.nearest(from) else { continue };
            let saving = cost[(*root, self.subtrees.find(from))] - cost[(from, to)];
            // Without a root edge the saving is infinite. Of such links, the cheapest goes first.
            let rank = (saving, if saving.is_finite() { 0.0 } else { -cost[(from, to)] });
            if rank > best_rank {
                (best, best_rank) = (Some([from, to]), rank);
            }
        }
        best
    }

    fn link(&mut self, from: usize, to: usize) {
        let Cmst { cost, root, .. } = self.instance;
        let mut subroots = [from, to].map(|vertex| self.subtrees.find(vertex));
        if cost[(*root, subroots[0])] < cost[(*root, subroots[1])] {
            subroots.reverse();
        }
        let [dropped, kept] = subroots;
        self.subtrees.join(dropped, kept);
        self.load[kept] += self.load[dropped];
        self.links.push([from, to]);
    }

    fn into_edges(mut self) -> Vec<[usize; 2]> {
        let subroots = self.instance.terminals().filter(|&vertex| self.subtrees.find(vertex) == vertex);
        self.links.extend(subroots.map(|subroot| [subroot, self.instance.root]));
        self.links
    }
}
