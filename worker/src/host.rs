//! What the worker knows about its machine and its batch job.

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

pub(crate) fn describe() -> v1::WorkerInfo {
    let system = rustix::system::uname();
    let host = system.nodename().to_string_lossy().into_owned();
    let cpu_info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpu_info.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim()));
    v1::WorkerInfo {
        name: v1::WorkerInfo::name_of(&host, std::process::id()),
        host,
        cpu_model: model.map_or_else(|| system.machine().to_string_lossy().into_owned(), str::to_owned),
        version: env!("CARGO_PKG_VERSION").to_owned(),
    }
}

/// The cores that this process may run on.
pub(crate) fn allowed_cores() -> std::io::Result<Vec<u32>> {
    let allowed = rustix::thread::sched_getaffinity(None)?;
    Ok((0..rustix::thread::CpuSet::MAX_CPU).filter(|&core| allowed.is_set(core)).map(|core| core as u32).collect())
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

/// Whether SIGHUP is ignored, as under `nohup`. Catching it would undo that.
pub fn ignores_hangup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    ignored.is_some_and(|mask| mask >> (libc::SIGHUP - 1) & 1 == 1)
}
