//! A partial solution, as a general graph: the heuristics treat rings and meshes alike.

mod biconnectivity;
mod edits;

pub(super) use biconnectivity::Biconnectivity;
pub(super) use edits::{EdgeCost, Place};
use espalier_problems::Solution;

use super::network::Network;

const NONE: usize = usize::MAX;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub ends: [usize; 2],
    pub component: usize,
    /// By [`EdgeCost`]. Minus infinity in a slot that is not in use, so that no insertion takes it.
    costs: [f64; 2],
    /// The next half-edge at each end. Edge e has the halves 2e and 2e + 1.
    next: [usize; 2],
}

impl Edge {
    pub(super) fn cost(&self) -> f64 {
        self.costs[EdgeCost::Direct as usize]
    }
}

#[derive(Clone, Copy)]
struct Vertex {
    first_half: usize,
    degree: u32,
    pendants: u32,
    base: usize,
    /// Of a vertex on a core, other than the depot.
    component: usize,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Component {
    /// The terminals that it serves.
    pub load: usize,
    /// Those of the core, without the depot.
    pub vertices: usize,
    edges: usize,
}

impl Component {
    pub(super) fn is_ring(&self) -> bool {
        self.edges == self.vertices + 1
    }
}

/// Between edits each core is two-node connected, an out-and-back ring, or a loop at the depot.
/// Terminals may be unserved, components overloaded and edges missing from the instance.
#[derive(Clone)]
pub(super) struct Design<'a> {
    pub network: &'a Network<'a>,
    edges: Vec<Edge>,
    spare_edges: Vec<usize>,
    vertices: Vec<Vertex>,
    pub components: Vec<Component>,
    /// A running total of the edges' and pendants' costs.
    length: f64,
}

impl<'a> Design<'a> {
    /// With m empty components. The loop of component k is edge k.
    pub(super) fn new(network: &'a Network<'a>) -> Self {
        let unused = Vertex { first_half: NONE, degree: 0, pendants: 0, base: NONE, component: NONE };
        let mut design = Self {
            network,
            edges: Vec::new(),
            spare_edges: Vec::new(),
            vertices: vec![unused; network.size()],
            components: vec![Component::default(); network.instance.m],
            length: 0.0,
        };
        for component in 0..network.instance.m {
            design.add_edge(network.depot, network.depot, component);
        }
        design
    }

