//! Rounded capacity cuts. A set with t terminals meets r = ⌈t / Q⌉ components, each with two edges out of it.
//! One component fewer will do only if ρ = t − Q(r − 1) of those terminals hang from vertices outside, so
//!
//! edges out of the set + (2 / ρ) · pendant edges out of the set ≥ 2r.

use std::collections::BTreeSet;

use super::support::{Support, members};
use crate::Context;

const MIN_VIOLATION: f64 = 0.01;

/// The steps for which a vertex that entered or left the set stays as it is.
const TENURE: usize = 4;

/// Grows a set from each vertex, and moves it about by tabu search at each number of components.
pub(super) fn separate(support: &mut Support, context: &Context) {
    let instance = support.variables.instance;
    let mut found = BTreeSet::new();
    for &seed in &instance.terminals {
        if context.out_of_time() {
            return;
        }
        let mut set = Set::new(support);
        let mut next = Some(seed);
        while let Some(vertex) = next {
            set.toggle(vertex);
            if support.is_terminal[vertex] && set.totals.terminals % instance.capacity == 1 % instance.capacity {
                found.extend(set.clone().most_violated_nearby());
            }
            let outside = instance.vertices().filter(|&vertex| !set.inside[vertex] && set.is_relevant(vertex));
            let growth = |&vertex: &usize| set.toggled(vertex).tightness();
            next = outside.min_by(|a, b| growth(a).total_cmp(&growth(b)));
        }
    }
    for inside in found {
        let terminals = members(&inside).filter(|&vertex| support.is_terminal[vertex]);
        let (components, remainder) = rounding(terminals.clone().count(), instance.capacity);
        let leaving =
            terminals.flat_map(|terminal| &support.variables.bases[terminal]).filter(|link| !inside[link.other]);
        let mut terms = support.boundary(&inside);
        terms.extend(leaving.map(|link| (link.column, 2.0 / remainder)));
        support.offer(terms, 2.0 * components);
    }
}

/// r and ρ, for at least one terminal.
fn rounding(terminals: usize, capacity: usize) -> (f64, f64) {
    let full = (terminals - 1) / capacity;
    ((full + 1) as f64, (terminals - full * capacity) as f64)
}

#[derive(Clone, Copy, Default)]
struct Totals {
    terminals: usize,
    edges_out: f64,
    pendants_out: f64,
}

impl Totals {
    fn tightness(self) -> f64 {
        self.edges_out + 2.0 * self.pendants_out
    }

    fn violation(self, capacity: usize) -> f64 {
        if self.terminals == 0 {
            return f64::NEG_INFINITY;
        }
        let (components, remainder) = rounding(self.terminals, capacity);
        2.0 * components - self.edges_out - 2.0 / remainder * self.pendants_out
    }
}

#[derive(Clone)]
struct Set<'a> {
    support: &'a Support<'a>,
    inside: Vec<bool>,
    totals: Totals,
    /// What each vertex adds to the edges and to the pendant edges out of the set by being in it.
    effect: Vec<[f64; 2]>,
    /// How many members each vertex has an edge or a pendant edge to.
    contacts: Vec<i32>,
}

impl<'a> Set<'a> {
    fn new(support: &'a Support<'a>) -> Self {
        let sum = |links: &[(usize, f64)]| links.iter().map(|link| link.1).sum();
        let size = support.size();
        let effect = (0..size).map(|vertex| [sum(&support.edges[vertex]), sum(&support.bases[vertex])]).collect();
        Self { support, inside: vec![false; size], totals: Totals::default(), effect, contacts: vec![0; size] }
    }

    /// Whether the vertex is worth a look: a terminal, or a Steiner node that touches the set.
    fn is_relevant(&self, vertex: usize) -> bool {
        self.contacts[vertex] > 0 || self.support.is_terminal[vertex]
    }

    fn toggled(&self, vertex: usize) -> Totals {
        let (Totals { terminals, edges_out, pendants_out }, [edges, pendants]) = (self.totals, self.effect[vertex]);
        let weight = usize::from(self.support.is_terminal[vertex]);
        if self.inside[vertex] {
            Totals {
                terminals: terminals - weight,
                edges_out: edges_out - edges,
                pendants_out: pendants_out - pendants,
            }
        } else {
            Totals {
                terminals: terminals + weight,
                edges_out: edges_out + edges,
                pendants_out: pendants_out + pendants,
            }
        }
    }

    fn toggle(&mut self, vertex: usize) {
        self.totals = self.toggled(vertex);
        self.inside[vertex] ^= true;
        let (support, sign) = (self.support, if self.inside[vertex] { 1 } else { -1 });
        for (links, kind, factor) in [(&support.edges, 0, 2.0), (&support.bases, 1, 1.0), (&support.assignees, 1, 1.0)]
        {
            for &(other, value) in &links[vertex] {
                self.effect[other][kind] -= f64::from(sign) * factor * value;
                self.contacts[other] += sign;
            }
        }
    }

    fn most_violated_nearby(mut self) -> Option<Vec<bool>> {
        let instance = self.support.variables.instance;
        let (mut best, mut most) = (None, MIN_VIOLATION);
        let mut recent = [instance.depot; TENURE];
        for step in 0..(instance.capacity + 2 * TENURE).min(30) {
            let violation = self.totals.violation(instance.capacity);
            if violation > most {
                (best, most) = (Some(self.inside.clone()), violation + 1e-9);
            }
            let movable = instance.vertices().filter(|&vertex| self.is_relevant(vertex) && !recent.contains(&vertex));
            let scored = movable.map(|vertex| (self.toggled(vertex).violation(instance.capacity), vertex));
            let Some((_, vertex)) = scored.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            self.toggle(vertex);
            recent[step % TENURE] = vertex;
        }
        best
    }
}
