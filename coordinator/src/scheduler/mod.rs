//! Decides which worker runs which task. It does no I/O: events and the time go in, effects come out.

mod dispatch;
mod effect;
mod health;
#[cfg(test)]
mod tests;
mod waiting;
mod worker;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::time::{Duration, Instant};

pub(crate) use effect::{Amounts, Capacity, Effect, Requirements, TaskKey, WorkerKey};
use health::Health;
pub(crate) use waiting::WaitReason;
pub(crate) use worker::DELIVERY_MARGIN;
use worker::Worker;

use crate::plan::MAX_RESOURCES;

/// A task that has been on so many lost workers runs alone, so that the next loss is its own.
const LOSSES_TO_RUN_ALONE: u8 = 2;
pub(crate) const LOSSES_TO_QUARANTINE: u8 = 4;

#[derive(Clone, Copy, PartialEq, Debug)]
enum Stage {
    /// Queued, or with the workers that hold it.
    Open,
    Storing,
    Stored,
}

struct Task {
    class: u32,
    stage: Stage,
    /// More than one only after a lost worker has come back.
    holders: u16,
    losses: u8,
}

struct Class {
    requirements: Requirements,
    /// The ordinary tasks, and those that must run alone.
    queues: [Queue; 2],
    /// A running mean of the wall time; none until a run has ended well.
    mean_seconds: Option<f64>,
    is_abandoned: bool,
}

impl Class {
    fn queued(&self) -> usize {
        self.queues.iter().map(|queue| queue.tasks.len()).sum()
    }
}

#[derive(Default)]
struct Queue {
    tasks: BTreeSet<TaskKey>,
    /// The one worker that is letting its slots run empty to make room for the first task.
    reserved_on: Option<WorkerKey>,
}

#[derive(Clone, Copy, Default)]
struct Solver {
    failures: u32,
    has_succeeded: bool,
}

pub(crate) struct Scheduler {
    tasks: Vec<Task>,
    classes: Vec<Class>,
    solvers: Vec<Solver>,
    workers: BTreeMap<WorkerKey, Worker>,
    /// The workers to acknowledge once a result is on disk.
    storing: HashMap<TaskKey, Vec<WorkerKey>>,
    /// Open tasks that some worker holds.
    held_tasks: usize,
    health: Health,
    resources: Amounts,
    /// Below zero if workers have come back with tasks that were handed out again.
    free_resources: [i64; MAX_RESOURCES],
    worker_timeout: Duration,
    stop_after_crashes: u32,
    last_tick: Option<Instant>,
    effects: Vec<Effect>,
}

impl Scheduler {
    pub(crate) fn new(worker_timeout: Duration, stop_after_crashes: u32, resources: Amounts) -> Self {
        Self {
            tasks: Vec::new(),
            classes: Vec::new(),
            solvers: Vec::new(),
            workers: BTreeMap::new(),
            storing: HashMap::new(),
            held_tasks: 0,
            health: Health::default(),
            resources,
            free_resources: resources.map(i64::from),
            worker_timeout,
            stop_after_crashes,
            last_tick: None,
            effects: Vec::new(),
        }
    }

    /// Replaces all tasks, and keeps the workers. Each task comes with its requirements and its losses so far.
    pub(crate) fn load(&mut self, tasks: impl Iterator<Item = (Requirements, u8)>, successful_solvers: &[bool]) {
        (self.tasks, self.classes, self.storing, self.held_tasks, self.health) = Default::default();
        self.free_resources = self.resources.map(i64::from);
        self.solvers = successful_solvers.iter().map(|&has_succeeded| Solver { failures: 0, has_succeeded }).collect();
        self.workers.values_mut().for_each(|worker| (worker.held, worker.load) = Default::default());
        let mut class_of = HashMap::new();
        for (key, (requirements, losses)) in (0..).zip(tasks) {
            let class = *class_of.entry(requirements).or_insert_with(|| {
                self.classes.push(Class {
                    requirements,
                    queues: Default::default(),
                    mean_seconds: None,
                    is_abandoned: false,
                });
                self.classes.len() as u32 - 1
            });
            self.tasks.push(Task { class, stage: Stage::Open, holders: 0, losses });
            self.queue_of(key).tasks.insert(key);
        }
    }

