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

use espalier_problems::{Instance, Kind, Parameter, Params, SolverInfo};

use self::arcs::Arcs;
use self::tree::Tree;
use super::construction::minimum_spanning_forest;
use super::forest::Forest;
use super::network::{Link, Network};
use super::search;
use crate::{Context, Error, Solver};

pub(super) const SOLVER: Solver = Solver {
    info: SolverInfo {
        problem: "rckrmsf",
        name: "exact",
        revision: 1,
        summary: "branch, cut and price on a layered graph that is refined on demand",
        parameters: &[Parameter::new(
            "start_rounds",
            Kind::at_least(0),
            "6",
            "rounds of `search` for the first forest",
        )],
        metrics: &["nodes", "root_bound", "lp_iterations"],
    },
    solve,
};

fn solve(instance: &dyn Instance, params: &Params, context: &Context) -> Result<(), Error> {
    let Some(network) = Network::prepare(instance, context)? else { return Ok(()) };
    let relaxed = minimum_spanning_forest(&network);
    context.bound(relaxed.cost());
    if relaxed.is_feasible() {
        context.solution(relaxed.cost(), relaxed.solution());
        context.metrics(&[("nodes", 0.0), ("root_bound", relaxed.cost()), ("lp_iterations", 0.0)]);
        return Ok(());
    }
    let cost = search::warm_start(&network, params.integer("start_rounds")?, context);
    if cost > 0.0 && !context.out_of_time() {
        let affordable =
            |customer| network.useful_parents(customer).into_iter().filter(|link| link.cost <= cost).collect();
        Tree::new(&Arcs::new(&network, affordable), cost, u64::MAX, context).search(relaxed.cost())?;
    }
    Ok(())
}

/// The best forest below `cost` that the given parents allow, as far as `effort` simplex iterations find it.
/// It reports nothing, since its bounds hold for those parents alone.
pub(super) fn improve_within<'a>(
    network: &'a Network<'a>,
    parents: impl Fn(usize) -> Vec<Link>,
    cost: f64,
    effort: u64,
    context: &Context,
) -> Result<Option<Forest<'a>>, Error> {
    let silent = context.with_listener(&|_| {});
    Tree::new(&Arcs::new(network, parents), cost, effort, &silent).search(0.0)
}
