//! Pilot workers under Slurm. Espalier submits jobs that run `espalier worker`, and Slurm places them.

mod commands;
mod fleet;
mod script;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::time::{Duration, Instant};

use tokio::sync::watch;
use tokio::task::JoinHandle;

pub use script::Pilot;

use crate::campaign::{Event, Events};
use crate::experiment::Experiment;
use crate::scheduler::Needs;
use crate::store::Folder;
use crate::{Error, counted};
use fleet::{Action, Fleet};

/// How often the demand is looked at. Slurm itself is asked far less often.
const GLANCE: Duration = Duration::from_millis(250);

/// The `[slurm]` section. What is absent is left to Slurm, or follows from the tasks.
#[derive(Clone, Debug)]
pub struct Settings {
    pub partition: Option<String>,
    pub account: Option<String>,
    pub time: Option<Duration>,
    pub cpus: Option<u32>,
    pub memory_bytes: Option<u64>,
    pub extra_args: Vec<String>,
    /// Lines of shell that run before the worker.
    pub setup: Vec<String>,
    pub max_jobs: u32,
    /// A worker leaves after so long without a task.
    pub idle: Duration,
    /// The time between two calls of `squeue`.
    pub poll: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            partition: None,
            account: None,
            time: None,
            cpus: None,
            memory_bytes: None,
            extra_args: Vec::new(),
            setup: Vec::new(),
            max_jobs: 8,
            idle: Duration::from_secs(30),
            poll: Duration::from_secs(30),
        }
    }
}

/// What the engine knows that bears on the number of jobs.
#[derive(Clone, Default)]
pub(crate) struct Demand {
    pub queued: Vec<(Needs, usize)>,
    pub workers: Vec<JobWorker>,
    /// The jobs whose workers have joined and not failed.
    pub jobs_seen: HashSet<String>,
}

#[derive(Clone)]
pub(crate) struct JobWorker {
    pub job_id: String,
    pub slots: u32,
    /// From the worker's start to the job's end.
    pub length: Option<Duration>,
    pub is_busy: bool,
}

/// Keeps pilot jobs going, beside the engine.
pub(crate) struct Pilots {
    demand: watch::Sender<Demand>,
    keeper: JoinHandle<()>,
}

impl Pilots {
    pub fn start(experiment: &Experiment, folder: &Folder, pin: bool, events: Events) -> Result<Self, Error> {
        let pilot = Pilot::new(experiment, folder, pin)?;
        pilot.write()?;
        let (demand, receiver) = watch::channel(Demand::default());
        let fleet = Fleet::new(&experiment.slurm, pilot.shape);
        Ok(Self { demand, keeper: tokio::spawn(keep(pilot, fleet, receiver, events)) })
    }

    pub fn update(&self, demand: Demand) {
        self.demand.send_replace(demand);
    }

    /// Cancels every job of the campaign.
    pub async fn stop(self) {
        drop(self.demand);
        let _ = self.keeper.await;
    }
}

async fn keep(pilot: Pilot, mut fleet: Fleet, demand: watch::Receiver<Demand>, events: Events) {
    let tell = |event| drop(events.send(event));
    while demand.has_changed().is_ok() {
        let current = demand.borrow().clone();
        match fleet.next_action(&current, Instant::now()) {
            None => tokio::time::sleep(GLANCE).await,
            Some(Action::Poll) => {
                let listing = commands::list(&pilot).await;
                fleet.polled(listing, &demand.borrow(), Instant::now());
            }
            Some(Action::Submit) => fleet.submitted(commands::submit(&pilot).await, Instant::now()),
            Some(Action::Cancel(jobs)) => drop(commands::cancel(&jobs).await),
            Some(Action::Notice(message)) => tell(Event::Notice(message)),
            Some(Action::Warning(message)) => tell(Event::Warning(message)),
            Some(Action::Unplaceable(needs, why)) => tell(Event::Unplaceable(needs, why)),
            Some(Action::GiveUp { reason, job }) => {
                tell(Event::SlurmGaveUp(reason + &job.map(|job| pilot.describe_output(&job)).unwrap_or_default()));
            }
        }
    }
    match commands::cancel_all(&pilot).await {
        Ok(0) => {}
        Ok(jobs) => tell(Event::Notice(format!("cancelled {}", counted(jobs, "Slurm job")))),
        Err(cause) if fleet.may_have_jobs() => {
            tell(Event::Warning(format!("Slurm jobs may be left ({cause}); run: scancel --name={}", pilot.job_name)))
        }
        Err(_) => {}
    }
}
