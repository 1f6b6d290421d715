//! Calls `sbatch`, `squeue` and `scancel`, and reads what they print.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::process::Stdio;

use serde::{Deserialize, Serialize};
use tokio::process::Command;

use super::options::Options;
use crate::batch::{BatchError, BatchSystem, Job, JobState, call};

/// The starts of variables that would hide jobs, multiply them or block their submission, or that describe the
/// coordinator's own job and would be taken for a pilot's.
const MISLEADING_VARIABLES: [&str; 11] = [
    "SQUEUE_",
    "SCANCEL_",
    "SBATCH_ARRAY_INX",
    "SBATCH_ERROR",
    "SBATCH_JOB_NAME",
    "SLURM_CPU_BIND",
    "SLURM_CPUS_PER_TASK",
    "SLURM_JOB_END_TIME",
    "SLURM_MEM_PER_",
    "SLURM_TRES_PER_TASK",
    "ESPALIER_JOB_",
];

/// Parts of error messages, in lower case.
const TRANSIENT_ERRORS: [&str; 5] = ["timed out", "unable to contact", "temporarily", "maxsubmit", "try again"];
const INVALID_REQUESTS: [&str; 5] = ["invalid", "unrecognized", "not available", "can not be satisfied", "denied"];

/// Parts of the reasons for which a job is pending.
const UNSATISFIABLE_REASONS: [&str; 8] = [
    "PartitionConfig",
    "PartitionTimeLimit",
    "PartitionNodeLimit",
    "BadConstraints",
    "NotAllowed",
    "NeverSatisfied",
    "MaxWall",
    "PerJob",
];
const BLOCKING_REASONS: [&str; 7] =
    ["Invalid", "Minutes", "GrpWall", "UsageThreshold", "PartitionDown", "PartitionInactive", "ReqNodeNotAvail"];

const ENDED_STATES: [&str; 10] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "COMPLETING",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
];

#[derive(Serialize, Deserialize)]
pub(crate) struct Slurm {
    name: String,
    script: PathBuf,
    pub(super) options: Options,
    /// The clusters that jobs go to; none for the local one.
    clusters: BTreeSet<String>,
    cluster_of_job: BTreeMap<String, String>,
}

impl Slurm {
    pub(super) fn new(name: String, script: PathBuf, options: Options) -> Self {
        let named = options.value(&["--clusters", "--cluster", "-M"]).or_else(|| std::env::var("SBATCH_CLUSTERS").ok());
        let clusters = named.iter().flat_map(|list| list.split(',')).filter(|name| !name.is_empty());
        Self { name, script, options, clusters: clusters.map(str::to_owned).collect(), cluster_of_job: BTreeMap::new() }
    }

    fn has_several_partitions(&self) -> bool {
        self.options.value(&["--partition", "-p"]).is_some_and(|partitions| partitions.contains(','))
    }
}

impl BatchSystem for Slurm {
    const JOB: &'static str = "Slurm job";

    async fn submit(&mut self, bad_nodes: &[String]) -> Result<String, BatchError> {
        let mut command = Command::new("sbatch");
        // `SBATCH_*` variables beat the script's directives, and the command line beats both.
        command.arg("--parsable").args(self.options.arguments()).env_remove("SBATCH_WAIT");
        if !bad_nodes.is_empty() && !self.options.has(&["--nodelist", "-w"]) {
            let excluded: Vec<String> =
                self.options.value(&["--exclude", "-x"]).into_iter().chain(bad_nodes.iter().cloned()).collect();
            command.arg(format!("--exclude={}", excluded.join(",")));
        }
        let output = run(command.arg(&self.script)).await?;
        // With several clusters the id is followed by `;cluster`, and a site may print a banner too.
        let mut lines = output.lines().rev().map(|line| line.trim().split_once(';').unwrap_or((line.trim(), "")));
        let no_id = || BatchError::Unusable(format!("sbatch printed no job id: {output}"));
        let (id, cluster) = lines.find(|(id, _)| id.parse::<u64>().is_ok()).ok_or_else(no_id)?;
        if !cluster.is_empty() {
            self.clusters.insert(cluster.to_owned());
            self.cluster_of_job.insert(id.to_owned(), cluster.to_owned());
        }
        Ok(id.to_owned())
    }

