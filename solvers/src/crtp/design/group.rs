//! One ring tree: a ring, and a minimum spanning tree that joins the other members to it.

use crate::crtp::network::Network;
use crate::float::{max, min};
use crate::graph::first_least;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub vertex: usize,
    pub parent: usize,
    pub cost: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Group {
    /// The ring in its order, without the depot. Without a ring, the one member at which the links start.
    pub core: Vec<usize>,
    pub is_ring: bool,
    /// Parents come before their children.
    pub links: Vec<Link>,
    /// Without a ring, the member that is joined to the depot.
    pub gate: usize,
    pub load: usize,
    pub cost: f64,
}

/// What it costs to add a vertex to the trees, and what the trees gain if it joins the ring.
pub(crate) struct LinkPrices {
    pub hanging: f64,
    pub on_ring: f64,
}

/// Work space, with an entry for each vertex.
pub(crate) struct Scratch {
    /// The costliest edge on the best way from a member to a new vertex, through the member's descendants.
    bottleneck: Vec<f64>,
    /// The next vertex on that way.
    via: Vec<usize>,
    turns: Vec<bool>,
    links: Vec<Link>,
    pub children: Vec<u32>,
}

impl Scratch {
    pub(crate) fn new(size: usize) -> Self {
        let (via, turns, children) = (vec![0; size], vec![false; size], vec![0; size]);
        Self { bottleneck: vec![0.0; size], via, turns, links: Vec::new(), children }
    }
}

