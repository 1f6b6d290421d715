//! The paper's first forest (§4.1), and the two ways to place a vertex that it shares with the operators.

use espalier_problems::Random;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::forest::Forest;
use super::network::Network;

/// A minimum spanning forest whose unreliable leaves move, in random order, to their cheapest feasible places.
pub(super) fn first_forest<'a>(network: &'a Network<'a>, random: &mut Random) -> Forest<'a> {
    repaired(minimum_spanning_forest(network), random)
}

/// A spanning forest, made feasible leaf by leaf.
pub(super) fn repaired<'a>(mut forest: Forest<'a>, random: &mut Random) -> Forest<'a> {
    let network = forest.network;
    let mut unreliable = Vec::new();
    loop {
        let leaves = network.customers.iter().filter(|&&vertex| forest.is_leaf(vertex));
        unreliable.clear();
        unreliable.extend(leaves.filter(|&&leaf| forest.depth(leaf) > network.budget));
        let Some(&leaf) = unreliable.choose(random) else { return forest };
        forest.detach(leaf);
        match Insertion::cheapest(&forest, leaf) {
            Some(insertion) => insertion.apply(&mut forest),
            None => graft_most_reliable_path(&mut forest, leaf, random),
        }
    }
}

/// It ignores the budget, so its cost is a lower bound.
pub(super) fn minimum_spanning_forest<'a>(network: &'a Network<'a>) -> Forest<'a> {
    lightest_forest(network, |parent, child| network.cost[(parent, child)])
}

/// Prim's algorithm, from all supply vertices at once, under a weight for each parent and child.
pub(super) fn lightest_forest<'a>(network: &'a Network<'a>, weight: impl Fn(usize, usize) -> f64) -> Forest<'a> {
    let mut forest = Forest::new(network);
    let mut open: Vec<_> = network.customers.iter().map(|&vertex| (f64::INFINITY, vertex, vertex)).collect();
    let offer = |open: &mut [(f64, usize, usize)], parent: usize| {
        for (least, vertex, nearest) in open {
            if network.has_edge(parent, *vertex) && weight(parent, *vertex) < *least {
                (*least, *nearest) = (weight(parent, *vertex), parent);
            }
        }
    };
    network.supply.iter().for_each(|&supply| offer(&mut open, supply));
    while let Some(place) = (0..open.len()).min_by(|&a, &b| open[a].0.total_cmp(&open[b].0)) {
        let (_, vertex, parent) = open.swap_remove(place);
        forest.attach(vertex, parent);
        offer(&mut open, vertex);
    }
    forest
}

/// Puts one of a customer's most reliable paths into the forest. No path becomes less reliable by it.
pub(super) fn graft_most_reliable_path(forest: &mut Forest, customer: usize, random: &mut Random) {
    let network = forest.network;
    let parent = |&vertex: &usize| {
        (!network.is_supply[vertex]).then(|| network.most_reliable_parents(vertex).choose(random)).flatten()
    };
    let path: Vec<usize> = std::iter::successors(Some(customer), parent).collect();
    path.windows(2).rev().for_each(|edge| forest.attach(edge[0], edge[1]));
}

/// A place for a lone vertex: on the edge above `child` (the paper's type I), or else as a leaf (type II).
#[derive(Clone, Copy)]
pub(super) struct Insertion {
    vertex: usize,
    parent: usize,
    child: Option<usize>,
}

impl Insertion {
    /// Of equally cheap places it takes the lowest parent, and there a leaf before the edges to its children.
    pub(super) fn cheapest(forest: &Forest, vertex: usize) -> Option<Self> {
        let (network, costs) = (forest.network, forest.network.cost.row(vertex));
        let room = |parent| network.budget - forest.depth(parent) - network.loss(vertex, parent);
        let fits_above = |child, parent| network.loss(vertex, child) + forest.height(child) <= room(parent);
        let cost_above = |child: usize, parent: usize| costs[parent] + costs[child] - forest.edge_cost(child);

        // One flat pass that asks for the cost first: few places beat the best so far, so its branches are predictable.
        let mut best = (f64::INFINITY, usize::MAX);
        for (site, &as_leaf) in costs.iter().enumerate() {
            if as_leaf <= best.0 && (as_leaf, site) < best && room(site) >= 0 {
                best = (as_leaf, site);
            }
            if let Some(parent) = forest.parent(site) {
                let cost = cost_above(site, parent);
                if cost <= best.0 && (cost, parent) < best && fits_above(site, parent) {
                    best = (cost, parent);
                }
            }
        }
        let (cost, parent) = Some(best).filter(|&(_, parent)| parent < costs.len())?;
        let is_the_edge = |&child: &usize| fits_above(child, parent) && cost_above(child, parent) == cost;
        let child = forest.children(parent).filter(|_| costs[parent] != cost).find(is_the_edge);
        Some(Self { vertex, parent, child })
    }

    pub(super) fn apply(self, forest: &mut Forest) {
        forest.attach(self.vertex, self.parent);
        if let Some(child) = self.child {
            forest.attach(child, self.vertex);
        }
    }
}
