//! A solution that can be edited. Changes are tentative until `commit`, and `roll_back` undoes them.

mod group;
mod tidy;

use espalier_problems::Solution;
pub(super) use group::Group;
use group::{Link, Scratch};

use super::network::Network;
use crate::search::assert_priced_correctly;

const UNPLACED: usize = usize::MAX;

/// With more groups than this, a vertex is offered only to those of its neighbours.
const FEW_GROUPS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Insertion {
    pub group: usize,
    /// On the ring, which it opens if there is none. Without a position the vertex hangs in a tree.
    position: Option<usize>,
    pub cost: f64,
}

pub(super) struct Design<'a> {
    pub network: &'a Network<'a>,
    groups: Vec<Group>,
    group_of: Vec<usize>,
    /// The groups that have changed since the last commit, and what they were.
    touched: Vec<usize>,
    saved: Vec<Group>,
    is_touched: Vec<bool>,
    candidates: Vec<usize>,
    spare: Group,
    scratch: Scratch,
}

impl<'a> Design<'a> {
    pub(super) fn new(network: &'a Network<'a>) -> Self {
        let empty = || (0..network.groups).map(|_| Group::default()).collect();
        Self {
            network,
            groups: empty(),
            group_of: vec![UNPLACED; network.size()],
            touched: Vec::new(),
            saved: empty(),
            is_touched: vec![false; network.groups],
            candidates: Vec::new(),
            spare: Group::default(),
            scratch: Scratch::new(network.size()),
        }
    }

    pub(super) fn groups(&self) -> &[Group] {
        &self.groups
    }

    pub(super) fn group_of(&self, vertex: usize) -> Option<usize> {
        Some(self.group_of[vertex]).filter(|&group| group != UNPLACED)
    }

    /// With penalties, and as of the last `tidy`.
    pub(super) fn cost(&self) -> f64 {
        self.groups.iter().fold(0.0, |sum, group| sum + group.cost)
    }

    pub(super) fn is_feasible(&self) -> bool {
        self.cost() < self.network.penalty
    }

    pub(super) fn solution(&self) -> (f64, Solution) {
        (self.cost(), Solution::from_edges(self.groups.iter().flat_map(|group| group.edges(self.network.depot))))
    }

    pub(super) fn copy_from(&mut self, other: &Self) {
        self.commit();
        self.groups.iter_mut().zip(&other.groups).for_each(|(own, other)| own.copy_from(other));
        self.group_of.clone_from(&other.group_of);
    }

    pub(super) fn clear(&mut self) {
        self.commit();
        self.groups.iter_mut().for_each(|group| group.copy_from(&Group::default()));
        self.group_of.fill(UNPLACED);
    }

    fn touch(&mut self, group: usize) {
        if !std::mem::replace(&mut self.is_touched[group], true) {
            self.saved[group].copy_from(&self.groups[group]);
            self.touched.push(group);
        }
    }

    pub(super) fn commit(&mut self) {
        self.touched.drain(..).for_each(|group| self.is_touched[group] = false);
    }

    pub(super) fn roll_back(&mut self) {
        for &group in &self.touched {
            self.groups[group].members().for_each(|vertex| self.group_of[vertex] = UNPLACED);
            std::mem::swap(&mut self.groups[group], &mut self.saved[group]);
        }
        for &group in &self.touched {
            self.groups[group].members().for_each(|vertex| self.group_of[vertex] = group);
        }
        self.commit();
    }

    /// Gives a group these members. Any that it had must go to another group in the same way.
    pub(super) fn assign(&mut self, index: usize, ring: &[usize], others: &[usize]) {
        self.touch(index);
        let group = &mut self.groups[index];
        ring.clone_into(&mut group.core);
        group.is_ring = true;
        group.links.clear();
        group.links.extend(others.iter().map(|&vertex| Link { vertex, parent: vertex, cost: 0.0 }));
        group.span(self.network);
        group.members().for_each(|vertex| self.group_of[vertex] = index);
    }

    /// Takes vertices out, and joins up what is left of their groups. It must be the first change after a commit.
    pub(super) fn remove(&mut self, vertices: &[usize]) {
        for &vertex in vertices {
            if let Some(group) = self.group_of(vertex) {
                self.touch(group);
                self.group_of[vertex] = UNPLACED;
            }
        }
        for &index in &self.touched {
            let group = &mut self.groups[index];
            group.core.retain(|&vertex| self.group_of[vertex] != UNPLACED);
            group.links.retain(|link| self.group_of[link.vertex] != UNPLACED);
            group.span(self.network);
        }
    }

