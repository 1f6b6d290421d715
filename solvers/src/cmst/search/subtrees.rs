//! A solution as subtrees that a step can change and then keep or undo.

use crate::cmst::network::Network;
use crate::cmst::spanning::{Link, span_after, unchanged_prefix};

/// The home of a terminal that has been taken out.
pub(super) const UNASSIGNED: usize = usize::MAX;

#[derive(Clone, Default)]
pub(super) struct Subtree {
    /// In Prim's order. During a step, more than one of them may lead to the root.
    pub links: Vec<Link>,
    pub load: u64,
    pub cost: f64,
    changed: bool,
}

impl Subtree {
    pub(super) fn members(&self) -> impl Iterator<Item = usize> + Clone {
        self.links.iter().map(|link| link.vertex)
    }
}

pub(super) struct Subtrees<'a> {
    pub network: &'a Network<'a>,
    /// Most are empty.
    pub trees: Vec<Subtree>,
    /// The tree of each terminal.
    pub home: Vec<usize>,
    pub cost: f64,
    /// The trees that this step has changed. `before` holds their old states in the same order.
    pub changed: Vec<usize>,
    before: Vec<Subtree>,
    cost_before: f64,
    empty: Vec<usize>,
    scratch: Vec<Link>,
}

impl<'a> Subtrees<'a> {
    pub(super) fn new(network: &'a Network<'a>) -> Self {
        // Twice the size, because a step can empty every tree and open as many again.
        let trees = vec![Subtree::default(); 2 * network.size()];
        Self {
            network,
            before: trees.clone(),
            trees,
            home: vec![UNASSIGNED; network.size()],
            cost: 0.0,
            changed: Vec::new(),
            cost_before: 0.0,
            empty: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// Starts again, with the terminals that have the same label in one tree. Labels are vertices or trees.
    pub(super) fn assign(&mut self, labels: &[usize]) {
        for tree in &mut self.trees {
            tree.links.clear();
            (tree.load, tree.cost) = (0, 0.0);
        }
        self.cost = 0.0;
        for &vertex in &self.network.terminals {
            self.add(labels[vertex], vertex);
        }
        self.empty.clear();
        self.empty.extend((0..self.trees.len()).rev().filter(|&tree| !self.trees[tree].changed));
        for index in 0..self.changed.len() {
            self.respan(self.changed[index], 0);
        }
        self.keep(|_| {});
    }

    pub(super) fn has_room(&self, tree: usize, load: u64) -> bool {
        self.trees[tree].load + load <= self.network.capacity
    }

    pub(super) fn is_changed(&self, tree: usize) -> bool {
        self.trees[tree].changed
    }

    pub(super) fn open(&mut self) -> usize {
        self.empty.pop().expect("there are more trees than one step can fill")
    }

    pub(super) fn graft(&mut self, tree: usize, vertices: &[usize]) {
        let links = &self.trees[tree].links;
        let settled =
            vertices.iter().fold(links.len(), |count, &vertex| unchanged_prefix(self.network, &links[..count], vertex));
        vertices.iter().for_each(|&vertex| self.add(tree, vertex));
        self.respan(tree, settled);
    }

    /// The tree needs a [`Self::respan`] afterwards.
    fn add(&mut self, tree: usize, vertex: usize) {
        self.remember(tree);
        self.home[vertex] = tree;
        self.trees[tree].load += self.network.demand[vertex];
        self.trees[tree].links.push(Link { vertex, parent: self.network.root, weight: 0.0 });
    }

    /// Drops the terminals whose home has been set to [`UNASSIGNED`].
    pub(super) fn prune(&mut self, tree: usize) {
        self.remember(tree);
        let Subtree { links, load, .. } = &mut self.trees[tree];
        let settled = links.iter().take_while(|link| self.home[link.vertex] != UNASSIGNED).count();
        links.retain(|link| self.home[link.vertex] != UNASSIGNED);
        *load = links.iter().map(|link| self.network.demand[link.vertex]).sum();
        self.respan(tree, settled);
    }

    fn respan(&mut self, tree: usize, settled: usize) {
        let tree = &mut self.trees[tree];
        let cost = span_after(self.network, &mut tree.links, settled);
        self.cost += cost - tree.cost;
        tree.cost = cost;
    }

    fn remember(&mut self, index: usize) {
        let tree = &mut self.trees[index];
        if !tree.changed {
            let before = &mut self.before[self.changed.len()];
            before.links.clone_from(&tree.links);
            (before.load, before.cost, tree.changed) = (tree.load, tree.cost, true);
            self.changed.push(index);
        }
    }

    /// Ends a step, and shows `seen` each tree that it made.
    pub(super) fn keep(&mut self, mut seen: impl FnMut(&Subtree)) {
        for index in 0..self.changed.len() {
            self.split_at_root(self.changed[index]);
        }
        for index in self.changed.drain(..) {
            let tree = &mut self.trees[index];
            tree.changed = false;
            if tree.links.is_empty() { self.empty.push(index) } else { seen(tree) }
        }
        self.cost_before = self.cost;
    }

    /// Makes a separate tree for each edge at the root, since each has its own capacity.
    fn split_at_root(&mut self, first: usize) {
        let Network { root, demand, .. } = *self.network;
        let tree = &mut self.trees[first];
        if tree.links.iter().skip(1).all(|link| link.parent != root) {
            return;
        }
        self.scratch.clear();
        self.scratch.append(&mut tree.links);
        (tree.load, tree.cost) = (0, 0.0);
        for index in 0..self.scratch.len() {
            let link = self.scratch[index];
            let home = match index {
                0 => first,
                _ if link.parent == root => self.open(),
                _ => self.home[link.parent],
            };
            self.remember(home);
            self.home[link.vertex] = home;
            let tree = &mut self.trees[home];
            tree.links.push(link);
            tree.load += demand[link.vertex];
            tree.cost += link.weight;
        }
    }

    pub(super) fn undo(&mut self) {
        for (index, before) in self.changed.drain(..).zip(&mut self.before) {
            std::mem::swap(&mut self.trees[index], before);
            before.changed = false;
            let links = &self.trees[index].links;
            links.iter().for_each(|link| self.home[link.vertex] = index);
            if links.is_empty() {
                self.empty.push(index);
            }
        }
        self.cost = self.cost_before;
    }

    pub(super) fn non_empty(&self) -> impl Iterator<Item = &Subtree> {
        self.trees.iter().filter(|tree| !tree.links.is_empty())
    }

    pub(super) fn links(&self) -> impl Iterator<Item = &Link> {
        self.trees.iter().flat_map(|tree| &tree.links)
    }
}
