//! Changes to a design that keep every core two-node connected.

use super::{Design, Edge};
use crate::graph::first_least;

/// How many of the vertices near an edge's end are tried where its cheapest detour is taken.
const DETOUR_CANDIDATES: usize = 16;

/// What an edge is taken to cost when a place is chosen.
#[derive(Clone, Copy)]
pub(crate) enum EdgeCost {
    Direct,
    /// As its cheapest detour through Steiner nodes, whether or not those are free.
    Detour,
}

#[derive(Clone, Copy)]
pub(crate) enum Place {
    InEdge(usize),
    HangingFrom(usize),
}

impl Design<'_> {
    /// The cheapest edge to put a vertex in, among those that `allowed` passes, with the price.
    /// `surcharge` has an entry for each component.
    #[inline]
    pub(crate) fn cheapest_edge(
        &self,
        vertex: usize,
        pricing: EdgeCost,
        surcharge: &[f64],
        allowed: impl Fn(usize) -> bool,
    ) -> Option<(f64, Place)> {
        let costs = match pricing {
            EdgeCost::Direct => self.network.cost.row(vertex),
            EdgeCost::Detour => self.network.detour_costs(vertex),
        };
        let price = |edge: &Edge| {
            (costs[edge.ends[0]] + costs[edge.ends[1]]) + (surcharge[edge.component] - edge.costs[pricing as usize])
        };
        let prices = || self.edges.iter().map(price).enumerate();
        // Few edges are forbidden, so the first scan does without the test.
        let (edge, price) = Some(first_least(prices()))
            .filter(|&(edge, _)| allowed(edge))
            .unwrap_or_else(|| first_least(prices().filter(|&(edge, _)| allowed(edge))));
        price.is_finite().then_some((price, Place::InEdge(edge)))
    }

    /// The cheapest vertex to hang a terminal from, with the price.
    pub(crate) fn cheapest_base(&self, terminal: usize, surcharge: &[f64]) -> Option<(f64, Place)> {
        let mut best: Option<(f64, Place)> = None;
        for &(base, cost) in self.network.bases[terminal].iter().filter(|base| self.is_on_core(base.0)) {
            // A pendant does not enlarge a core, so it gets no discount for one that is too small.
            let extra = surcharge[self.component_of(base)].max(0.0);
            if best.is_none_or(|best| cost + extra < best.0) {
                best = Some((cost + extra, Place::HangingFrom(base)));
            }
            if extra == 0.0 {
                break;
            }
        }
        best
    }

    /// For each component, what one more vertex changes in [`Design::cost`] beside the length.
    pub(crate) fn surcharges(&self, vertex: usize, overload_price: f64, surcharge: &mut Vec<f64>) {
        let network = self.network;
        surcharge.clear();
        surcharge.extend(self.components.iter().map(|component| {
            if network.is_terminal[vertex] && component.load >= network.instance.capacity {
                overload_price
            } else if component.vertices < network.min_core() {
                -network.prohibitive
            } else {
                0.0
            }
        }));
    }

    pub(crate) fn put(&mut self, vertex: usize, place: Place) {
        match place {
            Place::InEdge(edge) => self.subdivide(edge, [vertex]),
            Place::HangingFrom(base) => self.hang(vertex, base),
        }
    }

    /// Replaces an edge by a path through unused vertices, listed from the edge's first end.
    pub(crate) fn subdivide(&mut self, edge: usize, inner: impl IntoIterator<Item = usize>) {
        let (ends, component) = (self.edges[edge].ends, self.edges[edge].component);
        self.remove_edge(edge);
        self.add_path(ends, inner, component);
    }

    pub(crate) fn add_path(
        &mut self,
        [from, to]: [usize; 2],
        inner: impl IntoIterator<Item = usize>,
        component: usize,
    ) {
        inner.into_iter().chain([to]).fold(from, |before, vertex| {
            self.add_edge(before, vertex, component);
            vertex
        });
    }

    /// Unhangs the pendants of a vertex, and adds them to `unserved`.
    pub(crate) fn release_pendants(&mut self, base: usize, unserved: &mut Vec<usize>) {
        let known = unserved.len();
        unserved.extend(self.pendants_of(base));
        unserved[known..].iter().for_each(|&terminal| self.unhang(terminal));
    }

    /// Takes a vertex of degree 2 without pendants off its core, and returns its neighbours, which it joins.
    pub(crate) fn bypass(&mut self, vertex: usize) -> [usize; 2] {
        let component = self.component_of(vertex);
        let [(first, a), (second, b)] = self.both_links(vertex);
        let is_ring = self.components[component].is_ring();
        self.remove_edge(first);
        self.remove_edge(second);
        if is_ring || self.edge_between(a, b).is_none() {
            self.add_edge(a, b, component);
        }
        [a, b]
    }

    /// Takes any vertex without pendants off its core. A cycle through its neighbours stands in for it.
    pub(crate) fn extract(&mut self, vertex: usize) {
        if self.degree(vertex) == 2 {
            self.bypass(vertex);
            return;
        }
        let (component, links) = (self.component_of(vertex), self.links(vertex).collect::<Vec<_>>());
        links.iter().for_each(|link| self.remove_edge(link.0));
        for (&(_, a), &(_, b)) in links.iter().zip(links.iter().cycle().skip(1)) {
            if self.edge_between(a, b).is_none() {
                self.add_edge(a, b, component);
            }
        }
    }

    /// Takes a vertex of degree 2 off its core if that costs no more, when it and its pendants
    /// hang from other vertices of the component. A Steiner node just leaves.
    pub(crate) fn demote_if_cheaper(&mut self, vertex: usize, moved: &mut Vec<usize>) {
        let network = self.network;
        if self.degree(vertex) != 2 || vertex == network.depot {
            return;
        }
        let component = self.component_of(vertex);
        let other_base = |design: &Self, terminal: usize| {
            let fits = |base| base != vertex && design.is_on_core(base) && design.component_of(base) == component;
            network.bases[terminal].iter().copied().find(|base| fits(base.0))
        };
        let price = |terminal| other_base(self, terminal).map_or(f64::INFINITY, |base| base.1);
        let [(first, a), (second, b)] = self.both_links(vertex);
        let mut saving = self.edges[first].cost() + self.edges[second].cost() - network.cost[(a, b)];
        if network.is_terminal[vertex] {
            saving -= price(vertex);
        }
        if saving.is_finite() {
            let rise = |pendant| price(pendant) - network.instance.pendant_cost[(pendant, vertex)];
            saving -= self.pendants_of(vertex).map(rise).sum::<f64>();
        }
        if saving < 0.0 || self.components[component].vertices <= network.min_core() {
            return;
        }
        moved.clear();
        self.release_pendants(vertex, moved);
        self.bypass(vertex);
        moved.extend(network.is_terminal[vertex].then_some(vertex));
        for &terminal in moved.iter() {
            let (base, _) = other_base(self, terminal).expect("the saving is finite");
            self.hang(terminal, base);
        }
    }

    /// Moves to a vertex of a core the pendants that hang more cheaply there, as far as there is room.
    pub(crate) fn attract_pendants(&mut self, base: usize) {
        let (network, component) = (self.network, self.component_of(base));
        for &(terminal, cost) in &network.assignees[base] {
            if let Some(old) = self.base(terminal)
                && cost < network.instance.pendant_cost[(terminal, old)]
                && (self.component_of(old) == component || self.has_room(component))
            {
                self.unhang(terminal);
                self.hang(terminal, base);
            }
        }
    }

    /// Leads the edges of a vertex through unused Steiner nodes where that is cheaper.
    pub(crate) fn take_detours(&mut self, vertex: usize, edges: &mut Vec<usize>) {
        let network = self.network;
        let has_detour = |&edge: &usize| {
            let [direct, detour] = self.edges[edge].costs;
            detour < direct
        };
        edges.clear();
        edges.extend(self.links(vertex).map(|link| link.0).filter(has_detour));
        for &edge in edges.iter() {
            let [a, b] = self.edges[edge].ends;
            let detour = network.detour(a, b);
            if detour.clone().count() < network.size() && detour.clone().all(|inner| !self.is_on_core(inner)) {
                self.subdivide(edge, detour);
                continue;
            }
            let shortens = |&inner: &usize| {
                let through = network.cost[(a, inner)] + network.cost[(b, inner)];
                through < self.edges[edge].cost() && network.is_steiner(inner) && !self.is_on_core(inner)
            };
            if let Some(inner) = network.near[vertex].iter().copied().take(DETOUR_CANDIDATES).find(shortens) {
                self.subdivide(edge, [inner]);
            }
        }
    }
}
