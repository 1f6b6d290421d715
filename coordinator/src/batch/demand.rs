use std::collections::HashSet;
use std::time::Duration;

use crate::scheduler::Requirements;

/// What the engine knows that bears on the number of jobs.
#[derive(Clone, Default)]
pub(crate) struct Demand {
    pub queued: Vec<(Requirements, usize)>,
    pub workers: Vec<JobWorker>,
    /// The jobs whose workers have joined and not failed.
    pub jobs_seen: HashSet<String>,
}

#[derive(Clone)]
pub(crate) struct JobWorker {
    pub job_id: String,
    pub slots: u32,
    pub gpus: u32,
    /// From the worker's start to the job's end.
    pub length: Option<Duration>,
    pub is_busy: bool,
}
