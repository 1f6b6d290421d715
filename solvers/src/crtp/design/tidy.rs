//! The last step of every change: cheap local repairs of the groups that it touched.

use super::{Design, Group, Link, UNPLACED};

impl Design<'_> {
    /// Returns the design's new cost.
    pub(crate) fn tidy(&mut self) -> f64 {
        for place in 0..self.touched.len() {
            let index = self.touched[place];
            self.settle_shape(index);
            self.promote(index);
            self.prune_trees(index);
            self.prune_ring(index);
            self.complete_ring(index);
            self.groups[index].price(self.network);
        }
        self.cost()
    }

    /// Drops a group without customers, and turns a ring without customers of type 2 into a tree.
    fn settle_shape(&mut self, index: usize) {
        let (network, group) = (self.network, &mut self.groups[index]);
        if group.load == 0 {
            group.members().for_each(|vertex| self.group_of[vertex] = UNPLACED);
            group.copy_from(&Group::default());
        } else if !group.is_ring {
            if network.is_steiner(group.core[0]) {
                group.span(network);
            }
        } else if !group.core.iter().any(|&vertex| network.needs_ring(vertex)) {
            group.price(network);
            self.spare.copy_from(group);
            self.spare.is_ring = false;
            self.spare.span(network);
            self.spare.price(network);
            if self.spare.cost <= group.cost || !network.has_cheap_rings {
                std::mem::swap(group, &mut self.spare);
            }
        }
    }

    /// Moves a vertex that hangs from the ring onto it, where the detour costs less than its link.
    fn promote(&mut self, index: usize) {
        let (network, group) = (self.network, &mut self.groups[index]);
        let mut place = 0;
        while group.is_ring
            && let Some(&Link { vertex, parent, cost }) = group.links.get(place)
        {
            if group.core.contains(&parent)
                && let (position, detour) = group.cheapest_detour(vertex, network, || true)
                && detour < cost
            {
                group.links.remove(place);
                group.core.insert(position, vertex);
            } else {
                place += 1;
            }
        }
    }

    /// Drops Steiner leaves, and bypasses Steiner vertices with one child where that is cheaper. It counts the children.
    fn prune_trees(&mut self, index: usize) {
        let (network, group, children) = (self.network, &mut self.groups[index], &mut self.scratch.children);
        group.members().for_each(|vertex| children[vertex] = 0);
        for place in (0..group.links.len()).rev() {
            let Link { vertex, parent, cost } = group.links[place];
            let mut goes =
                network.is_steiner(vertex) && children[vertex] <= 1 && (group.is_ring || vertex != group.gate);
            if goes && let Some(child) = group.links[place..].iter_mut().find(|link| link.parent == vertex) {
                let direct = network.tree[(parent, child.vertex)];
                goes = direct < cost + child.cost;
                if goes {
                    (child.parent, child.cost) = (parent, direct);
                }
            }
            children[parent] += if goes { children[vertex] } else { 1 };
            if goes {
                group.links.remove(place);
                self.group_of[vertex] = UNPLACED;
            }
        }
    }

    /// Bypasses childless Steiner vertices on the ring where that is cheaper.
    fn prune_ring(&mut self, index: usize) {
        let (network, group) = (self.network, &mut self.groups[index]);
        for position in (0..group.ring().len()).rev() {
            let vertex = group.core[position];
            if network.is_steiner(vertex) && self.scratch.children[vertex] == 0 && group.core.len() > 2 {
                let ([before, _], [_, after]) =
                    (group.ring_edge(position, network.depot), group.ring_edge(position + 1, network.depot));
                let ring = network.ring();
                if ring[(before, after)] < ring[(before, vertex)] + ring[(vertex, after)] {
                    group.core.remove(position);
                    self.group_of[vertex] = UNPLACED;
                }
            }
        }
    }

    /// Gives a ring of one vertex a second one: a member of its trees, or an unused Steiner vertex.
    fn complete_ring(&mut self, index: usize) {
        let (network, group) = (self.network, &mut self.groups[index]);
        let &[only] = group.ring() else { return };
        let unused = network.steiner.iter().filter(|&&vertex| self.group_of[vertex] == UNPLACED);
        let offers = group.links.iter().map(|link| (link.vertex, link.cost)).chain(unused.map(|&vertex| (vertex, 0.0)));
        let ring = network.ring();
        let price = |&(vertex, saving): &(usize, f64)| ring[(only, vertex)] + ring[(network.depot, vertex)] - saving;
        if let Some((vertex, _)) = offers.min_by(|a, b| price(a).total_cmp(&price(b))) {
            group.links.retain(|link| link.vertex != vertex);
            group.core.push(vertex);
            self.group_of[vertex] = index;
        }
    }
}
