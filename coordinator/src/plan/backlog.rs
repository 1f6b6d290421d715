//! What a plan still has to run, given the results that exist.

use std::collections::{BTreeMap, HashSet};

use espalier_proto::v1::RunStatus;
use espalier_proto::{Digest, TaskId};

use super::Plan;

/// The distinct tasks of a plan, and how those with a result ended.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub total: u64,
    pub statuses: BTreeMap<RunStatus, u64>,
}

impl Tally {
    pub fn record(&mut self, status: RunStatus) {
        *self.statuses.entry(status).or_default() += 1;
    }

    /// Takes back a result that is to be replaced.
    pub(crate) fn forget(&mut self, status: RunStatus) {
        self.statuses.entry(status).and_modify(|count| *count -= 1);
        self.statuses.retain(|_, count| *count > 0);
    }

    pub fn done(&self) -> u64 {
        self.statuses.values().sum()
    }

    pub fn missing(&self) -> u64 {
        self.total - self.done()
    }

    /// At the pace of the last `elapsed`, before which `done_before` tasks were done.
    pub fn seconds_left(&self, elapsed: std::time::Duration, done_before: u64) -> Option<f64> {
        (self.done() > done_before && self.missing() > 0)
            .then(|| elapsed.as_secs_f64() * self.missing() as f64 / (self.done() - done_before) as f64)
    }

    pub fn failures(&self) -> u64 {
        self.statuses.iter().filter(|(status, _)| status.is_failure()).map(|(_, count)| count).sum()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pending {
    pub id: TaskId,
    /// The first task with this id.
    pub position: u32,
}

#[derive(Default)]
pub struct Backlog {
    pub tally: Tally,
    /// In the order of their ids. Those are hashes, so this is a shuffle, and the same one each time.
    pub pending: Vec<Pending>,
    /// The programs that have a result other than a failure.
    pub proven: HashSet<Digest>,
}

impl Backlog {
    pub fn new(plan: &Plan, status_of: impl Fn(TaskId) -> Option<RunStatus>) -> Self {
        let mut pending: Vec<Pending> =
            plan.tasks().map(|task| Pending { id: task.id(), position: task.position }).collect();
        pending.sort_unstable();
        pending.dedup_by_key(|task| task.id);
        let mut tally = Tally { total: pending.len() as u64, ..Tally::default() };
        let mut proven = HashSet::new();
        pending.retain(|entry| {
            let status = status_of(entry.id);
            if status.is_some_and(|status| !status.is_failure()) {
                let task = plan.task(entry.position);
                proven.insert(task.grid.program_key(task.solver));
            }
            status.map(|status| tally.record(status)).is_none()
        });
        pending.shrink_to_fit();
        Self { tally, pending, proven }
    }

    /// The place of a task among the pending ones.
    pub fn rank_of(&self, id: TaskId) -> Option<usize> {
        self.pending.binary_search_by_key(&id, |task| task.id).ok()
    }
}
