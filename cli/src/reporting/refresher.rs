//! Rewrites the report periodically while a campaign runs.

use std::os::unix::process::CommandExt;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use espalier_coordinator::store::Folder;

const FIRST_INTERVAL: Duration = Duration::from_secs(2);
const MIN_INTERVAL: Duration = Duration::from_secs(10);

/// The interval is at least so many times the last report's duration, so that it hardly disturbs timed runs.
const INTERVAL_FACTOR: u32 = 100;

/// An estimate of its CPU time, until a report has been timed.
const ROUGH_COST_PER_TASK: Duration = Duration::from_micros(10);

pub struct Refresher(Option<(mpsc::Sender<()>, JoinHandle<()>)>);

impl Refresher {
    pub fn start(folder: &Folder, tasks: u64) -> Self {
        let (running, stopped) = mpsc::channel();
        let folder = folder.clone();
        let mut report = super::command(&folder, false);
        // In its own process group, since Ctrl-C would leave its temporary files behind.
        report.process_group(0);
        let thread = std::thread::spawn(move || {
            let (mut interval, mut reported_length) =
                (FIRST_INTERVAL.max(ROUGH_COST_PER_TASK.mul_f64(tasks as f64) * INTERVAL_FACTOR), None);
            while stopped.recv_timeout(interval) == Err(RecvTimeoutError::Timeout) {
                let (started, length) = (Instant::now(), folder.log().metadata().map(|log| log.len()).ok());
                // A failure here will come up again in the final report, which shows it.
                if length != reported_length && report.status().is_ok_and(|exit| exit.success()) {
                    reported_length = length;
                }
                interval = MIN_INTERVAL.max(started.elapsed() * INTERVAL_FACTOR);
            }
        });
        Self(Some((running, thread)))
    }
}

/// Waits for a report that is being written, so that it cannot replace the final one.
impl Drop for Refresher {
    fn drop(&mut self) {
        if let Some((running, thread)) = self.0.take() {
            drop(running);
            let _ = thread.join();
        }
    }
}
