//! The dynamic program that builds a pattern, from its far ends towards the root.

use espalier_problems::Matrix;

use crate::graph::keep_nearest;

/// The node of finished patterns.
pub(crate) const GOAL: usize = 0;

/// Larger capacities are scaled down to this, and demands are rounded down with them. Cuts must then enforce the true one.
const MAX_CAPACITY: u64 = 1000;

/// Those that a vertex remembers from the start. A customer is one with a demand.
const NEAREST_CUSTOMERS: usize = 4;
const NEAREST_VERTICES: usize = 2;

/// A kind of partial pattern that has reached a vertex.
pub(super) struct Node {
    pub vertex: usize,
    /// A node of the same vertex, of whose partial patterns this one may take in any number.
    pub branches: Option<usize>,
}

pub(super) struct Arc {
    /// Without one, the arc starts a partial pattern.
    pub tail: Option<usize>,
    pub head: usize,
    /// Whether it adds the head's vertex and its demand.
    pub visits: bool,
    /// The columns of the model that rise by 1.
    pub columns: Vec<usize>,
}

/// Every solution must be a sum of patterns that share no vertex but the root. A pattern that comes to a vertex must
/// visit it, and so must some pattern if the vertex has a demand. A node that serves as another's branches must have no arcs that leave it.
pub(crate) struct Hypergraph {
    pub(super) nodes: Vec<Node>,
    pub(super) arcs: Vec<Arc>,
    pub(super) demand: Vec<u16>,
    pub(super) capacity: u16,
    pub(super) max_patterns: usize,
    /// For each vertex, the others that it remembers from the start.
    pub(super) neighbours: Vec<Vec<usize>>,
}

impl Hypergraph {
    /// `demand` has an entry for each vertex, and none above the capacity. `cost` says which vertices are near.
    pub(crate) fn new(
        root: usize,
        demand: impl IntoIterator<Item = u64>,
        capacity: u64,
        max_patterns: usize,
        cost: &Matrix,
    ) -> Self {
        let scaled = |load: u64| (load * capacity.min(MAX_CAPACITY) / capacity.max(1)) as u16;
        let demand = demand.into_iter().enumerate().map(|(vertex, load)| if vertex == root { 0 } else { scaled(load) });
        let demand: Vec<u16> = demand.collect();
        let near = |vertex: usize| {
            let mut any: Vec<usize> =
                (0..demand.len()).filter(|other| vertex != root && ![root, vertex].contains(other)).collect();
            let mut customers: Vec<usize> = any.iter().copied().filter(|&other| demand[other] > 0).collect();
            keep_nearest(&mut customers, cost.row(vertex), NEAREST_CUSTOMERS);
            keep_nearest(&mut any, cost.row(vertex), NEAREST_VERTICES);
            [customers, any].concat()
        };
        let (nodes, neighbours) = (vec![Node { vertex: root, branches: None }], (0..demand.len()).map(near).collect());
        Self { nodes, arcs: Vec::new(), demand, capacity: scaled(capacity), max_patterns, neighbours }
    }

    /// Returns the node's number.
    pub(crate) fn add_node(&mut self, vertex: usize, branches: Option<usize>) -> usize {
        self.nodes.push(Node { vertex, branches });
        self.nodes.len() - 1
    }

    pub(crate) fn add_arc(&mut self, tail: Option<usize>, head: usize, columns: impl IntoIterator<Item = usize>) {
        self.arcs.push(Arc { tail, head, visits: false, columns: columns.into_iter().collect() });
    }

    /// An arc between two nodes of one vertex, which visits it.
    pub(crate) fn add_visit(&mut self, tail: Option<usize>, head: usize, columns: impl IntoIterator<Item = usize>) {
        debug_assert!(tail.is_none_or(|tail| self.nodes[tail].vertex == self.nodes[head].vertex));
        self.arcs.push(Arc { tail, head, visits: true, columns: columns.into_iter().collect() });
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.demand.len()
    }
}
