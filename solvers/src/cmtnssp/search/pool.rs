//! The components of good designs, and their best combination by set partitioning.

use std::collections::BTreeMap;

use espalier_problems::{Random, Solution};
use rand::{Rng, SeedableRng};

use crate::Context;
use crate::branch_and_cut::{self, Options};
use crate::cmtnssp::design::Design;
use crate::cmtnssp::network::Network;
use crate::lp::{Column, Model, Row};

const NODE_LIMIT: u64 = 30;

/// Roughly, of the matrix of the integer program.
const MAX_ENTRIES: usize = 40_000;

struct Entry {
    part: Solution,
    cost: f64,
    /// The cost of the best design that it was part of.
    design_cost: f64,
}

pub(super) struct Pool<'a> {
    network: &'a Network<'a>,
    /// A random number for each vertex. Those of a component, combined, are its key.
    vertex_keys: Vec<u64>,
    entries: BTreeMap<u64, Entry>,
    /// The most entries that are combined. Those from the costliest designs are evicted.
    capacity: usize,
    /// The design cost of the last evicted entry. Only cheaper designs add entries.
    admission: f64,
    /// The key and cost of each component of the design in hand.
    scratch: Vec<(u64, f64)>,
}

impl<'a> Pool<'a> {
    pub(super) fn new(network: &'a Network<'a>) -> Self {
        let mut random = Random::seed_from_u64(0);
        let vertex_keys = (0..network.size()).map(|_| random.random()).collect();
        let Network { instance, .. } = network;
        let capacity = MAX_ENTRIES / (instance.terminals.len() / instance.m).max(10);
        Self { network, vertex_keys, entries: BTreeMap::new(), capacity, admission: f64::INFINITY, scratch: Vec::new() }
    }

    /// Keeps the feasible components of a design that costs `design_cost`.
    pub(super) fn collect(&mut self, design: &Design, design_cost: f64) {
        let network = self.network;
        if design_cost >= self.admission {
            return;
        }
        let pendants = || design.pendants().map(|[terminal, base]| (design.component_of(base), [terminal, base]));
        self.scratch.clear();
        self.scratch.resize(design.components.len(), (0, 0.0));
        let mut add = |component: usize, term: u64, cost: f64| {
            let (key, total) = &mut self.scratch[component];
            (*key, *total) = (key.wrapping_add(term), *total + cost);
        };
        for (_, edge) in design.edges() {
            add(
                edge.component,
                self.vertex_keys[edge.ends[0]].wrapping_add(self.vertex_keys[edge.ends[1]]),
                edge.cost(),
            );
        }
        for (component, [terminal, base]) in pendants() {
            add(component, self.vertex_keys[terminal].wrapping_mul(2), network.instance.pendant_cost[(terminal, base)]);
        }
        for (index, (&(key, cost), component)) in self.scratch.iter().zip(&design.components).enumerate() {
            let fits = component.load <= network.instance.capacity && component.vertices >= network.min_core();
            let known = self.entries.get_mut(&key);
            let design_cost = known.as_ref().map_or(design_cost, |entry| entry.design_cost.min(design_cost));
            if let Some(entry) = known.filter(|entry| entry.cost <= cost + network.tolerance) {
                entry.design_cost = design_cost;
            } else if fits && cost < network.prohibitive {
                let edges = design.edges().filter(|(_, edge)| edge.component == index).map(|(_, edge)| edge.ends);
                let pendants = pendants().filter(|pendant| pendant.0 == index).map(|pendant| pendant.1);
                let part = Solution { edges: edges.collect(), pendants: pendants.collect() };
                self.entries.insert(key, Entry { part, cost, design_cost });
            }
        }
        if self.entries.len() > 2 * self.capacity {
            self.trim();
        }
    }

    fn trim(&mut self) {
        let mut ranked: Vec<_> = self.entries.iter().map(|(&key, entry)| (entry.design_cost, key)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        for &(design_cost, key) in &ranked[..ranked.len().saturating_sub(self.capacity)] {
            self.entries.remove(&key);
            self.admission = design_cost;
        }
    }

    /// A design of m components from the pool that costs less than `cutoff`, if a short search finds one.
    pub(super) fn combine(&mut self, cutoff: f64, context: &Context) -> Option<Design<'a>> {
        self.trim();
        let (network, mut model) = (self.network, Model::default());
        let mut users = vec![Vec::new(); network.size()];
        for entry in self.entries.values() {
            let term = (model.add_column(Column::binary(entry.cost)), 1.0);
            for &vertex in entry.part.edges.iter().chain(&entry.part.pendants).flatten() {
                if users[vertex].last() != Some(&term) {
                    users[vertex].push(term);
                }
            }
        }
        if users[network.depot].is_empty() {
            return None;
        }
        for (vertex, terms) in users.into_iter().enumerate() {
            let most = if vertex == network.depot { network.instance.m as f64 } else { 1.0 };
            model.add_row(Row::between(if network.is_steiner(vertex) { 0.0 } else { most }, terms, most));
        }
        let options =
            Options { cutoff, node_limit: NODE_LIMIT, silent: true, strong_candidates: 0, ..Options::default() };
        // If the linear program fails, the search goes on without this recombination.
        let values = branch_and_cut::solve(&model, &mut (), &options, context).ok()?.values?;
        let chosen = self.entries.values().zip(values).filter(|choice| choice.1 > 0.5);
        Some(Design::from_parts(network, chosen.map(|choice| &choice.0.part)))
    }
}
