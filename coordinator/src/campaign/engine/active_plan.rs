//! The plan that is being run, and the translation between its tasks and the scheduler's numbers.

use std::sync::Arc;

use espalier_proto::v1::TaskResult;
use espalier_proto::{Digest, TaskId};

use crate::experiment::Resources;
use crate::plan::{Backlog, Pending, Plan, Task};
use crate::reuse::{Action, Reuse};
use crate::scheduler::{Amounts, Requirements, TaskKey};

/// How much of a crashed solver's output is shown.
const SHOWN_LINES: usize = 15;

#[derive(Default)]
pub(super) struct ActivePlan {
    pub plan: Arc<Plan>,
    pub backlog: Backlog,
    pub reuse: Reuse,
    solvers: Vec<Solver>,
}

struct Solver {
    key: Digest,
    label: String,
    last_failure: String,
}

impl ActivePlan {
    pub(super) fn new(plan: Arc<Plan>, backlog: Backlog, reuse: Reuse) -> Self {
        let entries =
            plan.grids.iter().flat_map(|grid| grid.solvers.iter().map(|entry| (grid.program_key(entry), entry)));
        let mut solvers: Vec<Solver> = entries
            .map(|(key, entry)| Solver { key, label: entry.label.clone(), last_failure: String::new() })
            .collect();
        solvers.sort_by_key(|solver| solver.key);
        solvers.dedup_by_key(|solver| solver.key);
        Self { backlog, reuse, plan, solvers }
    }

    pub(super) fn pending(&self, key: TaskKey) -> Pending {
        self.backlog.pending[key as usize]
    }

    pub(super) fn task(&self, key: TaskKey) -> Task<'_> {
        self.plan.task(self.pending(key).position)
    }

    pub(super) fn key_of(&self, id: TaskId) -> Option<TaskKey> {
        self.backlog.rank_of(id).map(|rank| rank as TaskKey)
    }

    pub(super) fn requirements(&self, pending: &Pending, resources: &Resources) -> Requirements {
        let task = self.plan.task(pending.position);
        let solver = self.solver_of(&task);
        if matches!(self.reuse.action(pending.id), Some(Action::ReadAgain { .. })) {
            return Requirements::one_slot(solver);
        }
        let limits = task.limits();
        Requirements {
            solver,
            threads: limits.threads,
            max_duration: limits.max_duration(),
            memory_bytes: limits.memory_bytes,
            gpus: task.solver.gpus(),
            resources: amounts(resources, &task.solver.uses),
        }
    }

    pub(super) fn successful_solvers(&self) -> Vec<bool> {
        self.solvers.iter().map(|solver| self.backlog.proven.contains(&solver.key)).collect()
    }

    pub(super) fn solver_label(&self, solver: usize) -> &str {
        self.solvers.get(solver).map_or("", |solver| &solver.label)
    }

    pub(super) fn last_failure(&self, solver: usize) -> &str {
        &self.solvers[solver].last_failure
    }

    pub(super) fn note_failure(&mut self, key: TaskKey, result: &TaskResult) {
        let solver = self.solver_of(&self.task(key));
        self.solvers[solver].last_failure = result.reason.clone() + &crate::quoted_tail(&result.log, SHOWN_LINES);
    }

    fn solver_of(&self, task: &Task) -> usize {
        let key = task.grid.program_key(task.solver);
        self.solvers.partition_point(|solver| solver.key < key)
    }
}

/// What `used` has of each of the campaign's resources.
pub(super) fn amounts(declared: &Resources, used: &Resources) -> Amounts {
    let mut amounts = Amounts::default();
    amounts.iter_mut().zip(declared.keys()).for_each(|(amount, name)| *amount = used.get(name).copied().unwrap_or(0));
    amounts
}
