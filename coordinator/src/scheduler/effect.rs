//! What the scheduler is told of tasks, and what it asks for.

use std::time::Duration;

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
}

impl Requirements {
    pub(crate) fn new(solver: usize, limits: &espalier_proto::v1::Limits) -> Self {
        Self { solver, threads: limits.threads, max_duration: limits.max_duration(), memory_bytes: limits.memory_bytes }
    }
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
    /// The solver's first runs have all failed, and no more of them start.
    SolverStopped {
        solver: usize,
    },
}
