//! Keeps the report fresh while a campaign runs.

use std::os::unix::process::CommandExt;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use espalier_coordinator::store::Folder;

const FIRST_PAUSE: Duration = Duration::from_secs(2);
const USUAL_PAUSE: Duration = Duration::from_secs(10);

/// The pause is at least so many times the last report's duration, so that timed runs hardly feel it.
const REST_FACTOR: u32 = 100;

/// Stands in for that duration until there has been a report.
const ROUGH_COST_PER_TASK: Duration = Duration::from_micros(5);

pub struct Refresher(Option<(mpsc::Sender<()>, JoinHandle<()>)>);

impl Refresher {
    pub fn start(folder: &Folder, tasks: u64) -> Self {
        let (running, stopped) = mpsc::channel();
        let folder = folder.clone();
        let mut report = super::command(&folder, false);
        // Out of reach of Ctrl-C, which would leave half-written files behind.
        report.process_group(0);
        let thread = std::thread::spawn(move || {
            let (mut pause, mut reported_length) =
                (FIRST_PAUSE.max(ROUGH_COST_PER_TASK.mul_f64(tasks as f64) * REST_FACTOR), None);
            while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                let (started, length) = (Instant::now(), folder.log().metadata().map(|log| log.len()).ok());
                // A failure here will come up again in the final report, which shows it.
                if length != reported_length && report.status().is_ok_and(|exit| exit.success()) {
                    reported_length = length;
                }
                pause = USUAL_PAUSE.max(started.elapsed() * REST_FACTOR);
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
