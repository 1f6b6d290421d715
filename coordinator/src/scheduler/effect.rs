//! What the scheduler is told of tasks, and what it asks for.

use std::time::Duration;

use crate::plan::MAX_RESOURCES;

/// A task's place in the run order.
pub(crate) type TaskKey = u32;
pub(crate) type WorkerKey = u64;

/// What the tasks of a class have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Requirements {
    /// The number of the solver.
    pub solver: usize,
    pub threads: u32,
    /// The longest that a task may hold its slots.
    pub max_duration: Option<Duration>,
    pub memory_bytes: Option<u64>,
    pub gpus: u32,
    pub resources: Amounts,
}

/// An amount of each of the campaign's resources, in the order of their names.
pub(crate) type Amounts = [u16; MAX_RESOURCES];

impl Requirements {
    /// One slot, and nothing else.
    pub(crate) const fn one_slot(solver: usize) -> Self {
        Self { solver, threads: 1, max_duration: None, memory_bytes: None, gpus: 0, resources: [0; MAX_RESOURCES] }
    }

    pub(super) fn uses_resources(&self) -> bool {
        self.resources != [0; MAX_RESOURCES]
    }
}

/// What a worker has for its runs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Capacity {
    pub slots: u32,
    pub memory_bytes: Option<u64>,
    pub gpus: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effect {
    Assign {
        worker: WorkerKey,
        task: TaskKey,
        alone: bool,
    },
    /// Ask for the task back, unless it has started.
    Recall {
        worker: WorkerKey,
        task: TaskKey,
    },
    /// Stop the task: another worker has finished it.
    Cancel {
        worker: WorkerKey,
        task: TaskKey,
    },
    Acknowledge {
        worker: WorkerKey,
        task: TaskKey,
    },
    /// The worker has been silent for too long, and is forgotten.
    Silent {
        worker: WorkerKey,
    },
    LossesChanged {
        task: TaskKey,
        losses: u8,
    },
    /// Store a failure for this task, which keeps taking workers down.
    Quarantine {
        task: TaskKey,
    },
    /// The task's stored crash may be its worker's fault, so it runs again on another.
    Reopen {
        task: TaskKey,
    },
    /// Another worker has managed what this one failed, and it gets no more tasks of the solver.
    SetAside {
        worker: WorkerKey,
        solver: usize,
    },
    /// The solver's first runs have all failed, and no more of them start.
    SolverStopped {
        solver: usize,
    },
}
