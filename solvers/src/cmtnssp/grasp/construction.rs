//! The construction of §4.1: a ring through each of m far-apart terminals, then an ear for each other terminal.

use espalier_problems::Random;
use rand::Rng;
use rand::seq::SliceRandom;

use super::bhandari::{Access, Bhandari};
use crate::Context;
use crate::cmtnssp::design::{Design, EdgeCost};
use crate::cmtnssp::network::Network;

pub(super) struct Builder<'a> {
    network: &'a Network<'a>,
    list_size: usize,
    bhandari: Bhandari<'a>,
    access: Vec<Access>,
    /// Vertices that must not be used on the way to another.
    reserved: Vec<usize>,
    ends: Vec<usize>,
    /// From one end to the other.
    ear: Vec<usize>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(network: &'a Network<'a>, list_size: usize) -> Self {
        let (bhandari, access) = (Bhandari::new(network), vec![Access::Closed; network.size()]);
        Self { network, list_size, bhandari, access, reserved: Vec::new(), ends: Vec::new(), ear: Vec::new() }
    }

    /// Algorithm 2. Returns nothing if the time runs out.
    pub(super) fn build(&mut self, random: &mut Random, context: &Context) -> Option<Design<'a>> {
        let instance = self.network.instance;
        let mut design = Design::new(self.network);
        let mut terminals = instance.terminals.clone();
        self.reserved = self.far_seeds(&mut terminals, random);
        terminals.shuffle(random);
        for component in 0..instance.m {
            let seed = self.reserved.pop()?;
            self.draw_ear(&design, seed, component, random);
            design.subdivide(component, self.ear[1..self.ear.len() - 1].iter().copied());
        }
        for terminal in terminals {
            if context.out_of_time() {
                return None;
            }
            if design.is_unused(terminal) {
                let component = (0..instance.m).min_by_key(|&component| design.components[component].load)?;
                self.draw_ear(&design, terminal, component, random);
                self.attach_ear(&mut design, terminal, component);
            }
        }
        (!context.out_of_time()).then_some(design)
    }

    /// Algorithm 1: the most spread out of n random choices. Steiner nodes make up for too few terminals.
    fn far_seeds(&self, terminals: &mut [usize], random: &mut Random) -> Vec<usize> {
        let (network, m) = (self.network, self.network.instance.m);
        let (mut seeds, mut widest) = (Vec::new(), f64::NEG_INFINITY);
        for _ in 0..network.size().min(1 + 1_000_000 / (m * m)) {
            let (choice, _) = terminals.partial_shuffle(random, m);
            let to_earlier = |i: usize| choice[..i].iter().map(|&other| network.cost[(choice[i], other)]).sum::<f64>();
            let spread = (0..choice.len()).map(to_earlier).sum();
            if spread > widest {
                (seeds, widest) = (choice.to_vec(), spread);
            }
        }
        if seeds.len() < m {
            let mut steiner: Vec<usize> = (0..network.size()).filter(|&vertex| network.is_steiner(vertex)).collect();
            seeds.extend_from_slice(steiner.partial_shuffle(random, m - seeds.len()).0);
        }
        seeds
    }

    /// Joins two random paths of those from a vertex to a component. They may pass unserved terminals if those fit.
    fn draw_ear(&mut self, design: &Design, vertex: usize, component: usize, random: &mut Random) {
        let network = self.network;
        let room = network.instance.capacity - design.components[component].load;
        for through_terminals in [true, false] {
            self.open_ways(design, vertex, component, through_terminals);
            let count = self.bhandari.solve(vertex, &self.ends, &self.access, self.list_size);
            let first = random.random_range(0..count);
            let second = (first + random.random_range(1..count.max(2))) % count;
            self.ear.clear();
            self.ear.extend(self.bhandari.path(first, &self.access).chain([vertex]));
            let turn = self.ear.len();
            // A lone path can only be the edge to the depot, which is then taken there and back.
            self.ear.extend(self.bhandari.path(second, &self.access));
            self.ear[turn..].reverse();
            if self.ear[1..self.ear.len() - 1].iter().filter(|&&inner| network.is_terminal[inner]).count() <= room {
                return;
            }
        }
    }

    fn open_ways(&mut self, design: &Design, source: usize, component: usize, through_terminals: bool) {
        let network = self.network;
        self.ends.clear();
        for (vertex, access) in self.access.iter_mut().enumerate() {
            *access = if !design.is_on_core(vertex) {
                if through_terminals || !network.is_terminal[vertex] { Access::Open } else { Access::Closed }
            } else if vertex == network.depot || design.component_of(vertex) == component {
                self.ends.push(vertex);
                Access::End
            } else {
                Access::Closed
            };
        }
        if self.ends.len() == 1 {
            self.access[network.depot] = Access::CommonEnd;
        }
        self.reserved.iter().chain([&source]).for_each(|&vertex| self.access[vertex] = Access::Closed);
    }

    fn attach_ear(&self, design: &mut Design, terminal: usize, component: usize) {
        let (ends, inner) = ([self.ear[0], self.ear[self.ear.len() - 1]], &self.ear[1..self.ear.len() - 1]);
        let is_out_and_back = design.components[component].vertices == 1;
        if self.network.instance.rings_only && !is_out_and_back {
            let mut elsewhere = vec![f64::INFINITY; design.components.len()];
            elsewhere[component] = 0.0;
            let place = design.cheapest_edge(terminal, EdgeCost::Direct, &elsewhere, |_| true);
            return design.put(terminal, place.expect("each component has an edge").1);
        }
        if let Some(doubled) = design.edge_between(ends[0], ends[1]).filter(|_| is_out_and_back) {
            design.remove_edge(doubled);
        }
        design.add_path(ends, inner.iter().copied(), component);
    }
}
