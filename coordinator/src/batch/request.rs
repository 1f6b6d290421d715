//! What each job asks for, and which tasks fit into that.

use std::time::Duration;

use crate::scheduler::{DELIVERY_MARGIN, Requirements};

/// What a job needs to start its worker and have it join.
const START_UP: Duration = Duration::from_secs(3);

#[derive(Clone, Copy)]
pub(crate) struct JobRequest {
    /// The table of the experiment file that these come from.
    pub section: &'static str,
    pub nodes: u32,
    /// For each node, like the GPUs and the memory.
    pub cpus: u32,
    /// Unknown until a worker has joined.
    pub gpus: Option<u32>,
    pub time: Option<Duration>,
    pub memory_bytes: Option<u64>,
}

impl JobRequest {
    pub(super) fn tasks_at_once(&self, requirements: &Requirements) -> usize {
        (self.cpus / requirements.threads).max(1) as usize * self.nodes as usize
    }

    pub(super) fn why_too_small(&self, requirements: &Requirements) -> Option<String> {
        let (Self { section, cpus, .. }, threads) = (self, requirements.threads);
        let time_needed = requirements.max_duration.map(|duration| duration + DELIVERY_MARGIN + START_UP);
        if threads > *cpus {
            Some(format!("they need {threads} CPUs, and a job has {cpus} (raise `{section}.cpus`)"))
        } else if let Some(gpus) = self.gpus.filter(|&gpus| gpus < requirements.gpus) {
            let needed = requirements.gpus;
            Some(format!("they use {needed} GPUs, and a job has {gpus} (ask for them in `{section}.extra_args`)"))
        } else if let Some((needed, time)) = time_needed.zip(self.time).filter(|(needed, time)| needed > time) {
            let (needed, time) = (needed.as_secs(), time.as_secs());
            Some(format!(
                "they may take {needed} s with start and stop, and a job has {time} s (raise `{section}.time`)"
            ))
        } else {
            let (needed, memory) =
                requirements.memory_bytes.zip(self.memory_bytes).filter(|(needed, memory)| needed > memory)?;
            let (needed, memory) = (needed >> 20, memory >> 20);
            Some(format!("they may use {needed} MiB, and a job has {memory} MiB (raise `{section}.memory`)"))
        }
    }
}
