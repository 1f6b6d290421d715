//! What a worker has, and what the tasks that it holds take of that.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::effect::{Capacity, Requirements, TaskKey};

/// The time for a task to reach its worker, and for its result to get back.
pub(crate) const DELIVERY_MARGIN: Duration = Duration::from_secs(5);

pub(super) struct Worker {
    pub capacity: Capacity,
    pub end: Option<Instant>,
    pub last_heard: Instant,
    /// In the order in which the worker starts them.
    pub held: VecDeque<Held>,
    /// The sum over `held`.
    pub load: Load,
}

#[derive(Clone, Copy)]
pub(super) struct Held {
    pub task: TaskKey,
    pub load: Load,
    pub is_recalled: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Load {
    pub slots: u32,
    pub memory_bytes: u64,
    pub gpus: u32,
    /// The tasks that take more than their slots' share of the memory. A worker starts queued tasks by free slots
    /// alone, so none may be queued beside such a task.
    pub oversized: u32,
}

/// What keeps a task from starting. Later tasks are held back from that, and from what comes before it here.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shortage {
    Gpus,
    Memory,
    Slots,
}

impl Worker {
    pub(super) fn new(capacity: Capacity, end: Option<Instant>, now: Instant) -> Self {
        Self { capacity, end, last_heard: now, held: VecDeque::new(), load: Load::default() }
    }

    /// Whether it could run such a task if it were idle.
    pub(super) fn suits(&self, requirements: &Requirements, now: Instant) -> bool {
        requirements.threads <= self.capacity.slots
            && requirements.gpus <= self.capacity.gpus
            && self
                .end
                .zip(requirements.max_duration)
                .is_none_or(|(end, duration)| end.saturating_duration_since(now) >= duration + DELIVERY_MARGIN)
    }

    /// A task whose memory limit is beyond the worker's memory takes all of it.
    pub(super) fn load_of(&self, requirements: &Requirements, alone: bool) -> Load {
        let Capacity { slots, memory_bytes: total, .. } = self.capacity;
        let width = if alone { slots } else { requirements.threads.min(slots) };
        let memory_bytes = requirements.memory_bytes.zip(total).map_or(0, |(limit, total)| limit.min(total));
        let is_oversized = total.is_some_and(|total| memory_bytes > total / u64::from(slots) * u64::from(width));
        Load { slots: width, memory_bytes, gpus: requirements.gpus, oversized: is_oversized.into() }
    }

    pub(super) fn shortage_for(&self, task: &Load) -> Option<Shortage> {
        if task.gpus > self.capacity.gpus.saturating_sub(self.load.gpus) {
            Some(Shortage::Gpus)
        } else if task.memory_bytes
            > self.capacity.memory_bytes.unwrap_or_default().saturating_sub(self.load.memory_bytes)
        {
            Some(Shortage::Memory)
        } else {
            (task.slots > self.free_slots()).then_some(Shortage::Slots)
        }
    }

    pub(super) fn free_slots(&self) -> u32 {
        self.capacity.slots.saturating_sub(self.load.slots)
    }

    /// How many of the held tasks, from the front, the worker has room to run.
    pub(super) fn running(&self) -> usize {
        let mut used = 0;
        let fits = |held: &&Held| {
            used += held.load.slots;
            used <= self.capacity.slots
        };
        self.held.iter().take_while(fits).count()
    }

    pub(super) fn hold(&mut self, task: TaskKey, load: Load) {
        self.held.push_back(Held { task, load, is_recalled: false });
        self.load.slots += load.slots;
        self.load.memory_bytes += load.memory_bytes;
        self.load.gpus += load.gpus;
        self.load.oversized += load.oversized;
    }

    /// Says whether it held the task.
    pub(super) fn release(&mut self, task: TaskKey) -> bool {
        let position = self.held.iter().position(|held| held.task == task);
        let Some(Held { load, .. }) = position.and_then(|position| self.held.remove(position)) else { return false };
        self.load.slots -= load.slots;
        self.load.memory_bytes -= load.memory_bytes;
        self.load.gpus -= load.gpus;
        self.load.oversized -= load.oversized;
        true
    }
}

impl Load {
    /// Whether starting this task would delay an earlier one that waits for `shortage` to end.
    pub(super) fn competes_in(&self, shortage: Shortage) -> bool {
        self.gpus > 0 || shortage >= Shortage::Memory && self.memory_bytes > 0 || shortage == Shortage::Slots
    }
}
