//! Gives a run its status. With a problem, nothing that the solver says is taken on trust.

use espalier_problems::{Checked, Instance, Solution, same_cost};
use espalier_proto::v1::metric::Value;
use espalier_proto::v1::{Metric, RunStatus, TaskResult};

use crate::job::{Ending, Observation};

/// A claimed objective may be off by this share of the cost: `%g` and C++ streams print six digits.
const PRINTING_ERROR: f64 = 5e-6;

pub(crate) fn judge(mut observation: Observation, instance: Option<&dyn Instance>) -> TaskResult {
    let status = status(&mut observation, instance);
    let mut result = observation.claimed;
    result.set_status(status.as_ref().map_or(RunStatus::Invalid, |&status| status));
    if let Err(reason) = status {
        result.reason = reason;
    }
    result.metrics.retain(|metric| metric.value.is_some());
    if result.status().is_failure() {
        (result.objective, result.bound, result.time_to_best_s) = (None, None, None);
    }
    result
}

/// The error is the reason why the run is invalid.
fn status(observation: &mut Observation, instance: Option<&dyn Instance>) -> Result<RunStatus, String> {
    let without_solution = match observation.ending() {
        Ending::Normal => RunStatus::Done,
        Ending::TimeLimit => RunStatus::Timeout,
        Ending::MemoryLimit => RunStatus::Memout,
        Ending::Failed | Ending::Interrupted | Ending::WorkerFault => return Ok(RunStatus::Crashed),
    };
    if let Some(error) = observation.protocol_error.take() {
        return Err(error);
    }
    let was_cut_short = without_solution != RunStatus::Done;
    let result = &mut observation.claimed;
    let Some(instance) = instance else {
        result.time_to_best_s = result.objective.and_then(|objective| first_reported(result, objective));
        return Ok(if observation.claims_infeasible { RunStatus::Infeasible } else { without_solution });
    };

    if let Some(earlier) = observation.solution_before_open_listing.take()
        && was_cut_short
        && check(instance, result, None).is_err()
    {
        // The rest of the listing never came, which is no fault of the solver's.
        result.solution = earlier;
    }
    if result.solution.is_empty() {
        return match result.objective.take() {
            Some(objective) if !was_cut_short => Err(format!(
                "the objective {objective} came without `edges`, so it cannot be checked (`check = false` records it unchecked)"
            )),
            _ if observation.claims_infeasible => Ok(RunStatus::Infeasible),
            _ => Ok(without_solution),
        };
    }
    if observation.claims_infeasible {
        return Err("the solver gave a solution, and also claimed that there is none".to_owned());
    }
    // A limit may have come between the announcement of an objective and its solution.
    let claim = if was_cut_short { observation.objective_with_solution } else { result.objective };
    let checked = check(instance, result, claim)?;
    accept(result, checked, claim)
}

fn check(instance: &dyn Instance, result: &mut TaskResult, claim: Option<f64>) -> Result<Checked, String> {
    let solution: Solution = serde_json::from_str(&result.solution)
        .map_err(|error| format!("the solution is not made of pairs of vertex numbers: {error}"))?;
    let checked = instance.check(&solution).map_err(|violation| violation.to_string())?;
    match claim {
        Some(claim) if !is_printed_form(claim, checked.cost) => {
            Err(format!("the solver claimed the objective {claim}, but its solution costs {}", checked.cost))
        }
        _ => Ok(checked),
    }
}

fn accept(result: &mut TaskResult, checked: Checked, claim: Option<f64>) -> Result<RunStatus, String> {
    let cost = checked.cost;
    let is_proven = result.bound.is_some_and(|bound| same_cost(bound, cost) || Some(bound) == claim);
    if let Some(bound) = result.bound.filter(|&bound| !is_proven && bound > cost) {
        return Err(format!("the lower bound {bound} is above the cost {cost} of the solver's own solution"));
    }
    result.objective = Some(cost);
    result.time_to_best_s = first_reported(result, cost).or(result.wall_s);
    if is_proven {
        result.bound = Some(cost);
    }
    // What was announced below the checked cost never came with a solution that passed.
    for point in &mut result.trace {
        point.objective = point.objective.map(|objective| objective.max(cost));
    }
    result.metrics.retain(|metric| checked.metrics.iter().all(|&(name, _)| name != metric.name));
    let recomputed = checked
        .metrics
        .iter()
        .map(|&(name, number)| Metric { name: name.to_owned(), value: Some(Value::Number(number)) });
    result.metrics.extend(recomputed);
    Ok(if is_proven { RunStatus::Optimal } else { RunStatus::Feasible })
}

