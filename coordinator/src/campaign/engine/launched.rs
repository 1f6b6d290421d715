//! The engine's side of the workers that it starts elsewhere, in batch jobs or over ssh.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use espalier_proto::{TaskId, v1};

use super::Engine;
use crate::Error;
use crate::batch::{self, Demand, Pilots};
use crate::scheduler::{TaskKey, WorkerKey};
use crate::ssh::{self, Hosts};

/// A task that so many jobs have run from their start to their end is left out.
const JOBS_OUTLASTED: u8 = 2;

/// A worker that leaves this close to its job's end was stopped by the time limit.
const NEAR_THE_END: Duration = Duration::from_secs(90);

#[derive(Default)]
pub(in crate::campaign) struct Launched {
    pub pilots: Option<Pilots>,
    pub hosts: Option<Hosts>,
    /// The hosts that may still bring a worker.
    pub usable_hosts: usize,
    /// The names of the workers behind ssh.
    pub(super) tunnelled: HashSet<String>,
    /// The batch jobs whose workers have joined and not failed.
    pub(super) jobs_seen: HashSet<String>,
    pub(super) jobs: Vec<v1::BatchJob>,
    jobs_outlasted: HashMap<TaskId, u8>,
    /// Why no more workers will come.
    failure: Option<String>,
}

/// The start of a worker's batch job.
pub(super) struct JobStart {
    pub end: Option<Instant>,
    /// The tasks that it was given before it had finished any.
    pub tasks: Vec<TaskKey>,
    pub has_finished_task: bool,
}

impl Engine<'_> {
    pub(super) fn handle_batch(&mut self, event: batch::Event) {
        match event {
            batch::Event::Notice(message) => self.observer.notice(&message),
            batch::Event::Warning(message) => self.observer.warning(&message),
            batch::Event::Jobs(jobs) => {
                self.observer.jobs(&jobs);
                self.launched.jobs = jobs;
            }
            batch::Event::Unplaceable(requirements, why) => {
                let is_local = requirements.threads as usize <= self.local_slots && requirements.gpus == 0;
                let fate = if is_local { "they are left to the local worker" } else { "they are left out" };
                self.observer.warning(&format!(
                    "the tasks of `{}` fit no allocation: {why}; {fate}",
                    self.active.solver_label(requirements.solver)
                ));
                if !is_local {
                    self.scheduler.abandon(requirements);
                }
            }
            batch::Event::GaveUp(reason) => self.expect_no_more_workers(reason),
        }
    }

    pub(super) fn handle_ssh(&mut self, event: ssh::Event) {
        match event {
            ssh::Event::Started(name) => _ = self.launched.tunnelled.insert(name),
            ssh::Event::Notice(message) => self.observer.notice(&message),
            ssh::Event::Warning(message) => self.observer.warning(&message),
            ssh::Event::LeftOut => self.launched.usable_hosts -= 1,
            ssh::Event::GaveUp(reason) => self.expect_no_more_workers(reason),
        }
    }

    fn expect_no_more_workers(&mut self, reason: String) {
        if self.local_slots > 0 || !self.sessions.is_empty() {
            self.observer.warning(&format!("{reason}; going on with the workers that there are"));
        }
        self.launched.failure = Some(reason);
    }

    /// Fails if the tasks that are left will never get a worker.
    pub(super) fn update_launched(&mut self) -> Result<(), Error> {
        if let Some(pilots) = &self.launched.pilots {
            pilots.update(Demand {
                queued: self.scheduler.queued().collect(),
                workers: self.job_workers(),
                jobs_seen: self.launched.jobs_seen.clone(),
            });
        }
        let most_slots = self.local_slots.max(self.most_slots_of_a_session());
        let narrowest = self.scheduler.queued().map(|(requirements, _)| requirements.threads as usize).min();
        let Some(threads) = narrowest.filter(|&threads| threads > most_slots && self.scheduler.held_tasks() == 0)
        else {
            return Ok(());
        };
        let joined = self.sessions.values().filter(|session| self.launched.tunnelled.contains(&session.info.name));
        let too_small = (self.launched.usable_hosts > 0 && joined.count() >= self.launched.usable_hosts)
            .then(|| format!("the tasks that are left need {threads} threads, and no host has more than {most_slots}"));
        self.launched.failure.take().or(too_small).map_or(Ok(()), |reason| Err(Error::NoWorkers(reason)))
    }

    /// Takes the worker's tasks back. Those that have had its whole job to themselves are not handed out for ever.
    pub(super) fn release_worker(&mut self, key: WorkerKey, was_lost: bool) {
        let start = self.sessions.get_mut(&key).and_then(|session| session.job_start.take());
        let running = self.scheduler.tasks_running_on(key);
        self.scheduler.worker_left(key, was_lost);
        let Some(JobStart { end, tasks, .. }) = start else { return };
        let now = Instant::now();
        if self.launched.pilots.is_none() || end.is_some_and(|end| end > now + NEAR_THE_END) {
            return;
        }
        for task in running.into_iter().filter(|task| tasks.contains(task)) {
            let count = self.launched.jobs_outlasted.entry(self.active.pending(task).id).or_default();
            *count = count.saturating_add(1);
            let (count, name) = (*count, self.active.task(task).to_string());
            let advice = "give it a `time_limit`, or the jobs more `time`";
            if end.is_some() && count >= JOBS_OUTLASTED {
                self.scheduler.abandon_task(task);
                self.observer.warning(&format!("left out {name}, which has outlasted {count} whole jobs; {advice}"));
            } else if count == JOBS_OUTLASTED + 1 {
                // Without a known end, the jobs may as well have been pre-empted.
                self.observer
                    .warning(&format!("{count} jobs have ended while they ran {name}; if it outlasts them, {advice}"));
            }
        }
    }
}
