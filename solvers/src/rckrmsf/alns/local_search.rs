//! The five local searches of §4.2. Each makes one pass, and tells whether it lowered the cost.

use rand::seq::{IndexedRandom, SliceRandom};

use super::{OperatorContext, shuffled, swap};
use crate::graph::max_weight_matching;
use crate::rckrmsf::construction::Insertion;
use crate::rckrmsf::forest::{Forest, is_cheaper};

pub(super) const LOCAL_SEARCHES: [fn(&mut Forest, &mut OperatorContext) -> bool; 5] =
    [scatter_subtrees, move_subtrees, relocate_leaves, swap_vertices, rematch_leaves];

/// Local search 1: the vertices below an edge go, one by one, to their cheapest places, in several random orders.
fn scatter_subtrees(forest: &mut Forest, tools: &mut OperatorContext) -> bool {
    scatter_below(forest, tools, |_, _| true)
}

/// Local search 3: a leaf goes to its cheapest place.
fn relocate_leaves(forest: &mut Forest, tools: &mut OperatorContext) -> bool {
    scatter_below(forest, tools, |forest, vertex| forest.is_leaf(vertex))
}

fn scatter_below(forest: &mut Forest, tools: &mut OperatorContext, is_chosen: fn(&Forest, usize) -> bool) -> bool {
    let network = forest.network;
    let (mut bare, mut trial, mut improved) = (forest.clone(), forest.clone(), false);
    for top in shuffled(network.customers.iter().copied(), &mut tools.random) {
        if !is_chosen(forest, top) {
            continue;
        }
        let mut loose: Vec<usize> = forest.subtree(top).collect();
        bare.clone_from(forest);
        loose.iter().rev().for_each(|&vertex| bare.detach(vertex));
        let all_orders = (1..=loose.len() as u64).fold(1, u64::saturating_mul);
        for _ in 0..all_orders.min(tools.orders) {
            if tools.deadline.passed_after(loose.len() * network.size) {
                return false;
            }
            loose.shuffle(&mut tools.random);
            trial.clone_from(&bare);
            let place =
                |&vertex: &usize| Insertion::cheapest(&trial, vertex).map(|place| place.apply(&mut trial)).is_some();
            if loose.iter().all(place) && is_cheaper(trial.cost(), forest.cost()) {
                forest.clone_from(&trial);
                improved = true;
            }
        }
    }
    improved
}

/// Local search 2: a subtree moves as a whole to a random cheaper place, and may hang there by any of its vertices.
fn move_subtrees(forest: &mut Forest, tools: &mut OperatorContext) -> bool {
    let network = forest.network;
    let (mut improved, mut places) = (false, Vec::new());
    for top in shuffled(network.customers.iter().copied(), &mut tools.random) {
        places.clear();
        for hook in forest.subtree(top) {
            if tools.deadline.passed_after(5 * network.size) {
                return false;
            }
            let loose = forest.with_loose_subtree(top, hook);
            let cheaper = (0..network.size).filter(|&parent| network.cost[(hook, parent)] < forest.edge_cost(top));
            places.extend(cheaper.filter(|&parent| loose.fits(hook, parent)).map(|parent| (hook, parent)));
        }
        if let Some(&(hook, parent)) = places.choose(&mut tools.random) {
            forest.rehang(top, hook, parent);
            improved = true;
        }
    }
    improved
}

/// The cheapest feasible edge from a subtree to an allowed parent, if it costs less than `limit`.
fn cheapest_parent(
    forest: &Forest,
    top: usize,
    limit: f64,
    is_allowed: impl Fn(usize) -> bool,
) -> Option<(f64, usize)> {
    let offers = forest.network.cost.row(top).iter().copied().zip(0..);
    let feasible = offers.filter(|&(cost, parent)| cost < limit && is_allowed(parent) && forest.fits(top, parent));
    feasible.min_by(|a, b| a.0.total_cmp(&b.0))
}

/// Local search 4: two vertices exchange their places.
fn swap_vertices(forest: &mut Forest, tools: &mut OperatorContext) -> bool {
    let order = shuffled(0..forest.network.size, &mut tools.random);
    let mut improved = false;
    for (place, &a) in order.iter().enumerate() {
        for &b in &order[place + 1..] {
            let (removed, added) = swap::price(forest, a, b);
            let is_tried = is_cheaper(added, removed);
            improved |= is_tried && swap::apply(forest, a, b);
            if tools.deadline.passed_after(if is_tried { 30 * order.len() } else { 10 }) {
                return false;
            }
        }
    }
    improved
}

/// Local search 5: all leaves are hung anew from the rest of the forest, alone or in chains of two.
///
/// The chains do not compete for places. So the model (18)–(21) asks for a matching of the leaves,
/// where a pair weighs what its best chain saves over hanging both alone.
pub(super) fn rematch_leaves(forest: &mut Forest, tools: &mut OperatorContext) -> bool {
    let network = forest.network;
    let leaves: Vec<usize> = network.customers.iter().copied().filter(|&vertex| forest.is_leaf(vertex)).collect();
    let mut trial = forest.clone();
    leaves.iter().for_each(|&leaf| trial.detach(leaf));
    let hang_alone = |&leaf: &usize| cheapest_parent(&trial, leaf, f64::INFINITY, |_| true);
    let Some(alone) = leaves.iter().map(hang_alone).collect::<Option<Vec<_>>>() else { return false };

    // The saving of a chain, with its parent, upper leaf and lower leaf.
    let chain = |upper: usize, lower: usize| {
        let (top, end) = (leaves[upper], leaves[lower]);
        let limit = alone[upper].0 + alone[lower].0 - network.cost[(top, end)];
        let room = network.budget - network.loss(top, end);
        let has_room = |parent| trial.depth(parent) + network.loss(top, parent) <= room;
        let (cost, parent) = (limit > alone[upper].0).then(|| cheapest_parent(&trial, top, limit, has_room))??;
        Some((limit - cost, [parent, top, end]))
    };
    let (mut pairs, mut chains) = (Vec::new(), Vec::new());
    for (a, b) in (0..leaves.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        if let Some((saving, best)) = chain(a, b).into_iter().chain(chain(b, a)).max_by(|x, y| x.0.total_cmp(&y.0)) {
            pairs.push((a, b, saving));
            chains.push(best);
        }
    }
    let Some(matched) = max_weight_matching(leaves.len(), &pairs, |work| tools.deadline.passed_after(work)) else {
        return false;
    };

    leaves.iter().zip(alone).for_each(|(&leaf, (_, parent))| trial.attach(leaf, parent));
    for [parent, top, end] in matched.into_iter().map(|pair| chains[pair]) {
        trial.attach(top, parent);
        trial.attach(end, top);
    }
    let improved = is_cheaper(trial.cost(), forest.cost());
    if improved {
        *forest = trial;
    }
    improved && !tools.deadline.passed_after(network.size.pow(2))
}
