//! The batch job that the worker runs in.

use std::process::Command;
use std::time::{Duration, Instant, SystemTime};

use espalier_proto::v1;

/// The most hardware threads of a core, which Slurm grants together when one CPU is asked for.
const THREADS_PER_CORE: usize = 2;

/// One slot for each CPU of the Slurm allocation, or else of the machine.
pub fn default_slots() -> usize {
    let count = |name| std::env::var(name).ok()?.parse::<usize>().ok().filter(|&count| count > 0);
    let (on_node, has_one_task) = (count("SLURM_CPUS_ON_NODE"), count("SLURM_NTASKS").is_none_or(|tasks| tasks == 1));
    // With `--exclusive`, a task may have one CPU in name and a whole node in fact.
    let is_whole_node = |per_task| per_task == 1 && has_one_task && on_node.is_some_and(|cpus| cpus > THREADS_PER_CORE);
    let allocated = count("SLURM_CPUS_PER_TASK").filter(|&cpus| !is_whole_node(cpus)).or(on_node);
    allocated.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
}

pub(crate) struct Allocation {
    job_id: String,
    seen_at: Instant,
    length: Option<Duration>,
}

impl Allocation {
    pub(crate) fn detect() -> Option<Self> {
        // The job script of `run --batch` sets our own variables.
        let (job_id, end) = match std::env::var("ESPALIER_JOB_ID") {
            Ok(job_id) => (job_id, std::env::var("ESPALIER_JOB_END_TIME").ok()),
            Err(_) => std::env::var("SLURM_JOB_ID").ok().map(|job_id| (job_id.clone(), slurm_end_time(&job_id)))?,
        };
        let end =
            end.and_then(|text| SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(text.trim().parse().ok()?)));
        let length = end.map(|end| end.duration_since(SystemTime::now()).unwrap_or_default());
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
fn slurm_end_time(job_id: &str) -> Option<String> {
    std::env::var("SLURM_JOB_END_TIME").ok().or_else(|| {
        let mut squeue = Command::new("squeue");
        squeue.args(["-h", "--all", "-j", job_id, "-o", "%e"]).env("SLURM_TIME_FORMAT", "%s");
        String::from_utf8(squeue.output().ok()?.stdout).ok()
    })
}
