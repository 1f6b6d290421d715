//! The searches that replace a key-path or a key-tree through unused Steiner nodes, which keeps the paths of every pair.

use espalier_problems::Random;
use rand::seq::SliceRandom;

use super::MIN_SAVING;
use super::router::{Query, Router};
use crate::Context;
use crate::gspnchr::design::Design;

/// The loop of Algorithms 3 to 5: tries the parts in random order, and starts again after each success.
/// Returns whether there was any.
pub(super) fn improve_by<Part>(
    design: &mut Design,
    parts_of: impl Fn(&Design) -> Vec<Part>,
    random: &mut Random,
    context: &Context,
    mut replace: impl FnMut(&mut Design, Part, &mut Random) -> bool,
) -> bool {
    let mut has_improved = false;
    'again: loop {
        let mut parts = parts_of(design);
        parts.shuffle(random);
        for part in parts.into_iter().take_while(|_| !context.out_of_time()) {
            if replace(design, part, random) {
                design.commit();
                has_improved = true;
                continue 'again;
            }
            design.undo();
        }
        return has_improved;
    }
}

/// Algorithm 3, KeyPathLocalSearch.
pub(super) fn replace_key_paths(
    design: &mut Design,
    router: &mut Router,
    random: &mut Random,
    context: &Context,
) -> bool {
    improve_by(design, key_paths, random, context, |design, path, _| {
        let (source, sink, ceiling) = (path[0], path[path.len() - 1], design.cost() * (1.0 - MIN_SAVING));
        design.remove_path(&path);
        let blocked = used_vertices(design, sink);
        // A link that the two ends already have cannot stand in for a second path between them.
        let query =
            Query { source, blocked: &blocked, not_first: &design.graph()[source], limit: ceiling - design.cost() };
        let cheaper = router.cheapest(design, query, |vertex| vertex == sink);
        cheaper.map(|path| design.add_path(&path.vertices)).is_some()
    })
}

/// Algorithm 4, KeyTreeLocalSearch.
pub(super) fn replace_key_trees(
    design: &mut Design,
    router: &mut Router,
    random: &mut Random,
    context: &Context,
) -> bool {
    let key_nodes = |design: &Design| {
        (0..design.graph().len()).filter(|&vertex| !design.is_terminal[vertex] && design.degree(vertex) > 2).collect()
    };
    improve_by(design, key_nodes, random, context, |design, root, random| reconnect(design, root, router, random))
}

/// Algorithm 12, General_RecConnect: joins the leaves of a key-tree to its root anew, one by one.
fn reconnect(design: &mut Design, root: usize, router: &mut Router, random: &mut Random) -> bool {
    let ceiling = design.cost() * (1.0 - MIN_SAVING);
    let branches: Vec<_> = key_paths_from(design, root).collect();
    let mut leaves = Vec::new();
    for branch in branches {
        // A branch that returns to the root is listed from both its ends.
        if design.has(root, branch[1]) {
            design.remove_path(&branch);
        }
        leaves.extend(branch.last().filter(|&leaf| *leaf != root && !leaves.contains(leaf)));
    }
    leaves.shuffle(random);
    let mut blocked = used_vertices(design, root);
    blocked.extend(&leaves);
    let mut tree = vec![root];
    for source in leaves {
        let query = Query { source, blocked: &blocked, not_first: &[], limit: f64::INFINITY };
        let Some(path) = router.cheapest(design, query, |vertex| tree.contains(&vertex)) else { return false };
        design.add_path(&path.vertices);
        tree.extend(&path.vertices[1..]);
    }
    design.trim();
    design.cost() < ceiling
}

fn used_vertices(design: &Design, except: usize) -> Vec<usize> {
    (0..design.graph().len()).filter(|&vertex| design.uses(vertex) && vertex != except).collect()
}

/// The longest paths whose inner vertices are Steiner nodes of degree 2, each once.
pub(super) fn key_paths(design: &Design) -> Vec<Vec<usize>> {
    let ends = (0..design.graph().len()).filter(|&vertex| !is_inner(design, vertex));
    let paths = ends.flat_map(|end| key_paths_from(design, end));
    paths.filter(|path| path[..2] < [path[path.len() - 1], path[path.len() - 2]][..]).collect()
}

fn key_paths_from<'a>(design: &'a Design, end: usize) -> impl Iterator<Item = Vec<usize>> + 'a {
    design.graph()[end].iter().map(move |&first| {
        let mut path = vec![end, first];
        while let [.., previous, last] = path[..]
            && is_inner(design, last)
        {
            path.extend(design.graph()[last].iter().find(|&&next| next != previous));
        }
        path
    })
}

fn is_inner(design: &Design, vertex: usize) -> bool {
    !design.is_terminal[vertex] && design.degree(vertex) == 2
}
