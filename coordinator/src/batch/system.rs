//! What Espalier needs of a batch system.

use std::process::Stdio;
use std::time::Duration;

use serde::Serialize;
use tokio::process::Command;

const COMMAND_TIMEOUT: Duration = Duration::from_secs(60);

/// Cancelled jobs linger for a moment. They are polled so many times, at doubling intervals.
const POLLS_AFTER_CANCEL: u32 = 5;
const FIRST_PAUSE: Duration = Duration::from_millis(250);

/// Submits, lists and cancels the jobs of one name. It is saved, so that another process can cancel them.
pub(crate) trait BatchSystem: Serialize + Send + Sync + 'static {
    /// What one of its jobs is called in messages.
    const JOB: &'static str;

    /// Returns the job's id. The job should not start on `bad_nodes`.
    fn submit(&mut self, bad_nodes: &[String]) -> impl Future<Output = Result<String, BatchError>> + Send;

    /// Finds the jobs by their name, and so those of a crashed run too.
    fn list(&mut self) -> impl Future<Output = Result<Vec<Job>, BatchError>> + Send;

    fn cancel(&self, ids: &[String]) -> impl Future<Output = Result<(), BatchError>> + Send;
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Job {
    pub id: String,
    pub state: JobState,
    /// In the system's own words, for the user. It may be empty.
    pub reason: String,
    pub node: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum JobState {
    Pending,
    Running,
    /// It waits for someone to release it.
    Held,
    /// It waits for something that may never come, such as a budget or a node that is down.
    Blocked,
    /// It asks for what it cannot get.
    Unsatisfiable,
    /// It could not be started, and will not be tried again.
    LaunchFailed,
    /// It was submitted, but the queue does not show it.
    Unlisted,
    Ended,
}

impl JobState {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Pending => "pending",
            Self::Running => "running",
            Self::Held | Self::LaunchFailed => "held",
            Self::Blocked | Self::Unsatisfiable => "blocked",
            Self::Unlisted => "unlisted",
            Self::Ended => "ended",
        }
    }
}

impl Job {
    pub(crate) fn new(id: &str, state: JobState) -> Self {
        Self { id: id.to_owned(), state, reason: String::new(), node: None }
    }

    pub(crate) fn to_message(&self) -> espalier_proto::v1::BatchJob {
        espalier_proto::v1::BatchJob {
            id: self.id.clone(),
            state: self.state.name().to_owned(),
            reason: self.reason.clone(),
        }
    }
}

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum BatchError {
    /// It goes away by itself.
    #[error("{0}")]
    Transient(String),
    /// The request is at fault.
    #[error("{0}")]
    Invalid(String),
    /// The command is missing, or its answer cannot be read. Another try may leave a job that we know nothing of.
    #[error("{0}")]
    Unusable(String),
    #[error("{0}")]
    Other(String),
}

/// Returns the command's output. `classify` gets its error message.
pub(crate) async fn call(
    command: &mut Command,
    stdin: Stdio,
    classify: fn(String) -> BatchError,
) -> Result<String, BatchError> {
    let program = command.as_std().get_program().display().to_string();
    tracing::debug!(arguments = ?command.as_std().get_args().collect::<Vec<_>>(), "calling {program}");
    // In its own group, so that Ctrl-C cannot cut off a submission whose id we then never learn.
    let output = command.stdin(stdin).process_group(0).kill_on_drop(true).output();
    let output = tokio::time::timeout(COMMAND_TIMEOUT, output).await;
    let output = output.map_err(|_| BatchError::Transient(format!("{program} timed out")))?.map_err(|error| {
        let is_lasting = matches!(error.kind(), std::io::ErrorKind::NotFound | std::io::ErrorKind::PermissionDenied);
        let kind = if is_lasting { BatchError::Unusable } else { BatchError::Other };
        kind(format!("cannot run {program}: {error}"))
    })?;
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).trim().to_owned());
    if output.status.success() {
        return Ok(stdout);
    }
    let message = [stderr, stdout].into_iter().find(|text| !text.is_empty());
    Err(classify(
        message.map_or_else(|| format!("{program} failed ({})", output.status), |text| text.replace('\n', "; ")),
    ))
}

pub(crate) async fn list_live(system: &mut impl BatchSystem) -> Result<Vec<Job>, BatchError> {
    Ok(system.list().await?.into_iter().filter(|job| job.state != JobState::Ended).collect())
}

/// Cancels the jobs that are `known`, whatever the queue shows, and those that it lists. Returns how many there were.
pub(crate) async fn cancel_all(system: &mut impl BatchSystem, known: Vec<String>) -> Result<usize, BatchError> {
    let mut all = std::collections::BTreeSet::from_iter(known);
    let listing = list_live(system).await;
    all.extend(listing.iter().flatten().map(|job| job.id.clone()));
    let mut left: Vec<String> = all.iter().cloned().collect();
    let mut outcome = listing.map(drop);
    for attempt in 0..POLLS_AFTER_CANCEL {
        if left.is_empty() {
            break;
        }
        // This fails for a job that has just ended by itself, so only what stays listed counts.
        outcome = system.cancel(&left).await;
        tokio::time::sleep(FIRST_PAUSE * (1 << attempt)).await;
        if matches!(outcome, Err(BatchError::Transient(_))) {
            continue;
        }
        match list_live(system).await {
            Ok(jobs) => left = jobs.into_iter().map(|job| job.id).collect(),
            Err(_) if outcome.is_ok() => break,
            Err(_) => continue,
        }
        all.extend(left.iter().cloned());
        outcome = outcome.or_else(|error| if left.is_empty() { Ok(()) } else { Err(error) });
    }
    outcome.map(|()| all.len())
}
