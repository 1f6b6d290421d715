//! Calls `sbatch`, `squeue` and `scancel`.

use std::process::Stdio;
use std::time::Duration;

use tokio::process::Command;

use super::Pilot;
use super::job_pool::Listed;

const COMMAND_TIMEOUT: Duration = Duration::from_secs(60);

/// Cancelled jobs linger for a moment. They are polled so many times, at doubling intervals.
const POLLS_AFTER_CANCEL: u32 = 5;
const FIRST_PAUSE: Duration = Duration::from_millis(250);

/// Settings in a user's environment that would rename our jobs, hide some, or list those that have ended.
const MISLEADING_VARIABLES: [&str; 5] =
    ["SBATCH_JOB_NAME", "SQUEUE_ACCOUNT", "SQUEUE_PARTITION", "SQUEUE_QOS", "SQUEUE_STATES"];

/// Returns the job's id.
pub(super) async fn submit(pilot: &Pilot) -> Result<String, String> {
    let output = run(Command::new("sbatch").arg("--parsable").arg(&pilot.script_path)).await?;
    // With several clusters the id is followed by `;cluster`, and a site may print a banner first.
    let id =
        output.lines().last().and_then(|line| line.trim().split(';').next()).filter(|id| id.parse::<u64>().is_ok());
    id.map(str::to_owned).ok_or_else(|| format!("sbatch printed no job id: {output}"))
}

/// The campaign's jobs, found by their name, so that those of a crashed run are found too.
pub(super) async fn list(pilot: &Pilot) -> Result<Vec<Listed>, String> {
    let user = format!("--user={}", rustix::process::getuid().as_raw());
    let output = run(Command::new("squeue").args([
        "--noheader",
        "--format=%i|%T|%r",
        &user,
        &format!("--name={}", pilot.job_name),
    ]))
    .await?;
    let parse = |line: &str| match line.trim().splitn(3, '|').collect::<Vec<_>>()[..] {
        [id, state, reason] => Some(Listed { id: id.to_owned(), state: state.to_owned(), reason: reason.to_owned() }),
        _ => None,
    };
    Ok(output.lines().filter_map(parse).collect())
}

pub(super) async fn cancel(jobs: &[String]) -> Result<(), String> {
    run(Command::new("scancel").args(jobs)).await.map(drop)
}

/// Returns how many jobs there were.
pub(super) async fn cancel_all(pilot: &Pilot) -> Result<usize, String> {
    let jobs: Vec<String> = list(pilot).await?.into_iter().map(|job| job.id).collect();
    if jobs.is_empty() {
        return Ok(0);
    }
    // This fails for a job that has just ended by itself, so only what stays listed counts.
    let cancelled = cancel(&jobs).await;
    for attempt in 0..POLLS_AFTER_CANCEL {
        tokio::time::sleep(FIRST_PAUSE * (1 << attempt)).await;
        if list(pilot).await?.is_empty() {
            return Ok(jobs.len());
        }
    }
    cancelled.map(|()| jobs.len())
}

async fn run(command: &mut Command) -> Result<String, String> {
    let program = command.as_std().get_program().display().to_string();
    for name in MISLEADING_VARIABLES {
        command.env_remove(name);
    }
    tracing::debug!(arguments = ?command.as_std().get_args().collect::<Vec<_>>(), "calling {program}");
    // In its own group, so that Ctrl-C cannot cut off a submission whose id we then never learn.
    let output = command.stdin(Stdio::null()).process_group(0).kill_on_drop(true).output();
    let output = tokio::time::timeout(COMMAND_TIMEOUT, output).await.map_err(|_| format!("{program} timed out"))?;
    let output = output.map_err(|error| format!("cannot run {program}: {error}"))?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
    if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr).replace('\n', "; ")) }
}
