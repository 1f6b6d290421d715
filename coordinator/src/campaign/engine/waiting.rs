//! Tells the user why tasks wait, or why slots stay empty.

use std::time::Instant;

use tracing::info;

use super::Engine;
use crate::counted;
use crate::scheduler::{Capacity, WaitReason};

impl Engine<'_> {
    pub(super) fn explain_waiting(&mut self) {
        for (requirements, tasks, reason) in self.scheduler.waiting(Instant::now()).collect::<Vec<_>>() {
            if self.wait_reasons.insert(requirements, reason) == Some(reason) {
                continue;
            }
            let solver = self.active.solver_label(requirements.solver);
            info!(solver, tasks, threads = requirements.threads, "tasks wait: {reason}");
            if reason == WaitReason::TooFewGpus && self.is_local_only {
                self.warn_once(format!("the tasks of `{solver}` are left out, since {reason}; a worker has those that its CUDA_VISIBLE_DEVICES lists"));
                self.scheduler.abandon(requirements);
            } else if matches!(reason, WaitReason::TooFewGpus | WaitReason::WorkersSetAside) {
                self.warn_once(format!("the tasks of `{solver}` wait for another worker, since {reason}"));
            }
        }
    }

    pub(super) fn explain_memory(&mut self, Capacity { slots, memory_bytes, .. }: Capacity) {
        let Some(memory) = memory_bytes else { return };
        for (requirements, tasks) in self.scheduler.queued().collect::<Vec<_>>() {
            let Some(limit) = requirements.memory_bytes else { continue };
            let (solver, fitting, mebibytes) =
                (self.active.solver_label(requirements.solver), memory / limit.max(1), memory >> 20);
            if fitting == 0 {
                self.warn_once(format!("the memory limit of `{solver}` is more than a worker's {mebibytes} MiB; each run has that worker's memory to itself, and may find it too small"));
            } else if fitting < u64::from(slots / requirements.threads).min(tasks as u64) {
                self.warn_once(format!("the memory limit of `{solver}` lets a worker with {mebibytes} MiB have only {} at once, although it has {slots} slots", counted(fitting, "run")));
            }
        }
    }
}
