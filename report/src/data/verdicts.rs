//! Applies the rules of what counts to every run.

use std::collections::HashSet;

use espalier_types::rules::{RunSummary, Verdict};

use super::Data;
use crate::Runs;
use crate::runs::{Measure, RunId};

pub(super) struct Verdicts {
    of_run: Vec<Verdict>,
    /// For each setting, whether it has proved an optimum.
    setting_proves: Vec<bool>,
    instance_is_solved: Vec<bool>,
    /// For each instance, whether any solution for it or for its problem is checked.
    has_checked_rivals: Vec<bool>,
    /// For each instance, the longest wall time of any run.
    longest_times: Vec<Option<f64>>,
}

impl Verdicts {
    pub(super) fn new(runs: &Runs) -> Self {
        let [mut has_objectives, mut has_checked, mut instance_is_solved] =
            [(); 3].map(|()| vec![false; runs.instances.len()]);
        let mut longest_times = vec![None; runs.instances.len()];
        for run in runs.ids().map(|id| &runs[id]) {
            let longest: &mut Option<f64> = &mut longest_times[run.instance as usize];
            *longest = longest.iter().copied().chain(run.recorded(Measure::Wall)).reduce(f64::max);
            has_objectives[run.instance as usize] |= run.has_objective();
            has_checked[run.instance as usize] |= run.checked;
        }
        let verdict = |id: RunId| {
            let (run, context) = (&runs[id], runs.context(id));
            let summary = RunSummary {
                status: run.status?,
                has_objective: run.has_objective(),
                has_bound: run.measure(Measure::Bound).is_some(),
                expects_answer: context.expects_answer,
                expects_objective: has_objectives[run.instance as usize],
                limit_struck: run.limit_struck,
                wall_s: run.recorded(Measure::Wall),
                cpu_s: run.recorded(Measure::Cpu),
                wall_limit_s: runs.setting(id).time_limit.number(),
                cpu_limit_s: context.cpu_limit.number(),
            };
            Some(summary.verdict())
        };
        let of_run: Vec<Verdict> = runs.ids().map(|id| verdict(id).unwrap_or_default()).collect();
        let mut setting_proves = vec![false; runs.settings.len()];
        for run in runs.ids().filter(|&id| of_run[id as usize].solved).map(|id| &runs[id]) {
            setting_proves[run.setting as usize] |= run.has_objective();
            instance_is_solved[run.instance as usize] = true;
        }
        let instances = || runs.instances.iter().map(|instance| &*instance.problem).zip(&has_checked);
        let checked_problems: HashSet<&str> = instances()
            .filter(|(problem, checked)| **checked && !problem.is_empty())
            .map(|(problem, _)| problem)
            .collect();
        let has_checked_rivals =
            instances().map(|(problem, checked)| *checked || checked_problems.contains(problem)).collect();
        Self { of_run, setting_proves, instance_is_solved, has_checked_rivals, longest_times }
    }
}

impl Data<'_> {
    pub(crate) fn verdict(&self, run: RunId) -> Verdict {
        self.verdicts.of_run[run as usize]
    }

    /// Whether the run is an exact solver's: its setting has proved an optimum, or it has a bound on an instance that
    /// another run has solved.
    fn expects_proof(&self, run: RunId) -> bool {
        let run = &self.runs[run];
        self.verdicts.setting_proves[run.setting as usize]
            || (run.measure(Measure::Bound).is_some() && self.verdicts.instance_is_solved[run.instance as usize])
    }

    pub(crate) fn has_finished(&self, run: RunId) -> bool {
        self.verdict(run).finished(self.expects_proof(run))
    }

    pub(crate) fn time_is_lower_bound(&self, run: RunId) -> bool {
        self.verdict(run).time_is_lower_bound(self.expects_proof(run))
    }

    pub(super) fn longest_time(&self, run: RunId) -> Option<f64> {
        self.verdicts.longest_times[self.runs[run].instance as usize]
    }

    /// Whether the run has an unchecked solution that competes with checked ones.
    pub(crate) fn is_unchecked_rival(&self, run: RunId) -> bool {
        let run = &self.runs[run];
        !run.checked && self.verdicts.has_checked_rivals[run.instance as usize] && run.has_solution()
    }
}
