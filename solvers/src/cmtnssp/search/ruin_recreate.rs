//! One step of ruin and recreate: strings of vertices near one place leave, and come back greedily.

use espalier_problems::Random;
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::cmtnssp::design::{Design, EdgeCost, Place};
use crate::cmtnssp::network::Network;

const MAX_STRINGS: usize = 3;
const LONGEST_STRING: usize = 12;

/// The chance that a component which has lost a string may lose another.
const SECOND_STRING: f64 = 0.3;

/// The chance of one more unused Steiner node among the vertices to be placed.
const EXTRA_STEINER_NODE: f64 = 0.3;

/// Greedy insertion with blinks: it skips one edge in this many.
const BLINK: usize = 32;

/// How many unused Steiner nodes a terminal looks at for a base.
const NEW_BASES: usize = 4;

#[derive(Default)]
pub(super) struct RuinRecreate {
    /// The vertices to be placed.
    waiting: Vec<usize>,
    /// The vertices whose edges have changed.
    touched: Vec<usize>,
    surcharge: Vec<f64>,
    scratch: Vec<usize>,
}

/// The random choices of one recreate step.
#[derive(Clone, Copy)]
struct RecreateOptions {
    pricing: EdgeCost,
    overload_price: f64,
    /// The chance that a terminal goes on a core without a look at the bases that it could hang from.
    core_bias: f64,
    /// A terminal may hang from an unused Steiner node, which then joins a core, at this share of its price.
    new_base_share: Option<f64>,
}

impl RuinRecreate {
    pub(super) fn build<'a>(&mut self, network: &'a Network<'a>, random: &mut Random) -> Design<'a> {
        let mut design = Design::new(network);
        self.touched.clear();
        self.waiting.clone_from(&network.instance.terminals);
        self.recreate(&mut design, 4.0 * network.prohibitive, random);
        design
    }

    /// Around `centre`, or else around a random vertex.
    pub(super) fn ruin_and_recreate(
        &mut self,
        design: &mut Design,
        centre: Option<usize>,
        overload_price: f64,
        random: &mut Random,
    ) {
        let network = design.network;
        let centre = centre.unwrap_or_else(|| match network.instance.terminals.choose(random) {
            Some(&terminal) if random.random_ratio(7, 8) => terminal,
            _ => random.random_range(0..network.size()),
        });
        self.ruin(design, centre, random);
        if network.instance.terminals.len() + 1 < network.size() {
            while random.random_bool(EXTRA_STEINER_NODE) {
                self.add_steiner_node(design, centre, random);
            }
        }
        self.recreate(design, overload_price, random);
    }

    fn ruin(&mut self, design: &mut Design, centre: usize, random: &mut Random) {
        let network = design.network;
        self.waiting.clear();
        self.touched.clear();
        let mut strings = random.random_range(1..=MAX_STRINGS);
        let longest = random.random_range(2..=LONGEST_STRING);
        let mut ruined = 0u64;
        for &vertex in [centre].iter().chain(&network.near[centre]).take(50) {
            if design.base(vertex).is_some() {
                if self.waiting.len() < longest {
                    design.unhang(vertex);
                    self.waiting.push(vertex);
                }
            } else if design.is_on_core(vertex) && vertex != network.depot {
                let bit = 1 << (design.component_of(vertex) % 64);
                if ruined & bit == 0 || random.random_bool(SECOND_STRING) {
                    self.remove_string(design, vertex, random.random_range(1..=longest), random);
                    (ruined, strings) = (ruined | bit, strings - 1);
                }
            }
            if strings == 0 {
                break;
            }
        }
    }

    /// Removes up to `length` vertices in a row, among them `start`. The string stops at junctions.
    fn remove_string(&mut self, design: &mut Design, start: usize, length: usize, random: &mut Random) {
        if design.is_junction(start) {
            if random.random() {
                self.release(design, start, random);
                self.touched.extend(design.links(start).map(|link| link.1));
                design.extract(start);
            }
            return;
        }
        self.release(design, start, random);
        let mut ends = design.bypass(start);
        let before = random.random_range(0..length);
        for (side, count) in [before, length - 1 - before].into_iter().enumerate() {
            for _ in 0..count {
                if design.is_junction(ends[side]) {
                    break;
                }
                self.release(design, ends[side], random);
                let [a, b] = design.bypass(ends[side]);
                ends[side] = if a == ends[1 - side] { b } else { a };
            }
        }
        self.touched.extend(ends);
    }

    /// Notes a vertex that is about to leave its core, and its pendants. A Steiner node may be left out for good.
    fn release(&mut self, design: &mut Design, vertex: usize, random: &mut Random) {
        let is_base = design.has_pendants(vertex);
        if is_base {
            design.release_pendants(vertex, &mut self.waiting);
        }
        if design.network.is_terminal[vertex] || random.random_bool(if is_base { 0.7 } else { 0.1 }) {
            self.waiting.push(vertex);
        }
    }

