//! Hands out tasks: first to free slots, then ahead of time where tasks are short, and back from a
//! queue to a slot that has nothing to do.

use std::time::Instant;

use super::worker::{Held, Shortage, Worker};
use super::{Class, Effect, Queue, Requirements, Scheduler, TaskKey, WorkerKey};

/// A worker is kept supplied with this much work beyond what it runs, to hide the round trip.
const PREFETCH_SECONDS: f64 = 0.25;
const MAX_PREFETCH_PER_SLOT: u32 = 256;

/// Over all workers. Their results can arrive at once, and must fit in memory.
const MAX_PREFETCH: usize = 8_000;

/// No more tasks go out while the disk is this far behind.
const MAX_UNSTORED: usize = 10_000;

#[derive(Clone, Copy)]
struct Candidate {
    task: TaskKey,
    class: usize,
    alone: bool,
}

/// Whether the worker is full, and could queue one more task of this width and length.
fn has_room_in_queue(worker: &Worker, width: u32, seconds: f64) -> bool {
    let slots = worker.capacity.slots;
    worker.load.oversized == 0
        && worker.load.slots.checked_sub(slots).is_some_and(|waiting| {
            waiting < slots * MAX_PREFETCH_PER_SLOT
                && f64::from(waiting + width) * seconds <= PREFETCH_SECONDS * f64::from(slots)
        })
}

impl Scheduler {
    pub(super) fn is_disk_behind(&self) -> bool {
        self.storing.len() >= MAX_UNSTORED
    }

    pub(crate) fn dispatch(&mut self, now: Instant) {
        self.review_health(now);
        if self.is_disk_behind() {
            return;
        }
        let mut unserved: Vec<WorkerKey> =
            self.workers.iter().filter(|(_, worker)| worker.free_slots() > 0).map(|(&key, _)| key).collect();
        unserved.retain(|&worker| !self.fill_slots(worker, now));
        let shortest = self.classes.iter().filter_map(|class| class.mean_seconds).fold(f64::INFINITY, f64::min);
        let mut workers: Vec<WorkerKey> = self
            .workers
            .iter()
            .filter(|(_, worker)| has_room_in_queue(worker, 1, shortest))
            .map(|(&key, _)| key)
            .collect();
        // One task at a time in turn, so that the last tasks spread over the workers.
        let most_held =
            MAX_PREFETCH + self.workers.values().map(|worker| worker.capacity.slots as usize).sum::<usize>();
        while !workers.is_empty() {
            workers.retain(|&worker| self.held_tasks < most_held && self.prefetch_one(worker, now));
        }
        self.recall_for(&unserved, now);
    }

    /// Returns false if slots stay free for want of tasks.
    fn fill_slots(&mut self, worker: WorkerKey, now: Instant) -> bool {
        while self.workers[&worker].free_slots() > 0 {
            match self.next_to_start(worker, now) {
                Ok(candidate) => self.assign(worker, candidate),
                Err(shortage) => return shortage == Some(Shortage::Slots),
            }
        }
        true
    }

    /// The earliest task that can start on the worker without delaying an earlier one. Otherwise small tasks would
    /// keep a large one waiting for ever. Only one worker at a time holds tasks back for it.
    fn next_to_start(&mut self, key: WorkerKey, now: Instant) -> Result<Candidate, Option<Shortage>> {
        let (mut held_back, mut free_resources) = (None, self.free_resources);
        for candidate in self.candidates() {
            let requirements = self.classes[candidate.class].requirements;
            let suits = self.takes(key, &requirements, now);
            if requirements.uses_resources()
                && (suits || self.workers.keys().any(|&other| self.takes(other, &requirements, now)))
            {
                let wanted = free_resources.iter_mut().zip(requirements.resources).filter(|&(_, used)| used > 0);
                let lowest = wanted.map(|(free, used)| {
                    *free -= i64::from(used);
                    *free
                });
                if lowest.min() < Some(0) {
                    continue;
                }
            }
            let load = self.workers[&key].load_of(&requirements, candidate.alone);
            if !suits || held_back.is_some_and(|shortage| load.competes_in(shortage)) {
                continue;
            }
            let (shortage, is_awaited_elsewhere) =
                (self.workers[&key].shortage_for(&load), self.is_awaited_elsewhere(key, candidate, now));
            let reserved_on = &mut self.classes[candidate.class].queues[usize::from(candidate.alone)].reserved_on;
            if shortage.is_none() {
                reserved_on.take_if(|reserved_on| *reserved_on == key);
                return Ok(candidate);
            } else if !is_awaited_elsewhere {
                (*reserved_on, held_back) = (Some(key), held_back.max(shortage));
            }
        }
        Err(held_back)
    }