    /// From the networks of m disjoint components.
    pub(super) fn from_parts<'b>(network: &'a Network<'a>, parts: impl Iterator<Item = &'b Solution>) -> Self {
        let mut design = Self::new(network);
        for (component, part) in parts.enumerate() {
            design.remove_edge(component);
            part.edges.iter().for_each(|&[a, b]| design.add_edge(a, b, component));
            part.pendants.iter().for_each(|&[terminal, base]| design.hang(terminal, base));
        }
        design
    }

    /// A clone that allocates nothing.
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.edges.clone_from(&other.edges);
        self.spare_edges.clone_from(&other.spare_edges);
        self.vertices.clone_from(&other.vertices);
        self.components.clone_from(&other.components);
        self.length = other.length;
    }

    /// With `overload_price` for each terminal too many, and the prohibitive cost for each forbidden out-and-back ring.
    pub(super) fn cost(&self, overload_price: f64) -> f64 {
        let Network { instance, prohibitive, .. } = self.network;
        self.components.iter().fold(self.length, |total, component| {
            let forbidden = if component.vertices < self.network.min_core() { *prohibitive } else { 0.0 };
            total + forbidden + overload_price * component.load.saturating_sub(instance.capacity) as f64
        })
    }

    /// [`Self::cost`] without the running totals of the length and the loads. Every terminal must be served.
    pub(super) fn recomputed_cost(&self, overload_price: f64) -> f64 {
        let Network { instance, prohibitive, .. } = self.network;
        let mut counts = vec![(0usize, 0); self.components.len()];
        for &terminal in &instance.terminals {
            counts[self.component_of(self.base(terminal).unwrap_or(terminal))].0 += 1;
        }
        instance
            .vertices()
            .filter(|&vertex| self.is_on_core(vertex))
            .for_each(|vertex| counts[self.component_of(vertex)].1 += 1);
        counts.into_iter().fold(self.summed_length(), |total, (load, vertices)| {
            let forbidden = if vertices < self.network.min_core() { *prohibitive } else { 0.0 };
            total + forbidden + overload_price * load.saturating_sub(instance.capacity) as f64
        })
    }

    /// For a design that serves every terminal.
    pub(super) fn is_feasible(&self) -> bool {
        let Network { instance, prohibitive, .. } = self.network;
        let sizes = self.network.min_core()..;
        self.components
            .iter()
            .all(|component| component.load <= instance.capacity && sizes.contains(&component.vertices))
            && self.edges.iter().all(|edge| edge.cost() < *prohibitive)
    }

    /// Recomputes the running total, which accumulates rounding errors.
    pub(super) fn recount(&mut self) {
        self.length = self.summed_length();
    }

    fn summed_length(&self) -> f64 {
        let pendants = self.pendants().map(|[terminal, base]| self.network.instance.pendant_cost[(terminal, base)]);
        self.edges().map(|(_, edge)| edge.cost()).chain(pendants).fold(0.0, |total, cost| total + cost)
    }

    pub(super) fn solution(&self) -> (f64, Solution) {
        let edges = self.edges().map(|(_, edge)| edge.ends).collect();
        (self.summed_length(), Solution { edges, pendants: self.pendants().collect() })
    }

    /// Pairs of a terminal and its base.
    pub(super) fn pendants(&self) -> impl Iterator<Item = [usize; 2]> {
        self.network.instance.terminals.iter().filter_map(|&terminal| Some([terminal, self.base(terminal)?]))
    }

    /// Each edge with its number.
    pub(super) fn edges(&self) -> impl Iterator<Item = (usize, &Edge)> {
        self.edges.iter().enumerate().filter(|(_, edge)| edge.cost() >= 0.0)
    }

    pub(super) fn edge(&self, edge: usize) -> &Edge {
        &self.edges[edge]
    }

    /// Each edge at a vertex, with its other end.
    #[inline]
    pub(super) fn links(&self, vertex: usize) -> impl Iterator<Item = (usize, usize)> {
        let mut half = self.vertices[vertex].first_half;
        std::iter::from_fn(move || {
            let (number, side) = (half / 2, half % 2);
            let edge = self.edges.get(number)?;
            half = edge.next[side];
            Some((number, edge.ends[1 - side]))
        })
    }

    /// The links of a vertex of degree 2.
    #[inline]
    pub(super) fn both_links(&self, vertex: usize) -> [(usize, usize); 2] {
        let first = self.vertices[vertex].first_half;
        [first, self.edges[first / 2].next[first % 2]].map(|half| (half / 2, self.edges[half / 2].ends[1 - half % 2]))
    }

    pub(super) fn edge_between(&self, a: usize, b: usize) -> Option<usize> {
        let (from, to) = if a == self.network.depot { (b, a) } else { (a, b) };
        self.links(from).find(|link| link.1 == to).map(|link| link.0)
    }

    pub(super) fn degree(&self, vertex: usize) -> usize {
        self.vertices[vertex].degree as usize
    }

    /// True of the depot too.
    pub(super) fn is_on_core(&self, vertex: usize) -> bool {
        self.degree(vertex) > 0
    }

    /// Whether paths of the core end here: at the depot, or at a vertex with more than two edges.
    pub(super) fn is_junction(&self, vertex: usize) -> bool {
        self.degree(vertex) > 2 || vertex == self.network.depot
    }

    pub(super) fn is_unused(&self, vertex: usize) -> bool {
        !self.is_on_core(vertex) && self.base(vertex).is_none()
    }

    pub(super) fn base(&self, terminal: usize) -> Option<usize> {
        Some(self.vertices[terminal].base).filter(|&base| base != NONE)
    }

    pub(super) fn has_pendants(&self, base: usize) -> bool {
        self.vertices[base].pendants > 0
    }

    pub(super) fn pendants_of(&self, base: usize) -> impl Iterator<Item = usize> {
        let candidates = self.network.assignees[base].iter().map(|assignee| assignee.0);
        candidates
            .filter(move |&terminal| self.vertices[terminal].base == base)
            .take(self.vertices[base].pendants as usize)
    }

    /// The terminals that a vertex of a core brings to its component.
    pub(super) fn weight(&self, vertex: usize) -> usize {
        usize::from(self.network.is_terminal[vertex]) + self.vertices[vertex].pendants as usize
    }

    /// Of a vertex on a core, other than the depot.
    pub(super) fn component_of(&self, vertex: usize) -> usize {
        self.vertices[vertex].component
    }

    pub(super) fn has_room(&self, component: usize) -> bool {
        self.components[component].load < self.network.instance.capacity
    }

    /// A vertex joins the component with its first edge, and brings its pendants.
    pub(super) fn add_edge(&mut self, a: usize, b: usize, component: usize) {
        let costs = [self.network.cost[(a, b)], self.network.detour_costs(a)[b]];
        let mut edge = Edge { ends: [a, b], component, costs, next: [NONE; 2] };
        let number = self.spare_edges.pop().unwrap_or_else(|| {
            self.edges.push(edge);
            self.edges.len() - 1
        });
        for (side, end) in [a, b].into_iter().enumerate() {
            if !self.is_on_core(end) && end != self.network.depot {
                self.vertices[end].component = component;
                self.components[component].vertices += 1;
                self.components[component].load += self.weight(end);
            }
            edge.next[side] = std::mem::replace(&mut self.vertices[end].first_half, 2 * number + side);
            self.vertices[end].degree += 1;
        }
        self.edges[number] = edge;
        self.components[component].edges += 1;
        self.length += edge.cost();
    }

    /// A vertex leaves its component with its last edge, and takes its pendants.
    pub(super) fn remove_edge(&mut self, number: usize) {
        let edge = self.edges[number];
        for (side, end) in edge.ends.into_iter().enumerate() {
            let after = self.edges[number].next[side];
            let mut link = &mut self.vertices[end].first_half;
            while *link != 2 * number + side {
                let half = *link;
                link = &mut self.edges[half / 2].next[half % 2];
            }
            *link = after;
            self.vertices[end].degree -= 1;
            if !self.is_on_core(end) && end != self.network.depot {
                let component = self.component_of(end);
                self.components[component].vertices -= 1;
                self.components[component].load -= self.weight(end);
            }
        }
        self.edges[number].costs = [f64::NEG_INFINITY; 2];
        self.spare_edges.push(number);
        self.components[edge.component].edges -= 1;
        self.length -= edge.cost();
    }

    pub(super) fn hang(&mut self, terminal: usize, base: usize) {
        self.vertices[terminal].base = base;
        self.vertices[base].pendants += 1;
        self.components[self.vertices[base].component].load += 1;
        self.length += self.network.instance.pendant_cost[(terminal, base)];
    }

    pub(super) fn unhang(&mut self, terminal: usize) {
        let base = std::mem::replace(&mut self.vertices[terminal].base, NONE);
        self.vertices[base].pendants -= 1;
        self.components[self.vertices[base].component].load -= 1;
        self.length -= self.network.instance.pendant_cost[(terminal, base)];
    }
}
