//! The engine's side of each worker's session.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use espalier_proto::v1::coordinator_message::Kind as ToWorker;
use espalier_proto::v1::worker_message::Kind as FromWorker;
use espalier_proto::v1::{self, RunStatus};
use espalier_proto::{TaskId, batches};
use tracing::info;

use super::Engine;
use super::launched::JobStart;
use crate::batch::JobWorker;
use crate::campaign::service::SessionSender;
use crate::scheduler::{Capacity, TaskKey, WorkerKey};

/// A worker that joins within so many seconds of its start has its whole job before it.
const JOIN_SECONDS: f64 = 30.0;

pub(super) struct Session {
    pub info: v1::WorkerInfo,
    identity: u64,
    slots: u32,
    gpus: u32,
    allocation: Option<v1::Allocation>,
    /// Set if the session began with its batch job.
    pub job_start: Option<JobStart>,
    sender: SessionSender,
    outbox: Outbox,
    /// The tasks that the worker has brought along from an earlier session or its spool.
    carried_over: HashSet<TaskKey>,
    /// Results received and not yet acknowledged.
    unacknowledged: usize,
    /// The worker has said goodbye, and stays only for its acknowledgements.
    is_leaving: bool,
}

/// What the next messages to a worker will say.
#[derive(Default)]
pub(super) struct Outbox {
    pub tasks: Vec<v1::Task>,
    pub acknowledged: Vec<TaskId>,
    pub recall: Vec<TaskId>,
    pub cancel: Vec<TaskId>,
}

impl Session {
    /// A broken connection shows on the receiving side.
    pub(super) fn send(&self, message: ToWorker) {
        let _ = self.sender.send(Ok(message.into()));
    }

    fn flush(&mut self) {
        let Outbox { tasks, acknowledged, recall, cancel } = std::mem::take(&mut self.outbox);
        self.unacknowledged = self.unacknowledged.saturating_sub(acknowledged.len());
        // First, so that it cannot be taken for the acknowledgement of a task that is handed out again.
        self.send_ids(ToWorker::Acknowledged, acknowledged);
        batches(tasks).into_iter().for_each(|tasks| self.send(ToWorker::Tasks(v1::Tasks { tasks })));
        self.send_ids(ToWorker::Recall, recall);
        self.send_ids(ToWorker::Cancel, cancel);
    }

    fn send_ids(&self, kind: fn(v1::TaskIds) -> ToWorker, ids: Vec<TaskId>) {
        if !ids.is_empty() {
            self.send(kind(ids.into_iter().collect()));
        }
    }
}

