//! Branch-and-cut on node cuts, partition inequalities and the risks of small cuts, started from the search's network.

mod cut_risks;
mod formulation;
mod isolation_cut;
mod model;
mod node_cuts;
mod partition_cuts;
mod risk_cuts;
mod sparsify;
mod steiner_cuts;
mod submip;
mod support;
#[cfg(test)]
mod tests;
mod zero_half;

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use espalier_problems::gspnchr::Gspnchr;
use espalier_problems::{Instance, Kind, Parameter, Params, Solution, SolverInfo};
use rand::RngCore;

use super::special_cases::Shortcut;
use super::{report_if_infeasible, search};
use crate::branch_and_cut::{self, Options};
use crate::solver::downcast_up_to;
use crate::{Context, Error, Event, Solver};
use formulation::Cuts;
use model::Layout;
use submip::WithSubMips;

pub(super) const SOLVER: Solver = Solver {
    info: SolverInfo {
        problem: "gspnchr",
        name: "exact",
        revision: 5,
        summary: "branch-and-cut on node cuts, partitions and the risks of small cuts",
        parameters: &[Parameter::new("warm_start", Kind::Flag, "true", "whether a short `search` comes first")],
        metrics: &["nodes", "cuts", "root_bound"],
    },
    solve,
};

/// The share of a time limit that the search may take.
const SEARCH_SHARE: f64 = 0.3;

fn solve(instance: &dyn Instance, params: &Params, context: &Context) -> Result<(), Error> {
    let instance: &Gspnchr = downcast_up_to(instance, 4000)?;
    let shortcut = Shortcut::find(instance, &context.with_share(SEARCH_SHARE)).inspect(|found| found.report(context));
    let (known, proven) = shortcut.map_or((f64::INFINITY, f64::NEG_INFINITY), |found| (found.cost, found.bound));
    if proven >= known {
        context.metrics(&[("nodes", 0.0), ("cuts", 0.0), ("root_bound", proven)]);
        return Ok(());
    } else if report_if_infeasible(instance, context) {
        return Ok(());
    }
    let has_unproven_cut = AtomicBool::new(false);
    let incumbent = Mutex::new((known, Solution::from_edges([])));
    let listener = |event| match event {
        Event::Solution { objective, solution } if objective < known => {
            if let Ok(mut best) = incumbent.lock() {
                *best = (objective, solution.clone());
            }
            context.solution(objective, solution);
        }
        Event::Bound(bound) if bound > proven && !has_unproven_cut.load(Ordering::Relaxed) => context.bound(bound),
        _ => {}
    };
    let filtered = context.with_listener(&listener);
    let cutoff = if params.flag("warm_start")? {
        let limited = filtered.with_share(SEARCH_SHARE).with_seed(context.random(0).next_u64());
        search::run(instance, &limited, Ok)?.min(known)
    } else {
        known
    };
    if context.out_of_time() {
        return Ok(());
    }

    let layout = Layout::new(instance, instance.edges().collect());
    let cuts = Cuts::new(&layout, &has_unproven_cut, &filtered);
    let model = cuts.model();
    let formulation = WithSubMips::new(cuts, &layout, &incumbent, &filtered);
    let options = Options { cutoff, ..formulation::options() };
    let outcome = branch_and_cut::solve_in_parallel(&model, || formulation.clone(), &options, &filtered)?;
    context.metrics(&[("nodes", outcome.nodes as f64), ("cuts", outcome.total_cuts() as f64)]);
    if !has_unproven_cut.into_inner() {
        if outcome.is_infeasible() {
            context.infeasible(format!("no network reaches p_min = {}", instance.p_min));
        } else if outcome.root_bound.is_finite() {
            context.metrics(&[("root_bound", outcome.root_bound)]);
        }
    }
    Ok(())
}
