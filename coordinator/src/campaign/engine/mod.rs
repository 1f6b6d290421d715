//! The event loop. Events go to the scheduler, and its effects go to the workers and the log.

mod active_plan;
mod launched;
mod results;
mod sessions;
mod waiting;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use espalier_proto::TaskId;
use espalier_proto::v1::coordinator_message::Kind as ToWorker;
use espalier_proto::v1::{self, RunStatus};
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::{MissedTickBehavior, interval, sleep};
use tracing::{debug, info};

use super::local_worker::LocalWorker;
use super::transfer::Transfers;
use super::writer::{Entry, Writer};
use super::{Ending, Event, Interrupt, Observer, Options};
use crate::experiment::Experiment;
use crate::plan::{Backlog, Pending, Plan, Tally};
use crate::reuse::Reuse;
use crate::scheduler::{Effect, LOSSES_TO_QUARANTINE, Requirements, Scheduler, WaitReason, WorkerKey};
use crate::store::{Recovered, Retry};
use crate::{Error, counted};
use active_plan::ActivePlan;
use launched::Launched;
use sessions::Session;

const TICK: Duration = Duration::from_millis(100);
const HEARTBEATS_PER_TIMEOUT: u32 = 6;

/// Events are handled in bursts of at most so many, with one dispatch for each burst.
const BURST: usize = 1024;

pub(super) struct Engine<'a> {
    experiment: &'a Experiment,
    pub observer: &'a mut dyn Observer,
    inbox: UnboundedReceiver<Event>,
    writer: Writer,
    transfers: Transfers,
    scheduler: Scheduler,
    active: ActivePlan,
    sessions: BTreeMap<WorkerKey, Session>,
    /// The sessions that have messages waiting.
    to_flush: Vec<WorkerKey>,
    finished: HashMap<TaskId, RunStatus>,
    /// The stored results that this run is to replace.
    retried: HashMap<TaskId, RunStatus>,
    losses: HashMap<TaskId, u8>,
    worker_timeout: Duration,
    last_heartbeat: Instant,
    local_slots: usize,
    /// No other worker is expected.
    is_local_only: bool,
    /// The reason that was last logged for each class of waiting tasks.
    wait_reasons: HashMap<Requirements, WaitReason>,
    /// The warnings of workers that have been shown.
    warnings: HashSet<String>,
    is_stopping: bool,
    /// When the plan was loaded, and how many of its tasks were done by then.
    start: (Instant, u64),
    is_campaign_over: bool,
    pub local_worker: Option<LocalWorker>,
    pub launched: Launched,
}

impl<'a> Engine<'a> {
    pub(super) fn new(
        experiment: &'a Experiment,
        options: &Options,
        inbox: UnboundedReceiver<Event>,
        writer: Writer,
        transfers: Transfers,
        recovered: Recovered,
        observer: &'a mut dyn Observer,
    ) -> Self {
        Self {
            experiment,
            observer,
            inbox,
            writer,
            transfers,
            scheduler: Scheduler::new(
                options.worker_timeout,
                experiment.stop_after_crashes,
                active_plan::amounts(&experiment.resources, &experiment.resources),
            ),
            active: ActivePlan::default(),
            sessions: BTreeMap::new(),
            to_flush: Vec::new(),
            finished: recovered.finished,
            retried: HashMap::new(),
            losses: recovered.losses,
            worker_timeout: options.worker_timeout,
            last_heartbeat: Instant::now(),
            local_slots: options.jobs,
            is_local_only: options.is_local_only(),
            wait_reasons: HashMap::new(),
            warnings: HashSet::new(),
            is_stopping: false,
            start: (Instant::now(), 0),
            is_campaign_over: false,
            local_worker: None,
            launched: Launched::default(),
        }
    }

    /// Has these stored results replaced.
    pub(super) fn retry(&mut self, retry: &Retry) {
        self.retried.extend(self.finished.extract_if(|&id, &mut status| retry.applies_to(id, status)));
    }

    pub(super) fn tally(&self) -> &Tally {
        &self.active.backlog.tally
    }

