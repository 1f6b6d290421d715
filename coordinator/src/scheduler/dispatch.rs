//! Hands out tasks: first to free slots, then ahead of time where tasks are short, and back from a
//! queue to a slot that has nothing to do.

use std::time::{Duration, Instant};

use super::{Effect, Requirements, Scheduler, TaskKey, Worker, WorkerKey};

/// A worker is kept supplied with this much work beyond what it runs, to hide the round trip.
const PREFETCH_SECONDS: f64 = 0.25;
const MAX_PREFETCH_PER_SLOT: u32 = 64;

/// Over all workers. Their results can arrive at once, and must fit in memory.
const MAX_PREFETCH: usize = 8_000;

/// No more tasks go out while the disk is this far behind.
const MAX_UNSTORED: usize = 10_000;

/// The time for a task to reach its worker, and for its result to get back.
pub(crate) const DELIVERY_MARGIN: Duration = Duration::from_secs(5);

#[derive(Clone, Copy)]
struct Candidate {
    task: TaskKey,
    class: usize,
    alone: bool,
    width: u32,
}

impl Worker {
    pub(super) fn suits(&self, requirements: &Requirements, now: Instant) -> bool {
        requirements.threads <= self.slots
            && self
                .end
                .zip(requirements.max_duration)
                .is_none_or(|(end, duration)| end.saturating_duration_since(now) >= duration + DELIVERY_MARGIN)
    }

    fn free_slots(&self) -> u32 {
        self.slots.saturating_sub(self.load)
    }

    /// Whether it is full, and could queue one more task of this width and length.
    fn has_room_in_queue(&self, width: u32, seconds: f64) -> bool {
        self.load.checked_sub(self.slots).is_some_and(|waiting| {
            waiting < self.slots * MAX_PREFETCH_PER_SLOT
                && f64::from(waiting + width) * seconds <= PREFETCH_SECONDS * f64::from(self.slots)
        })
    }
}

impl Scheduler {
    pub(super) fn is_disk_behind(&self) -> bool {
        self.storing.len() >= MAX_UNSTORED
    }

    pub(crate) fn dispatch(&mut self, now: Instant) {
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
            .filter(|(_, worker)| worker.has_room_in_queue(1, shortest))
            .map(|(&key, _)| key)
            .collect();
        // One task at a time in turn, so that the last tasks spread over the workers.
        let most_held = MAX_PREFETCH + self.workers.values().map(|worker| worker.slots as usize).sum::<usize>();
        while !workers.is_empty() {
            workers.retain(|&worker| self.held_tasks < most_held && self.prefetch_one(worker, now));
        }
        self.recall_for(&unserved, now);
    }

    /// Returns false if slots stay free for want of tasks.
    fn fill_slots(&mut self, worker: WorkerKey, now: Instant) -> bool {
        while self.workers[&worker].free_slots() > 0 {
            let Some(candidate) = self.candidate(worker, now) else { return false };
            let fits = candidate.width <= self.workers[&worker].free_slots();
            let reserved_on = &mut self.classes[candidate.class].queues[usize::from(candidate.alone)].reserved_on;
            if !fits {
                // Narrower tasks would otherwise keep a wide one waiting for ever.
                *reserved_on = Some(worker);
                break;
            }
            reserved_on.take_if(|reserved_on| *reserved_on == worker);
            self.assign(worker, candidate);
        }
        true
    }

    /// The earliest task that suits the worker, except those for which another worker is reserving slots.
    fn candidate(&self, key: WorkerKey, now: Instant) -> Option<Candidate> {
        let worker = &self.workers[&key];
        let classes = self
            .classes
            .iter()
            .enumerate()
            .filter(|(_, class)| self.is_active(class) && worker.suits(&class.requirements, now));
        let candidates = classes.flat_map(|(index, class)| {
            class.queues.iter().zip([false, true]).filter_map(move |(queue, alone)| {
                let task = *queue.tasks.first()?;
                let width = if alone { worker.slots } else { class.requirements.threads };
                let is_awaited_elsewhere = queue.reserved_on.is_some_and(|reserved_on| {
                    reserved_on != key && self.workers[&reserved_on].suits(&class.requirements, now)
                });
                (width <= worker.free_slots() || !is_awaited_elsewhere).then_some(Candidate {
                    task,
                    class: index,
                    alone,
                    width,
                })
            })
        });
        candidates.min_by_key(|candidate| candidate.task)
    }

    fn prefetch_one(&mut self, key: WorkerKey, now: Instant) -> bool {
        let is_short = |candidate: &Candidate| {
            let seconds = self.classes[candidate.class].mean_seconds;
            seconds.is_some_and(|seconds| self.workers[&key].has_room_in_queue(candidate.width, seconds))
        };
        let candidate = self.candidate(key, now).filter(|candidate| !candidate.alone && is_short(candidate));
        candidate.map(|candidate| self.assign(key, candidate)).is_some()
    }

    fn assign(&mut self, worker: WorkerKey, Candidate { task, alone, width, .. }: Candidate) {
        self.hold(worker, task, width);
        self.effects.push(Effect::Assign { worker, task, alone });
    }

    /// Asks for half of a busy worker's queue for each idle worker that could start its last task.
    fn recall_for(&mut self, idle: &[WorkerKey], now: Instant) {
        if idle.is_empty() {
            return;
        }
        let awaits_recall = |worker: &Worker| worker.held.iter().skip(worker.running()).any(|held| held.is_recalled);
        let with_queue = self.workers.iter().filter(|(_, worker)| worker.load > worker.slots && !awaits_recall(worker));
        let mut victims: Vec<WorkerKey> = with_queue.map(|(&key, _)| key).collect();
        victims.sort_by_key(|key| self.workers[key].load - self.workers[key].slots);
        for thief in idle {
            let thief = &self.workers[thief];
            let could_start = |task: TaskKey, width| {
                width <= thief.free_slots()
                    && thief.suits(&self.classes[self.tasks[task as usize].class as usize].requirements, now)
            };
            let has_suitable =
                |key: &WorkerKey| self.workers[key].held.back().is_some_and(|held| could_start(held.task, held.width));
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
