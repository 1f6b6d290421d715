//! The engine's dealings with connected workers.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use espalier_proto::v1::coordinator_message::Kind as Order;
use espalier_proto::v1::worker_message::Kind as Report;
use espalier_proto::v1::{self, RunStatus};
use espalier_proto::{TaskId, batches};

use super::Engine;
use crate::campaign::service::Outlet;
use crate::scheduler::{TaskKey, WorkerKey};
use crate::slurm::JobWorker;

pub struct Session {
    pub info: v1::WorkerInfo,
    identity: u64,
    slots: u32,
    allocation: Option<v1::Allocation>,
    outlet: Outlet,
    orders: Orders,
    /// The tasks that the worker has brought along from an earlier session or its spool.
    brought: HashSet<TaskKey>,
    /// Results received and not yet acknowledged.
    owed: usize,
    /// The worker has said goodbye, and stays only for its acknowledgements.
    is_leaving: bool,
}

/// What the next messages to a worker will say.
#[derive(Default)]
pub struct Orders {
    pub tasks: Vec<v1::Task>,
    pub acknowledged: Vec<TaskId>,
    pub recall: Vec<TaskId>,
    pub cancel: Vec<TaskId>,
}

impl Session {
    /// A broken connection shows on the receiving side.
    pub fn send(&self, order: Order) {
        let _ = self.outlet.send(Ok(order.into()));
    }

    fn flush(&mut self) {
        let Orders { tasks, acknowledged, recall, cancel } = std::mem::take(&mut self.orders);
        self.owed = self.owed.saturating_sub(acknowledged.len());
        // First, so that it cannot be taken for the acknowledgement of a task that is handed out again.
        self.send_ids(Order::Acknowledged, acknowledged);
        batches(tasks).into_iter().for_each(|tasks| self.send(Order::Tasks(v1::Tasks { tasks })));
        self.send_ids(Order::Recall, recall);
        self.send_ids(Order::Cancel, cancel);
    }

    fn send_ids(&self, kind: fn(v1::TaskIds) -> Order, ids: Vec<TaskId>) {
        if !ids.is_empty() {
            self.send(kind(ids.into_iter().collect()));
        }
    }
}