impl Group {
    /// Unlike `clone`, this reuses the buffers.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.core.clone_from(&other.core);
        self.links.clone_from(&other.links);
        (self.is_ring, self.gate, self.load, self.cost) = (other.is_ring, other.gate, other.load, other.cost);
    }

    pub(crate) fn members(&self) -> impl Iterator<Item = usize> + Clone {
        self.core.iter().copied().chain(self.links.iter().map(|link| link.vertex))
    }

    pub(crate) fn ring(&self) -> &[usize] {
        if self.is_ring { &self.core } else { &[] }
    }

    /// The vertices before and at a position of the ring, where both ends are the depot.
    pub(crate) fn ring_edge(&self, position: usize, depot: usize) -> [usize; 2] {
        [position.wrapping_sub(1), position].map(|index| self.core.get(index).copied().unwrap_or(depot))
    }

    /// Appends the vertices that hang, directly or not, from those in `branch[start..]`.
    pub(crate) fn add_descendants(&self, branch: &mut Vec<usize>, start: usize, limit: usize) {
        for link in &self.links {
            if branch.len() - start < limit && branch[start..].contains(&link.parent) {
                branch.push(link.vertex);
            }
        }
    }

    /// The edges of the ring, or the gate's.
    fn core_edges(&self, depot: usize) -> impl Iterator<Item = [usize; 2]> {
        let count = if self.is_ring { self.core.len() + 1 } else { self.core.len() };
        (0..count).map(move |position| if self.is_ring { self.ring_edge(position, depot) } else { [depot, self.gate] })
    }

    pub(crate) fn edges(&self, depot: usize) -> impl Iterator<Item = [usize; 2]> {
        self.core_edges(depot).chain(self.links.iter().map(|link| [link.parent, link.vertex]))
    }

    /// The cost of its edges in the network, without the costs that the links have cached.
    pub(crate) fn edge_cost(&self, network: &Network) -> f64 {
        let matrix = if self.is_ring { network.ring() } else { &network.tree };
        let links = self.links.iter().map(|link| network.tree[(link.vertex, link.parent)]);
        self.core_edges(network.depot).map(|[i, j]| matrix[(i, j)]).chain(links).sum()
    }

    /// Sums the cost from scratch. A ring of one vertex would use an edge twice, and pays the penalty.
    pub(crate) fn price(&mut self, network: &Network) {
        let matrix = if self.is_ring { network.ring() } else { &network.tree };
        let penalty = if self.ring().len() == 1 { network.penalty } else { 0.0 };
        let core = self.core_edges(network.depot).fold(penalty, |sum, [i, j]| sum + matrix[(i, j)]);
        self.cost = self.links.iter().fold(core, |sum, link| sum + link.cost);
    }

    /// Recomputes the links from their vertices alone, by Prim's algorithm, and the gate and the load.
    pub(crate) fn span(&mut self, network: &Network) {
        self.is_ring &= !self.core.is_empty();
        self.load = self.members().filter(|&vertex| !network.is_steiner(vertex)).count();
        if !self.is_ring {
            self.links.extend(self.core.drain(..).map(|vertex| Link { vertex, parent: vertex, cost: 0.0 }));
            let from_depot = network.tree.row(network.depot);
            let Some(gate) = self.members().min_by(|&a, &b| from_depot[a].total_cmp(&from_depot[b])) else { return };
            // A customer as the core leaves every Steiner vertex but the gate free to be pruned.
            let first = self.links.iter().position(|link| !network.is_steiner(link.vertex)).unwrap_or(0);
            self.core.push(self.links.swap_remove(first).vertex);
            self.gate = gate;
        }
        for link in &mut self.links {
            let row = network.tree.row(link.vertex);
            (link.parent, link.cost) = first_least(self.core.iter().map(|&vertex| (vertex, row[vertex])));
        }
        let mut nearest = first_least(self.links.iter().map(|link| link.cost).enumerate()).0;
        for done in 0..self.links.len() {
            self.links.swap(done, nearest);
            let parent = self.links[done].vertex;
            let (row, mut lowest) = (network.tree.row(parent), f64::INFINITY);
            for (index, link) in self.links.iter_mut().enumerate().skip(done + 1) {
                let cost = row[link.vertex];
                link.parent = if cost < link.cost { parent } else { link.parent };
                link.cost = min(cost, link.cost);
                nearest = if link.cost < lowest { index } else { nearest };
                lowest = min(link.cost, lowest);
            }
        }
    }

    /// The exact change of the spanning tree, in one pass from the leaves (Chin and Houck, 1978).
    /// `row` holds the new vertex's costs. The group must not be empty.
    pub(crate) fn link_prices(&self, row: &[f64], scratch: &mut Scratch) -> LinkPrices {
        let bottleneck = &mut scratch.bottleneck[..];
        self.members().for_each(|member| bottleneck[member] = row[member]);
        let mut on_ring = 0.0;
        for link in self.links.iter().rev() {
            let below = bottleneck[link.vertex];
            on_ring += min(below - link.cost, 0.0);
            bottleneck[link.parent] = min(bottleneck[link.parent], max(below, link.cost));
        }
        let to_core = self.core.iter().fold(f64::INFINITY, |lowest, &vertex| min(bottleneck[vertex], lowest));
        LinkPrices { hanging: on_ring + to_core, on_ring }
    }

    /// Makes the change that [`Group::link_prices`] prices. A vertex that `hangs` gets a link; any other is for the ring.
    pub(crate) fn link(&mut self, vertex: usize, hangs: bool, network: &Network, scratch: &mut Scratch) {
        let Scratch { bottleneck, via, turns, links, .. } = scratch;
        let row = network.tree.row(vertex);
        self.members()
            .for_each(|member| (bottleneck[member], via[member], turns[member]) = (row[member], vertex, false));
        for link in self.links.iter().rev() {
            let through = bottleneck[link.vertex].max(link.cost);
            if through < bottleneck[link.parent] {
                (bottleneck[link.parent], via[link.parent]) = (through, link.vertex);
            }
        }
        let joined = |vertex, parent| Link { vertex, parent, cost: network.tree[(vertex, parent)] };
        links.clear();
        if hangs {
            // The way from the core to the new vertex keeps its direction, and comes first.
            let mut parent = first_least(self.core.iter().map(|&member| (member, bottleneck[member]))).0;
            while parent != vertex {
                let next = std::mem::replace(&mut via[parent], parent);
                links.push(joined(next, parent));
                parent = next;
            }
            self.links.retain(|link| via[link.vertex] != link.vertex);
        }
        for link in &self.links {
            turns[link.vertex] =
                bottleneck[link.vertex] < link.cost || turns[link.parent] && via[link.parent] == link.vertex;
        }
        let turned = self.links.iter().rev().filter(|link| turns[link.vertex]);
        links.extend(turned.map(|link| joined(link.vertex, via[link.vertex])));
        links.extend(self.links.iter().filter(|link| !turns[link.vertex]));
        std::mem::swap(&mut self.links, links);
    }

    /// The cheapest position on the ring for a vertex, among those that `allows`, with its detour.
    pub(crate) fn cheapest_detour(
        &self,
        vertex: usize,
        network: &Network,
        mut allows: impl FnMut() -> bool,
    ) -> (usize, f64) {
        let ring = network.ring();
        let (row, mut before, mut best) = (ring.row(vertex), network.depot, (0, f64::INFINITY));
        for (position, &after) in self.core.iter().chain([&network.depot]).enumerate() {
            let detour = row[before] + row[after] - ring[(before, after)];
            if detour < best.1 && allows() {
                best = (position, detour);
            }
            before = after;
        }
        best
    }
}
