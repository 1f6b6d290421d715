//! The subtrees at the root as patterns.

use crate::cmst::network::Network;
use crate::cmst::relaxation::Variable;
use crate::pricing::{GOAL, Hypergraph};

/// `arcs` come with the columns that each raises.
pub(super) fn subtrees(network: &Network, arcs: impl Iterator<Item = (Variable, Vec<usize>)>) -> Hypergraph {
    let demand = network.demand.iter().copied();
    let mut graph = Hypergraph::new(network.root, demand, network.capacity, network.terminals.len(), &network.cost);
    // For each vertex, a subtree with its arc to the vertex, and the vertex with any number of those.
    let mut nodes = vec![[GOAL; 2]; network.size()];
    for &vertex in &network.terminals {
        let branch = graph.add_node(vertex, None);
        nodes[vertex] = [branch, graph.add_node(vertex, Some(branch))];
        graph.add_visit(None, nodes[vertex][1], []);
    }
    arcs.for_each(|(arc, columns)| graph.add_arc(Some(nodes[arc.head()][1]), nodes[arc.tail()][0], columns));
    graph
}
