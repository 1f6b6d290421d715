//! Ring trees as patterns. A ring is a path that starts with an edge from the depot, and ends with another.

use super::variables::Variables;
use crate::crtp::network::Network;
use crate::lp::Model;
use crate::pricing::{GOAL, Hypergraph};

/// The nodes of one vertex.
#[derive(Clone, Copy, Default)]
struct Nodes {
    /// A path that has come to the vertex, and one that has visited it.
    arriving: usize,
    on_ring: usize,
    /// A subtree with its arc to the vertex.
    branch: usize,
    /// The same as the first branch of a Steiner vertex, which is no leaf.
    first_branch: Option<usize>,
    in_tree: usize,
}

/// Removes the model's rows, which any sum of patterns meets.
pub(super) fn ring_trees(network: &Network, variables: &Variables, model: &mut Model) -> Hypergraph {
    model.rows.clear();
    let (depot, vertices) = (network.depot, 0..network.size());
    let demand = vertices.clone().map(|vertex| u64::from(!network.is_steiner(vertex)));
    let mut graph = Hypergraph::new(depot, demand, network.capacity as u64, network.groups, &network.tree);
    let mut nodes = vec![Nodes::default(); network.size()];
    for vertex in vertices.filter(|&vertex| vertex != depot) {
        let (used, is_on_ring) = (variables.used[vertex], variables.on_ring[vertex]);
        let [arriving, branch] = [(); 2].map(|()| graph.add_node(vertex, None));
        let first_branch = network.is_steiner(vertex).then(|| graph.add_node(vertex, None));
        let [on_ring, in_tree] = [(); 2].map(|()| graph.add_node(vertex, Some(branch)));
        graph.add_visit(Some(arriving), on_ring, [used, is_on_ring]);
        if network.needs_ring(vertex) {
            // Its row would repeat that of being on a ring.
            model.columns[used].lower = 0.0;
        } else {
            graph.add_visit(first_branch, in_tree, [used]);
        }
        nodes[vertex] = Nodes { arriving, on_ring, branch, first_branch, in_tree };
    }
    let is_live = |column: usize| model.columns[column].upper > 0.0;
    for edge in variables.ring_edges.iter().filter(|edge| is_live(edge.column)) {
        for [from, to] in [[edge.tail, edge.head], [edge.head, edge.tail]] {
            let tail = (from != depot).then_some(nodes[from].on_ring);
            if to == depot {
                graph.add_arc(tail, GOAL, [edge.column, variables.used[depot], variables.on_ring[depot]]);
            } else {
                graph.add_arc(tail, nodes[to].arriving, [edge.column]);
            }
        }
    }
    for arc in variables.tree_arcs.iter().filter(|arc| is_live(arc.column)) {
        let (subtree, parent) = (Some(nodes[arc.head].in_tree), nodes[arc.tail]);
        if arc.tail == depot {
            graph.add_arc(subtree, GOAL, [arc.column, variables.used[depot]]);
        } else {
            let heads = parent.first_branch.into_iter().chain([parent.branch]);
            heads.for_each(|head| graph.add_arc(subtree, head, [arc.column]));
        }
    }
    graph
}
