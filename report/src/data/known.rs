//! The best that is known about each instance, and the results that contradict it.

use std::collections::HashMap;

use super::Data;
use super::evaluate::Evaluator;
use crate::expr::{Expr, Known};
use crate::number::denoise;
use crate::runs::{Measure, RunId};
use crate::value::close;
use crate::{Status, Value};

/// All values are as if objectives were minimised.
#[derive(Clone, Default)]
pub(super) struct KnownValues {
    measured: Measured,
    published_optimum: Option<Published>,
    published_bound: Option<Published>,
    /// The reference that gave the optimum.
    source: Option<usize>,
}

#[derive(Clone, Copy, Default)]
struct Measured {
    found: Option<f64>,
    bound: Option<f64>,
}

#[derive(Clone, Copy)]
struct Published {
    value: f64,
    /// How far it may have been rounded.
    rounding: f64,
}

/// Beyond the tolerances of LP solvers and of printed objectives. Whole numbers need none.
fn clearly_less(a: f64, b: f64) -> bool {
    let are_whole = a.fract() == 0.0 && b.fract() == 0.0;
    b - a > if are_whole { 0.0 } else { 1e-6 * a.abs().max(b.abs()).max(1e-3) }
}

/// Stricter than [`clearly_less`]: a value within its tolerance is no contradiction, but is not optimal either.
fn reaches(objective: f64, limit: f64) -> bool {
    objective <= limit || close(objective, limit)
}

impl KnownValues {
    pub(super) fn get(&self, known_value: Known) -> Option<f64> {
        let Measured { found, bound } = self.measured;
        match known_value {
            Known::BestFound => found,
            Known::BestBound => bound,
            Known::Optimum => match (found, self.published_optimum) {
                _ if self.contradict_each_other() => None,
                (Some(found), _) if bound.is_some_and(|bound| reaches(found, bound)) => Some(found),
                (Some(found), Some(Published { value, rounding })) if reaches(found, value + rounding) => {
                    // If a run has beaten the published optimum, the optimum is unknown.
                    (!clearly_less(found, value - rounding)).then_some(found)
                }
                (_, published) => published.map(|published| published.value),
            },
        }
    }

    fn contradict_each_other(&self) -> bool {
        self.measured.found.zip(self.measured.bound).is_some_and(|(found, bound)| clearly_less(found, bound))
    }
}

pub(super) fn gather(data: &Data) -> Vec<KnownValues> {
    let runs = data.runs;
    let mut known = vec![KnownValues::default(); runs.instances.len()];
    // Without a problem, equal files need not be equal instances: the parameters may change their meaning.
    let mut first_with_content = HashMap::new();
    let owners: Vec<usize> = (runs.instances.iter().enumerate())
        .map(|(position, instance)| match &*instance.problem {
            "" => position,
            problem => *first_with_content.entry((problem, instance.content)).or_insert(position),
        })
        .collect();
    for id in runs.ids() {
        let (run, sense) = (&runs[id], runs.instance(id).sense());
        let measured = &mut known[owners[run.instance as usize]].measured;
        let objective = run.measure(Measure::Objective).map(|objective| sense * objective);
        let proven = objective.filter(|_| run.status == Some(Status::Optimal));
        let bound = proven.or(run.measure(Measure::Bound).map(|bound| sense * bound));
        measured.found = measured.found.into_iter().chain(objective).reduce(f64::min);
        measured.bound = measured.bound.into_iter().chain(bound).reduce(f64::max);
    }
    for (position, &owner) in owners.iter().enumerate() {
        known[position].measured = known[owner].measured;
    }
    for (position, reference) in data.references.iter().enumerate() {
        for (known, value) in known.iter_mut().zip(published(data, reference.optimum.as_ref())) {
            known.published_optimum = known.published_optimum.or(value);
            known.source = known.source.or(value.map(|_| position));
        }
        for (known, value) in known.iter_mut().zip(published(data, reference.bound.as_ref())) {
            known.published_bound =
                known.published_bound.into_iter().chain(value).max_by(|a, b| a.value.total_cmp(&b.value));
        }
    }
    known
}

/// The value for each instance. Whole numbers are exact, unless others beside them have decimals.
fn published(data: &Data, expr: Option<&Expr>) -> Vec<Option<Published>> {
    let Some(expr) = expr else { return Vec::new() };
    let mut evaluator = Evaluator::new(data);
    let value = |runs: &[RunId]| Some(evaluator.of_all(expr, runs).number()? * data.runs.instance(runs[0]).sense());
    let values: Vec<Option<f64>> = data.by_instance(&data.order).map(value).collect();
    let decimals = |value: &f64| value.to_string().split_once('.').map(|(_, decimals)| decimals.len() as i32);
    let rounding =
        values.iter().flatten().filter_map(decimals).max().map_or(0.0, |decimals| 0.5 * 0.1f64.powi(decimals));
    values.into_iter().map(|value| value.map(|value| Published { value, rounding })).collect()
}

impl Data<'_> {
    pub(crate) fn source_of_optimum(&self, run: RunId) -> Option<usize> {
        self.known[self.runs[run].instance as usize].source
    }

    /// What an objective or a bound on the run's instance contradicts, if anything, and the value of that.
    pub(crate) fn contradiction(&self, run: RunId, measure: Measure, value: f64) -> Option<(&'static str, f64)> {
        let sense = self.runs.instance(run).sense();
        let known = &self.known[self.runs[run].instance as usize];
        let exact = |value: Option<f64>| value.map(|value| Published { value, rounding: 0.0 });
        let optimum = ("the published optimum", known.published_optimum);
        let (side, limits): (f64, &[_]) = if measure == Measure::Objective {
            let proven = ("the proven bound", exact(known.measured.bound));
            (1.0, &[optimum, ("the published bound", known.published_bound), proven])
        } else {
            (-1.0, &[optimum, ("a solution of", exact(known.measured.found))])
        };
        limits.iter().find_map(|&(what, limit)| {
            let limit =
                limit.filter(|limit| clearly_less(side * sense * value, side * limit.value - limit.rounding))?;
            Some((what, sense * limit.value))
        })
    }

    /// Every run that contradicts another or a published value, and how.
    pub(crate) fn contradictions(&self) -> Vec<(RunId, String)> {
        self.tasks.iter().filter_map(|&run| Some((run, self.explain_contradiction(run)?))).collect()
    }

    pub(crate) fn explain_contradiction(&self, run: RunId) -> Option<String> {
        let shown = |number: f64| Value::from(denoise(number));
        if self.runs[run].status == Some(Status::Infeasible) {
            let found = self.known[self.runs[run].instance as usize].measured.found? * self.runs.instance(run).sense();
            return Some(format!("called infeasible, but there is a solution of {}", shown(found)));
        }
        [Measure::Objective, Measure::Bound].into_iter().find_map(|measure| {
            let value = self.runs[run].measure(measure)?;
            let (what, limit) = self.contradiction(run, measure, value)?;
            let side = if value < limit { "below" } else { "above" };
            Some(format!("{} {} is {side} {what} {}", measure.name(), shown(value), shown(limit)))
        })
    }
}
