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

    pub fn done(&self) -> u64 {
        self.statuses.values().sum()
    }

    pub fn missing(&self) -> u64 {
        self.total - self.done()
    }

    pub fn failures(&self) -> u64 {
        self.statuses.iter().filter(|(status, _)| status.is_failure()).map(|(_, count)| count).sum()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pending {
    pub id: TaskId,
    /// The first cell with this id.
    pub position: u32,
}

#[derive(Default)]
pub struct Agenda {
    pub tally: Tally,
    /// In the order of their ids. Those are hashes, so this is a shuffle, and the same one each time.
    pub pending: Vec<Pending>,
    /// The programs that have a result other than a crash.
    pub proven: HashSet<Digest>,
}

impl Agenda {
    pub fn new(plan: &Plan, status_of: impl Fn(TaskId) -> Option<RunStatus>) -> Self {
        let mut pending: Vec<Pending> =
            plan.cells().map(|cell| Pending { id: cell.id(), position: cell.position }).collect();
        pending.sort_unstable();
        pending.dedup_by_key(|task| task.id);
        let mut tally = Tally { total: pending.len() as u64, ..Tally::default() };
        let mut proven = HashSet::new();
        pending.retain(|task| {
            let status = status_of(task.id);
            if status.is_some_and(|status| status != RunStatus::Crashed) {
                let cell = plan.cell(task.position);
                proven.insert(cell.grid.program_key(cell.solver));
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
