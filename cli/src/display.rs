//! Progress on stderr: a bar on a terminal, and otherwise a plain line now and then.

use std::time::{Duration, Instant};

use espalier_coordinator::campaign::Observer;
use espalier_coordinator::counted;
use espalier_coordinator::plan::{Tally, Task};
use espalier_proto::{TaskId, v1};
use indicatif::{ProgressBar, ProgressStyle};

use crate::logging::{self, SHOWN};
use crate::terminal::{self, describe_seconds};

/// Plain lines come this often at first, and ever more rarely in a long campaign.
const LINE_INTERVALS: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(300)];

/// Beyond so many, failures are only counted.
const FAILURES_SHOWN: u64 = 50;

pub struct Display {
    bar: ProgressBar,
    /// When the current plan started, and how many tasks it had and had done by then.
    start: Option<(Instant, u64, u64)>,
    last_line: Option<Instant>,
    failures: u64,
    jobs: Option<String>,
}

impl Display {
    pub fn new() -> Self {
        let style =
            ProgressStyle::with_template("{bar:24.green/white.dim} {msg}").expect("the template is well formed");
        // Diagnostics would tear the bar.
        let bar = if logging::is_verbose() { ProgressBar::hidden() } else { ProgressBar::new(0) };
        Self {
            bar: bar.with_style(style.progress_chars("━╸─")), start: None, last_line: None, failures: 0, jobs: None
        }
    }

    fn line(&self, text: impl std::fmt::Display) {
        self.bar.suspend(|| terminal::say(text));
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

impl Observer for Display {
    fn progress(&mut self, tally: &Tally, running: usize, workers: usize) {
        self.start.take_if(|&mut (_, total, done)| total != tally.total || done > tally.done());
        let (started, _, done_before) = *self.start.get_or_insert((Instant::now(), tally.total, tally.done()));
        let mut parts = vec![format!("{}/{} done", tally.done(), tally.total)];
        parts.extend(tally.seconds_left(started.elapsed(), done_before).map(describe_time_left));
        parts.push(format!("{} on {}", counted(running, "task"), counted(workers, "worker")));
        parts.extend((tally.failures() > 0).then(|| format!("{} failed", tally.failures())));
        parts.extend(self.jobs.clone());

        let interval = (started.elapsed() / 10).clamp(LINE_INTERVALS[0], LINE_INTERVALS[1]);
        if !self.bar.is_hidden() {
            self.bar.set_length(tally.total);
            self.bar.set_position(tally.done());
            self.bar.set_message(parts.join(", "));
        } else if self.last_line.get_or_insert(started).elapsed() >= interval {
            self.last_line = Some(Instant::now());
            terminal::say(parts.join(", "));
        }
    }

    fn failure(&mut self, task: &Task, result: &v1::TaskResult) {
        self.failures += 1;
        tracing::warn!(target: SHOWN, id = %task.id(), reason = result.reason, "{}: {task}", result.status());
        if self.failures <= FAILURES_SHOWN {
            self.line(describe_failure(task, task.id(), result.status(), &result.reason, &result.log));
        } else if self.failures == FAILURES_SHOWN + 1 {
            self.line("further failures are only counted; `espalier status` lists them");
        }
    }

    fn jobs(&mut self, jobs: &[v1::BatchJob]) {
        self.jobs = summarise_jobs(jobs);
    }

    fn notice(&mut self, message: &str) {
        tracing::info!(target: SHOWN, "{message}");
        self.line(message);
    }

    fn warning(&mut self, message: &str) {
        tracing::warn!(target: SHOWN, "{message}");
        self.line(format_args!("warning: {message}"));
    }
}

pub fn describe_time_left(seconds: f64) -> String {
    format!("about {} left", describe_seconds(seconds.ceil()))
}

/// As in `pending (Priority)`.
pub fn describe_job_state(job: &v1::BatchJob) -> String {
    if job.reason.is_empty() { job.state.clone() } else { format!("{} ({})", job.state, job.reason) }
}

/// As in `jobs: 3 pending (Priority), 2 running`.
pub fn summarise_jobs(jobs: &[v1::BatchJob]) -> Option<String> {
    let mut counts = std::collections::BTreeMap::<String, usize>::new();
    jobs.iter().for_each(|job| *counts.entry(describe_job_state(job)).or_default() += 1);
    let parts: Vec<String> = counts.iter().map(|(state, count)| format!("{count} {state}")).collect();
    (!parts.is_empty()).then(|| format!("jobs: {}", parts.join(", ")))
}

/// One line, with the solver's last line of output if it crashed.
pub fn describe_failure(task: &Task, id: TaskId, status: v1::RunStatus, reason: &str, log: &str) -> String {
    let last_line = log.lines().rfind(|line| !line.trim().is_empty()).filter(|_| status == v1::RunStatus::Crashed);
    let line = format!(
        "{status} {id:.12}: {task}: {reason}{}",
        last_line.map(|line| format!(": {line:.200}")).unwrap_or_default()
    );
    line.replace(char::is_control, " ")
}
