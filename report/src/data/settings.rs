//! Tells solver settings apart.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use std::sync::Arc;

use super::Data;
use crate::expr::Column;
use crate::runs::{Parameters, RunId, Setting};
use crate::{Runs, Value};

/// Each setting's solver, with the parameters that vary among the settings of that solver. The time limit counts
/// only if it varies on one instance: a limit that grows with the instance does not make another solver.
pub(super) fn labels(runs: &Runs) -> Vec<Arc<str>> {
    let varying = varying(
        runs.settings.iter().map(|setting| (&*setting.solver, &setting.parameters)),
        runs.solver_parameter_names(),
    );
    let with_several_limits = solvers_with_several_limits(runs);
    let label = |setting: &Arc<Setting>| {
        let names = varying[&*setting.solver].iter().copied();
        let limit = with_several_limits.contains(&&*setting.solver).then_some(("time_limit_s", &setting.time_limit));
        labelled(&setting.solver, names.map(|name| (name, setting.parameters.get(name))).chain(limit)).into()
    };
    runs.settings.iter().map(label).collect()
}

/// For each owner, those of the `names` whose values vary among its sets of parameters.
pub(super) fn varying<'a>(
    sets: impl Iterator<Item = (&'a str, &'a Parameters)>,
    names: impl Iterator<Item = &'a Arc<str>>,
) -> HashMap<&'a str, Vec<&'a str>> {
    let mut by_owner: HashMap<&str, Vec<&Parameters>> = HashMap::new();
    sets.for_each(|(owner, parameters)| by_owner.entry(owner).or_default().push(parameters));
    let names: Vec<&str> = names.map(|name| &**name).collect();
    let varying = |sets: Vec<&Parameters>| {
        names.iter().copied().filter(|name| sets.iter().any(|set| set.get(name) != sets[0].get(name))).collect()
    };
    by_owner.into_iter().map(|(owner, sets)| (owner, varying(sets))).collect()
}

fn solvers_with_several_limits(runs: &Runs) -> Vec<&str> {
    let mut solvers = Vec::new();
    if runs.settings.iter().all(|setting| setting.time_limit == runs.settings[0].time_limit) {
        return solvers;
    }
    let mut limits = HashMap::new();
    for run in runs.ids() {
        let Setting { solver, parameters, time_limit } = runs.setting(run);
        let first = *limits.entry((runs[run].instance, solver, parameters)).or_insert(time_limit);
        if first != time_limit && !solvers.contains(&&**solver) {
            solvers.push(solver);
        }
    }
    solvers
}

/// `name (a=1, b=2)`
pub(super) fn labelled<'a>(name: &str, parameters: impl Iterator<Item = (&'a str, &'a Value)>) -> String {
    let present = parameters.filter(|(_, value)| !value.is_missing());
    let list = present.map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(", ");
    match (name, list.as_str()) {
        (text, "") | ("", text) => text.to_owned(),
        _ => format!("{name} ({list})"),
    }
}

impl Data<'_> {
    /// The columns in which the settings of two runs differ, each with its label.
    pub(crate) fn setting_differences(&self, a: RunId, b: RunId) -> impl Iterator<Item = (&str, Column)> {
        let (a, b) = (self.runs.setting(a), self.runs.setting(b));
        let names = self.runs.solver_parameter_names().filter(|name| a.parameters.get(name) != b.parameters.get(name));
        let solver = (a.solver != b.solver).then_some(("solver", Column::Solver));
        let limit = (a.time_limit != b.time_limit).then_some(("time_limit_s", Column::TimeLimit));
        solver.into_iter().chain(names.map(|name| (&**name, Column::SolverParameter(name.to_string())))).chain(limit)
    }

    /// Any setting of the same solver is closer than one of another.
    pub(crate) fn setting_distance(&self, a: RunId, b: RunId) -> (bool, usize) {
        (self.runs.setting(a).solver != self.runs.setting(b).solver, self.setting_differences(a, b).count())
    }

    /// For each list of runs, whether it lacks an instance of another list with the same key. An empty one does not.
    pub(crate) fn lack_instances<K: Hash + Eq>(&self, lists: &[(K, &[RunId])]) -> Vec<bool> {
        let mut instances: HashMap<&K, HashSet<u32>> = HashMap::new();
        for (key, runs) in lists {
            instances.entry(key).or_default().extend(self.by_instance(runs).map(|runs| self.runs[runs[0]].instance));
        }
        lists.iter().map(|(key, runs)| (1..instances[key].len()).contains(&self.by_instance(runs).count())).collect()
    }

    /// A column that separates runs which must not be averaged: those of two solvers, or of two settings on one
    /// instance.
    pub(crate) fn mixed_column(&self, runs: &[RunId]) -> Option<(&str, Column)> {
        let all = self.runs;
        let changes = || {
            runs.windows(2).map(|pair| (pair[0], pair[1])).filter(|&(a, b)| self.setting_of(a) != self.setting_of(b))
        };
        let (a, b) = changes()
            .find(|&(a, b)| all.setting(a).solver != all.setting(b).solver)
            .or_else(|| changes().find(|&(a, b)| self.instance_of(a) == self.instance_of(b)))?;
        self.setting_differences(a, b).next()
    }
}
