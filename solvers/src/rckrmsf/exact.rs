//! The exact solver: a first forest from `search`, then branch, cut and price on the layered graph.

use espalier_problems::rckrmsf::Rckrmsf;
use espalier_problems::{Instance, Kind, Parameter, Params, SolverInfo};

use super::construction::minimum_spanning_forest;
use super::network::Network;
use super::{layered, search};
use crate::solver::downcast_up_to;
use crate::{Context, Error, Solver};

pub(super) const SOLVER: Solver = Solver {
    info: SolverInfo {
        problem: "rckrmsf",
        name: "exact",
        revision: 2,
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
    downcast_up_to::<Rckrmsf>(instance, 6000)?;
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
        layered::solve(&network, affordable, relaxed.cost(), cost, context)?;
    }
    Ok(())
}