    /// The first task of each queue, in the run order.
    fn candidates(&self) -> Vec<Candidate> {
        let classes = self.classes.iter().enumerate().filter(|(_, class)| self.is_active(class));
        let firsts = classes.flat_map(|(index, class)| {
            let first = move |(queue, alone): (&Queue, bool)| {
                Some(Candidate { task: *queue.tasks.first()?, class: index, alone })
            };
            class.queues.iter().zip([false, true]).filter_map(first)
        });
        let mut candidates: Vec<Candidate> = firsts.collect();
        candidates.sort_unstable_by_key(|candidate| candidate.task);
        candidates
    }

    pub(super) fn takes(&self, worker: WorkerKey, requirements: &Requirements, now: Instant) -> bool {
        self.workers[&worker].suits(requirements, now) && !self.is_barred(worker, requirements, now)
    }

    fn is_awaited_elsewhere(&self, worker: WorkerKey, candidate: Candidate, now: Instant) -> bool {
        let class = &self.classes[candidate.class];
        let reserved_on = class.queues[usize::from(candidate.alone)].reserved_on;
        reserved_on.is_some_and(|other| other != worker && self.takes(other, &class.requirements, now))
    }

    /// Only a task that needs nothing but its slots can wait in a worker's queue.
    fn prefetch_one(&mut self, key: WorkerKey, now: Instant) -> bool {
        let next = self.candidates().into_iter().find(|&candidate| {
            self.takes(key, &self.classes[candidate.class].requirements, now)
                && !self.is_awaited_elsewhere(key, candidate, now)
        });
        let can_wait = |candidate: &Candidate| {
            let (worker, Class { requirements, mean_seconds, .. }) =
                (&self.workers[&key], &self.classes[candidate.class]);
            let load = worker.load_of(requirements, false);
            !candidate.alone
                && load.gpus + load.oversized == 0
                && !requirements.uses_resources()
                && mean_seconds.is_some_and(|seconds| has_room_in_queue(worker, load.slots, seconds))
        };
        next.filter(can_wait).map(|candidate| self.assign(key, candidate)).is_some()
    }

    fn assign(&mut self, worker: WorkerKey, Candidate { task, alone, .. }: Candidate) {
        self.hold(worker, task, alone);
        self.effects.push(Effect::Assign { worker, task, alone });
    }

    /// Asks for half of a busy worker's queue for each idle worker that could start its last task.
    fn recall_for(&mut self, idle: &[WorkerKey], now: Instant) {
        if idle.is_empty() {
            return;
        }
        let awaits_recall = |worker: &Worker| worker.held.iter().skip(worker.running()).any(|held| held.is_recalled);
        let with_queue = self
            .workers
            .iter()
            .filter(|(_, worker)| worker.load.slots > worker.capacity.slots && !awaits_recall(worker));
        let mut victims: Vec<WorkerKey> = with_queue.map(|(&key, _)| key).collect();
        victims.sort_by_key(|key| self.workers[key].load.slots - self.workers[key].capacity.slots);
        for thief in idle {
            let could_start = |held: &Held| {
                let (requirements, worker) = (self.requirements_of(held.task), &self.workers[thief]);
                self.takes(*thief, &requirements, now)
                    && worker.shortage_for(&worker.load_of(&requirements, false)).is_none()
            };
            let has_suitable = |key: &WorkerKey| self.workers[key].held.back().is_some_and(could_start);
            let Some(key) = victims.iter().rposition(has_suitable).map(|position| victims.remove(position)) else {
                continue;
            };
            let Some(victim) = self.workers.get_mut(&key) else { continue };
            let waiting = victim.held.len() - victim.running();
            for held in victim.held.iter_mut().rev().take(waiting.div_ceil(2)) {
                held.is_recalled = true;
                self.effects.push(Effect::Recall { worker: key, task: held.task });
            }
        }
    }
}