    /// Makes `plan` the one to work on, and returns its tasks that have no result.
    pub(super) fn load(&mut self, plan: Arc<Plan>, backlog: Backlog, reuse: Reuse) -> &[Pending] {
        self.active = ActivePlan::new(plan, backlog, reuse);
        let tasks = self.active.backlog.pending.iter().map(|task| {
            (
                self.active.requirements(task, &self.experiment.resources),
                self.losses.get(&task.id).copied().unwrap_or(0),
            )
        });
        self.scheduler.load(tasks, &self.active.successful_solvers());
        self.start = (Instant::now(), self.tally().done());
        self.sessions.values_mut().for_each(|session| session.job_start = None);
        info!(tasks = self.tally().total, missing = self.tally().missing(), "loaded a plan");
        &self.active.backlog.pending
    }

    pub(super) async fn run(&mut self, mut interrupt: Interrupt<'_>) -> Result<Ending, Error> {
        let mut ticks = interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut burst = Vec::new();
        self.show_progress();
        while !self.scheduler.is_finished() {
            tokio::select! {
                biased;
                () = &mut interrupt => return Ok(Ending::Interrupted),
                _ = ticks.tick() => self.tick()?,
                _ = self.inbox.recv_many(&mut burst, BURST) => burst.drain(..).try_for_each(|event| self.handle(event))?,
            }
            self.scheduler.dispatch(Instant::now());
            self.apply_effects();
            if self.scheduler.held_tasks() == 0 && self.scheduler.is_storing() {
                self.writer.flush_now();
            }
        }
        self.show_progress();
        Ok(Ending::Finished)
    }

    /// Takes in results, and hands out no tasks, until `workers_stopped` is complete.
    pub(super) async fn shut_down(
        &mut self,
        is_over: bool,
        workers_stopped: impl Future<Output = ()>,
        timeout: Duration,
    ) -> Result<(), Error> {
        (self.is_stopping, self.is_campaign_over) = (true, is_over);
        self.flush_all();
        self.sessions
            .values()
            .filter(|session| is_over || self.launched.tunnelled.contains(&session.info.name))
            .for_each(|session| session.send(ToWorker::Goodbye(v1::Goodbye::default())));
        let (mut workers_stopped, mut deadline) = (pin!(workers_stopped), pin!(sleep(timeout)));
        let (mut have_stopped, mut is_late, mut outcome) = (false, false, Ok(()));
        while !have_stopped || !is_late && (self.scheduler.is_storing() || is_over && !self.sessions.is_empty()) {
            tokio::select! {
                () = &mut workers_stopped, if !have_stopped => have_stopped = true,
                () = &mut deadline, if !is_late => is_late = true,
                Some(event) = self.inbox.recv() => outcome = outcome.and(self.handle(event)),
            }
            self.apply_effects();
            self.flush_all();
        }
        self.writer.finish();
        while let Ok(event) = self.inbox.try_recv() {
            if !matches!(event, Event::Message(..)) {
                outcome = outcome.and(self.handle(event));
            }
        }
        self.apply_effects();
        self.flush_all();
        self.sessions.clear();
        self.inbox.close();
        outcome
    }

    fn handle(&mut self, event: Event) -> Result<(), Error> {
        match event {
            Event::Joined(key, hello, sender) => self.open_session(key, *hello, sender),
            Event::Message(key, message) => self.receive(key, message),
            Event::Disconnected(key) => self.lose_session(key, "the connection broke"),
            Event::StatusWanted(reply) => drop(reply.send(self.status())),
            Event::Stored(results) => results.into_iter().for_each(|(key, status)| self.note_stored(key, status)),
            Event::Notice(message) => self.observer.notice(&message),
            Event::Warning(message) => self.observer.warning(&message),
            Event::Batch(event) => self.handle_batch(event),
            Event::Ssh(event) => self.handle_ssh(event),
            Event::Fatal(error) => return Err(error),
        }
        Ok(())
    }

