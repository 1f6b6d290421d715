//! The two decoders that assign the terminals to trees in the order of their keys (§4.2.1 and §4.2.2).

use super::population::Key;
use crate::cmst::forest::Forest;
use crate::cmst::spanning::{Link, span};

#[derive(Default)]
pub(super) struct Assignment {
    /// The terminals in the order of their keys, each with its group once it has one.
    assigned: Vec<(usize, usize)>,
    /// By group.
    room: Vec<u64>,
    links: Vec<Link>,
}

impl Assignment {
    /// Algorithm 2: each terminal joins the first group that has room for it.
    pub(super) fn direct(&mut self, keys: &[Key], forest: &mut Forest) {
        let demand = forest.network.demand;
        self.decode(keys, forest, |vertex, _, room| room.iter().position(|&room| room >= demand[vertex]));
    }

    /// Algorithm 3: each terminal joins the nearest group that has room for it, unless the root is nearer.
    pub(super) fn by_cost(&mut self, keys: &[Key], forest: &mut Forest) {
        let network = forest.network;
        self.decode(keys, forest, |vertex, assigned, room| {
            let costs = network.cost.row(vertex);
            let open = assigned.iter().filter(|&&(_, group)| room[group] >= network.demand[vertex]);
            let &(nearest, group) = open.min_by(|a, b| costs[a.0].total_cmp(&costs[b.0]))?;
            (costs[nearest] <= costs[network.root]).then_some(group)
        });
    }

    /// A terminal for which `choose` finds no group starts one. Each group becomes its minimum spanning tree.
    fn decode(
        &mut self,
        keys: &[Key],
        forest: &mut Forest,
        choose: impl Fn(usize, &[(usize, usize)], &[u64]) -> Option<usize>,
    ) {
        let network = forest.network;
        self.assigned.clear();
        self.assigned.extend(network.terminals.iter().map(|&vertex| (vertex, 0)));
        self.assigned.sort_unstable_by_key(|&(vertex, _)| (keys[vertex], vertex));
        self.room.clear();
        for next in 0..self.assigned.len() {
            let vertex = self.assigned[next].0;
            let group = choose(vertex, &self.assigned[..next], &self.room).unwrap_or_else(|| {
                self.room.push(network.capacity);
                self.room.len() - 1
            });
            self.room[group] -= network.demand[vertex];
            self.assigned[next].1 = group;
        }
        self.assigned.sort_unstable_by_key(|&(vertex, group)| (group, vertex));
        forest.clear();
        for group in self.assigned.chunk_by(|a, b| a.1 == b.1) {
            self.links.clear();
            self.links.extend(group.iter().map(|&(vertex, _)| Link::new(network, vertex, network.root)));
            span(network, &mut self.links);
            forest.add_trees(&self.links);
        }
    }
}
