//! Pilot workers under Slurm. Espalier submits jobs that run `espalier worker`, and Slurm places them.

mod commands;
mod demand;
mod job_pool;
mod script;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use tokio::sync::watch;
use tokio::task::JoinHandle;

pub use script::Pilot;

use crate::experiment::Experiment;
pub use crate::experiment::slurm::Settings;
use crate::scheduler::Requirements;
use crate::store::Folder;
use crate::{Error, counted};
pub(crate) use demand::{Demand, JobWorker};
use job_pool::{Action, JobPool};

/// How often the demand is looked at. Slurm itself is asked far less often.
const DEMAND_POLL_INTERVAL: Duration = Duration::from_millis(250);

pub(crate) enum Event {
    Notice(String),
    Warning(String),
    /// No batch job can run tasks with these requirements.
    Unplaceable(Requirements, String),
    /// Slurm will bring no more workers, for this reason.
    GaveUp(String),
}

/// Keeps pilot jobs going, beside the engine.
pub(crate) struct Pilots {
    demand: watch::Sender<Demand>,
    handle: JoinHandle<()>,
}

impl Pilots {
    pub(crate) fn start(
        experiment: &Experiment,
        folder: &Folder,
        pin: bool,
        emit: impl Fn(Event) + Send + 'static,
    ) -> Result<Self, Error> {
        let pilot = Pilot::new(experiment, folder, pin)?;
        pilot.write()?;
        let (demand, receiver) = watch::channel(Demand::default());
        let job_pool = JobPool::new(&experiment.slurm, pilot.request);
        Ok(Self { demand, handle: tokio::spawn(manage_jobs(pilot, job_pool, receiver, emit)) })
    }

    pub(crate) fn update(&self, demand: Demand) {
        self.demand.send_replace(demand);
    }

    /// Cancels every job of the campaign.
    pub(crate) async fn stop(self) {
        drop(self.demand);
        let _ = self.handle.await;
    }
}

async fn manage_jobs(pilot: Pilot, mut job_pool: JobPool, demand: watch::Receiver<Demand>, emit: impl Fn(Event)) {
    while demand.has_changed().is_ok() {
        let current = demand.borrow().clone();
        match job_pool.next_action(&current, Instant::now()) {
            None => tokio::time::sleep(DEMAND_POLL_INTERVAL).await,
            Some(Action::Poll) => {
                let listing = commands::list(&pilot).await;
                job_pool.polled(listing, &demand.borrow(), Instant::now());
            }
            Some(Action::Submit) => job_pool.submitted(commands::submit(&pilot).await, Instant::now()),
            Some(Action::Cancel(jobs)) => drop(commands::cancel(&jobs).await),
            Some(Action::Notice(message)) => emit(Event::Notice(message)),
            Some(Action::Warning(message)) => emit(Event::Warning(message)),
            Some(Action::Unplaceable(requirements, why)) => emit(Event::Unplaceable(requirements, why)),
            Some(Action::GiveUp { reason, job }) => {
                emit(Event::GaveUp(reason + &job.map(|job| pilot.describe_output(&job)).unwrap_or_default()));
            }
        }
    }
    match commands::cancel_all(&pilot).await {
        Ok(0) => {}
        Ok(jobs) => emit(Event::Notice(format!("cancelled {}", counted(jobs, "Slurm job")))),
        Err(cause) if job_pool.may_have_jobs() => {
            emit(Event::Warning(format!("Slurm jobs may be left ({cause}); run: scancel --name={}", pilot.job_name)))
        }
        Err(_) => {}
    }
}
