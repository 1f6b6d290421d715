//! The cheapest network that has the required paths and reaches `p_min`, by simulated annealing on its links.

mod connectivity;
mod moves;
mod reinforce;
mod repair;
mod risk;
mod routes;
mod walk;

use espalier_problems::gspnchr::Gspnchr;
use espalier_problems::{Instance, Params, SolverInfo};

use super::report_if_infeasible;
use crate::search::{self, ITERATIONS, Schedule, TEMPERATURE, Walk, anneal_with};
use crate::solver::downcast;
use crate::{Context, Error, Solver};
use walk::LinkWalk;

pub(super) const SOLVER: Solver = Solver {
    info: SolverInfo {
        problem: "gspnchr",
        name: "search",
        revision: 3,
        summary: "annealing on links, with reliability in the objective",
        parameters: &[ITERATIONS, TEMPERATURE],
        metrics: search::METRICS,
    },
    solve,
};

/// The rounds of a search that has neither a budget nor a time limit.
const ROUNDS: u64 = 12;
/// The length of a round, for each link of a typical design.
const STEPS_PER_LINK: u64 = 2000;
/// A search with a rough gauge is verified after each of so many parts of its budget, or such shares of its time.
const STAGES: u64 = 4;
const STAGE_SHARE: f64 = 0.4;

fn solve(instance: &dyn Instance, params: &Params, context: &Context) -> Result<(), Error> {
    let instance: &Gspnchr = downcast(instance)?;
    if !report_if_infeasible(instance, context) {
        run(instance, context, |schedule| schedule.with_params(params, context))?;
    }
    Ok(())
}

/// Reports improvements, and returns the best cost. That is infinite if nothing was feasible.
pub(super) fn run(
    instance: &Gspnchr,
    context: &Context,
    adjust: impl FnOnce(Schedule) -> Result<Schedule, Error>,
) -> Result<f64, Error> {
    let mut best = f64::INFINITY;
    let mut report = |found| context.improve(&mut best, found);
    let mut random = context.random(0);
    let Some(mut walk) = LinkWalk::start(instance, context, &mut random, |walk| report(walk.best())) else {
        return Ok(f64::INFINITY);
    };

    let round_iterations = STEPS_PER_LINK * walk.size().max(2) as u64;
    let mut schedule = adjust(Schedule {
        start_temperature: 0.2 * walk.step_cost(),
        end_temperature: 0.007 * walk.step_cost(),
        round_iterations,
        reheats: 4,
        iterations: Some(ROUNDS * round_iterations),
    })?;
    let (mut iterations, mut rounds) = (0, 0);
    if walk.is_rough() {
        let budget = schedule.iterations;
        while !context.out_of_time() && budget.is_none_or(|budget| iterations < budget) {
            schedule.iterations = budget.map(|budget| budget.div_ceil(STAGES).min(budget - iterations));
            let stage = context.with_share(if budget.is_some() { 1.0 } else { STAGE_SHARE });
            let run = anneal_with(&mut walk, &schedule, &stage, &mut random, |_| {});
            (iterations, rounds) = (iterations + run.iterations, rounds + run.rounds);
            if walk.verify_best() {
                report(walk.best());
            }
            schedule.start_temperature = schedule.end_temperature.max(0.5 * schedule.start_temperature);
        }
    } else {
        let run = anneal_with(&mut walk, &schedule, context, &mut random, |walk| report(walk.best()));
        (iterations, rounds) = (run.iterations, run.rounds);
    }
    context.metrics(&[("iterations", iterations as f64), ("rounds", rounds as f64)]);
    Ok(best)
}
