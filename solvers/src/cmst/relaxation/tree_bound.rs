//! The cheapest spanning tree with enough edges at the root for all the demand (the thesis's LB, Table 5.16).
//!
//! It equals a plain minimum spanning tree once the root's edges have the right discount, and so the
//! price of forcing an edge into it is known too.

use std::borrow::Cow;

use espalier_problems::Components;

use crate::cmst::network::Network;
use crate::cmst::spanning::{Link, span};
use crate::float::{max, min};

pub(in crate::cmst) struct TreeBound<'a> {
    pub value: f64,
    network: &'a Network<'a>,
    /// A minimum spanning tree of the terminals alone, in Prim's order. The heaviest edge on its path
    /// between two terminals is the heaviest link between them in this list.
    links: Vec<Link>,
    discount: f64,
    /// By vertex, the heaviest edge on the way to the root in the discounted tree.
    to_root: Vec<f64>,
}

impl<'a> TreeBound<'a> {
    pub(crate) fn new(network: &'a Network<'a>) -> Self {
        let from_root = network.cost.row(network.root);
        let mut links: Vec<Link> = network.terminals.iter().map(|&vertex| Link::new(network, vertex, vertex)).collect();
        if let Some((first, others)) = links.split_first_mut() {
            let cost = Cow::Borrowed(&*network.cost);
            span(&Network { cost, root: first.vertex, terminals: Vec::new(), ..*network }, others);
        }

        let mut merges = merges(network, links.get(1..).unwrap_or_default());
        merges.sort_by(|a, b| b.saving.total_cmp(&a.saving));
        let gainful = merges.partition_point(|merge| merge.saving > 0.0);
        let (made, forgone) =
            merges[..gainful].split_at(gainful.min(links.len() - network.min_subtrees(&network.terminals) as usize));
        let mut weights = from_root.to_vec();
        made.iter().for_each(|merge| weights[merge.subroot] = merge.weight);
        let value = network.terminals.iter().fold(0.0, |total, &vertex| total + weights[vertex]);

        let discount = forgone.first().map_or(0.0, |merge| merge.saving);
        let mut to_root: Vec<f64> = from_root.iter().map(|cost| cost - discount).collect();
        let steps = links.windows(2).map(|pair| (pair[0].vertex, pair[1].vertex, pair[1].weight));
        for (from, to, weight) in steps.clone().chain(steps.rev().map(|(to, from, weight)| (from, to, weight))) {
            to_root[to] = min(to_root[to], max(to_root[from], weight));
        }
        Self { value, network, links, discount, to_root }
    }

    /// By vertex, how much more than `value` a tree costs at least if it has the edge to `terminal`.
    /// The surcharges of two edges add up.
    pub(crate) fn surcharges(&self, terminal: usize) -> Vec<f64> {
        let mut surcharges = self.network.cost.row(terminal).to_vec();
        surcharges[self.network.root] = self.root_surcharge(terminal);
        let at = self.links.iter().take_while(|link| link.vertex != terminal).count();
        let mut walk = |steps: &mut dyn Iterator<Item = (usize, f64)>| {
            let mut heaviest = f64::NEG_INFINITY;
            for (vertex, weight) in steps {
                heaviest = max(heaviest, weight);
                surcharges[vertex] -= min(heaviest, max(self.to_root[terminal], self.to_root[vertex]));
            }
        };
        walk(&mut self.links[at + 1..].iter().map(|link| (link.vertex, link.weight)));
        walk(&mut self.links[..=at].windows(2).rev().map(|pair| (pair[0].vertex, pair[1].weight)));
        surcharges
    }

    pub(crate) fn root_surcharge(&self, terminal: usize) -> f64 {
        self.network.cost[(self.network.root, terminal)] - self.discount - self.to_root[terminal]
    }
}

/// Two components join by an edge of this weight, and the costlier subroot gives up its edge to the root.
struct Merge {
    subroot: usize,
    weight: f64,
    saving: f64,
}

/// In the order of Kruskal's algorithm.
fn merges(network: &Network, edges: &[Link]) -> Vec<Merge> {
    let from_root = network.cost.row(network.root);
    let mut edges = edges.to_vec();
    edges.sort_by(|a, b| a.weight.total_cmp(&b.weight));
    let mut components = Components::new(network.size());
    let merge = |edge: Link| {
        let [a, b] = [edge.vertex, edge.parent].map(|vertex| components.find(vertex));
        let (subroot, kept) = if from_root[a] > from_root[b] { (a, b) } else { (b, a) };
        components.join(subroot, kept);
        Merge { subroot, weight: edge.weight, saving: from_root[subroot] - edge.weight }
    };
    edges.into_iter().map(merge).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cmst::tests::awkward_instance;

    /// Each spanning tree with enough edges at the root, as every vertex's parent.
    fn trees(network: &Network) -> impl Iterator<Item = Vec<usize>> {
        let (size, root) = (network.size(), network.root);
        let parents =
            move |code: usize| (0..size).map(|vertex| code / size.pow(vertex as u32) % size).collect::<Vec<_>>();
        (0..size.pow(size as u32)).map(parents).filter(move |parents| {
            let subroots = network.terminals.iter().filter(|&&vertex| parents[vertex] == root).count() as u64;
            let is_rooted = |vertex| (0..size).fold(vertex, |vertex, _| parents[vertex]) == root;
            parents[root] == root && (0..size).all(is_rooted) && subroots >= network.min_subtrees(&network.terminals)
        })
    }

    #[test]
    fn the_bound_is_the_cheapest_such_tree_and_no_surcharge_is_overstated() {
        for seed in 0..100 {
            let instance = awkward_instance(1 + seed as usize % 6, seed);
            let network = &Network::new(&instance);
            let (bound, mut cheapest) = (TreeBound::new(network), f64::INFINITY);
            for parents in trees(network) {
                let cost: f64 = network.terminals.iter().map(|&vertex| network.cost[(vertex, parents[vertex])]).sum();
                let surcharge: f64 =
                    network.terminals.iter().map(|&vertex| bound.surcharges(vertex)[parents[vertex]]).sum();
                assert!(bound.value + surcharge <= cost + 1e-9, "instance {seed}, parents {parents:?}");
                cheapest = cheapest.min(cost);
            }
            assert!((bound.value - cheapest).abs() < 1e-9, "instance {seed}: {} for {cheapest}", bound.value);
        }
    }
}
