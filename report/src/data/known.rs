//! The best that is known about each instance, from all runs and the published values.

use std::collections::HashMap;

use super::Data;
use super::evaluate::Evaluator;
use crate::Status;
use crate::expr::{Expr, InstanceValue};
use crate::runs::{Measure, RunId};
use crate::value::close;

/// All values are as if objectives were minimised.
#[derive(Clone, Default)]
pub(super) struct KnownValues {
    pub measured: Measured,
    pub published_optimum: Option<Published>,
    pub published_bound: Option<Published>,
    /// The best published solution, optimal or not.
    pub published_best: Option<Published>,
    pub published_infeasible: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Measured {
    best_checked: Option<f64>,
    best_unchecked: Option<f64>,
    pub bound: Option<f64>,
    /// A run with a solution, checked if there is one.
    pub solution: Option<RunId>,
    pub is_called_infeasible: bool,
    /// How far its imported results may have been rounded.
    pub rounding: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Published {
    pub value: f64,
    /// How far it may have been rounded.
    pub rounding: f64,
    reference: usize,
}

/// Beyond the tolerances of LP solvers and of printed objectives. Whole numbers need none.
pub(super) fn clearly_less(a: f64, b: f64) -> bool {
    let are_whole = || a.fract() == 0.0 && b.fract() == 0.0;
    a < b && b - a > if are_whole() { 0.0 } else { 1e-6 * a.abs().max(b.abs()).max(1e-3) }
}

/// Stricter than [`clearly_less`]: a value within its tolerance is no contradiction, but is not optimal either.
fn reaches(objective: f64, limit: f64) -> bool {
    objective <= limit || close(objective, limit)
}

impl Measured {
    pub(super) fn found(&self) -> Option<f64> {
        self.best_checked.or(self.best_unchecked)
    }
}

impl KnownValues {
    pub(super) fn get(&self, known: InstanceValue) -> Option<f64> {
        let (found, bound) = (self.measured.found(), self.measured.bound);
        match known {
            InstanceValue::BestFound => found,
            InstanceValue::BestBound => bound,
            InstanceValue::BestKnown => match (found, self.published_best) {
                (Some(found), Some(best)) if !reaches(found, best.value + best.rounding) => Some(best.value),
                (found, best) => found.or(best.map(|best| best.value)),
            },
            InstanceValue::Optimum => match (found, self.published_optimum) {
                _ if found
                    .zip(bound)
                    .is_some_and(|(found, bound)| clearly_less(found, bound - self.measured.rounding)) =>
                {
                    None
                }
                (Some(found), _) if bound.is_some_and(|bound| reaches(found, bound)) => Some(found),
                (Some(found), Some(Published { value, rounding, .. })) if reaches(found, value + rounding) => {
                    // If a run has beaten the published optimum, the optimum is unknown.
                    (!clearly_less(found, value - rounding)).then_some(found)
                }
                (_, published) => published.map(|published| published.value),
            },
        }
    }
}

pub(super) fn gather(data: &Data, notices: &mut Vec<String>) -> Vec<KnownValues> {
    let mut known: Vec<_> = measured(data).map(|measured| KnownValues { measured, ..KnownValues::default() }).collect();
    let by_value = |a: &Published, b: &Published| a.value.total_cmp(&b.value);
    let mut claims = vec![Vec::new(); known.len()];
    for (position, reference) in data.references.iter().enumerate() {
        let mut published = |expr: &Option<Expr>, claim: Claim| {
            let values = published(data, expr.as_ref(), position);
            claims.iter_mut().zip(&values).for_each(|(claims, value)| claims.extend(value.map(|value| (claim, value))));
            values
        };
        for (known, value) in known.iter_mut().zip(published(&reference.optimum, Claim::Optimum)) {
            known.published_optimum = known.published_optimum.or(value);
        }
        for (known, value) in known.iter_mut().zip(published(&reference.bound, Claim::Bound)) {
            known.published_bound = known.published_bound.into_iter().chain(value).max_by(by_value);
        }
        for (known, value) in known.iter_mut().zip(published(&reference.best_known, Claim::Solution)) {
            known.published_best = known.published_best.into_iter().chain(value).min_by(by_value);
        }
        for (known, value) in known.iter_mut().zip(published(&reference.infeasible, Claim::Infeasible)) {
            known.published_infeasible |= value.is_some_and(|truth| truth.value != 0.0);
        }
    }
    for known in &mut known {
        known.published_best = known.published_optimum.or(known.published_best);
    }
    notices.extend(disagreements(data, &claims));
    known
}

/// What a published value says of its instance.
#[derive(Clone, Copy, PartialEq)]
enum Claim {
    Optimum,
    Bound,
    Solution,
    Infeasible,
}

/// A notice of the instances on which one reference has a solution that another rules out.
fn disagreements(data: &Data, claims: &[Vec<(Claim, Published)>]) -> Option<String> {
    let rules_out = |(limit, of_limit): &(Claim, Published), (solution, of_solution): &(Claim, Published)| {
        let is_better = clearly_less(of_solution.value + of_solution.rounding, of_limit.value - of_limit.rounding);
        of_limit.reference != of_solution.reference
            && matches!(solution, Claim::Optimum | Claim::Solution)
            && if *limit == Claim::Infeasible { of_limit.value != 0.0 } else { *limit != Claim::Solution && is_better }
    };
    let mut found = data.by_instance(&data.order).zip(claims).filter_map(|(runs, claims)| {
        let mut pairs = claims.iter().flat_map(|limit| claims.iter().map(move |solution| [limit, solution]));
        Some((runs[0], pairs.find(|[limit, solution]| rules_out(limit, solution))?))
    });
    let (run, pair) = found.next()?;
    let [limit, solution] = pair.map(|(claim, published)| {
        let (name, value) =
            (&data.references[published.reference].name, published.value * data.runs.instance(run).sense());
        match claim {
            Claim::Optimum => format!("`{name}` has the optimum {value}"),
            Claim::Bound => format!("`{name}` has the bound {value}"),
            Claim::Solution => format!("`{name}` has a solution of {value}"),
            Claim::Infeasible => format!("`{name}` calls it infeasible"),
        }
    });
    let count = crate::text::counted(1 + found.count(), "instance");
    Some(format!("References disagree on {count}. For {}, {limit}, but {solution}.", data.instance_label(run)))
}

/// For each instance. Instances of a problem that have the same content share their results.
fn measured(data: &Data) -> impl Iterator<Item = Measured> {
    let runs = data.runs;
    let mut measured = vec![Measured::default(); runs.instances.len()];
    // Without a problem, equal files need not be equal instances: the parameters may change their meaning.
    let mut first_with_content = HashMap::new();
    let owners: Vec<usize> = (runs.instances.iter().enumerate())
        .map(|(position, instance)| match &*instance.problem {
            "" => position,
            problem => *first_with_content.entry((problem, instance.content, instance.maximise)).or_insert(position),
        })
        .collect();
    let mut imported = vec![Vec::new(); runs.contexts.len()];
    for run in runs.ids().filter(|&id| !runs.context(id).imported_from.is_empty()).map(|id| &runs[id]) {
        imported[run.context as usize].extend(run.measure(Measure::Objective).or(run.measure(Measure::Bound)));
    }
    let roundings: Vec<f64> = imported.iter().map(|values| rounding(values.iter())).collect();
    for id in runs.ids() {
        let (run, sense) = (&runs[id], runs.instance(id).sense());
        let measured = &mut measured[owners[run.instance as usize]];
        let objective = run.measure(Measure::Objective).map(|objective| sense * objective);
        let best = if run.checked { &mut measured.best_checked } else { &mut measured.best_unchecked };
        *best = best.iter().copied().chain(objective).reduce(f64::min);
        measured.rounding = measured.rounding.max(roundings[run.context as usize]);
        measured.is_called_infeasible |= run.status == Some(Status::Infeasible);
        if run.has_solution() && measured.solution.is_none_or(|earlier| run.checked && !runs[earlier].checked) {
            measured.solution = Some(id);
        }
    }
    for id in runs.ids() {
        let (run, sense) = (&runs[id], runs.instance(id).sense());
        let measured = &mut measured[owners[run.instance as usize]];
        let proven = run.measure(Measure::Objective).filter(|_| run.status == Some(Status::Optimal));
        let bound = proven.or(run.measure(Measure::Bound)).map(|bound| sense * bound);
        // An unchecked optimum that a checked solution beats is wrong, and casts no doubt on that solution.
        let is_beaten = measured.best_checked.zip(bound).is_some_and(|(found, bound)| clearly_less(found, bound));
        if run.checked || proven.is_none() || !is_beaten {
            measured.bound = measured.bound.into_iter().chain(bound).reduce(f64::max);
        }
    }
    owners.into_iter().map(move |owner| measured[owner])
}

/// How far the numbers of one file may have been rounded. Whole numbers are exact, unless others have decimals.
fn rounding<'a>(values: impl Iterator<Item = &'a f64>) -> f64 {
    let decimals = |value: &f64| value.to_string().split_once('.').map(|(_, decimals)| decimals.len() as i32);
    values.filter_map(decimals).max().map_or(0.0, |decimals| 0.5 * 0.1f64.powi(decimals))
}

/// The value for each instance.
fn published(data: &Data, expr: Option<&Expr>, reference: usize) -> Vec<Option<Published>> {
    let Some(expr) = expr else { return Vec::new() };
    let mut evaluator = Evaluator::new(data);
    let value = |runs: &[RunId]| Some(evaluator.of_all(expr, runs).number()? * data.runs.instance(runs[0]).sense());
    let values: Vec<Option<f64>> = data.by_instance(&data.order).map(value).collect();
    let rounding = rounding(values.iter().flatten());
    values.into_iter().map(|value| value.map(|value| Published { value, rounding, reference })).collect()
}

impl Data<'_> {
    pub(super) fn known_of(&self, run: RunId) -> &KnownValues {
        &self.known[self.runs[run].instance as usize]
    }

    /// The reference that has published this value for the run's instance.
    pub(crate) fn source_of(&self, value: InstanceValue, run: RunId) -> Option<usize> {
        let known = self.known_of(run);
        let published = match value {
            InstanceValue::Optimum => known.published_optimum,
            InstanceValue::BestKnown => known.published_best,
            InstanceValue::BestFound | InstanceValue::BestBound => None,
        };
        published.map(|published| published.reference)
    }
}
