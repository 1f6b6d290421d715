//! What makes the verdict of the opening doubtful.

use std::collections::{BTreeSet, HashSet};

use super::study::{Study, StudyKind};
use crate::data::Data;
use crate::runs::{Measure, RunId};
use crate::text::{counted, listed};

/// Below this, a run's time is mostly that of starting a process.
const SHORT_S: f64 = 0.05;

/// `shared` is the number of instances that the verdict rests on.
pub(super) fn sentences(data: &Data, study: &Study, shared: usize) -> Vec<String> {
    let (all, runs) = (data.runs, data.without_repeats(study.runs.clone()));
    let count = |holds: &dyn Fn(RunId) -> bool| runs.iter().filter(|&&run| holds(run)).count();
    let by_setting = |holds: &dyn Fn(RunId) -> bool, sentence: &dyn Fn(String) -> String| {
        let mut counts = std::collections::BTreeMap::new();
        runs.iter()
            .filter(|&&run| holds(run))
            .for_each(|&run| *counts.entry(data.setting_label(run)).or_insert(0) += 1);
        let counts: Vec<String> =
            counts.into_iter().map(|(label, count)| format!("{} of {label}", counted(count, "run"))).collect();
        (!counts.is_empty()).then(|| sentence(listed(&counts)))
    };
    let (pending, compares) = (count(&|run| all[run].status.is_none()), study.settings.len() > 1);
    let timed = || runs.iter().map(|&run| &all[run]).filter(|run| run.measure(Measure::Wall).is_some());
    let mut cpu_models = BTreeSet::new();
    cpu_models.extend(timed().map(|run| run.cpu_model).filter(|&model| !all.texts[model].is_empty()));
    let short = timed().filter(|run| run.measure(Measure::Wall) < Some(SHORT_S)).count();
    let limit = |run: RunId| all.time_limit(run, Measure::Wall);
    let limits_differ = data.by_instance(&runs).any(|runs| runs.iter().any(|&run| limit(run) != limit(runs[0])));
    let nothing_is_checked = count(&|run| all[run].has_solution()) > 0 && count(&|run| all[run].checked) == 0;
    let has_one_seed = data.by_instance_and_setting(&runs).all(|seeds| seeds.len() == 1);
    let fewer = || {
        let covered: HashSet<_> = runs.iter().map(|&run| (data.setting_label(run), all[run].instance)).collect();
        let mut counts = std::collections::BTreeMap::new();
        covered.iter().for_each(|(label, _)| *counts.entry(label).or_insert(0) += 1);
        counts.retain(|_, count| *count < study.instances);
        let counts: Vec<String> = counts.iter().map(|(label, count)| format!("{count} for {label}")).collect();
        (!counts.is_empty()).then(|| {
            format!(
                "Means in the tables are over fewer instances for some solvers, and do not compare: {}.",
                listed(&counts)
            )
        })
    };
    let sentences = [
        by_setting(&|run| data.explain_contradiction(run).is_some(), &|list| format!("Contradictions involve {list}.")),
        by_setting(&|run| all[run].status.is_some_and(|status| status.is_failure()), &|list| {
            format!("Crashed or invalid, and so ranked last: {list}.")
        }),
        by_setting(&|run| study.has_objectives && all[run].is_optimal_without_objective(), &|list| {
            format!("Called optimal without an objective, and so without a gap: {list}.")
        }),
        (pending > 0).then(|| format!("No result yet for {pending} of {}.", counted(runs.len(), "task"))),
        (shared > 0 && shared < study.instances)
            .then(|| format!("Only {shared} of the {} instances have results of all the solvers.", study.instances)),
        (shared < study.instances).then(fewer).flatten(),
        by_setting(&|run| data.is_unchecked_rival(run), &|list| {
            format!("Unchecked solutions compete with checked ones: {list}.")
        }),
        nothing_is_checked.then(|| "No solution has been checked.".into()),
        data.imports(&runs),
        (compares && limits_differ).then(|| "The solvers have different time limits.".into()),
        (cpu_models.len() > 1).then(|| format!("The runs were timed on {} CPU models.", cpu_models.len())),
        (compares && study.ranks_by_time() && 2 * short > timed().count()).then(|| {
            format!("Most runs took under {SHORT_S} s, so their times are largely those of starting a process.")
        }),
        (compares && study.kind == StudyKind::Heuristic && has_one_seed)
            .then(|| "Each solver ran once on each instance, so chance is not averaged out.".into()),
    ];
    data.mixed_builds(&runs).into_iter().chain(sentences.into_iter().flatten()).collect()
}
