//! The value of the target in a run, and whether it counts.

use espalier_types::Status;
use espalier_types::rules::RunSummary;

use crate::experiment::tuning::TARGETS;
use crate::plan::{Grid, Task};
use crate::store::Record;

/// What a run must achieve for its value to count. Settings are ranked by the highest that any of their runs has met.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standard {
    /// For a solver that never answers, such as one that computes bounds.
    #[default]
    Reported,
    Answered,
    /// For an exact solver, which has given up if it ends without a proof.
    Proved,
}

impl Standard {
    pub(super) const ALL: [Self; 3] = [Self::Reported, Self::Answered, Self::Proved];
}

/// One run's value of the target.
#[derive(Clone, Copy, Default)]
pub(super) struct Sample {
    /// By each standard; `None` where it does not count.
    values: [Option<f64>; Standard::ALL.len()],
    standard: Standard,
}

impl Sample {
    pub(super) fn of(task: &Task, record: &Record, target: &str) -> Option<Self> {
        let status = record.status.known().filter(|status| !status.is_failure())?;
        let figures =
            [record.objective, record.bound, record.time_to_best_s, record.wall_s, record.cpu_s, record.max_rss_mb];
        let value = match TARGETS.iter().position(|name| *name == target) {
            Some(index) => figures[index],
            None => record.metrics().iter().find(|(name, _)| *name == target)?.1.as_f64(),
        }?;
        let summary = RunSummary {
            status,
            has_objective: record.objective.is_some(),
            has_bound: record.bound.is_some(),
            expects_answer: task.expects_answer(),
            expects_objective: false,
            limit_struck: record.limit.is_some(),
            wall_s: record.wall_s,
            cpu_s: record.cpu_s,
            wall_limit_s: task.limits().wall_s,
            cpu_limit_s: task.limits().cpu_s,
        };
        let verdict = summary.verdict();
        let counts = match target {
            "bound" => [true; 3],
            "wall_s" | "cpu_s" => {
                [!verdict.time_is_lower_bound(false), verdict.finished(false), verdict.finished(true)]
            }
            _ => [verdict.answered || status != Status::Memout, verdict.answered, verdict.answered],
        };
        let standard = match (verdict.solved && summary.has_objective, counts[Standard::Answered as usize]) {
            (true, _) => Standard::Proved,
            (false, true) => Standard::Answered,
            (false, false) => Standard::Reported,
        };
        Some(Self { values: counts.map(|counts| counts.then_some(value)), standard })
    }

    pub(super) fn value(&self, standard: Standard) -> Option<f64> {
        self.values[standard as usize]
    }

    /// The highest that the run meets.
    pub(super) fn standard(&self) -> Standard {
        self.standard
    }
}

/// Times and memory are minimised whatever the grid's direction, and the tighter of two bounds is the better.
pub(super) fn is_larger_better(grid: &Grid, target: &str) -> bool {
    match target {
        "time_to_best_s" | "wall_s" | "cpu_s" | "max_rss_mb" => false,
        // Without a problem, `maximise` can only be meant for the target.
        "bound" if !grid.problem.is_empty() => !grid.maximise,
        _ => grid.maximise,
    }
}
