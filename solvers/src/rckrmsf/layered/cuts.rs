//! Directed cuts of the layered graph, and their separation by maximum flows.

use std::collections::{BTreeMap, HashSet};

use espalier_problems::rckrmsf::Loss;

use super::arcs::{Arc, ArcCopy, Arcs};
use crate::Context;
use crate::graph::MaxFlow;

/// Below every depth.
pub(super) const OUTSIDE: Loss = -1;

const MIN_VIOLATION: f64 = 1e-6;

/// A cut on two vertices has few entries, so it is worth a row even if larger ones are more violated.
const MIN_PAIR_VIOLATION: f64 = 0.005;

/// The share of the earlier points in their running average, and the least value that stays in it.
const PERSISTENCE: f64 = 0.7;
const NEGLIGIBLE: f64 = 0.003;

/// With fewer cuts than this from the average, the point itself is separated too.
const FEW_CUTS: usize = 10;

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

/// The running average of a node's points. A cut that it violates as well as the last point is harder to evade, so
/// the rounds zigzag less.
#[derive(Default)]
pub(super) struct Average(BTreeMap<ArcCopy, f64>);

impl Average {
    /// Takes in the point, and returns cuts that it violates. There are some if it violates any.
    pub(super) fn separate(&mut self, arcs: &Arcs, point: &[(ArcCopy, f64)], context: &Context) -> Vec<Cut> {
        let share = if self.0.is_empty() { 0.0 } else { PERSISTENCE };
        self.0.values_mut().for_each(|value| *value *= share);
        self.0.retain(|_, value| *value > NEGLIGIBLE);
        point.iter().for_each(|&(copy, value)| *self.0.entry(copy).or_default() += (1.0 - share) * value);
        let average: Vec<_> = self.0.iter().map(|(&copy, &value)| (copy, value)).collect();
        let (mut cuts, mut larger) = (pair_cuts(arcs, &average), Support::new(arcs, &average).violated_cuts(context));
        larger.retain(|cut| !cuts.contains(cut));
        cuts.extend(larger);
        cuts.retain(|cut| {
            let entering = point.iter().filter(|(copy, _)| cut.is_entered_by(&arcs.all[copy.arc], copy.depth));
            entering.map(|entry| entry.1).sum::<f64>() < 1.0 - MIN_VIOLATION
        });
        if cuts.len() < FEW_CUTS {
            let mut own = Support::new(arcs, point).violated_cuts(context);
            own.retain(|cut| !cuts.contains(cut));
            cuts.extend(own);
        }
        cuts
    }
}

/// For each arc, the most violated cut that holds its head and the shallow copies of its tail, and nothing else.
/// The point must be in the order of its copies.
fn pair_cuts(arcs: &Arcs, point: &[(ArcCopy, f64)]) -> Vec<Cut> {
    let (network, mut cuts) = (arcs.network, Vec::new());
    let mut entering = vec![Vec::new(); network.size];
    point.iter().for_each(|&(copy, value)| entering[arcs.all[copy.arc].head].push((copy, value)));
    for head in 0..network.size {
        for copies in entering[head].chunk_by(|a, b| a.0.arc == b.0.arc) {
            let (tail, mut used, mut best) = (arcs.all[copies[0].0.arc].tail, 0.0, (MIN_PAIR_VIOLATION, OUTSIDE));
            for &(ArcCopy { depth, .. }, value) in copies.iter().filter(|_| !network.is_supply[tail]) {
                let feeds =
                    |copy: ArcCopy| arcs.all[copy.arc].tail != head && copy.depth + arcs.all[copy.arc].loss <= depth;
                used += value;
                let violation =
                    used - entering[tail].iter().filter(|entry| feeds(entry.0)).map(|entry| entry.1).sum::<f64>();
                if violation > best.0 {
                    best = (violation, depth);
                }
            }
            if best.1 != OUTSIDE {
                let mut limit = vec![OUTSIDE; network.size];
                (limit[head], limit[tail]) = (network.budget, best.1);
                cuts.push(Cut { limit });
            }
        }
    }
    cuts
}

/// The part of the layered graph that a point uses. Free arcs lead from each copy of a vertex to the next deeper one.
struct Support<'a> {
    arcs: &'a Arcs<'a>,
    /// The vertex and depth of each node, in order. The last node stands for all supply vertices.
    copies: Vec<(usize, Loss)>,
    flow: MaxFlow,
}

impl<'a> Support<'a> {
    fn new(arcs: &'a Arcs<'a>, point: &[(ArcCopy, f64)]) -> Self {
        let network = arcs.network;
        let tails = point.iter().map(|(copy, _)| (arcs.all[copy.arc].tail, copy.depth));
        let ends = network.customers.iter().map(|&customer| (customer, network.budget));
        let mut copies: Vec<_> = tails.filter(|copy| !network.is_supply[copy.0]).chain(ends).collect();
        copies.sort_unstable();
        copies.dedup();
        let mut support = Self { arcs, copies, flow: MaxFlow::default() };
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

    /// Finds a violated cut for every customer that has one.
    fn violated_cuts(&mut self, context: &Context) -> Vec<Cut> {
        let (network, source) = (self.arcs.network, self.copies.len());
        let (mut cuts, mut seen) = (Vec::new(), HashSet::new());
        for &customer in network.customers.iter().take_while(|_| !context.out_of_time()) {
            let sink = self.node(customer, network.budget);
            if self.flow.solve(source, sink, 1.0) <= 1.0 - MIN_VIOLATION {
                let cut = self.cut_nearest_to(sink);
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