fn is_printed_form(claim: f64, cost: f64) -> bool {
    // Two whole numbers that differ are no rounding error, unless the claim has lost digits.
    let are_both_exact = claim.fract() == 0.0 && cost.fract() == 0.0 && claim.abs() < 1e6;
    same_cost(claim, cost) || !are_both_exact && (claim - cost).abs() <= PRINTING_ERROR * cost.abs()
}

fn first_reported(result: &TaskResult, objective: f64) -> Option<f64> {
    let first = |matches: fn(f64, f64) -> bool| {
        result.trace.iter().find(|point| point.objective.is_some_and(|reported| matches(reported, objective)))
    };
    first(same_cost).or_else(|| first(is_printed_form)).map(|point| point.seconds)
}

#[cfg(test)]
mod tests {
    use espalier_problems::{Sketch, Violation};

    use super::*;

    /// Any solution with an edge is feasible, at 100 for each.
    struct Hundreds;

    impl Instance for Hundreds {
        fn check(&self, solution: &Solution) -> Result<Checked, Violation> {
            match solution.edges.len() {
                0 => Err(Violation("no edges".to_owned())),
                edges => Ok(Checked { cost: 100.0 * edges as f64, metrics: Vec::new() }),
            }
        }

        fn sketch(&self) -> Sketch {
            Sketch::new(Vec::new(), None)
        }
    }

    const ONE_EDGE: &str = r#"{"edges":[[0,1]]}"#;

    fn judged(ending: Ending, solution: &str, objective: Option<f64>, bound: Option<f64>) -> (RunStatus, Option<f64>) {
        let claimed = TaskResult { solution: solution.to_owned(), objective, bound, ..Default::default() };
        let result = judge(Observation { ending: ending.into(), claimed, ..Default::default() }, Some(&Hundreds));
        (result.status(), result.objective)
    }

    #[test]
    fn the_checker_has_the_last_word() {
        use RunStatus::*;
        assert_eq!(judged(Ending::Normal, ONE_EDGE, None, None), (Feasible, Some(100.0)));
        assert_eq!(judged(Ending::Normal, ONE_EDGE, Some(100.0001), Some(99.9)), (Feasible, Some(100.0)));
        assert_eq!(judged(Ending::Normal, ONE_EDGE, Some(100.0), Some(100.0)), (Optimal, Some(100.0)));
        assert_eq!(judged(Ending::Normal, ONE_EDGE, Some(99.0), None), (Invalid, None));
        assert_eq!(judged(Ending::Normal, ONE_EDGE, Some(100.0), Some(101.0)), (Invalid, None));
        assert_eq!(judged(Ending::Normal, r#"{"edges":[]}"#, Some(0.0), None), (Invalid, None));
        assert_eq!(judged(Ending::Normal, r#"{"edges":[[0,-1]]}"#, None, None), (Invalid, None));
        assert_eq!(judged(Ending::Normal, "", Some(100.0), None), (Invalid, None));
        assert_eq!(judged(Ending::Normal, "", None, Some(50.0)), (Done, None));
    }

    #[test]
    fn a_limit_keeps_a_solution_and_a_crash_does_not() {
        use RunStatus::*;
        assert_eq!(judged(Ending::TimeLimit, ONE_EDGE, Some(100.0), None), (Feasible, Some(100.0)));
        assert_eq!(judged(Ending::MemoryLimit, ONE_EDGE, Some(90.0), None), (Feasible, Some(100.0)));
        assert_eq!(judged(Ending::TimeLimit, "", Some(90.0), None), (Timeout, None));
        assert_eq!(judged(Ending::MemoryLimit, "", None, None), (Memout, None));
        assert_eq!(judged(Ending::Failed, ONE_EDGE, Some(100.0), None), (Crashed, None));
    }
}