    async fn list(&mut self) -> Result<Vec<Job>, BatchError> {
        let (user, name) = (format!("--user={}", rustix::process::getuid().as_raw()), format!("--name={}", self.name));
        let clusters: Vec<Option<String>> =
            if self.clusters.is_empty() { vec![None] } else { self.clusters.iter().cloned().map(Some).collect() };
        let (mut jobs, has_several_partitions) = (Vec::new(), self.has_several_partitions());
        for cluster in clusters {
            let mut command = Command::new("squeue");
            // Without `--all`, the jobs of a hidden partition are left out.
            command.args(["--noheader", "--all", "--states=all", "--format=%i|%T|%r|%P|%N", &user, &name]);
            let output = run(command.args(cluster.iter().map(|cluster| format!("--clusters={cluster}")))).await?;
            for job in output.lines().filter_map(|line| parse_job(line, has_several_partitions)) {
                if let Some(cluster) = &cluster {
                    self.cluster_of_job.entry(job.id.clone()).or_insert_with(|| cluster.clone());
                }
                jobs.push(job);
            }
        }
        Ok(jobs)
    }

    async fn cancel(&self, ids: &[String]) -> Result<(), BatchError> {
        let mut by_cluster: BTreeMap<Option<&String>, Vec<&String>> = BTreeMap::new();
        ids.iter().for_each(|id| by_cluster.entry(self.cluster_of_job.get(id)).or_default().push(id));
        let mut outcome = Ok(());
        for (cluster, ids) in by_cluster {
            let cluster = cluster.map(|cluster| format!("--clusters={cluster}"));
            outcome = outcome.and(run(Command::new("scancel").args(cluster).args(ids)).await.map(drop));
        }
        outcome
    }
}

pub(super) fn parse_job(line: &str, has_several_partitions: bool) -> Option<Job> {
    let mut fields = line.trim().split('|');
    let (id, state, reason) = (fields.next()?, fields.next()?, fields.next()?);
    // The reason is that of one partition, and the job may yet start in another.
    let has_alternative = fields.next().is_some_and(|partitions| partitions.contains(',')) || has_several_partitions;
    let node = fields.next().filter(|nodes| !nodes.is_empty() && !nodes.contains([',', '[', '(']));
    let has_part = |parts: &[&str]| parts.iter().any(|part| reason.contains(part));
    let state = match state {
        _ if ENDED_STATES.contains(&state) => JobState::Ended,
        "RUNNING" | "CONFIGURING" => JobState::Running,
        _ if reason.replace('_', " ").contains("requeued held") || reason == "JobHoldMaxRequeue" => {
            JobState::LaunchFailed
        }
        "REQUEUE_HOLD" | "RESV_DEL_HOLD" | "SPECIAL_EXIT" | "STOPPED" => JobState::Held,
        _ if has_part(&["JobHeld", "held state"]) => JobState::Held,
        _ if has_part(&UNSATISFIABLE_REASONS) && !has_alternative => JobState::Unsatisfiable,
        _ if has_part(&UNSATISFIABLE_REASONS) || has_part(&BLOCKING_REASONS) => JobState::Blocked,
        _ => JobState::Pending,
    };
    let reason = if reason == "None" || state == JobState::Running { "" } else { reason };
    Some(Job { id: id.to_owned(), state, reason: reason.to_owned(), node: node.map(str::to_owned) })
}

async fn run(command: &mut Command) -> Result<String, BatchError> {
    for (name, _) in std::env::vars_os() {
        if MISLEADING_VARIABLES.iter().any(|start| name.as_encoded_bytes().starts_with(start.as_bytes())) {
            command.env_remove(name);
        }
    }
    call(command, Stdio::null(), |message| {
        let has_part = |parts: &[&str]| parts.iter().any(|part| message.to_lowercase().contains(part));
        match (has_part(&TRANSIENT_ERRORS), has_part(&INVALID_REQUESTS)) {
            (true, _) => BatchError::Transient(message),
            (_, true) => BatchError::Invalid(message),
            _ => BatchError::Other(message),
        }
    })
    .await
}
