//! The batch job that the worker runs in.

use std::process::Command;
use std::time::{Duration, Instant, SystemTime};

use espalier_proto::v1;

/// One slot for each CPU of the Slurm allocation, or else of the machine.
pub fn default_slots() -> usize {
    let allocated = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"]
        .into_iter()
        .find_map(|name| std::env::var(name).ok()?.parse().ok().filter(|&cpus| cpus > 0));
    allocated.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// The Slurm job that the worker runs in.
pub(crate) struct Allocation {
    job_id: String,
    seen_at: Instant,
    length: Option<Duration>,
}

impl Allocation {
    pub(crate) fn detect() -> Option<Self> {
        let job_id = std::env::var("SLURM_JOB_ID").ok()?;
        let length = end_time(&job_id).map(|end| end.duration_since(SystemTime::now()).unwrap_or_default());
        Some(Self { job_id, seen_at: Instant::now(), length })
    }

    pub(crate) fn end(&self) -> Option<Instant> {
        self.seen_at.checked_add(self.length?)
    }

    pub(crate) fn to_message(&self) -> v1::Allocation {
        v1::Allocation {
            job_id: self.job_id.clone(),
            seconds_left: self.length.map(|length| length.saturating_sub(self.seen_at.elapsed()).as_secs_f64()),
            seconds_in_all: self.length.map(|length| length.as_secs_f64()),
        }
    }
}

/// Slurm sets the variable only since version 23.02. `squeue` prints `NONE` for no end.
fn end_time(job_id: &str) -> Option<SystemTime> {
    let text = std::env::var("SLURM_JOB_END_TIME").ok().or_else(|| {
        let output =
            Command::new("squeue").args(["-h", "-j", job_id, "-o", "%e"]).env("SLURM_TIME_FORMAT", "%s").output();
        String::from_utf8(output.ok()?.stdout).ok()
    })?;
    SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(text.trim().parse().ok()?))
}
