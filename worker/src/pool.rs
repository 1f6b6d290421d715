//! The worker's queue and its slots. Tasks start in the order of their arrival, as slots allow.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::thread::JoinHandle;
use std::time::Instant;

use espalier_proto::{TaskId, v1};
use rustix::process::{Pid, Signal, kill_process};
use tokio::sync::mpsc::UnboundedSender;

use crate::evidence::Blob;
use crate::job::Job;
use crate::placement::Placement;
use crate::slot::{Context, Finished, Slot};
use crate::{Error, SHUTDOWN_WINDOW};

const SHARED_CORES: &str = "timed runs shared physical cores, which slows them unevenly; for times that compare, set --jobs to the number of physical cores, and add --pin";

pub(crate) enum Event {
    Finished(TaskId, Box<Finished>),
    /// The task ended without a result, through no fault of its own.
    Returned(TaskId),
    /// The task's supervisor was stopped or killed, perhaps by the task.
    Lost(TaskId),
    Fault(Error),
}

pub(crate) struct Pool {
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<()>>,
}

struct Shared {
    state: Mutex<State>,
    /// Wakes a thread that waits for a task.
    changed: Condvar,
    /// Wakes a thread that waits to see whether the pool closes.
    closed: Condvar,
    events: UnboundedSender<Event>,
    context: Context,
    slots: usize,
    placement: Placement,
    gpu_count: usize,
    allocation_end: Option<Instant>,
}

struct State {
    /// With the evidence of each task that is to be read again.
    queue: VecDeque<(TaskId, v1::Task, Option<Blob>)>,
    running: HashMap<TaskId, Running>,
    free_slots: Vec<usize>,
    free_gpus: Vec<String>,
    is_closed: bool,
}

struct Running {
    supervisor: Pid,
    is_cancelled: bool,
}

impl Running {
    fn cancel(&mut self) {
        self.is_cancelled = true;
        let _ = kill_process(self.supervisor, Signal::TERM);
    }
}

impl Pool {
    pub(crate) fn start(
        context: Context,
        slots: usize,
        placement: Placement,
        gpus: Vec<String>,
        allocation_end: Option<Instant>,
        events: UnboundedSender<Event>,
    ) -> Result<Self, Error> {
        let gpu_count = gpus.len();
        let state = State {
            queue: VecDeque::new(),
            running: HashMap::new(),
            free_slots: (0..slots).collect(),
            free_gpus: gpus,
            is_closed: false,
        };
        let shared = Shared {
            state: Mutex::new(state),
            changed: Condvar::new(),
            closed: Condvar::new(),
            events,
            context,
            slots,
            placement,
            gpu_count,
            allocation_end,
        };
        let mut pool = Self { shared: Arc::new(shared), threads: Vec::new() };
        for _ in 0..slots {
            let shared = pool.shared.clone();
            let thread = std::thread::Builder::new().spawn(move || shared.serve());
            pool.threads.push(thread.map_err(Error::io("start a thread"))?);
        }
        Ok(pool)
    }

    pub(crate) fn push(&self, id: TaskId, task: v1::Task, evidence: Option<Blob>) {
        self.shared.lock().queue.push_back((id, task, evidence));
        self.shared.changed.notify_one();
    }

    /// Every task that is running or queued, in the order of their start.
    pub(crate) fn held(&self) -> Vec<TaskId> {
        let state = self.shared.lock();
        state.running.keys().copied().chain(state.queue.iter().map(|&(id, ..)| id)).collect()
    }

    pub(crate) fn is_idle(&self) -> bool {
        let state = self.shared.lock();
        state.running.is_empty() && state.queue.is_empty()
    }

    /// Whether every slot has a task waiting for it.
    pub(crate) fn has_backlog(&self) -> bool {
        self.shared.lock().queue.len() >= self.shared.slots
    }

    /// Takes the task out of the queue, and says whether it was there.
    pub(crate) fn withdraw(&self, id: TaskId) -> bool {
        let mut state = self.shared.lock();
        let position = state.queue.iter().rposition(|&(queued, ..)| queued == id);
        self.shared.changed.notify_one();
        position.and_then(|position| state.queue.remove(position)).is_some()
    }

    /// Stops the task if it is running.
    pub(crate) fn cancel(&self, id: TaskId) {
        if let Some(running) = self.shared.lock().running.get_mut(&id) {
            running.cancel();
        }
    }

