//! Finds violated inequalities. At an integral point that is no feasible tree, it always finds one.

use std::collections::HashSet;

use super::LoadRanges;
use super::inequalities::{Cut, Fraction};
use crate::Context;
use crate::cmst::network::Network;
use crate::cmst::relaxation::{Graph, Inequality, Set, Support, Variable};

const MIN_VIOLATION: f64 = 0.01;

/// Remainders are tallied in at most this many bins.
const BINS: usize = 32;

/// Sets grow to this size, except with the factor 1/Q.
const LARGEST_SET: usize = 80;

pub(super) struct Separator<'a> {
    network: &'a Network<'a>,
    /// 1/Q is the first.
    factors: Vec<Fraction>,
    context: &'a Context<'a>,
}

impl<'a> Separator<'a> {
    pub(super) fn new(network: &'a Network<'a>, levels: LoadRanges, context: &'a Context<'a>) -> Self {
        let fraction = |numerator: u64, denominator: u64| Fraction {
            numerator: numerator as i64,
            denominator: denominator as i64,
        };
        let (capacity, least) = (network.capacity, network.min_demand);
        let simple = (0..4).filter_map(|count| capacity.checked_sub(count * least)).map(|room| fraction(1, room));
        let by_level =
            (2..=levels.count).flat_map(|count| (1..count).map(move |part| fraction(part, count * levels.width)));
        let mut factors = Vec::<Fraction>::new();
        for factor in simple.chain(by_level).filter(|factor| factor.denominator > 0) {
            if factors.iter().all(|known| known.numerator * factor.denominator != factor.numerator * known.denominator)
            {
                factors.push(factor);
            }
        }
        Self { network, factors, context }
    }

    /// Up to `count` cuts on sets, and any number of the sparse ones on arcs.
    pub(super) fn separate(&self, support: &Support, count: usize) -> Vec<Cut> {
        let network = self.network;
        let (mut arcs, mut loads) =
            (Graph::new(network.size(), network.root), Graph::new(network.size(), network.root));
        let mut at_vertex = vec![Vec::new(); network.size()];
        for (index, &(variable, value)) in support.iter().enumerate() {
            arcs.add_arc(variable.tail(), variable.head(), value);
            add_flow(&mut loads, &variable, value * f64::from(variable.most), value * f64::from(variable.least));
            at_vertex[variable.tail()].push(index);
            at_vertex[variable.head()].push(index);
        }
        loads.prizes.iter_mut().zip(network.demand).for_each(|(prize, &demand)| *prize += demand as f64);
        let mut cuts: Vec<Cut> = arcs.violated_cutsets(network).into_iter().map(Cut::Connection).collect();
        cuts.extend(loads.best_sets(network).into_iter().map(Cut::Flow));
        cuts.extend(support.iter().filter(|entry| entry.0.tail() != network.root).map(|(arc, _)| Cut::Precedence {
            tail: arc.tail(),
            head: arc.head(),
            load: arc.least,
        }));
        cuts.retain(|cut| cut.violation(network, support) > MIN_VIOLATION);

        let mut rounded = Vec::new();
        for (index, &factor) in self.factors.iter().enumerate() {
            let largest = if index == 0 { usize::MAX } else { LARGEST_SET };
            self.grow_sets(factor, largest, support, &at_vertex, &mut rounded);
        }
        rounded.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut seen = HashSet::new();
        let distinct = rounded.into_iter().filter(|(_, set, _)| seen.insert(set.clone()));
        cuts.extend(distinct.take(count).map(|(_, set, factor)| Cut::rounded(set, factor)));
        cuts
    }

