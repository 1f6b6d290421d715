//! NetworkDesign, from chapter 6 of Laborde's thesis: build a network that has the required paths, make it
//! cheaper by variable neighbourhood search, and only then see how reliable it is.

mod key_search;
mod router;
mod routing;
#[cfg(test)]
mod tests;
mod yen;

use espalier_problems::gspnchr::Gspnchr;
use espalier_problems::gspnchr::reliability::{Estimate, Estimator};
use espalier_problems::{Instance, Kind, Parameter, Params, Random, SolverInfo};
use rand::RngCore;

use super::design::Design;
use super::report_if_infeasible;
use crate::solver::downcast;
use crate::{Context, Error, Solver};
use router::Router;
use routing::Routing;

pub(super) const SOLVER: Solver = Solver {
    info: SolverInfo {
        problem: "gspnchr",
        name: "vns",
        revision: 3,
        summary: "Laborde's NetworkDesign: greedy construction and key-path searches, then a reliability estimate",
        parameters: &[
            Parameter::new("iterations", Kind::at_least(1), "100", "networks to build"),
            Parameter::new(
                "k",
                Kind::Integer { min: 1, max: 1000 },
                "5",
                "shortest paths that the construction draws from",
            ),
            Parameter::new(
                "samples",
                Kind::Integer { min: 2, max: 1_000_000_000 },
                "10000",
                "samples in the reliability estimate of each network",
            ),
            Parameter::new("estimator", Kind::Choice(&["rvr", "crude"]), "rvr", "how reliability is sampled"),
        ],
        metrics: &[
            "iterations",
            "greedy_gain_pct",
            "vns_gain_pct",
            "iteration_s",
            "sampling_s",
            "mean_cost",
            "mean_reliability",
            "mean_variance",
            "reliable_pct",
        ],
    },
    solve,
};

/// A saving below this share of a cost is rounding.
const MIN_SAVING: f64 = 1e-12;

fn solve(instance: &dyn Instance, params: &Params, context: &Context) -> Result<(), Error> {
    let instance: &Gspnchr = downcast(instance)?;
    let (k, samples) = (params.integer("k")?, params.integer("samples")?);
    let estimator = if params.text("estimator")? == "rvr" { Estimator::Rvr } else { Estimator::Crude };
    if report_if_infeasible(instance, context) {
        return Ok(());
    }
    let out_of_time = || context.out_of_time();
    let whole_cost = instance.edges().map(|[i, j]| instance.cost[(i, j)]).sum();
    let (mut router, mut totals, mut best) = (Router::new(&instance.cost), Totals::default(), f64::INFINITY);
    let started = context.elapsed();
    for iteration in (0..params.integer("iterations")?).take_while(|_| !out_of_time()) {
        let (mut design, mut random) = (Design::empty(instance), context.random(iteration));
        let Some(routing) = Routing::construct(&mut design, k, &mut router, &mut random, context) else { continue };
        let constructed_cost = design.cost();
        descend(&mut design, routing, &mut router, &mut random, context);

        let (network, (cost, solution)) = (design.network(), design.solution());
        let is_reliable = instance.p_min == 0.0 || network.clone().reaches(instance.p_min, &out_of_time);
        if is_reliable && cost < best {
            best = cost;
            context.solution(cost, solution);
        }
        let before_sampling = context.elapsed();
        // Once the time is up there is no estimate, so an iteration that was cut short never counts in the means.
        let Some(estimate) = network.estimate(estimator, samples, random.next_u64(), &out_of_time) else { break };
        totals.sampling_s += (context.elapsed() - before_sampling).as_secs_f64();
        totals.add([whole_cost, constructed_cost, cost], estimate, is_reliable);
        totals.report((context.elapsed() - started).as_secs_f64(), context);
    }
    if totals.iterations > 0.0 {
        context.done();
    }
    Ok(())
}

/// Algorithm 7: the swap search once, since only it keeps the paths, and then the other two in turn.
fn descend(design: &mut Design, routing: Routing, router: &mut Router, random: &mut Random, context: &Context) {
    routing.swap_key_paths(design, router, random, context);
    let mut failures = 0;
    for search in [key_search::replace_key_paths, key_search::replace_key_trees].into_iter().cycle() {
        failures = if search(design, router, random, context) { 0 } else { failures + 1 };
        if failures == 2 {
            return;
        }
    }
}

/// Sums over the complete iterations.
#[derive(Default)]
struct Totals {
    iterations: f64,
    greedy_gain_pct: f64,
    vns_gain_pct: f64,
    sampling_s: f64,
    cost: f64,
    reliability: f64,
    variance: f64,
    reliable: f64,
}

impl Totals {
    fn add(&mut self, [whole, constructed, improved]: [f64; 3], estimate: Estimate, is_reliable: bool) {
        let gain_pct = |from: f64, to: f64| if from > 0.0 { 100.0 * (1.0 - to / from).max(0.0) } else { 0.0 };
        self.iterations += 1.0;
        self.greedy_gain_pct += gain_pct(whole, constructed);
        self.vns_gain_pct += gain_pct(constructed, improved);
        self.cost += improved;
        self.reliability += estimate.mean;
        self.variance += estimate.variance;
        self.reliable += f64::from(is_reliable);
    }

    fn report(&self, seconds: f64, context: &Context) {
        let count = self.iterations;
        context.metrics(&[
            ("iterations", count),
            ("greedy_gain_pct", self.greedy_gain_pct / count),
            ("vns_gain_pct", self.vns_gain_pct / count),
            ("iteration_s", seconds / count),
            ("sampling_s", self.sampling_s / count),
            ("mean_cost", self.cost / count),
            ("mean_reliability", self.reliability / count),
            ("mean_variance", self.variance / count),
            ("reliable_pct", 100.0 * self.reliable / count),
        ]);
    }
}
