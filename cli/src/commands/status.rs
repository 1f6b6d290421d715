use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use espalier_coordinator::counted;
use espalier_coordinator::plan::{Backlog, Plan, Tally, Task};
use espalier_coordinator::slurm::CoordinatorJob;
use espalier_coordinator::store::{Folder, Results};
use espalier_proto::v1::RunStatus;
use espalier_proto::{Access, TaskId, v1};
use serde_json::json;

use crate::display::{describe_failure, describe_job_state, describe_time_left, summarise_jobs};
use crate::terminal::print;
use crate::{Exit, terminal};

const ANSWER_TIMEOUT: Duration = Duration::from_secs(3);
const FAILURES_SHOWN: usize = 20;

/// `--watch` looks this often at first, and ever more rarely.
const WATCH_INTERVALS: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(30)];

#[derive(clap::Args)]
pub struct Arguments {
    /// The campaign folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Print one JSON object, with every failure
    #[arg(long)]
    json: bool,
    /// Print the progress and the time left until the campaign has ended
    #[arg(long, conflicts_with = "json")]
    watch: bool,
}

struct Status<'a> {
    name: &'a str,
    tally: Tally,
    is_running: bool,
    /// Empty unless the coordinator answers.
    live: v1::StatusReply,
    /// The Slurm jobs of a detached coordinator, while none of them has the folder.
    queued: Vec<v1::BatchJob>,
    failures: Vec<Failure<'a>>,
}

struct Failure<'a> {
    task: Task<'a>,
    id: TaskId,
    status: RunStatus,
    reason: String,
    line: String,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let folder = Folder::new(arguments.folder);
    if arguments.watch {
        folder.manifest()?;
        super::block_on(watch(&folder))??;
    }
    let manifest = folder.manifest()?;
    let is_running = folder.is_running();
    let live = if is_running { super::block_on(ask_coordinator(&folder))? } else { Some(v1::StatusReply::default()) };
    if live.is_none() {
        terminal::warn("the coordinator does not answer from here, so its workers are not shown");
    }
    let results = Results::read(&folder)?;
    results.damage().iter().for_each(terminal::warn);
    let tally = Backlog::new(&manifest.plan, |id| results.status(id)).tally;
    let failures = if tally.failures() > 0 { failures(&manifest.plan, &results)? } else { Vec::new() };
    let queued = if is_running {
        Vec::new()
    } else {
        super::block_on(queued_coordinators(&folder))?.inspect_err(|error| terminal::warn(error)).unwrap_or_default()
    };
    let status = Status { name: &manifest.name, tally, is_running, live: live.unwrap_or_default(), queued, failures };
    print(if arguments.json { format!("{:#}", status.to_json()) } else { status.to_text() })?;
    Ok(Exit::Success)
}

async fn queued_coordinators(folder: &Folder) -> Result<Vec<v1::BatchJob>> {
    let Some(mut job) = CoordinatorJob::of(folder) else { return Ok(Vec::new()) };
    Ok(job.list().await?)
}

fn describe_queued(job: &v1::BatchJob) -> String {
    format!("the coordinator's Slurm job {} is {}", job.id, describe_job_state(job))
}

/// Prints a line at each change, until no coordinator runs or waits.
async fn watch(folder: &Folder) -> Result<()> {
    let (started, mut first, mut shown) = (Instant::now(), None, String::new());
    loop {
        let line = if folder.is_running() {
            progress_line(folder, &mut first).await?
        } else {
            match queued_coordinators(folder).await.as_deref() {
                Ok([]) => return Ok(()),
                Ok([job, ..]) => describe_queued(job),
                Err(error) => error.to_string(),
            }
        };
        if line != shown {
            print(&line)?;
            shown = line;
        }
        tokio::time::sleep((started.elapsed() / 10).clamp(WATCH_INTERVALS[0], WATCH_INTERVALS[1])).await;
    }
}

/// Where the coordinator does not answer, the pace is that since the `first` look at the stored results.
async fn progress_line(folder: &Folder, first: &mut Option<(Instant, u64)>) -> Result<String> {
    let (done, total, seconds_left, more) = if let Some(live) = ask_coordinator(folder).await {
        let load = format!("{} on {}", counted(live.running, "task"), counted(live.workers.len(), "worker"));
        (live.done, live.total, live.seconds_left, [Some(load), summarise_jobs(&live.jobs)])
    } else {
        let results = Results::read(folder)?;
        let tally = Backlog::new(&folder.manifest()?.plan, |id| results.status(id)).tally;
        let (since, done_before) = *first.get_or_insert((Instant::now(), tally.done()));
        (tally.done(), tally.total, tally.seconds_left(since.elapsed(), done_before), [None, None])
    };
    let parts = [Some(format!("{done}/{total} done")), seconds_left.map(describe_time_left)];
    Ok(parts.into_iter().chain(more).flatten().collect::<Vec<_>>().join(", "))
}

