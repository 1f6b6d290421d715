//! §4.2.5: replaces a core by the cheapest two-node-connected graph on its terminals and bases.
//! That is the problem itself with one component and no pendants, which branch-and-cut solves.

use espalier_problems::Matrix;
use espalier_problems::cmtnssp::Cmtnssp;

use super::Settings;
use crate::branch_and_cut::Options;
use crate::cmtnssp::design::Design;
use crate::cmtnssp::exact;
use crate::graph::keep_least;
use crate::{Context, Error};

/// Tells whether any core improved. `solved` lists the sets of vertices that need not be solved again.
pub(super) fn improve(
    design: &mut Design,
    settings: &Settings,
    solved: &mut Vec<Vec<usize>>,
    context: &Context,
) -> Result<bool, Error> {
    let network = design.network;
    let mut improved = false;
    for component in 0..design.components.len() {
        let is_member = |&vertex: &usize| design.is_on_core(vertex) && design.component_of(vertex) == component;
        let (required, optional): (Vec<_>, Vec<_>) =
            network.instance.vertices().filter(is_member).partition(|&vertex| design.weight(vertex) > 0);
        if solved.contains(&required) && !required.is_empty() || context.out_of_time() {
            continue;
        }
        let candidates = nearest_steiner_nodes(design, component, settings.steiner_candidates);
        let vertices = [&[network.depot][..], &required, &optional, &candidates].concat();
        let part = Cmtnssp {
            depot: 0,
            terminals: (1..=required.len()).collect(),
            m: 1,
            capacity: vertices.len(),
            cost: Matrix::symmetric(vertices.len(), |i, j| network.instance.cost[(vertices[i], vertices[j])]),
            pendant_cost: Matrix::from_fn(vertices.len(), |_, _| Matrix::MISSING),
            coordinates: None,
            ..*network.instance
        };
        solved.push(required);

        let edges: Vec<usize> =
            design.edges().filter(|(_, edge)| edge.component == component).map(|entry| entry.0).collect();
        let present: f64 = edges.iter().map(|&edge| design.edge(edge).cost()).sum();
        let is_too_small = design.components[component].vertices < network.min_core();
        let cutoff = if is_too_small { f64::INFINITY } else { present };
        let outcome = exact::optimise(
            &part,
            Options { cutoff, node_limit: settings.node_limit, silent: true, ..Options::default() },
            context,
        )?;
        if let Some(better) = outcome.solution.filter(|_| outcome.best_cost < cutoff - network.tolerance) {
            edges.into_iter().for_each(|edge| design.remove_edge(edge));
            for [i, j] in better.edges {
                design.add_edge(vertices[i], vertices[j], component);
            }
            improved = true;
        }
    }
    Ok(improved)
}

/// The unused Steiner nodes that are cheapest to put into an edge of the component.
fn nearest_steiner_nodes(design: &Design, component: usize, count: usize) -> Vec<usize> {
    let network = design.network;
    let price = |vertex: usize| {
        let (edges, costs) =
            (design.edges().filter(|(_, edge)| edge.component == component), network.detour_costs(vertex));
        edges.map(|(_, edge)| costs[edge.ends[0]] + costs[edge.ends[1]] - edge.cost()).fold(f64::INFINITY, f64::min)
    };
    let unused = (0..network.size()).filter(|&vertex| network.is_steiner(vertex) && design.is_unused(vertex));
    let mut priced: Vec<_> = unused.map(|vertex| (price(vertex), vertex)).collect();
    keep_least(&mut priced, count, |&entry| entry);
    priced.into_iter().map(|entry| entry.1).collect()
}