    /// `held` are the tasks that the worker kept from an earlier session.
    pub(crate) fn worker_joined(
        &mut self,
        key: WorkerKey,
        capacity: Capacity,
        end: Option<Instant>,
        held: &[TaskKey],
        now: Instant,
    ) {
        self.workers.insert(key, Worker::new(capacity, end, now));
        for &task in held {
            if self.tasks[task as usize].stage != Stage::Open {
                self.effects.push(Effect::Cancel { worker: key, task });
                continue;
            }
            self.hold(key, task, false);
            // The worker is alive, so the task has not killed it.
            if self.tasks[task as usize].losses > 0 {
                self.set_losses(task, self.tasks[task as usize].losses - 1);
            }
        }
    }

    pub(crate) fn heard_from(&mut self, worker: WorkerKey, now: Instant) {
        if let Some(worker) = self.workers.get_mut(&worker) {
            worker.last_heard = now;
        }
    }

    /// Requeues the worker's tasks. If it `was_lost`, that counts against those that were running.
    pub(crate) fn worker_left(&mut self, key: WorkerKey, was_lost: bool) {
        let Some(worker) = self.workers.get(&key) else { return };
        let (running, held) = (worker.running(), worker.held.clone());
        for (position, held) in held.iter().enumerate() {
            self.task_returned(key, held.task, was_lost && position < running);
        }
        self.workers.remove(&key);
        self.classes
            .iter_mut()
            .flat_map(|class| &mut class.queues)
            .for_each(|queue| _ = queue.reserved_on.take_if(|reserved_on| *reserved_on == key));
    }

    pub(crate) fn task_returned(&mut self, worker: WorkerKey, task: TaskKey, counts_as_loss: bool) {
        if !self.release(worker, task) || self.tasks[task as usize].stage != Stage::Open {
            return;
        }
        let Task { holders, losses, .. } = self.tasks[task as usize];
        if counts_as_loss && holders == 0 && losses + 1 >= LOSSES_TO_QUARANTINE {
            self.set_losses(task, 0);
            self.tasks[task as usize].stage = Stage::Storing;
            self.storing.insert(task, Vec::new());
            self.effects.push(Effect::Quarantine { task });
            return self.note_outcome(task, None);
        }
        if counts_as_loss {
            self.set_losses(task, losses + 1);
        }
        if holders == 0 {
            self.queue_of(task).tasks.insert(task);
        }
    }

    /// Says whether to store this result, which holds for a task's first only, from whomever it
    /// comes. `seconds` is the wall time, or none for a failure.
    pub(crate) fn result_arrived(&mut self, worker: WorkerKey, task: TaskKey, seconds: Option<f64>) -> bool {
        self.release(worker, task);
        match self.tasks[task as usize].stage {
            Stage::Stored => self.effects.push(Effect::Acknowledge { worker, task }),
            Stage::Storing => self.storing.entry(task).or_default().push(worker),
            Stage::Open => {
                self.queue_of(task).tasks.remove(&task);
                self.tasks[task as usize].stage = Stage::Storing;
                self.storing.insert(task, vec![worker]);
                if self.tasks[task as usize].holders > 0 {
                    self.held_tasks -= 1;
                    let holders =
                        self.workers.iter().filter(|(_, worker)| worker.held.iter().any(|held| held.task == task));
                    self.effects.extend(holders.map(|(&worker, _)| Effect::Cancel { worker, task }));
                }
                self.note_outcome(task, seconds);
                self.note_verdict(worker, task, seconds.is_some());
                return true;
            }
        }
        false
    }

    /// The task's result is on stable storage.
    pub(crate) fn stored(&mut self, task: TaskKey) {
        self.tasks[task as usize].stage = Stage::Stored;
        let workers = self.storing.remove(&task).unwrap_or_default();
        self.effects.extend(workers.into_iter().map(|worker| Effect::Acknowledge { worker, task }));
    }

    /// Gives up the queued tasks with these requirements, which no worker will ever meet.
    pub(crate) fn abandon(&mut self, requirements: Requirements) {
        self.classes
            .iter_mut()
            .filter(|class| class.requirements == requirements)
            .for_each(|class| class.is_abandoned = true);
    }

    /// Gives up one queued task.
    pub(crate) fn abandon_task(&mut self, task: TaskKey) {
        self.queue_of(task).tasks.remove(&task);
    }

    pub(crate) fn tick(&mut self, now: Instant) {
        // After the coordinator itself was suspended, the missing heartbeats are not the workers' fault.
        if self.last_tick.replace(now).is_some_and(|last| now - last > self.worker_timeout / 2) {
            self.workers.values_mut().for_each(|worker| worker.last_heard = now);
        }
        let silent = self.workers.iter().filter(|(_, worker)| now - worker.last_heard > self.worker_timeout);
        for worker in silent.map(|(&key, _)| key).collect::<Vec<_>>() {
            self.effects.push(Effect::Silent { worker });
            self.worker_left(worker, true);
        }
    }

