//! The subtrees that the search has seen, and their neighbours that a linear program's prices favour.

use std::collections::HashSet;

use espalier_problems::Random;
use rand::{RngCore, SeedableRng};

use crate::cmst::network::Network;
use crate::cmst::spanning::{Link, cost_with_each_vertex, span};

/// A full pool takes no more until it is trimmed.
const CAPACITY: usize = 200_000;

/// The most groups that one call of `add_neighbours` adds.
const NEW_NEIGHBOURS: usize = 8;

/// A set of terminals within the capacity.
pub(super) struct Group {
    pub members: Box<[u32]>,
    /// Of their minimum spanning tree with the root.
    pub cost: f64,
    key: u64,
}

impl Group {
    pub(super) fn members(&self) -> impl Iterator<Item = usize> + Clone {
        self.members.iter().map(|&vertex| vertex as usize)
    }

    pub(super) fn reduced_cost(&self, prices: &Prices) -> f64 {
        self.cost - prices.per_group - self.members().map(|vertex| prices.per_vertex[vertex]).sum::<f64>()
    }
}

#[derive(Clone, Default)]
pub(super) struct Prices {
    /// Minus infinity for a vertex that no group may hold.
    pub per_vertex: Vec<f64>,
    pub per_group: f64,
}

pub(super) struct Pool<'a> {
    pub network: &'a Network<'a>,
    pub groups: Vec<Group>,
    /// A group's key is the sum of its members' keys.
    vertex_keys: Vec<u64>,
    keys: HashSet<u64>,
    links: Vec<Link>,
    totals: Vec<f64>,
}

impl<'a> Pool<'a> {
    pub(super) fn new(network: &'a Network<'a>) -> Self {
        let mut random = Random::seed_from_u64(0);
        let vertex_keys = (0..network.size()).map(|_| random.next_u64()).collect();
        let totals = vec![0.0; network.size()];
        Self { network, groups: Vec::new(), vertex_keys, keys: HashSet::new(), links: Vec::new(), totals }
    }

    /// Returns whether the group is new.
    pub(super) fn add(&mut self, members: impl Iterator<Item = usize> + Clone, cost: f64) -> bool {
        let key = members.clone().fold(0, |key: u64, vertex| key.wrapping_add(self.vertex_keys[vertex]));
        let is_new = self.groups.len() < CAPACITY && self.keys.insert(key);
        if is_new {
            self.groups.push(Group { members: members.map(|vertex| vertex as u32).collect(), cost, key });
        }
        is_new
    }

    /// Adds the best few new groups with one terminal less, more or exchanged, if their reduced cost is below `limit`.
    pub(super) fn add_neighbours(&mut self, index: usize, prices: &Prices, limit: f64) {
        let network = self.network;
        let members: Vec<usize> = self.groups[index].members().collect();
        let without = |left_out: Option<usize>| members.iter().copied().filter(move |&vertex| Some(vertex) != left_out);
        let mut neighbours = Vec::new();
        for left_out in members.iter().copied().map(Some).chain([None]) {
            self.links.clear();
            self.links.extend(without(left_out).map(|vertex| Link::new(network, vertex, network.root)));
            let cost = span(network, &mut self.links);
            let room = network.capacity - without(left_out).map(|vertex| network.demand[vertex]).sum::<u64>();
            let worth = prices.per_group + without(left_out).map(|vertex| prices.per_vertex[vertex]).sum::<f64>();
            if cost - worth < limit && !self.links.is_empty() {
                neighbours.push((cost - worth, cost, left_out, None));
            }
            if room >= network.min_demand {
                cost_with_each_vertex(network, &self.links, &mut self.totals);
                for (vertex, (&cost, price)) in self.totals.iter().zip(&prices.per_vertex).enumerate() {
                    if cost - price < worth + limit && network.demand[vertex] <= room && !members.contains(&vertex) {
                        neighbours.push((cost - price - worth, cost, left_out, Some(vertex)));
                    }
                }
            }
        }
        neighbours.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut added = 0;
        for (_, cost, left_out, joining) in neighbours {
            added += usize::from(self.add(without(left_out).chain(joining), cost));
            if added == NEW_NEIGHBOURS {
                break;
            }
        }
    }

    /// Keeps the `count` groups of least reduced cost, in that order.
    pub(super) fn trim(&mut self, prices: &Prices, count: usize) {
        let mut ranked: Vec<_> = self.groups.drain(..).map(|group| (group.reduced_cost(prices), group)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.groups.extend(ranked.into_iter().take(count).map(|entry| entry.1));
        self.keys = self.groups.iter().map(|group| group.key).collect();
    }
}
