//! Rounded capacity cuts, for a set S of vertices and any set T of terminals.
//!
//! T needs r = ⌈|T| / Q⌉ components, and each ρ = |T| − Q(r − 1) of its terminals that are served elsewhere save at
//! most one. A component with core vertices in S has two edges out of it. It serves the terminals on those vertices,
//! those that hang from them, and those at the other ends of the edges. So
//!
//! edges out of S + (2 / ρ) · Σ over T of (1 − served from S) ≥ 2r.
//!
//! A terminal with several edges into S counts several times, but each further edge is also one more out of S.
//! That makes up for it if ρ is at least 2. Otherwise the ends of the edges are not counted.

use std::collections::HashSet;

use super::support::{Support, Terms};
use crate::Context;
use crate::graph::MaxFlow;

const MIN_VIOLATION: f64 = 0.02;

/// The most violated pairs from the walks that are improved further, and the least violation that they must have.
const CANDIDATES: usize = 50;
const PROMISING: f64 = -0.8;

/// For a walk that follows the edges, and for one that seeks terminals.
const REWARDS: [f64; 2] = [0.6, 3.0];

/// Grows S from each terminal, and then alternates between the best T for S and the best S for T.
pub(super) fn separate(support: &mut Support, flow: &mut MaxFlow, context: &Context) {
    let (mut candidates, mut seen) = (Vec::new(), HashSet::new());
    for &seed in support.variables.instance.terminals.iter().take_while(|_| !context.out_of_time()) {
        for reward in REWARDS {
            walk(support, seed, reward, &mut seen, &mut candidates);
        }
    }
    candidates.sort_by(|a: &Choice, b| b.violation.total_cmp(&a.violation));
    let (mut tried, mut found) = (HashSet::new(), Vec::new());
    for mut choice in candidates {
        if tried.len() >= CANDIDATES || context.out_of_time() {
            break;
        }
        while tried.insert(choice.terminals.clone()) {
            let set = best_set(support, &choice.terminals, flow);
            match set.best_choice(choice.terminals.len()).filter(|next| next.violation > choice.violation - 1e-9) {
                Some(next) if next.terminals != choice.terminals => choice = next,
                last => found.extend(last.filter(|last| last.violation > MIN_VIOLATION).map(|last| (set.inside, last))),
            }
        }
    }
    let anchors = if found.is_empty() { Vec::new() } else { anchors(support) };
    for (set, choice) in found {
        let inside: Vec<bool> = anchors.iter().map(|&anchor| set[anchor]).collect();
        let (terms, least) = inequality(support, &inside, &choice.terminals);
        support.offer(terms, least);
    }
}

/// r and ρ, for at least one terminal.
fn rounding(terminals: usize, capacity: usize) -> (f64, f64) {
    let full = (terminals - 1) / capacity;
    ((full + 1) as f64, (terminals - full * capacity) as f64)
}

/// A set T, in order, and the violation that it has with some S.
struct Choice {
    terminals: Vec<usize>,
    violation: f64,
}

/// Adds the vertex that adds fewest edges, less `reward` for each Q terminals served, until it meets an earlier walk.
/// Keeps the best T for each r.
fn walk(support: &Support, seed: usize, reward: f64, seen: &mut HashSet<u64>, candidates: &mut Vec<Choice>) {
    let instance = support.variables.instance;
    let (mut set, mut digest) = (Set::new(support), reward.to_bits());
    let gain = |vertex: usize| {
        let own = if support.is_terminal[vertex] { support.on_core(vertex) } else { 0.0 };
        let load = own + support.assignees[vertex].iter().map(|link| link.1).sum::<f64>();
        (load, support.edges[vertex].iter().map(|edge| edge.1).sum::<f64>() - reward * load / instance.capacity as f64)
    };
    let (loads, mut growth): (Vec<f64>, Vec<f64>) = (0..support.size()).map(gain).unzip();
    let start = support.bases[seed].iter().copied().chain([(seed, support.on_core(seed))]);
    let mut frontier = Vec::from_iter(start.max_by(|a, b| a.1.total_cmp(&b.1)).map(|place| place.0));
    let (mut load, mut best) = (0.0, Vec::<Option<Choice>>::new());
    while let Some(place) = (0..frontier.len()).min_by(|&a, &b| growth[frontier[a]].total_cmp(&growth[frontier[b]])) {
        let vertex = frontier.swap_remove(place);
        set.insert(vertex);
        load += loads[vertex];
        digest ^= (vertex as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(vertex as u32);
        if !seen.insert(digest) {
            break;
        }
        for &(other, value) in support.edges[vertex].iter().filter(|edge| edge.0 != instance.depot) {
            growth[other] -= 2.0 * value;
            if !set.inside[other] && !frontier.contains(&other) {
                frontier.push(other);
            }
        }
        let size = load.round() as usize + 2;
        if size > instance.capacity
            && let Some(choice) = set.best_choice(size).filter(|choice| choice.violation > PROMISING)
        {
            let full = (choice.terminals.len() - 1) / instance.capacity;
            best.resize_with(best.len().max(full + 1), || None);
            if best[full].as_ref().is_none_or(|known| known.violation < choice.violation) {
                best[full] = Some(choice);
            }
        }
    }
    candidates.extend(best.into_iter().flatten());
}

struct Set<'a> {
    support: &'a Support<'a>,
    inside: Vec<bool>,
    edges_out: f64,
    /// For each terminal, how far it is on a core in the set or hangs from one, and its edges into the set.
    served: Vec<f64>,
    touched: Vec<f64>,
}

