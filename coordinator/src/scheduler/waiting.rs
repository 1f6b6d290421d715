//! Why queued tasks have not started.

use std::fmt;
use std::time::Instant;

use super::{Requirements, Scheduler};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum WaitReason {
    SolverStopped,
    FitsNoJob,
    DiskIsBehind,
    NoWorkers,
    TooFewSlots,
    TooFewGpus,
    JobsEndTooSoon,
    WorkersSetAside,
    ResourcesInUse,
    SlotsAreBusy,
}

impl fmt::Display for WaitReason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::SolverStopped => "the solver was stopped",
            Self::FitsNoJob => "they fit no batch job",
            Self::DiskIsBehind => "too many results are waiting for the disk",
            Self::NoWorkers => "no worker has joined",
            Self::TooFewSlots => "no worker has as many slots as they have threads",
            Self::JobsEndTooSoon => "every worker's job ends before their time limit would",
            Self::TooFewGpus => "no worker has as many GPUs as they use",
            Self::WorkersSetAside => "every worker that could run them is set aside",
            Self::ResourcesInUse => "the resources that they use are taken",
            Self::SlotsAreBusy => "the slots, memory or GPUs that they need are busy",
        })
    }
}

impl Scheduler {
    /// Each class of queued tasks, with its size and the reason why it waits.
    pub(crate) fn waiting(&self, now: Instant) -> impl Iterator<Item = (Requirements, usize, WaitReason)> {
        self.classes.iter().filter(|class| class.queued() > 0).map(move |class| {
            let (requirements, workers) = (class.requirements, || self.workers.values());
            let reason = if self.is_stopped(requirements.solver) {
                WaitReason::SolverStopped
            } else if class.is_abandoned {
                WaitReason::FitsNoJob
            } else if self.is_disk_behind() {
                WaitReason::DiskIsBehind
            } else if self.workers.is_empty() {
                WaitReason::NoWorkers
            } else if workers().all(|worker| worker.capacity.slots < requirements.threads) {
                WaitReason::TooFewSlots
            } else if workers().all(|worker| worker.capacity.gpus < requirements.gpus) {
                WaitReason::TooFewGpus
            } else if !workers().any(|worker| worker.suits(&requirements, now)) {
                WaitReason::JobsEndTooSoon
            } else if !self.workers.keys().any(|&worker| self.takes(worker, &requirements, now)) {
                WaitReason::WorkersSetAside
            } else if self
                .free_resources
                .iter()
                .zip(requirements.resources)
                .any(|(&free, used)| used > 0 && free < used.into())
            {
                WaitReason::ResourcesInUse
            } else {
                WaitReason::SlotsAreBusy
            };
            (requirements, class.queued(), reason)
        })
    }
}
