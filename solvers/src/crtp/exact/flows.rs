//! Exact separation by minimum cuts, in a graph with a ring layer and a tree layer.
//!
//! The sink's side of a cut is a region: S in the ring layer, T in the tree layer. Its shape decides which of a
//! vertex's two copies are one node.

use super::region::{Membership, NEGLIGIBLE, Region, Shape, Support};
use super::variables::Variables;
use crate::graph::MaxFlow;

pub(super) struct Layers<'a> {
    pub support: &'a Support<'a>,
    pub variables: &'a Variables,
    pub values: &'a [f64],
    pub shape: Shape,
}

impl Layers<'_> {
    /// The node in the ring layer has the vertex's own number.
    fn tree_node(&self, vertex: usize) -> usize {
        let network = self.support.network;
        match self.shape {
            _ if vertex == network.depot || network.needs_ring(vertex) => vertex,
            Shape::Flat => vertex,
            Shape::Ring => network.depot,
            Shape::Layered => network.size() + vertex,
        }
    }

    fn sink(&self) -> usize {
        2 * self.support.network.size()
    }

    /// Weighs a ring edge by the end that is outside, and a tree arc by its tail and head.
    fn build(&self, flow: &mut MaxFlow, ring_weight: impl Fn(usize) -> f64, tree_weight: impl Fn(usize, usize) -> f64) {
        flow.reset(self.sink() + 1);
        for (vertex, neighbours) in self.support.neighbours.iter().enumerate() {
            for neighbour in neighbours.iter().filter(|neighbour| neighbour.ring > 0.0) {
                flow.add_arc(vertex, neighbour.vertex, neighbour.ring * ring_weight(vertex).max(0.0));
            }
            if self.tree_node(vertex) >= self.support.network.size() {
                flow.add_arc(vertex, self.tree_node(vertex), f64::INFINITY);
            }
        }
        for (tail, head, value) in self.tree_arcs() {
            flow.add_arc(self.tree_node(tail), self.tree_node(head), value * tree_weight(tail, head).max(0.0));
        }
    }

    fn tree_arcs(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.variables
            .tree_arcs
            .iter()
            .map(|arc| (arc.tail, arc.head, self.values[arc.column]))
            .filter(|arc| arc.2 > NEGLIGIBLE)
    }

    fn read(&self, region: &mut Region, is_in: impl Fn(usize) -> bool) {
        region.assign(|vertex| match (is_in(vertex), is_in(self.tree_node(vertex))) {
            (_, true) => Membership::Inside,
            (true, false) => Membership::RingOnly,
            (false, false) => Membership::Outside,
        });
    }

    /// Finds regions with fewer pieces than one of their vertices needs, and gives each with that need's column.
    pub(super) fn unreached(&self, flow: &mut MaxFlow, region: &mut Region, mut found: impl FnMut(&Region, usize)) {
        self.build(flow, |_| 0.5, |_, _| 1.0);
        let (network, is_ring) = (self.support.network, self.shape == Shape::Ring);
        let (needs, least) = if is_ring {
            (&self.variables.on_ring, Membership::RingOnly)
        } else {
            (&self.variables.used, Membership::Inside)
        };
        let mut order = self.support.active.clone();
        order.sort_by(|&a, &b| self.values[needs[b]].total_cmp(&self.values[needs[a]]));
        let mut is_covered = vec![false; network.size()];
        for vertex in order {
            let (target, need) = (if is_ring { vertex } else { self.tree_node(vertex) }, self.values[needs[vertex]]);
            if is_covered[vertex] || flow.solve(network.depot, target, need) > need - 1e-3 {
                continue;
            }
            let side = flow.sink_side(target);
            self.read(region, |node| side[node]);
            found(region, needs[vertex]);
            self.support.active.iter().for_each(|&other| is_covered[other] |= region.levels[other] >= least);
            let side = flow.source_side(network.depot);
            self.read(region, |node| !side[node]);
            found(region, needs[vertex]);
        }
    }

    /// Makes the region the one whose multi-star inequality is most violated, if Q is at least 2.
    pub(super) fn worst_multistar(&self, flow: &mut MaxFlow, region: &mut Region) {
        let network = self.support.network;
        let capacity = network.capacity as f64;
        let demand = |vertex| if vertex == network.depot || network.is_steiner(vertex) { 0.0 } else { 1.0 };
        self.build(
            flow,
            |outside| capacity / 2.0 - demand(outside),
            |tail, head| capacity - demand(tail) - demand(head),
        );
        // What each node adds to the right-hand side by being in the region, beyond the weights above.
        let mut gains = vec![0.0; self.sink()];
        for &vertex in &network.customers {
            gains[vertex] += self.support.on_ring[vertex];
            gains[self.tree_node(vertex)] += 1.0 - self.support.on_ring[vertex];
        }
        for (tail, head, value) in self.tree_arcs() {
            gains[self.tree_node(tail)] += value * demand(head);
            gains[self.tree_node(head)] -= value * demand(head);
        }
        for (node, gain) in gains.into_iter().enumerate().filter(|&(node, gain)| node != network.depot && gain != 0.0) {
            let (tail, head) = if gain > 0.0 { (node, self.sink()) } else { (network.depot, node) };
            flow.add_arc(tail, head, gain.abs());
        }
        flow.solve(network.depot, self.sink(), f64::INFINITY);
        let side = flow.sink_side(self.sink());
        self.read(region, |node| side[node]);
    }
}