    /// Forces an unused Steiner node in like a terminal, since it may save cost only once others hang from it.
    fn add_steiner_node(&mut self, design: &Design, centre: usize, random: &mut Random) {
        let network = design.network;
        let host = self.waiting.choose(random).copied().unwrap_or(centre);
        let is_free =
            |&vertex: &usize| network.is_steiner(vertex) && design.is_unused(vertex) && !self.waiting.contains(&vertex);
        let node = if random.random_ratio(3, 4) && !network.bases[host].is_empty() {
            network.bases[host].iter().map(|base| base.0).filter(is_free).find(|_| random.random())
        } else {
            let host = if random.random_ratio(1, 4) { network.depot } else { host };
            network.near[host].iter().copied().filter(is_free).find(|_| random.random_ratio(1, 3))
        };
        self.waiting.extend(node);
    }

    fn recreate(&mut self, design: &mut Design, overload_price: f64, random: &mut Random) {
        let network = design.network;
        let from_depot = network.detour_costs(network.depot);
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.shuffle(random);
        match random.random_range(0..8) {
            0 | 1 => waiting.sort_by(|&a, &b| from_depot[b].total_cmp(&from_depot[a])),
            2 => waiting.sort_by(|&a, &b| from_depot[a].total_cmp(&from_depot[b])),
            _ => {}
        }
        if random.random() {
            waiting.sort_by_key(|&vertex| network.is_terminal[vertex]);
        }
        let pricing = if random.random() { EdgeCost::Direct } else { EdgeCost::Detour };
        let core_bias = if random.random() { random.random() } else { 0.0 };
        let new_base_share = random.random::<bool>().then(|| random.random_range(0.2..1.0));
        let options = RecreateOptions { pricing, overload_price, core_bias, new_base_share };
        for &vertex in &waiting {
            if design.is_unused(vertex) {
                self.place(design, vertex, options, random);
            }
        }
        // Later insertions may have created a cheaper base for a pendant.
        for &vertex in &waiting {
            if design.base(vertex).is_some() {
                design.unhang(vertex);
                self.place(design, vertex, RecreateOptions { core_bias: 0.0, ..options }, random);
            }
        }
        waiting.append(&mut self.touched);
        self.tidy(design, &waiting);
        self.waiting = waiting;
    }

    fn place(&mut self, design: &mut Design, vertex: usize, options: RecreateOptions, random: &mut Random) {
        design.surcharges(vertex, options.overload_price, &mut self.surcharge);
        let skipped = random.random_range(0..BLINK);
        let in_edge = design.cheapest_edge(vertex, options.pricing, &self.surcharge, |edge| edge % BLINK != skipped);
        let hanging = design.cheapest_base(vertex, &self.surcharge).filter(|_| !random.random_bool(options.core_bias));
        let choice = hanging.filter(|hanging| in_edge.is_none_or(|in_edge| hanging.0 < in_edge.0)).or(in_edge);
        let choice = choice.or_else(|| design.cheapest_edge(vertex, options.pricing, &self.surcharge, |_| true));
        let (price, place) = choice.expect("each component has an edge");
        let new_base = self.cheapest_new_base(design, vertex, price, options);
        if let Some((base, place)) = new_base {
            design.put(base, place);
            self.touched.push(base);
        }
        design.put(vertex, new_base.map_or(place, |(base, _)| Place::HangingFrom(base)));
    }

    /// An unused Steiner node and its place, if a terminal that hangs from it costs less than `limit`.
    fn cheapest_new_base(
        &self,
        design: &Design,
        terminal: usize,
        mut limit: f64,
        options: RecreateOptions,
    ) -> Option<(usize, Place)> {
        let (network, share, mut best) = (design.network, options.new_base_share?, None);
        let unused =
            network.bases[terminal].iter().filter(|base| network.is_steiner(base.0) && design.is_unused(base.0));
        for &(base, cost) in unused.take(NEW_BASES) {
            if cost >= limit {
                break;
            }
            let (price, place) = design.cheapest_edge(base, options.pricing, &self.surcharge, |_| true)?;
            let price = cost + price.min(share * price);
            if price < limit {
                (best, limit) = (Some((base, place)), price);
            }
        }
        best
    }

    /// Settles the pendants and Steiner nodes at these vertices.
    pub(super) fn tidy(&mut self, design: &mut Design, vertices: &[usize]) {
        let network = design.network;
        let has_steiner_nodes = network.instance.terminals.len() + 1 < network.size();
        for &vertex in vertices.iter().filter(|&&vertex| vertex != network.depot) {
            if design.is_on_core(vertex) {
                design.attract_pendants(vertex);
                for &(terminal, _) in network.assignees[vertex].iter().filter(|_| network.is_steiner(vertex)) {
                    design.demote_if_cheaper(terminal, &mut self.scratch);
                }
            }
        }
        for &vertex in vertices.iter().rev() {
            design.demote_if_cheaper(vertex, &mut self.scratch);
        }
        if has_steiner_nodes {
            for &vertex in vertices {
                if design.degree(vertex) == 2 {
                    for (_, neighbour) in
                        design.both_links(vertex).into_iter().filter(|link| network.is_steiner(link.1))
                    {
                        design.demote_if_cheaper(neighbour, &mut self.scratch);
                    }
                }
                design.take_detours(vertex, &mut self.scratch);
            }
        }
    }
}