    /// The cheapest way into one group, if it has room. `allows` may veto each place on a ring or in the trees.
    pub(super) fn price(&mut self, vertex: usize, index: usize, mut allows: impl FnMut() -> bool) -> Option<Insertion> {
        let (network, group) = (self.network, &self.groups[index]);
        if group.load >= network.capacity && !network.is_steiner(vertex) {
            return None;
        }
        let (row, needs_ring) = (network.tree.row(vertex), network.needs_ring(vertex));
        let (mut hanging, mut on_ring) = (0.0, 0.0);
        if !(group.core.is_empty() || needs_ring && group.is_ring && group.links.is_empty()) {
            let prices = group.link_prices(row, &mut self.scratch);
            (hanging, on_ring) = (prices.hanging, prices.on_ring);
        }
        let mut position = 0;
        if group.is_ring {
            let detour;
            (position, detour) = group.cheapest_detour(vertex, network, &mut allows);
            on_ring += detour;
        } else {
            let gate = if group.core.is_empty() { None } else { Some(network.tree[(network.depot, group.gate)]) };
            let may_open = needs_ring || network.has_cheap_rings;
            on_ring = if may_open {
                hanging + 2.0 * network.ring()[(vertex, network.depot)] - gate.unwrap_or(0.0)
            } else {
                f64::INFINITY
            };
            hanging += gate.map_or(row[network.depot], |gate| (row[network.depot] - gate).min(0.0));
        }
        let (position, cost) =
            if !needs_ring && hanging < on_ring && allows() { (None, hanging) } else { (Some(position), on_ring) };
        cost.is_finite().then_some(Insertion { group: index, position, cost })
    }

    /// The cheapest way into any group but `excluded`. Without vetoes, some group has room for an unplaced customer.
    pub(super) fn cheapest(
        &mut self,
        vertex: usize,
        excluded: Option<usize>,
        mut allows: impl FnMut() -> bool,
    ) -> Option<Insertion> {
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.clear();
        if self.groups.len() > FEW_GROUPS {
            let near = self.network.around(vertex).iter().filter_map(|&other| self.group_of(other));
            for group in near.take(30).chain(self.groups.iter().position(|group| group.core.is_empty())) {
                if !candidates.contains(&group) {
                    candidates.push(group);
                }
            }
        }
        let count = self.groups.len();
        let mut best_of = |groups: &mut dyn Iterator<Item = usize>| {
            let offers = groups
                .filter(|&group| Some(group) != excluded)
                .filter_map(|group| self.price(vertex, group, &mut allows));
            offers.min_by(|a, b| a.cost.total_cmp(&b.cost))
        };
        let best = best_of(&mut candidates.iter().copied()).or_else(|| best_of(&mut (0..count)));
        self.candidates = candidates;
        best
    }

    pub(super) fn insert_cheapest(&mut self, vertex: usize) {
        let insertion = self.cheapest(vertex, None, || true).expect("m × Q is at least the number of customers");
        self.insert(vertex, insertion);
    }

    pub(super) fn insert(&mut self, vertex: usize, insertion: Insertion) {
        let edge_cost = |design: &Self| design.groups[insertion.group].edge_cost(design.network);
        let opens_ring = insertion.position.is_some() && !self.groups[insertion.group].is_ring;
        let before = cfg!(debug_assertions).then(|| edge_cost(self));
        self.apply(vertex, insertion);
        if let Some(before) = before {
            // Opening a ring recomputes the spanning tree, which may save more than was priced.
            let change = edge_cost(self) - before;
            assert_priced_correctly(
                insertion.cost,
                if opens_ring { change.max(insertion.cost) } else { change },
                before + change.abs(),
            );
        }
    }

    fn apply(&mut self, vertex: usize, Insertion { group: index, position, .. }: Insertion) {
        self.touch(index);
        self.group_of[vertex] = index;
        let (network, group) = (self.network, &mut self.groups[index]);
        group.load += usize::from(!network.is_steiner(vertex));
        match position {
            _ if group.core.is_empty() => {
                group.core.push(vertex);
                (group.is_ring, group.gate) = (position.is_some(), vertex);
            }
            Some(position) if group.is_ring => {
                if !group.links.is_empty() {
                    group.link(vertex, false, network, &mut self.scratch);
                }
                group.core.insert(position, vertex);
            }
            Some(_) => {
                let former = std::mem::replace(&mut group.core[0], vertex);
                group.links.push(Link { vertex: former, parent: vertex, cost: 0.0 });
                group.is_ring = true;
                group.span(network);
            }
            None => {
                group.link(vertex, true, network, &mut self.scratch);
                if network.tree[(network.depot, vertex)] < network.tree[(network.depot, group.gate)] {
                    group.gate = vertex;
                }
            }
        }
    }
}
