//! A forest that knows, after every change, how much loss lies above and below each vertex.

use espalier_problems::Solution;
use espalier_problems::rckrmsf::Loss;

use super::network::{INFINITE_LOSS, Network};

const NONE: usize = usize::MAX;

/// Whether a cost is lower by more than the rounding of a sum.
pub(super) fn is_cheaper(cost: f64, than: f64) -> bool {
    cost < than * (1.0 - 1e-11)
}

#[derive(Clone, Copy)]
struct Node {
    parent: usize,
    first_child: usize,
    next_sibling: usize,
    /// The cost and loss of the edge to the parent.
    cost: f64,
    loss: Loss,
    depth: Loss,
    height: Loss,
}

/// It may be partial, and its paths may be over the budget.
pub(super) struct Forest<'a> {
    pub network: &'a Network<'a>,
    nodes: Vec<Node>,
    cost: f64,
}

impl Clone for Forest<'_> {
    fn clone(&self) -> Self {
        Self { nodes: self.nodes.clone(), ..*self }
    }

    fn clone_from(&mut self, source: &Self) {
        self.nodes.copy_from_slice(&source.nodes);
        self.cost = source.cost;
    }
}

impl<'a> Forest<'a> {
    /// The forest without edges.
    pub(super) fn new(network: &'a Network<'a>) -> Self {
        let node = |&is_supply: &bool| {
            let depth = if is_supply { 0 } else { INFINITE_LOSS };
            Node { parent: NONE, first_child: NONE, next_sibling: NONE, cost: 0.0, loss: 0, depth, height: 0 }
        };
        Self { network, nodes: network.is_supply.iter().map(node).collect(), cost: 0.0 }
    }

    /// The forest of these edges, if it reaches every customer reliably. There must be one edge for each customer.
    pub(super) fn from_edges(network: &'a Network<'a>, edges: impl IntoIterator<Item = [usize; 2]>) -> Option<Self> {
        let mut neighbours = vec![Vec::new(); network.size];
        for [i, j] in edges {
            neighbours[i].push(j);
            neighbours[j].push(i);
        }
        let (mut forest, mut open) = (Self::new(network), network.supply.to_vec());
        while let Some(vertex) = open.pop() {
            for &next in &neighbours[vertex] {
                if forest.depth(next) == INFINITE_LOSS && forest.fits(next, vertex) {
                    forest.attach(next, vertex);
                    open.push(next);
                }
            }
        }
        forest.is_feasible().then_some(forest)
    }

    /// The running total, which gathers rounding errors.
    pub(super) fn running_cost(&self) -> f64 {
        self.cost
    }

    /// The cost, summed from scratch.
    pub(super) fn cost(&self) -> f64 {
        self.nodes.iter().fold(0.0, |total, node| total + node.cost)
    }

    /// Each edge as a parent and its child.
    pub(super) fn edges(&self) -> impl Iterator<Item = [usize; 2]> {
        (0..self.nodes.len()).filter_map(|vertex| Some([self.parent(vertex)?, vertex]))
    }

    pub(super) fn solution(&self) -> Solution {
        Solution::from_edges(self.edges())
    }

    pub(super) fn is_feasible(&self) -> bool {
        self.nodes.iter().all(|node| node.depth <= self.network.budget)
    }

    #[inline]
    pub(super) fn parent(&self, vertex: usize) -> Option<usize> {
        present(self.nodes[vertex].parent)
    }

    /// The cost of the edge to the parent.
    #[inline]
    pub(super) fn edge_cost(&self, vertex: usize) -> f64 {
        self.nodes[vertex].cost
    }

    /// The loss of the path from the supply vertex, or [`INFINITE_LOSS`] without one.
    #[inline]
    pub(super) fn depth(&self, vertex: usize) -> Loss {
        self.nodes[vertex].depth
    }

    /// The greatest loss from the vertex down to a leaf.
    #[inline]
    pub(super) fn height(&self, vertex: usize) -> Loss {
        self.nodes[vertex].height
    }

    #[inline]
    pub(super) fn children(&self, vertex: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(present(self.nodes[vertex].first_child), |&child| present(self.nodes[child].next_sibling))
    }

    pub(super) fn is_leaf(&self, vertex: usize) -> bool {
        self.nodes[vertex].first_child == NONE
    }