async fn ask_coordinator(folder: &Folder) -> Option<v1::StatusReply> {
    let access = Access::read(&folder.access()).ok()?;
    for address in [&access.local_address, &access.address].into_iter().chain(&access.other_addresses) {
        let ask =
            async { Some(access.connect(address).await.ok()?.status(v1::StatusRequest {}).await.ok()?.into_inner()) };
        if let Ok(Some(reply)) = tokio::time::timeout(ANSWER_TIMEOUT, ask).await {
            return Some(reply);
        }
    }
    None
}

fn failures<'a>(plan: &'a Plan, results: &Results) -> Result<Vec<Failure<'a>>> {
    let (mut failures, mut seen, mut buffer) = (Vec::new(), HashSet::new(), Vec::new());
    for task in plan.tasks() {
        let id = task.id();
        if let Some(location) = results.locate(id).filter(|location| location.status.is_failure() && seen.insert(id)) {
            let record = results.record(location, &mut buffer)?;
            let line = describe_failure(&task, id, record.status, &record.reason, &record.log());
            failures.push(Failure { task, id, status: record.status, reason: record.reason.into_owned(), line });
        }
    }
    Ok(failures)
}

impl Status<'_> {
    fn state(&self) -> &'static str {
        match (self.is_running, self.tally.missing()) {
            (true, _) => "running",
            (false, 0) => "finished",
            (false, _) if !self.queued.is_empty() => "queued",
            (false, _) => "stopped",
        }
    }

    fn workers(&self) -> impl Iterator<Item = (v1::WorkerInfo, &v1::WorkerStatus)> {
        self.live.workers.iter().map(|status| (status.worker.clone().unwrap_or_default(), status))
    }

    fn to_text(&self) -> String {
        let mut lines = vec![format!("{}: {}, {}", self.name, self.state(), terminal::describe_tally(&self.tally))];
        lines[0].extend(self.live.seconds_left.map(|seconds| format!(", {}", describe_time_left(seconds))));
        lines.extend(self.queued.first().map(describe_queued));
        lines.extend((!self.live.jobs.is_empty()).then(|| format!("{}:", counted(self.live.jobs.len(), "job"))));
        lines.extend(self.live.jobs.iter().map(|job| format!("  {}: {}", job.id, describe_job_state(job))));
        lines.extend(self.is_running.then(|| format!("{}:", counted(self.live.workers.len(), "worker"))));
        for (info, status) in self.workers() {
            let job = if status.job_id.is_empty() { String::new() } else { format!(", job {}", status.job_id) };
            lines.push(format!(
                "  {}: {} on {}{job}, {}",
                info.name,
                counted(status.tasks, "task"),
                counted(status.slots, "slot"),
                info.cpu_model
            ));
        }
        lines.extend((!self.failures.is_empty()).then(|| format!("{}:", counted(self.failures.len(), "failure"))));
        lines.extend(self.failures.iter().take(FAILURES_SHOWN).map(|failure| format!("  {}", failure.line)));
        lines.extend((self.failures.len() > FAILURES_SHOWN).then(|| "  … --json lists them all".to_owned()));
        lines.join("\n")
    }

    fn to_json(&self) -> serde_json::Value {
        let workers = self.workers().map(|(info, status)| {
            json!({
                "name": info.name, "host": info.host, "cpu_model": info.cpu_model, "version": info.version,
                "slots": status.slots, "tasks": status.tasks, "job_id": Some(&status.job_id).filter(|id| !id.is_empty()),
            })
        });
        let failures = self.failures.iter().map(|failure| {
            json!({ "id": failure.id, "task": failure.task.to_string(), "status": failure.status, "reason": failure.reason })
        });
        let jobs = self
            .live
            .jobs
            .iter()
            .chain(&self.queued)
            .map(|job| json!({ "id": job.id, "state": job.state, "reason": job.reason }));
        json!({
            "name": self.name,
            "state": self.state(),
            "total": self.tally.total,
            "done": self.tally.done(),
            "missing": self.tally.missing(),
            "running": self.live.running,
            "statuses": self.tally.statuses.iter().map(|(status, count)| (status.name(), count)).collect::<BTreeMap<_, _>>(),
            "workers": workers.collect::<Vec<_>>(),
            "jobs": jobs.collect::<Vec<_>>(),
            "seconds_left": self.live.seconds_left,
            "failures": failures.collect::<Vec<_>>(),
        })
    }
}
