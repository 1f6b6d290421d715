//! A solution as its subtrees off the root, which the thesis calls s-trees.

use super::network::Network;
use super::spanning::Link;
use crate::float::{max, min};

#[derive(Default)]
pub(super) struct Tree {
    /// Each after its parent, so the subroot is first.
    pub links: Vec<Link>,
    pub load: u64,
    /// With the edge to the root.
    pub cost: f64,
    /// A small number that no other tree in the forest has, under which to cache facts about it.
    pub slot: usize,
    /// Above 0 and never used twice, so it tells whether a cached fact is about this tree.
    pub serial: u64,
    /// A bit for each neighbourhood. No move in it improves two trees that both have its bit.
    pub settled: u8,
}

/// A terminal and all that hangs below it.
#[derive(Clone, Copy, Default)]
pub(super) struct BranchSummary {
    pub load: u64,
    /// The number, the sum and the heaviest of the edges below the terminal.
    pub edges: usize,
    pub cost: f64,
    pub heaviest: f64,
    /// The lightest edge at the terminal, be it up or down.
    pub lightest: f64,
    /// The terminal's place among the links of its tree.
    pub position: usize,
}

/// The buffers of removed trees are reused, so a search soon stops allocating.
pub(super) struct Forest<'a> {
    pub network: &'a Network<'a>,
    pub trees: Vec<Tree>,
    /// By vertex.
    pub branches: Vec<BranchSummary>,
    spare: Vec<Tree>,
    last_serial: u64,
    /// The tree of each vertex, while trees are being added.
    home: Vec<usize>,
}

impl<'a> Forest<'a> {
    pub(super) fn new(network: &'a Network<'a>) -> Self {
        let (branches, home) = (vec![BranchSummary::default(); network.size()], vec![0; network.size()]);
        Self { network, trees: Vec::new(), branches, spare: Vec::new(), last_serial: 0, home }
    }

    pub(super) fn cost(&self) -> f64 {
        self.trees.iter().map(|tree| tree.cost).sum()
    }

    pub(super) fn links(&self) -> impl Iterator<Item = &Link> {
        self.trees.iter().flat_map(|tree| &tree.links)
    }

    pub(super) fn clear(&mut self) {
        self.spare.append(&mut self.trees);
    }

    /// Removes a tree. The last one takes its index.
    pub(super) fn remove_tree(&mut self, index: usize) {
        self.spare.push(self.trees.swap_remove(index));
    }

    /// Adds a tree for each link to the root. Each link comes after its parent's, and they keep their order.
    pub(super) fn add_trees(&mut self, links: &[Link]) {
        let Network { root, demand, .. } = *self.network;
        for link in links {
            let home = if link.parent == root { self.new_tree() } else { self.home[link.parent] };
            self.home[link.vertex] = home;
            let tree = &mut self.trees[home];
            let (load, position) = (demand[link.vertex], tree.links.len());
            self.branches[link.vertex] =
                BranchSummary { load, lightest: link.weight, position, ..BranchSummary::default() };
            tree.links.push(*link);
            tree.load += load;
            tree.cost += link.weight;
        }
        for link in links.iter().rev().filter(|link| link.parent != root) {
            let below = self.branches[link.vertex];
            let above = &mut self.branches[link.parent];
            above.load += below.load;
            above.edges += below.edges + 1;
            above.cost += below.cost + link.weight;
            above.heaviest = max(above.heaviest, max(below.heaviest, link.weight));
            above.lightest = min(above.lightest, link.weight);
        }
    }

    fn new_tree(&mut self) -> usize {
        let index = self.trees.len();
        let Tree { mut links, slot, .. } = self.spare.pop().unwrap_or(Tree { slot: index, ..Tree::default() });
        links.clear();
        self.last_serial += 1;
        self.trees.push(Tree { links, slot, serial: self.last_serial, ..Tree::default() });
        index
    }

    /// Appends the links of the branch at `top` to `inside`, and the tree's other links to `outside`.
    pub(super) fn split_off(&self, tree: &Tree, top: usize, inside: &mut Vec<Link>, outside: &mut Vec<Link>) {
        let start = inside.len();
        let position = |vertex: usize| self.branches[vertex].position;
        for link in &tree.links {
            let below_top = link.parent != self.network.root
                && inside[start..].binary_search_by_key(&position(link.parent), |link| position(link.vertex)).is_ok();
            if link.vertex == top || below_top { inside.push(*link) } else { outside.push(*link) }
        }
    }
}
