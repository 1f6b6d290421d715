//! Rings with their pendants as patterns. Meshes are not among them.

use crate::cmtnssp::variables::Variables;
use crate::lp::{Column, Model};
use crate::pricing::{GOAL, Hypergraph};

/// The nodes of one vertex.
#[derive(Clone, Copy, Default)]
struct Nodes {
    /// A path that has come to the vertex, and one that has visited it.
    arriving: usize,
    on_ring: usize,
    /// A pendant with its edge to the vertex.
    branch: usize,
}

/// Keeps only the model's first rows, which have each terminal served once. Any sum of patterns meets the others.
pub(super) fn ring_stars(variables: &Variables, model: &mut Model) -> Hypergraph {
    let (instance, depot, size) = (variables.instance, variables.instance.depot, variables.on_core.len());
    let rings = model.add_column(Column::integer(0.0, instance.m as f64, instance.m as f64));
    model.columns[variables.on_core[depot]].lower = 0.0;
    model.rows.truncate(instance.terminals.len());

    let (demand, capacity) = (instance.terminal_flags().into_iter().map(u64::from), instance.capacity.min(size) as u64);
    let mut graph = Hypergraph::new(depot, demand, capacity, instance.m, &instance.cost);
    let mut nodes = vec![Nodes::default(); size];
    let is_live = |column: usize| model.columns[column].upper > 0.0;
    for vertex in instance.vertices() {
        let [arriving, branch] = [(); 2].map(|()| graph.add_node(vertex, None));
        let on_ring = graph.add_node(vertex, Some(branch));
        graph.add_visit(Some(arriving), on_ring, [variables.on_core[vertex]]);
        if let Some(column) = variables.out_and_back[vertex].filter(|&column| is_live(column)) {
            let alone = graph.add_node(vertex, Some(branch));
            graph.add_visit(None, alone, [variables.on_core[vertex]]);
            graph.add_arc(Some(alone), GOAL, [column, rings]);
        }
        nodes[vertex] = Nodes { arriving, on_ring, branch };
    }
    for &terminal in &instance.terminals {
        let pendant = graph.add_node(terminal, None);
        graph.add_visit(None, pendant, []);
        for link in variables.bases[terminal].iter().filter(|link| is_live(link.column)) {
            graph.add_arc(Some(pendant), nodes[link.other].branch, [link.column]);
        }
    }
    for ([i, j], column) in variables.all_edges().filter(|edge| is_live(edge.1)) {
        for [from, to] in [[i, j], [j, i]] {
            let tail = (from != depot).then_some(nodes[from].on_ring);
            if to == depot {
                graph.add_arc(tail, GOAL, [column, rings]);
            } else {
                graph.add_arc(tail, nodes[to].arriving, [column]);
            }
        }
    }
    graph
}