impl Engine<'_> {
    pub(super) fn open_session(&mut self, key: WorkerKey, hello: v1::Hello, outlet: Outlet) {
        if let Some(stale) =
            self.sessions.iter().find(|(_, session)| session.identity == hello.identity).map(|(&stale, _)| stale)
        {
            self.scheduler.worker_left(stale, false);
            self.sessions.remove(&stale);
        }
        let now = Instant::now();
        let time_left =
            hello.allocation.as_ref().and_then(|allocation| Duration::try_from_secs_f64(allocation.seconds_left?).ok());
        self.jobs_seen.extend(hello.allocation.as_ref().map(|allocation| allocation.job_id.clone()));
        let session = Session {
            info: hello.worker.unwrap_or_default(),
            identity: hello.identity,
            slots: hello.slots,
            allocation: hello.allocation,
            outlet,
            orders: Orders::default(),
            brought: HashSet::new(),
            owed: 0,
            is_leaving: false,
        };
        session.send(Order::Welcome(v1::Welcome {
            heartbeat_s: self.heartbeat().as_secs_f64(),
            timeout_s: self.worker_timeout.as_secs_f64(),
        }));
        if self.is_dismissing {
            session.send(Order::Goodbye(v1::Goodbye::default()));
        }
        self.sessions.insert(key, session);

        let mut held = Vec::new();
        for id in (v1::TaskIds { ids: hello.held }).iter() {
            match self.batch.key_of(id) {
                Some(task) if held.contains(&task) => {}
                Some(task) => held.push(task),
                None => self.address(key, |orders| orders.cancel.push(id)),
            }
        }
        self.sessions.entry(key).and_modify(|session| session.brought.extend(&held));
        self.scheduler.worker_joined(key, hello.slots, time_left.and_then(|left| now.checked_add(left)), &held, now);
    }

    pub(super) fn receive(&mut self, key: WorkerKey, report: Report) {
        self.scheduler.heard_from(key, Instant::now());
        match report {
            Report::Results(batch) => batch.results.into_iter().for_each(|result| self.receive_result(key, result)),
            Report::Returned(ids) => self.take_back(key, &ids, false),
            Report::Lost(ids) => self.take_back(key, &ids, true),
            Report::Goodbye(v1::Goodbye { error }) => {
                if let Some(session) = self.sessions.get(&key).filter(|_| !error.is_empty()) {
                    self.observer.warning(&format!("the worker {} has failed: {error}", session.info.name));
                    session.allocation.iter().for_each(|allocation| _ = self.jobs_seen.remove(&allocation.job_id));
                }
                self.scheduler.worker_left(key, false);
                self.sessions.entry(key).and_modify(|session| session.is_leaving = true);
                self.addressed.push(key);
            }
            Report::Hello(_) | Report::Heartbeat(_) => {}
        }
    }

    fn take_back(&mut self, key: WorkerKey, ids: &v1::TaskIds, is_to_blame: bool) {
        for task in ids.iter().filter_map(|id| self.batch.key_of(id)) {
            self.scheduler.task_returned(key, task, is_to_blame);
        }
    }

    /// A result counts even from a session that has been given up.
    fn receive_result(&mut self, key: WorkerKey, mut result: v1::TaskResult) {
        let Some(id) = TaskId::from_slice(&result.id) else { return };
        let task = self.batch.key_of(id);
        if task.is_none() && !self.finished.contains_key(&id) {
            // Its task is not in this grid. Unacknowledged, it stays in the spool for one that has it.
            return;
        }
        self.sessions.entry(key).and_modify(|session| session.owed += 1);
        let Some(task) = task else { return self.acknowledge(key, id) };
        let was_brought = self.sessions.get_mut(&key).is_some_and(|session| session.brought.remove(&task));
        if was_brought && self.retried.get(&id) == Some(&result.status()) {
            // It may be the very result that the user wants to replace, stored but never acknowledged.
            self.scheduler.task_returned(key, task, false);
            return self.acknowledge(key, id);
        }
        if result.status() == RunStatus::Unspecified {
            result = v1::TaskResult {
                status: RunStatus::Crashed.into(),
                reason: "the worker gave no status".to_owned(),
                ..Default::default()
            };
        }
        let seconds = (result.status() != RunStatus::Crashed).then(|| result.wall_s.unwrap_or_default());
        if self.scheduler.result_arrived(key, task, seconds) {
            self.store(task, result);
        }
    }

    pub(super) fn lose_session(&mut self, key: WorkerKey, cause: &str) {
        self.scheduler.worker_left(key, true);
        if let Some(session) = self.sessions.remove(&key).filter(|session| !session.is_leaving && !self.is_dismissing) {
            self.observer.warning(&format!("lost the worker {} ({cause}); its tasks go to others", session.info.name));
        }
    }

    /// Adds to a worker's next orders, if it is still there.
    pub(super) fn address(&mut self, key: WorkerKey, add: impl FnOnce(&mut Orders)) {
        if let Some(session) = self.sessions.get_mut(&key) {
            add(&mut session.orders);
            self.addressed.push(key);
        }
    }

    /// Nothing waits for an acknowledgement but a worker that is leaving. So it travels with the
    /// next task or at the next tick, which spares a packet for each result.
    pub(super) fn acknowledge(&mut self, key: WorkerKey, id: TaskId) {
        if let Some(session) = self.sessions.get_mut(&key) {
            session.orders.acknowledged.push(id);
            self.addressed.extend(session.is_leaving.then_some(key));
        }
    }

    pub(super) fn send_all_orders(&mut self) {
        self.addressed.extend(self.sessions.keys());
        self.send_orders();
    }

    pub(super) fn send_orders(&mut self) {
        for key in self.addressed.drain(..) {
            let Some(session) = self.sessions.get_mut(&key) else { continue };
            session.flush();
            if session.is_leaving && session.owed == 0 {
                self.sessions.remove(&key);
            }
        }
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
                is_busy: self.scheduler.tasks_held_by(key) > 0,
            })
        };
        self.sessions.iter().filter_map(job_worker).collect()
    }
}