impl<'a> Set<'a> {
    fn new(support: &'a Support<'a>) -> Self {
        let zeros = vec![0.0; support.size()];
        Self { support, inside: vec![false; support.size()], edges_out: 0.0, served: zeros.clone(), touched: zeros }
    }

    fn insert(&mut self, vertex: usize) {
        self.inside[vertex] = true;
        self.served[vertex] += self.support.on_core(vertex);
        self.support.assignees[vertex].iter().for_each(|&(terminal, value)| self.served[terminal] += value);
        for &(other, value) in &self.support.edges[vertex] {
            self.edges_out += if self.inside[other] { -value } else { value };
            self.touched[other] += value;
        }
    }

    /// The best T among those that need as many components as `size` terminals do, if that is more than one.
    fn best_choice(&self, size: usize) -> Option<Choice> {
        let Self { support, inside, served, touched, .. } = self;
        let (terminals, capacity) = (&support.variables.instance.terminals, support.variables.instance.capacity);
        let full = (size.min(terminals.len()) - 1) / capacity * capacity;
        if full == 0 || self.edges_out >= 2.0 * rounding(full + 1, capacity).0 - PROMISING {
            return None;
        }
        let mut best: Option<Choice> = None;
        for (counts_ends, sizes) in [(false, full + 1..=full + 1), (true, full + 2..=full + capacity)] {
            let share = |t: usize| served[t] + if counts_ends && !inside[t] { touched[t] } else { 0.0 };
            let mut ranked: Vec<_> = terminals.iter().map(|&t| (1.0 - share(t), t)).filter(|t| t.0 < 1.0).collect();
            ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            let (mut missed, mut most) = (0.0, (best.as_ref().map_or(f64::NEG_INFINITY, |best| best.violation), 0));
            for (count, entry) in (1..=*sizes.end()).zip(&ranked) {
                missed += entry.0;
                let (components, remainder) = rounding(count, capacity);
                let violation = 2.0 * (components - missed / remainder) - self.edges_out;
                if sizes.contains(&count) && violation > most.0 - 1e-9 {
                    most = (violation, count);
                }
            }
            if most.1 > 0 {
                let mut terminals: Vec<usize> = ranked[..most.1].iter().map(|entry| entry.1).collect();
                terminals.sort_unstable();
                best = Some(Choice { terminals, violation: most.0 });
            }
        }
        best
    }
}

/// By a minimum cut.
fn best_set<'a>(support: &'a Support<'a>, terminals: &[usize], flow: &mut MaxFlow) -> Set<'a> {
    let (instance, sink) = (support.variables.instance, support.size());
    let remainder = rounding(terminals.len(), instance.capacity).1;
    let (mut gains, mut discounts) = (vec![0.0; sink], vec![0.0; sink]);
    for &terminal in terminals {
        let places = support.bases[terminal].iter().copied().chain([(terminal, support.on_core(terminal))]);
        places.for_each(|(place, value)| gains[place] += 2.0 / remainder * value);
        discounts[terminal] = if remainder >= 2.0 { 2.0 / remainder } else { 0.0 };
    }
    flow.reset(sink + 1);
    for vertex in 0..sink {
        support.edges[vertex]
            .iter()
            .for_each(|edge| _ = flow.add_arc(vertex, edge.0, edge.1 * (1.0 - discounts[vertex])));
        if gains[vertex] > 0.0 {
            flow.add_arc(vertex, sink, gains[vertex]);
        }
    }
    flow.solve(instance.depot, sink, f64::INFINITY);
    let (mut set, side) = (Set::new(support), flow.sink_side(sink));
    instance.vertices().filter(|&vertex| side[vertex]).for_each(|vertex| set.insert(vertex));
    set
}

/// A vertex that the point has on no core may be on either side. With the nearest that is on one, the cut is hardest
/// to evade.
fn anchors(support: &Support) -> Vec<usize> {
    let (instance, edges) = (support.variables.instance, &support.edges);
    let on_core: Vec<usize> =
        (0..edges.len()).filter(|&vertex| vertex == instance.depot || !edges[vertex].is_empty()).collect();
    let nearest = |vertex: usize| match instance.cost.row(vertex) {
        _ if vertex == instance.depot || !edges[vertex].is_empty() => vertex,
        costs => on_core.iter().copied().min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(instance.depot),
    };
    (0..edges.len()).map(nearest).collect()
}

/// The terms, and the least that they add up to.
pub(super) fn inequality(support: &Support, inside: &[bool], terminals: &[usize]) -> (Terms, f64) {
    let variables = support.variables;
    let (components, remainder) = rounding(terminals.len(), variables.instance.capacity);
    let (mut terms, mut least, weight) = (support.boundary(inside), 2.0 * components, 2.0 / remainder);
    for &terminal in terminals {
        let bases = variables.bases[terminal].iter().filter(|link| inside[link.other] != inside[terminal]);
        if inside[terminal] {
            terms.extend(bases.map(|link| (link.column, weight)));
        } else {
            let edges = variables.edges[terminal].iter().filter(|link| remainder >= 2.0 && inside[link.other]);
            terms.extend(bases.chain(edges).map(|link| (link.column, -weight)));
            least -= weight;
        }
    }
    (terms, least)
}
