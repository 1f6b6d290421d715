//! Directed cuts of the layered graph, and their separation by maximum flows.

use std::collections::HashSet;

use espalier_problems::rckrmsf::Loss;

use super::arcs::{Arc, ArcCopy, Arcs};
use crate::Context;
use crate::graph::MaxFlow;

/// Below every depth.
pub(super) const OUTSIDE: Loss = -1;

const MIN_VIOLATION: f64 = 1e-6;

const CUTS_PER_CUSTOMER: usize = 2;

/// A set of vertex copies that some arc must enter, since it holds all copies of one customer and no supply vertex.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Cut {
    /// For each vertex, the depth up to which its copies are inside.
    pub limit: Vec<Loss>,
}

impl Cut {
    #[inline]
    pub(super) fn is_entered_by(&self, arc: &Arc, depth: Loss) -> bool {
        self.limit[arc.tail] < depth && depth + arc.loss <= self.limit[arc.head]
    }
}

/// The part of the layered graph that a point uses. Free arcs lead from each copy of a vertex to the next deeper one.
pub(super) struct Support<'a> {
    arcs: &'a Arcs<'a>,
    point: &'a [(ArcCopy, f64)],
    /// The vertex and depth of each node, in order. The last node stands for all supply vertices.
    copies: Vec<(usize, Loss)>,
    flow: MaxFlow,
}

impl<'a> Support<'a> {
    pub(super) fn new(arcs: &'a Arcs<'a>, point: &'a [(ArcCopy, f64)]) -> Self {
        let network = arcs.network;
        let tails = point.iter().map(|(copy, _)| (arcs.all[copy.arc].tail, copy.depth));
        let ends = network.customers.iter().map(|&customer| (customer, network.budget));
        let mut copies: Vec<_> = tails.filter(|copy| !network.is_supply[copy.0]).chain(ends).collect();
        copies.sort_unstable();
        copies.dedup();
        let mut support = Self { arcs, point, copies, flow: MaxFlow::default() };
        support.flow.reset(support.copies.len() + 1);
        for (copy, value) in point {
            let Arc { tail, head, loss, .. } = arcs.all[copy.arc];
            support.flow.add_arc(support.node(tail, copy.depth), support.node(head, copy.depth + loss), *value);
        }
        for (node, _) in support.copies.windows(2).enumerate().filter(|(_, two)| two[0].0 == two[1].0) {
            support.flow.add_arc(node, node + 1, f64::INFINITY);
        }
        support
    }

    /// The first copy of a vertex at this depth or deeper.
    fn node(&self, vertex: usize, depth: Loss) -> usize {
        if self.arcs.network.is_supply[vertex] {
            return self.copies.len();
        }
        self.copies.partition_point(|&copy| copy < (vertex, depth))
    }

    /// Finds a violated cut for every customer that has one, and then another that shares no used arc with it.
    pub(super) fn violated_cuts(&mut self, context: &Context) -> Vec<Cut> {
        let (network, source) = (self.arcs.network, self.copies.len());
        let (mut cuts, mut seen) = (Vec::new(), HashSet::new());
        for &customer in network.customers.iter().take_while(|_| !context.out_of_time()) {
            let sink = self.node(customer, network.budget);
            self.point.iter().enumerate().for_each(|(index, entry)| self.flow.set_capacity(index, entry.1));
            let mut sent = self.flow.solve(source, sink, 1.0);
            for _ in 0..CUTS_PER_CUSTOMER {
                if sent > 1.0 - MIN_VIOLATION {
                    break;
                }
                let cut = self.cut_nearest_to(sink);
                for (index, (copy, _)) in self.point.iter().enumerate() {
                    if cut.is_entered_by(&self.arcs.all[copy.arc], copy.depth) {
                        self.flow.set_capacity(index, 1.0);
                    }
                }
                sent += self.flow.augment(source, sink, 1.0 - sent);
                if seen.insert(cut.clone()) {
                    cuts.push(cut);
                }
            }
        }
        cuts
    }

    /// Its limits are as shallow as they can be. Deeper ones are as violated, but take many times more rounds.
    fn cut_nearest_to(&mut self, sink: usize) -> Cut {
        let mut limit = vec![OUTSIDE; self.arcs.network.size];
        let inside = self.copies.iter().zip(self.flow.sink_side(sink)).filter(|entry| *entry.1);
        inside.for_each(|(&(vertex, depth), _)| limit[vertex] = depth);
        Cut { limit }
    }
}
