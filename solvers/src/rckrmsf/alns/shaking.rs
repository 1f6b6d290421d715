//! The six shakes of §4.3. Each keeps the forest feasible, and leaves it alone if it finds no move.

use rand::seq::{IndexedRandom, IteratorRandom};

use super::{OperatorContext, shuffled, swap};
use crate::rckrmsf::construction::graft_most_reliable_path;
use crate::rckrmsf::forest::Forest;

pub(super) const SHAKES: [fn(&mut Forest, &mut OperatorContext); 6] =
    [graft_paths::<1>, graft_paths::<3>, graft_distant_paths, swap_any_two, move_any_subtree, turn_any_subtree];

/// Shakes 1 and 2: the most reliable paths of some random customers enter the forest.
fn graft_paths<const COUNT: usize>(forest: &mut Forest, tools: &mut OperatorContext) {
    for &customer in forest.network.customers.choose_multiple(&mut tools.random, COUNT) {
        graft_most_reliable_path(forest, customer, &mut tools.random);
    }
}

/// Shake 3: likewise for two customers that are far apart.
fn graft_distant_paths(forest: &mut Forest, tools: &mut OperatorContext) {
    let network = forest.network;
    let pair = shuffled(network.customers.iter().copied(), &mut tools.random).into_iter().find_map(|a| {
        let distant = network.customers.iter().filter(|&&b| b != a && network.cost[(a, b)] > tools.far_apart);
        Some([a, *distant.choose(&mut tools.random)?])
    });
    pair.into_iter().flatten().for_each(|customer| graft_most_reliable_path(forest, customer, &mut tools.random));
}

/// Shake 4: two random vertices exchange their places.
fn swap_any_two(forest: &mut Forest, tools: &mut OperatorContext) {
    let order = shuffled(0..forest.network.size, &mut tools.random);
    for gap in 1..order.len() {
        for (&a, &b) in order.iter().zip(&order[gap..]) {
            if swap::apply(forest, a, b) || tools.deadline.passed_after(30 * order.len()) {
                return;
            }
        }
    }
}

/// Shake 5: a random subtree moves to a random parent.
fn move_any_subtree(forest: &mut Forest, tools: &mut OperatorContext) {
    rehang_any_subtree(forest, tools, |_, top, _| top);
}

/// Shake 6: likewise, but it hangs there by a random one of its vertices.
fn turn_any_subtree(forest: &mut Forest, tools: &mut OperatorContext) {
    rehang_any_subtree(forest, tools, |forest, top, tools| {
        forest.subtree(top).choose(&mut tools.random).unwrap_or(top)
    });
}

fn rehang_any_subtree(
    forest: &mut Forest,
    tools: &mut OperatorContext,
    choose_hook: fn(&Forest, usize, &mut OperatorContext) -> usize,
) {
    let network = forest.network;
    for top in shuffled(network.customers.iter().copied(), &mut tools.random) {
        let hook = choose_hook(forest, top, tools);
        let trial = forest.with_loose_subtree(top, hook);
        let is_new = |parent| Some(parent) != forest.parent(hook);
        let parents = (0..network.size).filter(|&parent| is_new(parent) && trial.fits(hook, parent));
        if let Some(parent) = parents.choose(&mut tools.random) {
            return forest.rehang(top, hook, parent);
        }
    }
}
