//! Tells a worker that fails what others manage from tasks that fail anywhere.
//!
//! A worker whose runs of one solver keep crashing becomes a suspect, and one of those tasks runs again on another
//! worker as a probe. If it works there, the suspect is set aside for that solver, and all those tasks run again.

use std::collections::{BTreeMap, HashMap};
use std::time::Instant;

use super::effect::{Effect, Requirements, TaskKey, WorkerKey};
use super::{Scheduler, Stage};

/// The crashes in a row that make a suspect, before and after the worker's first good run of the solver. They are
/// high enough that a solver which crashes now and then keeps its crashes.
const CRASHES_TO_SUSPECT: [usize; 2] = [3, 10];

/// A solver that has worked nowhere gets so many probes.
const PROBES_WITHOUT_SUCCESS: u32 = 3;

#[derive(Default)]
pub(super) struct Health {
    /// By worker and solver.
    records: HashMap<(WorkerKey, usize), Record>,
    doubted: BTreeMap<(WorkerKey, usize), Doubt>,
    /// The suspect that each probe is for.
    probes: HashMap<TaskKey, WorkerKey>,
    /// By solver.
    failed_probes: HashMap<usize, u32>,
}

#[derive(Default)]
struct Record {
    has_succeeded: bool,
    /// Since its last good run.
    crashes: Vec<TaskKey>,
    /// How often a probe has cleared it. Each time doubles the crashes that it takes to suspect it again.
    clearances: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Doubt {
    Suspect,
    Probing,
    SetAside,
}

impl Health {
    pub(super) fn is_probe(&self, task: TaskKey) -> bool {
        self.probes.contains_key(&task)
    }
}

impl Scheduler {
    /// Takes note of a crash that is about to be stored. A program that could not even be started is suspicious at once.
    pub(crate) fn note_crash(&mut self, worker: WorkerKey, task: TaskKey, has_started: bool) {
        let key = (worker, self.requirements_of(task).solver);
        let record = self.health.records.entry(key).or_default();
        record.crashes.push(task);
        let enough = if has_started { CRASHES_TO_SUSPECT[usize::from(record.has_succeeded)] } else { 1 };
        if record.crashes.len() >= enough << record.clearances.min(16) {
            self.health.doubted.entry(key).or_insert(Doubt::Suspect);
        }
    }

    /// Takes note of any result that is about to be stored.
    pub(super) fn note_verdict(&mut self, worker: WorkerKey, task: TaskKey, is_success: bool) {
        let solver = self.requirements_of(task).solver;
        let health = &mut self.health;
        if let Some(suspect) =
            health.probes.remove(&task).filter(|&suspect| health.doubted.contains_key(&(suspect, solver)))
        {
            if is_success && suspect != worker {
                health.doubted.insert((suspect, solver), Doubt::SetAside);
                self.effects.push(Effect::SetAside { worker: suspect, solver });
            } else {
                health.doubted.remove(&(suspect, solver));
                *health.failed_probes.entry(solver).or_default() += 1;
                let record = health.records.entry((suspect, solver)).or_default();
                (record.crashes, record.clearances) = (Vec::new(), record.clearances + 1);
            }
        }
        if is_success && health.doubted.get(&(worker, solver)) != Some(&Doubt::SetAside) {
            health.doubted.remove(&(worker, solver));
            let record = health.records.entry((worker, solver)).or_default();
            record.has_succeeded = true;
            record.crashes.clear();
        }
    }

    /// Starts the probes that another worker could run, and reopens the crashes of workers that are set aside.
    pub(super) fn review_health(&mut self, now: Instant) {
        let doubted: Vec<_> = self.health.doubted.iter().map(|(&key, &doubt)| (key, doubt)).collect();
        for (key @ (worker, solver), doubt) in doubted {
            let mut crashes =
                self.health.records.get_mut(&key).map(|record| std::mem::take(&mut record.crashes)).unwrap_or_default();
            let is_stored = |task: &TaskKey| self.tasks[*task as usize].stage == Stage::Stored;
            let may_probe = self.solvers[solver].has_succeeded
                || self.health.probes.is_empty()
                    && self.health.failed_probes.get(&solver).is_none_or(|&probes| probes < PROBES_WITHOUT_SUCCESS);
            let reopened: Vec<TaskKey> = match doubt {
                Doubt::SetAside => crashes.extract_if(.., |task| is_stored(task)).collect(),
                Doubt::Suspect if may_probe => {
                    let can_probe =
                        |task: &TaskKey| is_stored(task) && self.has_trusted_worker(&self.requirements_of(*task), now);
                    let probe = crashes.pop_if(|task| can_probe(task));
                    if let Some(task) = probe {
                        self.health.probes.insert(task, worker);
                        self.health.doubted.insert(key, Doubt::Probing);
                    }
                    probe.into_iter().collect()
                }
                Doubt::Suspect | Doubt::Probing => Vec::new(),
            };
            self.health.records.entry(key).or_default().crashes = crashes;
            for task in reopened {
                self.reopen(task);
            }
        }
    }

    fn reopen(&mut self, task: TaskKey) {
        // The same task may be among the crashes of two workers.
        if std::mem::replace(&mut self.tasks[task as usize].stage, Stage::Open) == Stage::Open {
            return;
        }
        self.effects.push(Effect::Reopen { task });
        if self.tasks[task as usize].holders == 0 {
            self.queue_of(task).tasks.insert(task);
        } else {
            self.held_tasks += 1;
        }
    }

    /// Whether the worker gets no such tasks. A suspect gets them only if no other worker can.
    pub(super) fn is_barred(&self, worker: WorkerKey, requirements: &Requirements, now: Instant) -> bool {
        let doubt = self.health.doubted.get(&(worker, requirements.solver));
        doubt.is_some_and(|&doubt| doubt == Doubt::SetAside || self.has_trusted_worker(requirements, now))
    }

    fn has_trusted_worker(&self, requirements: &Requirements, now: Instant) -> bool {
        self.workers.iter().any(|(&key, worker)| {
            worker.suits(requirements, now) && !self.health.doubted.contains_key(&(key, requirements.solver))
        })
    }
}