    /// The vertex and all below it, each before its children.
    pub(super) fn subtree(&self, top: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(top), move |&vertex| self.next_in_subtree(vertex, top))
    }

    #[inline]
    fn next_in_subtree(&self, mut vertex: usize, top: usize) -> Option<usize> {
        if !self.is_leaf(vertex) {
            return Some(self.nodes[vertex].first_child);
        }
        while vertex != top && self.nodes[vertex].next_sibling == NONE {
            vertex = self.nodes[vertex].parent;
        }
        (vertex != top).then(|| self.nodes[vertex].next_sibling)
    }

    #[inline]
    pub(super) fn is_in_subtree(&self, mut vertex: usize, top: usize) -> bool {
        while vertex != top && vertex != NONE && self.depth(vertex) >= self.depth(top) {
            vertex = self.nodes[vertex].parent;
        }
        vertex == top
    }

    /// Whether the subtree of `vertex` can hang from `parent`, within the budget and without a cycle.
    #[inline]
    pub(super) fn fits(&self, vertex: usize, parent: usize) -> bool {
        self.fits_with(vertex, parent, self.network.loss(vertex, parent))
    }

    /// [`Self::fits`], for a caller that has the edge's loss at hand.
    #[inline]
    pub(super) fn fits_with(&self, vertex: usize, parent: usize, loss: Loss) -> bool {
        self.depth(parent) + loss + self.height(vertex) <= self.network.budget && !self.is_in_subtree(parent, vertex)
    }

    /// Hangs the subtree of `vertex` from `parent`, which must lie outside it.
    pub(super) fn attach(&mut self, vertex: usize, parent: usize) {
        debug_assert!(!self.is_in_subtree(parent, vertex) && self.network.has_edge(vertex, parent));
        self.unlink(vertex);
        let (cost, loss) = (self.network.cost[(vertex, parent)], self.network.loss(vertex, parent));
        let next_sibling = std::mem::replace(&mut self.nodes[parent].first_child, vertex);
        self.nodes[vertex] = Node { parent, next_sibling, cost, loss, ..self.nodes[vertex] };
        self.cost += cost;
        self.update_heights(parent);
        self.update_depths(vertex, self.depth(parent) + loss);
    }

    /// Cuts off the subtree of `vertex`.
    pub(super) fn detach(&mut self, vertex: usize) {
        self.unlink(vertex);
        self.nodes[vertex] = Node { parent: NONE, next_sibling: NONE, cost: 0.0, loss: 0, ..self.nodes[vertex] };
        self.update_depths(vertex, INFINITE_LOSS);
    }

    /// Hangs the subtree of `top` from `parent` by its member `vertex`, which turns the path between the two.
    pub(super) fn rehang(&mut self, top: usize, mut vertex: usize, mut parent: usize) {
        loop {
            let above = self.nodes[vertex].parent;
            self.attach(vertex, parent);
            if vertex == top {
                return;
            }
            (vertex, parent) = (above, vertex);
        }
    }

    /// A copy in which the subtree of `top` is cut off, and turned so that its member `hook` is its top.
    pub(super) fn with_loose_subtree(&self, top: usize, hook: usize) -> Self {
        let mut copy = self.clone();
        copy.detach(top);
        if let Some(above) = copy.parent(hook) {
            copy.detach(hook);
            copy.rehang(top, above, hook);
        }
        copy
    }

    fn unlink(&mut self, vertex: usize) {
        let Node { parent, next_sibling, cost, .. } = self.nodes[vertex];
        if parent == NONE {
            return;
        }
        let previous = self.children(parent).take_while(|&child| child != vertex).last();
        match previous {
            Some(previous) => self.nodes[previous].next_sibling = next_sibling,
            None => self.nodes[parent].first_child = next_sibling,
        }
        self.cost -= cost;
        self.update_heights(parent);
    }

    fn update_heights(&mut self, mut vertex: usize) {
        while vertex != NONE {
            let reaches = self.children(vertex).map(|child| self.nodes[child].loss + self.height(child));
            let height = reaches.fold(0, Loss::max).min(INFINITE_LOSS);
            if std::mem::replace(&mut self.nodes[vertex].height, height) == height {
                return;
            }
            vertex = self.nodes[vertex].parent;
        }
    }

    fn update_depths(&mut self, top: usize, depth: Loss) {
        self.nodes[top].depth = depth.min(INFINITE_LOSS);
        let mut vertex = top;
        while let Some(next) = self.next_in_subtree(vertex, top) {
            let Node { parent, loss, .. } = self.nodes[next];
            self.nodes[next].depth = (self.depth(parent) + loss).min(INFINITE_LOSS);
            vertex = next;
        }
    }
}

#[inline]
fn present(vertex: usize) -> Option<usize> {
    (vertex != NONE).then_some(vertex)
}