    /// Stops every task, and waits until their processes are gone.
    pub(crate) fn close(&mut self) {
        let mut state = self.shared.lock();
        state.is_closed = true;
        state.queue.clear();
        state.running.values_mut().for_each(Running::cancel);
        drop(state);
        self.shared.changed.notify_all();
        self.shared.closed.notify_all();
        for thread in self.threads.drain(..) {
            let _ = thread.join();
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.close();
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    fn width(&self, task: &v1::Task) -> usize {
        let threads = if task.evidence.is_some() { 1 } else { task.limits.unwrap_or_default().threads as usize };
        if task.alone { self.slots } else { threads.clamp(1, self.slots) }
    }

    fn serve(&self) {
        let served = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            let mut slot = Slot::new(&self.context);
            // It gets ready while the worker connects.
            slot.runner.start()?;
            while self.run_next(&mut slot)? {}
            Ok(())
        }));
        let panicked = |_| Err(Error::BadTask("reading its result made the worker panic".to_owned()));
        if let Err(error) = served.unwrap_or_else(panicked) {
            let _ = self.events.send(Event::Fault(error));
        }
    }

    /// Waits for a task and runs it. Returns false once the pool is closed.
    fn run_next(&self, slot: &mut Slot) -> Result<bool, Error> {
        let can_start = |state: &State| {
            state.queue.front().is_some_and(|(_, task, _)| {
                self.width(task) <= state.free_slots.len()
                    && (task.gpus as usize).min(self.gpu_count) <= state.free_gpus.len()
            })
        };
        let mut state = self.changed.wait_while(self.lock(), |state| !state.is_closed && !can_start(state)).unwrap();
        let Some((id, task, evidence)) = state.queue.pop_front().filter(|_| !state.is_closed) else { return Ok(false) };
        if !self.can_finish(&task) {
            tracing::info!(task = %id, "given back: the batch job would end before its time limit");
            let _ = self.events.send(Event::Returned(id));
            return Ok(true);
        }
        if task.gpus as usize > self.gpu_count {
            return Err(Error::BadTask(format!("it uses {} GPUs, and this worker has {}", task.gpus, self.gpu_count)));
        }
        let taken = self.placement.take(&mut state.free_slots, self.width(&task));
        let gpus = state.free_gpus.drain(..task.gpus as usize).collect();
        let limits = task.limits.unwrap_or_default();
        let is_timed = limits.wall_s.or(limits.cpu_s).is_some() && evidence.is_none() && !task.alone;
        let shares_core = is_timed && self.placement.shares_core(&taken, &state.free_slots);
        state.running.insert(id, Running { supervisor: slot.runner.start()?, is_cancelled: false });
        if can_start(&state) {
            self.changed.notify_one();
        }
        drop(state);

        let cores = self.placement.cpus_of(&taken[..taken.len().min(limits.threads as usize)]);
        let mut job = Job { gpus, ..self.context.job(task, cores) };
        tracing::debug!(task = %id, "started");
        let mut outcome = slot.run(&mut job, evidence, &mut |_| {})?;
        if let Some(finished) = outcome.as_mut().filter(|_| shares_core) {
            finished.result.warnings.push(SHARED_CORES.to_owned());
        }

        let mut state = self.lock();
        if outcome.is_none() {
            // A shutdown of the whole job may have reached the supervisor before it reaches us.
            let is_wanted = |state: &mut State| state.running.get(&id).is_some_and(|running| !running.is_cancelled);
            state = self.closed.wait_timeout_while(state, SHUTDOWN_WINDOW, is_wanted).unwrap().0;
        }
        let was_cancelled = state.running.remove(&id).is_some_and(|running| running.is_cancelled);
        let keeps_supervisor = outcome.is_some() && !slot.runner.has_grown && !was_cancelled;
        match &outcome {
            Some(finished) => tracing::debug!(task = %id, status = %finished.result.status(), "finished"),
            None if was_cancelled => tracing::info!(task = %id, "given back: it was cancelled"),
            None => tracing::info!(task = %id, "given back: its supervisor was stopped or killed"),
        }
        // Sent under the lock, so that the task is always either held or among the events.
        let _ = self.events.send(match outcome {
            Some(finished) => Event::Finished(id, Box::new(finished)),
            None if was_cancelled => Event::Returned(id),
            None => Event::Lost(id),
        });
        if !keeps_supervisor {
            drop(state);
            slot.runner.stop();
            state = self.lock();
        }
        state.free_slots.extend(taken);
        state.free_gpus.extend(job.gpus);
        Ok(true)
    }

    fn can_finish(&self, task: &v1::Task) -> bool {
        let needed = task.limits.unwrap_or_default().max_duration();
        self.allocation_end
            .zip(needed)
            .is_none_or(|(end, needed)| end.saturating_duration_since(Instant::now()) >= needed)
    }
}
