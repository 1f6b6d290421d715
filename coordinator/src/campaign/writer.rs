//! The thread that owns the log. It stores results in groups, and reports each group after its sync.

use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use espalier_proto::{TaskId, v1};
use tokio::sync::oneshot;

use super::{Event, Events};
use crate::Error;
use crate::plan::{Pending, Plan};
use crate::scheduler::TaskKey;
use crate::store::{Annotations, Edit, Log, Storage};

/// The usual time from one sync to the next. It costs no throughput, since slots do not wait for it.
const GROUP_INTERVAL: Duration = Duration::from_millis(50);

/// While no result comes, the log is checked so often for being replaced.
const IDLE_CHECK_INTERVAL: Duration = Duration::from_secs(5);

pub(super) struct Finished {
    pub plan: Arc<Plan>,
    pub key: TaskKey,
    pub task: Pending,
    pub result: v1::TaskResult,
    pub annotations: Annotations,
}

pub(super) enum Entry {
    Result(Box<Finished>),
    Losses(TaskId, u8),
    /// Changed copies of stored records. The sender hears when they are durable.
    Edits(Vec<Edit>, oneshot::Sender<Result<(), Error>>),
}

pub(super) struct Writer {
    running: Option<(mpsc::Sender<Entry>, JoinHandle<()>)>,
}

impl Writer {
    pub(super) fn start(log: Log<impl Storage>, events: Events) -> Self {
        let (entries, inbox) = mpsc::channel();
        Self { running: Some((entries, std::thread::spawn(move || write_groups(log, &inbox, &events)))) }
    }

    /// After a failure, which the engine has been told of, entries are dropped.
    pub(super) fn send(&self, entry: Entry) {
        let _ = self.running.as_ref().map(|(entries, _)| entries.send(entry));
    }

    /// Ends the pause between two groups, for when no further result is on its way.
    pub(super) fn flush_now(&self) {
        self.running.iter().for_each(|(_, thread)| thread.thread().unpark());
    }

    /// Returns when all that was sent is stored and reported.
    pub(super) fn finish(&mut self) {
        if let Some((entries, thread)) = self.running.take() {
            drop(entries);
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.finish();
    }
}

fn write_groups(mut log: Log<impl Storage>, inbox: &mpsc::Receiver<Entry>, events: &Events) {
    let mut is_open = true;
    while is_open {
        let first = inbox.recv_timeout(IDLE_CHECK_INTERVAL);
        is_open = !matches!(first, Err(mpsc::RecvTimeoutError::Disconnected));
        let Ok(first) = first else {
            match log.check_place() {
                Ok(()) => continue,
                Err(error) => return drop(events.send(Event::Fatal(error))),
            }
        };
        let started = Instant::now();
        let mut group = Vec::new();
        for entry in [first].into_iter().chain(inbox.try_iter()) {
            match entry {
                Entry::Result(finished) => group.push(finished),
                Entry::Losses(id, losses) => log.set_losses(id, losses),
                Entry::Edits(edits, done) => drop(done.send(log.append_edits(edits))),
            }
        }
        if let Err(error) = log.append(
            group.iter().map(|done| (done.task.id, done.plan.task(done.task.position), &done.result, done.annotations)),
        ) {
            let _ = events.send(Event::Fatal(error));
            return;
        }
        let _ = events.send(Event::Stored(group.iter().map(|done| (done.key, done.result.status())).collect()));
        std::thread::park_timeout(GROUP_INTERVAL.saturating_sub(started.elapsed()));
    }
}
