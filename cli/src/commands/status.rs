use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use espalier_coordinator::counted;
use espalier_coordinator::plan::{Backlog, Plan, Tally, Task};
use espalier_coordinator::store::{Folder, Results};
use espalier_proto::v1::RunStatus;
use espalier_proto::{Access, TaskId, v1};
use serde_json::json;

use crate::display::describe_failure;
use crate::terminal::print;
use crate::{Exit, terminal};

const ANSWER_TIMEOUT: Duration = Duration::from_secs(3);
const FAILURES_SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct Arguments {
    /// The campaign folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Print one JSON object, with every failure
    #[arg(long)]
    json: bool,
}

struct Status<'a> {
    name: &'a str,
    tally: Tally,
    is_running: bool,
    /// Empty unless the coordinator answers.
    live: v1::StatusReply,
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
    let status = Status { name: &manifest.name, tally, is_running, live: live.unwrap_or_default(), failures };
    print(if arguments.json { format!("{:#}", status.to_json()) } else { status.to_text() })?;
    Ok(Exit::Success)
}

async fn ask_coordinator(folder: &Folder) -> Option<v1::StatusReply> {
    let access = Access::read(&folder.access()).ok()?;
    for address in [&access.local_address, &access.address] {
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
            (false, _) => "stopped",
        }
    }

    fn workers(&self) -> impl Iterator<Item = (v1::WorkerInfo, &v1::WorkerStatus)> {
        self.live.workers.iter().map(|status| (status.worker.clone().unwrap_or_default(), status))
    }

    fn to_text(&self) -> String {
        let mut lines = vec![format!("{}: {}, {}", self.name, self.state(), terminal::describe_tally(&self.tally))];
        lines.extend(self.is_running.then(|| format!("{}:", counted(self.live.workers.len(), "worker"))));
        for (info, status) in self.workers() {
            let job = if status.job_id.is_empty() { String::new() } else { format!(", Slurm job {}", status.job_id) };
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
        json!({
            "name": self.name,
            "state": self.state(),
            "total": self.tally.total,
            "done": self.tally.done(),
            "missing": self.tally.missing(),
            "running": self.live.running,
            "statuses": self.tally.statuses.iter().map(|(status, count)| (status.name(), count)).collect::<BTreeMap<_, _>>(),
            "workers": workers.collect::<Vec<_>>(),
            "failures": failures.collect::<Vec<_>>(),
        })
    }
}
