//! Minimum spanning trees of a few terminals and the root, and what one more vertex does to them.

use std::hint::select_unpredictable;

use super::network::Network;

/// A terminal, and the edge that leads from it towards the root.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub vertex: usize,
    pub parent: usize,
    pub weight: f64,
}

impl Link {
    #[inline]
    pub fn new(network: &Network, vertex: usize, parent: usize) -> Self {
        Self { vertex, parent, weight: network.cost[(parent, vertex)] }
    }
}

/// One instruction, where `f64::min` spends several on NaN.
#[inline]
pub(super) fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
pub(super) fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Relinks the vertices as their minimum spanning tree with the root, and returns its cost.
///
/// The links end up in the order of Prim's algorithm. In a tie, a vertex links to the root.
pub(super) fn span(network: &Network, mut links: &mut [Link]) -> f64 {
    let cost = &*network.cost;
    for link in links.iter_mut() {
        link.weight = f64::INFINITY;
    }
    let (mut total, mut newest) = (0.0, network.root);
    while !links.is_empty() {
        let costs = cost.row(newest);
        let (mut nearest, mut least) = (0, f64::INFINITY);
        for (index, link) in links.iter_mut().enumerate() {
            let cost = costs[link.vertex];
            link.parent = select_unpredictable(cost < link.weight, newest, link.parent);
            link.weight = min(cost, link.weight);
            nearest = select_unpredictable(link.weight < least, index, nearest);
            least = min(link.weight, least);
        }
        links.swap(0, nearest);
        (total, newest) = (total + least, links[0].vertex);
        links = &mut links[1..];
    }
    total
}

/// The cost of a minimum spanning tree after a new vertex joins it, in linear time.
///
/// `tree` is in Prim's order, so a path through it with the same weights has the same heaviest edge
/// between any two vertices, and can stand in for it. Along that path, `spare` is the heaviest edge
/// on the way back to the new vertex: the one that a cheaper edge would replace.
#[inline]
pub(super) fn cost_with(tree: &[Link], to_root: f64, to_members: impl Iterator<Item = f64>) -> f64 {
    let (mut total, mut spare) = (0.0, to_root);
    for (link, cost) in tree.iter().zip(to_members) {
        total += min(spare, link.weight);
        spare = min(max(spare, link.weight), cost);
    }
    total + spare
}

#[inline]
pub(super) fn cost_with_vertex(network: &Network, tree: &[Link], vertex: usize) -> f64 {
    let costs = network.cost.row(vertex);
    cost_with(tree, costs[network.root], tree.iter().map(|link| costs[link.vertex]))
}

/// [`cost_with_vertex`] for every vertex, several at a time in vector registers.
pub(super) fn cost_with_each_vertex(network: &Network, tree: &[Link], totals: &mut [f64]) {
    const LANES: usize = 8;
    let cost = &*network.cost;
    let (blocks, rest) = totals.as_chunks_mut::<LANES>();
    for (block, totals) in blocks.iter_mut().enumerate() {
        let costs_from = |vertex| &cost.row(vertex).as_chunks::<LANES>().0[block];
        let (mut total, mut spare) = ([0.0; LANES], *costs_from(network.root));
        for link in tree {
            let costs = costs_from(link.vertex);
            for lane in 0..LANES {
                total[lane] += min(spare[lane], link.weight);
                spare[lane] = min(max(spare[lane], link.weight), costs[lane]);
            }
        }
        *totals = std::array::from_fn(|lane| total[lane] + spare[lane]);
    }
    for (total, vertex) in rest.iter_mut().zip(blocks.len() * LANES..) {
        *total = cost_with_vertex(network, tree, vertex);
    }
}
