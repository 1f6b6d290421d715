//! Lazy constraints for meshes, checked at integral points: the number of components, and the load of each.

use super::support::{Support, Terms};

/// A component without the depot, as a breadth-first search finds it.
struct SpanningTree {
    /// Each vertex of the core, with the column of the edge that reached it, unless it is the first.
    vertices: Vec<(usize, Option<usize>)>,
}

pub(super) fn separate(support: &mut Support) {
    let (trees, label) = spanning_trees(support);
    let m = support.variables.instance.m;
    trees.iter().for_each(|tree| forbid_overload(support, tree));
    if trees.len() > m {
        require_joining(support, &trees, &label);
    } else if trees.len() < m {
        require_splitting(support, &trees, &label);
    }
}

/// The trees, and the one that each vertex is in.
fn spanning_trees(support: &Support) -> (Vec<SpanningTree>, Vec<Option<usize>>) {
    let (variables, values) = (support.variables, support.point.values);
    let (mut trees, mut label) = (Vec::new(), vec![None; support.size()]);
    for root in variables.instance.vertices() {
        if label[root].is_some() || support.on_core(root) < 0.5 {
            continue;
        }
        label[root] = Some(trees.len());
        let (mut vertices, mut done) = (vec![(root, None)], 0);
        while let Some(&(vertex, _)) = vertices.get(done) {
            for link in variables.edges[vertex].iter().filter(|link| values[link.column] > 0.5) {
                if link.other != variables.instance.depot && label[link.other].replace(trees.len()).is_none() {
                    vertices.push((link.other, Some(link.column)));
                }
            }
            done += 1;
        }
        trees.push(SpanningTree { vertices });
    }
    (trees, label)
}

/// Some edge must go from a subtree that, with its pendant edges, holds more than Q terminals.
fn forbid_overload(support: &mut Support, tree: &SpanningTree) {
    let variables = support.variables;
    let (mut terms, mut load) = (Terms::new(), 0);
    for &(vertex, edge) in &tree.vertices {
        let assignees = support.assignees[vertex].iter().flat_map(|&(terminal, _)| &variables.bases[terminal]);
        let pendants = assignees.filter(|link| link.other == vertex).map(|link| link.column);
        terms.extend(pendants.chain(edge).map(|column| (column, -1.0)));
        load += usize::from(support.is_terminal[vertex]) + support.assignees[vertex].len();
        if load > variables.instance.capacity {
            let least = 1.0 - terms.len() as f64;
            return support.offer(terms, least);
        }
    }
}

/// If k parts of a partition each hold a vertex of a core, at least k − m edges run between the parts.
fn require_joining(support: &mut Support, trees: &[SpanningTree], label: &[Option<usize>]) {
    let variables = support.variables;
    let part = |vertex: usize| label[vertex].unwrap_or(0);
    let between =
        variables.all_edges().filter(|&([i, j], _)| part(i) != part(j) && ![i, j].contains(&variables.instance.depot));
    let held = trees.iter().map(|tree| (variables.on_core[tree.vertices[0].0], -1.0));
    support.offer(between.map(|(_, column)| (column, 1.0)).chain(held), -(variables.instance.m as f64));
}

/// Each further component needs an edge of the trees to go, or two edges from the depot to vertices outside them.
fn require_splitting(support: &mut Support, trees: &[SpanningTree], label: &[Option<usize>]) {
    let variables = support.variables;
    let mut terms: Terms =
        trees.iter().flat_map(|tree| &tree.vertices).filter_map(|entry| Some((entry.1?, -1.0))).collect();
    let least = (variables.instance.m - trees.len()) as f64 - terms.len() as f64;
    for link in variables.edges[variables.instance.depot].iter().filter(|link| label[link.other].is_none()) {
        terms.push((link.column, 0.5));
        terms.extend(variables.out_and_back[link.other].map(|column| (column, 1.0)));
    }
    support.offer(terms, least);
}