    pub(crate) fn take_effects(&mut self) -> Vec<Effect> {
        std::mem::take(&mut self.effects)
    }

    /// Whether every task that can still get a result has one on disk.
    pub(crate) fn is_finished(&self) -> bool {
        self.held_tasks == 0 && !self.is_storing() && self.queued().next().is_none()
    }

    pub(crate) fn is_storing(&self) -> bool {
        !self.storing.is_empty()
    }

    /// The tasks that wait for a worker, by their requirements.
    pub(crate) fn queued(&self) -> impl Iterator<Item = (Requirements, usize)> {
        let active = self.classes.iter().filter(|class| self.is_active(class));
        active.map(|class| (class.requirements, class.queued())).filter(|&(_, count)| count > 0)
    }

    pub(crate) fn held_tasks(&self) -> usize {
        self.held_tasks
    }

    pub(crate) fn tasks_held_by(&self, worker: WorkerKey) -> usize {
        self.workers.get(&worker).map_or(0, |worker| worker.held.len())
    }

    pub(crate) fn tasks_running_on(&self, worker: WorkerKey) -> Vec<TaskKey> {
        let running = self.workers.get(&worker).map(|worker| worker.held.iter().take(worker.running()));
        running.into_iter().flatten().map(|held| held.task).collect()
    }

    fn is_active(&self, class: &Class) -> bool {
        let has_probe =
            || class.queues.iter().any(|queue| queue.tasks.first().is_some_and(|&task| self.health.is_probe(task)));
        !class.is_abandoned && (!self.is_stopped(class.requirements.solver) || has_probe())
    }

    /// Failures end sooner than good runs, so a good run that is still under way lifts the stop.
    fn is_stopped(&self, solver: usize) -> bool {
        let Solver { failures, has_succeeded } = self.solvers[solver];
        !has_succeeded && self.stop_after_crashes > 0 && failures >= self.stop_after_crashes
    }

    fn note_outcome(&mut self, task: TaskKey, seconds: Option<f64>) {
        const NEWEST_WEIGHT: f64 = 0.2;
        let class = &mut self.classes[self.tasks[task as usize].class as usize];
        let solver = class.requirements.solver;
        if let Some(seconds) = seconds {
            let mean = class.mean_seconds.get_or_insert(seconds);
            *mean += NEWEST_WEIGHT * (seconds - *mean);
            self.solvers[solver].has_succeeded = true;
            return;
        }
        self.solvers[solver].failures += 1;
        let has_more = self.classes.iter().any(|class| class.requirements.solver == solver && class.queued() > 0);
        if has_more && self.is_stopped(solver) && self.solvers[solver].failures == self.stop_after_crashes {
            self.effects.push(Effect::SolverStopped { solver });
        }
    }

    /// The task must not be queued, since its losses decide its queue.
    fn set_losses(&mut self, task: TaskKey, losses: u8) {
        self.tasks[task as usize].losses = losses;
        self.effects.push(Effect::LossesChanged { task, losses });
    }

    fn queue_of(&mut self, task: TaskKey) -> &mut Queue {
        let Task { class, losses, .. } = self.tasks[task as usize];
        &mut self.classes[class as usize].queues[usize::from(losses >= LOSSES_TO_RUN_ALONE)]
    }

    fn requirements_of(&self, task: TaskKey) -> Requirements {
        self.classes[self.tasks[task as usize].class as usize].requirements
    }

    fn hold(&mut self, worker: WorkerKey, task: TaskKey, alone: bool) {
        let requirements = self.requirements_of(task);
        let Some(worker) = self.workers.get_mut(&worker) else { return };
        worker.hold(task, worker.load_of(&requirements, alone));
        self.free_resources.iter_mut().zip(requirements.resources).for_each(|(free, used)| *free -= i64::from(used));
        self.queue_of(task).tasks.remove(&task);
        self.held_tasks += usize::from(self.tasks[task as usize].holders == 0);
        self.tasks[task as usize].holders += 1;
    }

    /// Says whether the worker held the task.
    fn release(&mut self, worker: WorkerKey, task: TaskKey) -> bool {
        if !self.workers.get_mut(&worker).is_some_and(|worker| worker.release(task)) {
            return false;
        }
        let used = self.requirements_of(task).resources;
        self.free_resources.iter_mut().zip(used).for_each(|(free, used)| *free += i64::from(used));
        let task = &mut self.tasks[task as usize];
        task.holders -= 1;
        self.held_tasks -= usize::from(task.holders == 0 && task.stage == Stage::Open);
        true
    }
}