    fn tick(&mut self) -> Result<(), Error> {
        self.scheduler.tick(Instant::now());
        self.flush_all();
        if self.last_heartbeat.elapsed() >= self.heartbeat() {
            self.last_heartbeat = Instant::now();
            self.sessions.values().for_each(|session| session.send(ToWorker::Heartbeat(v1::Heartbeat {})));
        }
        self.explain_waiting();
        self.show_progress();
        self.update_launched()
    }

    fn heartbeat(&self) -> Duration {
        self.worker_timeout / HEARTBEATS_PER_TIMEOUT
    }

    fn show_progress(&mut self) {
        self.observer.progress(&self.active.backlog.tally, self.scheduler.held_tasks(), self.sessions.len());
    }

    fn apply_effects(&mut self) {
        for effect in self.scheduler.take_effects() {
            match effect {
                Effect::Assign { worker, task, alone } => {
                    debug!(worker = self.worker_name(worker), id = %self.active.pending(task).id, alone, "assigned {}", self.active.task(task));
                    let start = self.sessions.get_mut(&worker).and_then(|session| session.job_start.as_mut());
                    if let Some(start) = start.filter(|start| !start.has_finished_task) {
                        start.tasks.push(task);
                    }
                    let task = self.message_for(task, alone);
                    self.enqueue(worker, |outbox| outbox.tasks.push(task));
                }
                Effect::Recall { worker, task } => {
                    let id = self.active.pending(task).id;
                    debug!(worker = self.worker_name(worker), %id, "recalled a task for an idle worker");
                    self.enqueue(worker, |outbox| outbox.recall.push(id));
                }
                Effect::Cancel { worker, task } => {
                    let id = self.active.pending(task).id;
                    debug!(worker = self.worker_name(worker), %id, "cancelled a task that has a result");
                    self.enqueue(worker, |outbox| outbox.cancel.push(id));
                }
                Effect::Acknowledge { worker, task } => {
                    let id = self.active.pending(task).id;
                    self.acknowledge(worker, id);
                }
                Effect::Silent { worker } => {
                    if let Some((local, session)) = self.local_worker.as_ref().zip(self.sessions.get(&worker)) {
                        local.replace_if_it_is(&session.info);
                    }
                    self.lose_session(worker, &format!("silent for {} s", self.worker_timeout.as_secs_f64()));
                }
                Effect::LossesChanged { task, losses } => {
                    self.writer.send(Entry::Losses(self.active.pending(task).id, losses))
                }
                Effect::Quarantine { task } => {
                    let reason = format!(
                        "set aside, because it keeps killing workers: {LOSSES_TO_QUARANTINE} were lost while they ran it"
                    );
                    self.store(
                        task,
                        v1::TaskResult { status: RunStatus::Crashed.into(), reason, ..Default::default() },
                    );
                }
                Effect::Reopen { task } => self.reopen(task),
                Effect::SetAside { worker, solver } => {
                    let (label, error) = (self.active.solver_label(solver), self.active.last_failure(solver));
                    let name = self.sessions.get(&worker).map_or("that has left", |session| &session.info.name);
                    self.observer.warning(&format!("set aside the worker {name} for `{label}`, since another worker has managed what it failed; its failed tasks run again elsewhere. The last failure: {error}"));
                }
                Effect::SolverStopped { solver } => {
                    let (label, error) = (self.active.solver_label(solver), self.active.last_failure(solver));
                    let runs = counted(self.experiment.stop_after_crashes, "run");
                    self.observer.warning(&format!("stopped the solver `{label}`, whose first {runs} all crashed or were invalid; the others go on. The last one: {error}"));
                }
            }
        }
        self.flush();
    }

    fn status(&self) -> v1::StatusReply {
        let tally = self.tally();
        v1::StatusReply {
            name: self.experiment.name.clone(),
            total: tally.total,
            done: tally.done(),
            running: self.scheduler.held_tasks() as u64,
            statuses: tally.statuses.iter().map(|(status, &count)| (status.to_string(), count)).collect(),
            workers: self.worker_statuses(),
            jobs: self.launched.jobs.clone(),
            seconds_left: tally.seconds_left(self.start.0.elapsed(), self.start.1),
        }
    }
}
