//! Minimum spanning trees of a few terminals and the root, and what one more vertex does to them.

use std::hint::select_unpredictable;

use fearless_simd::{Level, dispatch};

use super::network::Network;
use crate::float::{max, min};

/// A terminal, and the edge that leads from it towards the root.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Link {
    pub vertex: usize,
    pub parent: usize,
    pub weight: f64,
}

impl Link {
    #[inline]
    pub(super) fn new(network: &Network, vertex: usize, parent: usize) -> Self {
        Self { vertex, parent, weight: network.cost[(parent, vertex)] }
    }

    /// The link from `parent` instead, if that is lighter. `costs` is the parent's row.
    #[inline]
    fn relaxed(self, parent: usize, costs: &[f64]) -> Self {
        self.or_lighter(Self { parent, weight: costs[self.vertex], ..self })
    }

    /// Without a branch, which would often be mispredicted.
    #[inline]
    fn or_lighter(self, other: Self) -> Self {
        let is_lighter = other.is_lighter_than(self);
        Self {
            vertex: select_unpredictable(is_lighter, other.vertex, self.vertex),
            parent: select_unpredictable(is_lighter, other.parent, self.parent),
            weight: f64::from_bits(select_unpredictable(is_lighter, other.weight.to_bits(), self.weight.to_bits())),
        }
    }

    /// No weight is negative, so their bits have their order, and one integer comparison serves all the fields.
    #[inline]
    fn is_lighter_than(self, other: Self) -> bool {
        self.weight.to_bits().cast_signed() < other.weight.to_bits().cast_signed()
    }
}

/// Relinks the vertices as their minimum spanning tree with the root, and returns its cost.
///
/// The links end up in the order of Prim's algorithm. In a tie, a vertex links to the root.
pub(super) fn span(network: &Network, links: &mut [Link]) -> f64 {
    span_after(network, links, 0)
}

/// [`span`], where the first `settled` links are known to stay as they are. When vertices leave
/// a tree that is in Prim's order, those are the links before the first that leaves.
pub(super) fn span_after(network: &Network, links: &mut [Link], settled: usize) -> f64 {
    let cost = &*network.cost;
    let (settled, mut links) = links.split_at_mut(settled);
    for link in links.iter_mut() {
        let costs = cost.row(link.vertex);
        let from = |parent| Link { vertex: link.vertex, parent, weight: costs[parent] };
        *link = settled.iter().fold(from(network.root), |nearest, other| nearest.or_lighter(from(other.vertex)));
    }
    let mut total = settled.iter().fold(0.0, |total, link| total + link.weight);
    let mut newest = settled.last().map_or(network.root, |link| link.vertex);
    while let [first, others @ ..] = links {
        let costs = cost.row(newest);
        let displaced = first.relaxed(newest, costs);
        // The nearest link stays in registers: to read it back would make each round wait for the stores of the last.
        let (mut nearest, mut place) = (displaced, 0);
        for (index, link) in others.iter_mut().enumerate() {
            *link = link.relaxed(newest, costs);
            place = select_unpredictable(link.is_lighter_than(nearest), index + 1, place);
            nearest = nearest.or_lighter(*link);
        }
        links[place] = displaced;
        links[0] = nearest;
        (total, newest) = (total + nearest.weight, nearest.vertex);
        links = &mut links[1..];
    }
    total
}

/// How many of the first links of a tree in Prim's order stay as they are when a vertex joins it at the end.
pub(super) fn unchanged_prefix(network: &Network, tree: &[Link], vertex: usize) -> usize {
    let costs = network.cost.row(vertex);
    let mut distance = costs[network.root];
    let is_overtaken = |link: &Link| {
        let before = distance;
        distance = min(costs[link.vertex], distance);
        before < link.weight
    };
    tree.iter().position(is_overtaken).unwrap_or(tree.len())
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

/// [`cost_with_vertex`] for every vertex, in the widest vector registers that this CPU has.
/// Each lane makes the same operations in the same order, so the width changes no bit.
pub(super) fn cost_with_each_vertex(network: &Network, tree: &[Link], totals: &mut [f64]) {
    let Some(last) = totals.len().checked_sub(LANES) else {
        return (0..).zip(totals).for_each(|(vertex, total)| *total = cost_with_vertex(network, tree, vertex));
    };
    dispatch!(Level::new(), _ => {
        // The last block overlaps the one before it.
        for first in (0..totals.len()).step_by(LANES).map(|first| first.min(last)) {
            totals[first..][..LANES].copy_from_slice(&cost_with_block(network, tree, first));
        }
    });
}

/// Wide enough to keep several vector registers busy.
const LANES: usize = 16;

/// Always inlined, so that it is compiled for each instruction set.
#[inline(always)]
fn cost_with_block(network: &Network, tree: &[Link], first: usize) -> [f64; LANES] {
    let cost = &*network.cost;
    let (mut total, mut spare) = ([0.0; LANES], [0.0; LANES]);
    spare.copy_from_slice(&cost.row(network.root)[first..][..LANES]);
    for link in tree {
        let costs = &cost.row(link.vertex)[first..][..LANES];
        for lane in 0..LANES {
            total[lane] += min(spare[lane], link.weight);
            spare[lane] = min(max(spare[lane], link.weight), costs[lane]);
        }
    }
    std::array::from_fn(|lane| total[lane] + spare[lane])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cmst::tests::awkward_instance;

    #[test]
    fn the_vector_scan_gives_every_bit_of_the_scalar_one() {
        for size in 6..4 * LANES {
            let instance = awkward_instance(size, size as u64);
            let network = Network::new(&instance);
            let mut tree: Vec<Link> =
                instance.terminals().take(5).map(|vertex| Link::new(&network, vertex, vertex)).collect();
            span(&network, &mut tree);
            let mut totals = vec![f64::NAN; size];
            cost_with_each_vertex(&network, &tree, &mut totals);
            assert_eq!(totals, Vec::from_iter((0..size).map(|vertex| cost_with_vertex(&network, &tree, vertex))));
        }
    }

    #[test]
    fn skipping_the_settled_links_changes_nothing_even_among_ties() {
        for seed in 0..100 {
            let instance = awkward_instance(12, seed);
            let network = Network::new(&instance);
            let mut tree: Vec<Link> = instance.terminals().map(|vertex| Link::new(&network, vertex, vertex)).collect();
            span(&network, &mut tree);
            let respan = |links: &mut Vec<Link>, settled| {
                let mut afresh = links.clone();
                assert_eq!(span_after(&network, links, settled), span(&network, &mut afresh), "instance {seed}");
                assert_eq!(*links, afresh, "instance {seed}");
            };
            for position in 0..tree.len() {
                let gone = tree.remove(position);
                respan(&mut tree, position);
                let settled = unchanged_prefix(&network, &tree, gone.vertex);
                tree.push(gone);
                respan(&mut tree, settled);
            }
        }
    }
}
