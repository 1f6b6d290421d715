//! The cuts that give each vertex of a core two node-disjoint paths to the depot. All are separated exactly.

use super::support::{SMALL, Support, members};
use crate::Context;
use crate::graph::MaxFlow;

/// Only a vertex of a core has edges and pendants. An edge excludes an out-and-back ring at its end,
/// and a pendant edge beside it.
pub(super) fn separate_bounds(support: &mut Support) {
    let (variables, values) = (support.variables, support.point.values);
    let mut offer = |vertex: usize, columns: [Option<usize>; 2]| {
        let (on_core, columns) = (variables.on_core[vertex], columns.into_iter().flatten());
        if columns.clone().map(|column| values[column]).sum::<f64>() > values[on_core] + SMALL {
            support.offer(columns.map(|column| (column, -1.0)).chain([(on_core, 1.0)]), 0.0);
        }
    };
    for vertex in variables.instance.vertices() {
        for link in variables.edges[vertex].iter().filter(|link| values[link.column] > 0.0) {
            offer(vertex, [Some(link.column), variables.out_and_back[vertex]]);
        }
        for pendant in variables.bases[vertex].iter().filter(|link| values[link.column] > 0.0) {
            let edge = variables.edges[vertex].iter().find(|link| link.other == pendant.other);
            offer(pendant.other, [Some(pendant.column), edge.map(|link| link.column)]);
        }
    }
}

/// Two edges leave a set in which a vertex is served.
pub(super) fn separate_edge_cuts(support: &mut Support, flow: &mut MaxFlow, context: &Context) {
    for (vertex, inside) in violated_cuts(support, None, flow, context) {
        let terms: Vec<_> =
            support.boundary(&inside).into_iter().chain(support.served_in(vertex, &inside, -2.0)).collect();
        support.offer(terms, 0.0);
    }
}

/// One edge still leaves such a set when any vertex outside it fails. Where the edge cuts hold at an integral
/// point, only the failure of a vertex with more than two edges can matter.
pub(super) fn separate_node_cuts(support: &mut Support, flow: &mut MaxFlow, context: &Context) {
    let variables = support.variables;
    for failed in variables.instance.vertices() {
        if support.point.values[support.excess[failed]] < SMALL {
            continue;
        }
        for (vertex, inside) in violated_cuts(support, Some(failed), flow, context) {
            let mut terms: Vec<_> = support.served_in(vertex, &inside, -1.0).collect();
            for member in members(&inside) {
                let leaving = variables.edges[member].iter().filter(|link| !inside[link.other] && link.other != failed);
                terms.extend(
                    leaving.map(|link| link.column).chain(variables.out_and_back[member]).map(|column| (column, 1.0)),
                );
            }
            support.offer(terms, 0.0);
        }
    }
}

/// Vertices with too few paths to the depot, each with the set behind its minimum cut.
fn violated_cuts(
    support: &Support,
    failed: Option<usize>,
    flow: &mut MaxFlow,
    context: &Context,
) -> Vec<(usize, Vec<bool>)> {
    let (instance, source) = (support.variables.instance, support.size());
    let paths = if failed.is_some() { 1.0 } else { 2.0 };
    let works = |vertex: usize| Some(vertex) != failed;
    flow.reset(source + 1);
    // Arc v supplies vertex v.
    (0..source).for_each(|vertex| _ = flow.add_arc(source, vertex, 0.0));
    for vertex in (0..source).filter(|&vertex| works(vertex)) {
        for &(other, value) in support.edges[vertex].iter().filter(|edge| edge.0 < vertex && works(edge.0)) {
            flow.add_edge(vertex, other, value);
        }
    }
    let (mut cuts, mut covered) = (Vec::new(), vec![false; source]);
    for vertex in instance.vertices().filter(|&vertex| works(vertex)) {
        let places = support.bases[vertex].iter().copied().chain([(vertex, support.on_core(vertex))]);
        let places = places.filter(|place| works(place.0));
        let demand = paths * places.clone().map(|place| place.1).sum::<f64>();
        if covered[vertex] || demand < SMALL || context.out_of_time() {
            continue;
        }
        places.clone().for_each(|(place, share)| flow.set_capacity(place, paths * share));
        if flow.solve(source, instance.depot, demand) < demand - 10.0 * SMALL {
            let inside = flow.source_side(source)[..source].to_vec();
            members(&inside).for_each(|member| covered[member] = true);
            cuts.push((vertex, inside));
        }
        places.for_each(|(place, _)| flow.set_capacity(place, 0.0));
    }
    cuts
}