impl Engine<'_> {
    pub(super) fn open_session(&mut self, key: WorkerKey, hello: v1::Hello, sender: SessionSender) {
        if let Some(stale) =
            self.sessions.iter().find(|(_, session)| session.identity == hello.identity).map(|(&stale, _)| stale)
        {
            self.scheduler.worker_left(stale, false);
            self.sessions.remove(&stale);
        }
        let now = Instant::now();
        let time_left =
            hello.allocation.as_ref().and_then(|allocation| Duration::try_from_secs_f64(allocation.seconds_left?).ok());
        let end = time_left.and_then(|left| now.checked_add(left));
        let is_fresh =
            |allocation: &&v1::Allocation| allocation.seconds_in_all() - allocation.seconds_left() < JOIN_SECONDS;
        let job_start = hello.allocation.as_ref().filter(is_fresh).map(|_| JobStart {
            end,
            tasks: Vec::new(),
            has_finished_task: false,
        });
        self.launched.jobs_seen.extend(hello.allocation.as_ref().map(|allocation| allocation.job_id.clone()));
        let session = Session {
            info: hello.worker.unwrap_or_default(),
            identity: hello.identity,
            slots: hello.slots,
            gpus: hello.gpus,
            allocation: hello.allocation,
            job_start,
            sender,
            outbox: Outbox::default(),
            carried_over: HashSet::new(),
            unacknowledged: 0,
            is_leaving: false,
        };
        let job = session.allocation.as_ref().map(|allocation| allocation.job_id.as_str());
        info!(worker = session.info.name, slots = session.slots, job, held = hello.held.len(), "a worker joined");
        session.send(ToWorker::Welcome(v1::Welcome {
            heartbeat_s: self.heartbeat().as_secs_f64(),
            timeout_s: self.worker_timeout.as_secs_f64(),
        }));
        if self.is_campaign_over {
            session.send(ToWorker::Goodbye(v1::Goodbye::default()));
        }
        self.sessions.insert(key, session);

        let mut held = Vec::new();
        for id in (v1::TaskIds { ids: hello.held }).iter() {
            match self.active.key_of(id) {
                Some(task) if held.contains(&task) => {}
                Some(task) => held.push(task),
                None => self.enqueue(key, |outbox| outbox.cancel.push(id)),
            }
        }
        self.sessions.entry(key).and_modify(|session| session.carried_over.extend(&held));
        let capacity = Capacity { slots: hello.slots, memory_bytes: hello.memory_bytes, gpus: hello.gpus };
        self.explain_memory(capacity);
        self.scheduler.worker_joined(key, capacity, end, &held, now);
    }

    pub(super) fn receive(&mut self, key: WorkerKey, message: FromWorker) {
        self.scheduler.heard_from(key, Instant::now());
        match message {
            FromWorker::Results(batch) => batch.results.into_iter().for_each(|result| self.receive_result(key, result)),
            FromWorker::Returned(ids) => self.take_back(key, &ids, false),
            FromWorker::Lost(ids) => self.take_back(key, &ids, true),
            FromWorker::Goodbye(v1::Goodbye { error }) => {
                if let Some(session) = self.sessions.get(&key).filter(|_| !error.is_empty()) {
                    self.observer.warning(&format!("the worker {} has failed: {error}", session.info.name));
                    // A job of several nodes has not failed while another of them works.
                    let in_job =
                        |job: &&String| self.job_workers().iter().filter(|worker| worker.job_id == **job).count();
                    if let Some(job) =
                        session.allocation.as_ref().map(|allocation| &allocation.job_id).filter(|job| in_job(job) == 1)
                    {
                        self.launched.jobs_seen.remove(job);
                    }
                    // Its tasks have not outlasted the job.
                    self.sessions.entry(key).and_modify(|session| session.job_start = None);
                }
                info!(worker = self.worker_name(key), "a worker left");
                self.release_worker(key, false);
                self.sessions.entry(key).and_modify(|session| session.is_leaving = true);
                self.to_flush.push(key);
            }
            FromWorker::Hello(_) | FromWorker::Heartbeat(_) => {}
        }
    }

    fn take_back(&mut self, key: WorkerKey, ids: &v1::TaskIds, counts_as_loss: bool) {
        for task in ids.iter().filter_map(|id| self.active.key_of(id)) {
            self.scheduler.task_returned(key, task, counts_as_loss);
        }
    }

    /// A result counts even from a session that has been given up.
    fn receive_result(&mut self, key: WorkerKey, mut result: v1::TaskResult) {
        let Some(id) = TaskId::from_slice(&result.id) else { return };
        let task = self.active.key_of(id);
        if task.is_none() && !self.finished.contains_key(&id) {
            // Its task is not in this grid. Unacknowledged, it stays in the spool for one that has it.
            return;
        }
        if let Some(session) = self.sessions.get_mut(&key) {
            session.unacknowledged += 1;
            session.job_start.iter_mut().for_each(|start| start.has_finished_task = true);
        }
        let Some(task) = task else { return self.acknowledge(key, id) };
        let was_carried_over = self.sessions.get_mut(&key).is_some_and(|session| session.carried_over.remove(&task));
        if self.is_outdated(id, &result, was_carried_over) {
            self.scheduler.task_returned(key, task, false);
            return self.acknowledge(key, id);
        }
        if !result.reading_error.is_empty() {
            result.set_status(RunStatus::Unspecified);
        } else if result.status() == RunStatus::Unspecified {
            result = v1::TaskResult {
                status: RunStatus::Crashed.into(),
                reason: "the worker gave no status".to_owned(),
                ..Default::default()
            };
        }
        let seconds = (!result.status().is_failure()).then(|| result.wall_s.unwrap_or_default());
        if self.scheduler.result_arrived(key, task, seconds) {
            if result.status() == RunStatus::Crashed && !result.was_read_again {
                // A shell exits with these codes if it cannot start a program.
                let has_started = result.wall_s.is_some() && !matches!(result.exit_code, Some(126 | 127));
                self.scheduler.note_crash(key, task, has_started);
            }
            self.store(task, result);
        }
    }

    pub(super) fn lose_session(&mut self, key: WorkerKey, cause: &str) {
        self.release_worker(key, !self.is_stopping);
        if let Some(session) = self.sessions.remove(&key).filter(|session| !session.is_leaving && !self.is_stopping) {
            self.observer.warning(&format!("lost the worker {} ({cause}); its tasks go to others", session.info.name));
        }
    }

    /// Adds to a worker's outbox, if it is still there.
    pub(super) fn enqueue(&mut self, key: WorkerKey, add: impl FnOnce(&mut Outbox)) {
        if let Some(session) = self.sessions.get_mut(&key) {
            add(&mut session.outbox);
            self.to_flush.push(key);
        }
    }

    /// Nothing waits for an acknowledgement but a worker that is leaving. So it travels with the
    /// next task or at the next tick, which spares a packet for each result.
    pub(super) fn acknowledge(&mut self, key: WorkerKey, id: TaskId) {
        if let Some(session) = self.sessions.get_mut(&key) {
            session.outbox.acknowledged.push(id);
            self.to_flush.extend(session.is_leaving.then_some(key));
        }
    }

    pub(super) fn flush_all(&mut self) {
        self.to_flush.extend(self.sessions.keys());
        self.flush();
    }

    pub(super) fn flush(&mut self) {
        for key in self.to_flush.drain(..) {
            let Some(session) = self.sessions.get_mut(&key) else { continue };
            session.flush();
            if session.is_leaving && session.unacknowledged == 0 {
                self.sessions.remove(&key);
            }
        }
    }

    pub(super) fn worker_name(&self, key: WorkerKey) -> &str {
        self.sessions.get(&key).map_or("", |session| &session.info.name)
    }

    pub(super) fn most_slots_of_a_session(&self) -> usize {
        self.sessions.values().map(|session| session.slots as usize).max().unwrap_or(0)
    }

    pub(super) fn worker_statuses(&self) -> Vec<v1::WorkerStatus> {
        let status = |(&key, session): (&WorkerKey, &Session)| v1::WorkerStatus {
            worker: Some(session.info.clone()),
            slots: session.slots,
            tasks: self.scheduler.tasks_held_by(key) as u32,
            job_id: session.allocation.as_ref().map(|allocation| allocation.job_id.clone()).unwrap_or_default(),
        };
        self.sessions.iter().map(status).collect()
    }

    pub(super) fn job_workers(&self) -> Vec<JobWorker> {
        let job_worker = |(&key, session): (&WorkerKey, &Session)| {
            let allocation = session.allocation.as_ref()?;
            Some(JobWorker {
                job_id: allocation.job_id.clone(),
                slots: session.slots,
                length: allocation.seconds_in_all.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
                gpus: session.gpus,
                is_busy: self.scheduler.tasks_held_by(key) > 0,
            })
        };
        self.sessions.iter().filter_map(job_worker).collect()
    }
}