    /// From each terminal, the set whose rounded inequality scores best.
    fn grow_sets(
        &self,
        factor: Fraction,
        largest: usize,
        support: &Support,
        at_vertex: &[Vec<usize>],
        found: &mut Vec<(f64, Set, Fraction)>,
    ) {
        let network = self.network;
        let mut row = RoundedRow::new(factor);
        let mut graph = Graph::new(network.size(), network.root);
        let scale = factor.numerator as f64 / factor.denominator as f64;
        graph.prizes = network.demand.iter().map(|&demand| scale * demand as f64).collect();
        let terms: Vec<[Term; 2]> = support
            .iter()
            .map(|(variable, value)| {
                let terms = [variable.most.into(), -i64::from(variable.least)].map(|load| row.term(load));
                add_flow(&mut graph, variable, value * terms[0].rounded_up(), -value * terms[1].rounded_up());
                terms
            })
            .collect();
        let mut inside = vec![false; network.size()];
        for &seed in network.terminals.iter().take_while(|_| !self.context.out_of_time()) {
            let chain = graph.grow(seed, largest);
            let (mut demand, mut best) = (0, (0.0, 0));
            inside.fill(false);
            row.clear();
            for (count, &vertex) in (1..).zip(&chain) {
                for &index in &at_vertex[vertex] {
                    let ((variable, value), [entering, leaving]) = (support[index], terms[index]);
                    match (variable.head() == vertex, inside[variable.tail()] || inside[variable.head()]) {
                        (true, false) => row.add(entering, value),
                        (true, true) => row.add(leaving, -value),
                        (false, false) => row.add(leaving, value),
                        (false, true) => row.add(entering, -value),
                    }
                }
                inside[vertex] = true;
                demand += network.demand[vertex];
                let violation = row.violation(demand);
                if violation > MIN_VIOLATION {
                    let score = violation / (count as f64 * (1.0 + scale * network.capacity as f64)).sqrt();
                    if score > best.0 {
                        best = (score, count);
                    }
                }
            }
            if best.1 > 0 {
                found.push((best.0, Set::new(network, chain[..best.1].iter().copied()), factor));
            }
        }
    }
}

/// Makes an arc cost a set `entering` if it enters, and earn it `leaving` if it leaves.
fn add_flow(graph: &mut Graph, arc: &Variable, entering: f64, leaving: f64) {
    graph.add_arc(arc.tail(), arc.head(), entering - leaving);
    graph.prizes[arc.tail()] += leaving;
    graph.prizes[arc.head()] -= leaving;
}

/// A load times the factor. The remainder is rounded up to a bin, so that no violation is overstated.
#[derive(Clone, Copy)]
struct Term {
    whole: f64,
    bin: usize,
}

impl Term {
    fn rounded_up(self) -> f64 {
        self.whole + f64::from(self.bin > 0)
    }
}

/// The left side of a rounded inequality, kept in a form that suits any demand on the right.
struct RoundedRow {
    factor: Fraction,
    bin_width: u64,
    whole: f64,
    bins: Vec<f64>,
}

impl RoundedRow {
    fn new(factor: Fraction) -> Self {
        let largest = factor.denominator as u64 - 1;
        let bin_width = largest.div_ceil(BINS as u64).max(1);
        Self { factor, bin_width, whole: 0.0, bins: vec![0.0; largest.div_ceil(bin_width) as usize + 1] }
    }

    fn term(&self, load: i64) -> Term {
        let (whole, remainder) = self.factor.times(load);
        Term { whole: whole as f64, bin: (remainder as u64).div_ceil(self.bin_width) as usize }
    }

    fn clear(&mut self) {
        self.whole = 0.0;
        self.bins.fill(0.0);
    }

    fn add(&mut self, term: Term, value: f64) {
        self.whole += term.whole * value;
        self.bins[term.bin] += value;
    }

    fn violation(&self, demand: u64) -> f64 {
        let (whole, remainder) = self.factor.times_demand(demand);
        let step = self.bin_width as f64 / remainder as f64;
        let parts = (0..).zip(&self.bins).map(|(bin, value)| value * (f64::from(bin) * step).min(1.0));
        (whole + 1) as f64 - self.whole - parts.sum::<f64>()
    }
}
