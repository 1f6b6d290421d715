//! The exchange of two vertices' places, for local search 4 and shake 4.

use crate::rckrmsf::forest::Forest;

/// The costs of the edges that a swap removes, and of those that it adds.
pub(super) fn price(forest: &Forest, a: usize, b: usize) -> (f64, f64) {
    let cost = forest.network.cost;
    let (mut removed, mut added) = (0.0, 0.0);
    for (leaving, coming) in [(a, b), (b, a)] {
        for neighbour in forest.children(leaving).chain(forest.parent(leaving)).filter(|&vertex| vertex != coming) {
            removed += cost[(leaving, neighbour)];
            added += cost[(coming, neighbour)];
        }
    }
    (removed, added)
}

/// Swaps the two, if the result is feasible. A supply vertex that moves within its tree becomes the root there.
pub(super) fn apply(forest: &mut Forest, a: usize, b: usize) -> bool {
    let swapped = |vertex| match vertex {
        _ if vertex == a => b,
        _ if vertex == b => a,
        _ => vertex,
    };
    let result = Forest::from_edges(forest.network, forest.edges().map(|edge| edge.map(swapped)));
    result.map(|result| *forest = result).is_some()
}
