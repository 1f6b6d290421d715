//! Branch, cut and price on the layered graph, whose depths are never rounded.
//!
//! A forest is feasible if and only if its arcs can be placed at depths such that each starts no higher than the
//! one before it ends. The directed cuts of that graph give a bound that is nearly always the optimum. The graph is
//! far too large to build, but a cut is just one depth for each vertex, so an arc's price is a step function of its
//! depth, and a sweep finds the best copy. Copies and cuts both come on demand.

mod arcs;
mod cuts;
mod master;
mod pricing;
mod tree;

use self::arcs::Arcs;
use self::tree::SearchTree;
use super::forest::Forest;
use super::network::{Link, Network};
use crate::{Context, Error};

/// Closes the gap between a `bound` and a forest's `cost` that have been reported, and reports its progress.
pub(super) fn solve(
    network: &Network,
    parents: impl Fn(usize) -> Vec<Link>,
    bound: f64,
    cost: f64,
    context: &Context,
) -> Result<(), Error> {
    SearchTree::new(&Arcs::new(network, parents), cost, u64::MAX, context).search(bound).map(drop)
}

/// The best forest below `cost` that the given parents allow, as far as `max_iterations` simplex iterations find it.
/// It reports nothing, since its bounds hold for those parents alone.
pub(super) fn improve_within<'a>(
    network: &'a Network<'a>,
    parents: impl Fn(usize) -> Vec<Link>,
    cost: f64,
    max_iterations: u64,
    context: &Context,
) -> Result<Option<Forest<'a>>, Error> {
    let silent = context.with_listener(&|_| {});
    SearchTree::new(&Arcs::new(network, parents), cost, max_iterations, &silent).search(0.0)
}
