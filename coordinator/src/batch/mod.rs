//! Pilot workers under a batch system. Espalier submits jobs that run `espalier worker`, and the system places them.

mod demand;
mod described;
mod files;
mod job_pool;
mod request;
mod system;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use espalier_proto::v1;
use tokio::sync::watch;
use tokio::task::JoinHandle;

use crate::scheduler::Requirements;
use crate::{Error, counted};
pub(crate) use demand::{Demand, JobWorker};
pub use described::job_script;
pub(crate) use described::{Described, MISSING_SECTION, start_described};
pub(crate) use files::{JobFiles, SharedFolder, own_path, plain_text};
use job_pool::Action;
pub(crate) use job_pool::JobPool;
pub(crate) use request::JobRequest;
pub(crate) use system::{BatchError, BatchSystem, Job, JobState, call, cancel_all, list_live};

/// How often the demand is looked at. The batch system itself is asked far less often.
const DEMAND_POLL_INTERVAL: Duration = Duration::from_millis(250);

/// How often the output of a job is read until its worker joins.
const OUTPUT_POLL_INTERVAL: Duration = Duration::from_secs(5);

const CANCEL_RETRY_INTERVAL: Duration = Duration::from_secs(5);

pub(crate) enum Event {
    Notice(String),
    Warning(String),
    /// The jobs in the queue have changed.
    Jobs(Vec<v1::BatchJob>),
    /// No batch job can run tasks with these requirements.
    Unplaceable(Requirements, String),
    /// No more workers will come, for this reason.
    GaveUp(String),
}

/// Keeps pilot jobs going, beside the engine.
pub(crate) struct Pilots {
    demand: watch::Sender<Demand>,
    keeps_jobs: watch::Sender<bool>,
    handle: JoinHandle<()>,
}

impl Pilots {
    pub(crate) fn start<S: BatchSystem>(
        mut system: S,
        mut job_pool: JobPool,
        files: JobFiles,
        emit: impl Fn(Event) + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        files.save_system(&system)?;
        let ((demand, receiver), (keeps_jobs, are_kept)) = (watch::channel(Demand::default()), watch::channel(false));
        let handle = tokio::spawn(async move {
            manage_jobs(&mut system, &mut job_pool, &files, receiver, &emit).await;
            if *are_kept.borrow() {
                return;
            }
            let known = job_pool.into_ids();
            match cancel_all(&mut system, known.clone()).await {
                Ok(jobs) => {
                    files.forget_system();
                    if jobs > 0 {
                        emit(Event::Notice(format!("cancelled {}", counted(jobs, S::JOB))));
                    }
                }
                Err(_) if known.is_empty() => {}
                Err(cause) => emit(Event::Warning(format!(
                    "the {}s {} may be left ({cause}); `espalier stop` on the campaign's folder tries again",
                    S::JOB,
                    known.join(", ")
                ))),
            }
        });
        Ok(Self { demand, keeps_jobs, handle })
    }

    pub(crate) fn update(&self, demand: Demand) {
        self.demand.send_replace(demand);
    }

    /// Cancels every job of the campaign, unless they are kept for the next coordinator.
    pub(crate) async fn stop(self, keeps_jobs: bool) {
        self.keeps_jobs.send_replace(keeps_jobs);
        drop(self.demand);
        let _ = self.handle.await;
    }
}

async fn manage_jobs(
    system: &mut impl BatchSystem,
    job_pool: &mut JobPool,
    files: &JobFiles,
    demand: watch::Receiver<Demand>,
    emit: &impl Fn(Event),
) {
    let (mut shown, mut outputs_read_at) = (Vec::new(), Instant::now());
    while demand.has_changed().is_ok() {
        let current = demand.borrow().clone();
        let action = job_pool.next_action(&current, Instant::now());
        if action == Some(Action::Poll) || outputs_read_at.elapsed() >= OUTPUT_POLL_INTERVAL {
            outputs_read_at = Instant::now();
            let unseen = job_pool.jobs().filter(|job| !current.jobs_seen.contains(&job.id));
            for (id, output) in
                unseen.filter_map(|job| Some((job.id.clone(), files.tail(&job.id)?))).collect::<Vec<_>>()
            {
                job_pool.output_read(&id, &output, outputs_read_at);
            }
        }
        match action {
            None => tokio::time::sleep(DEMAND_POLL_INTERVAL).await,
            Some(Action::Poll) => {
                let listing = system.list().await;
                job_pool.polled(listing, &demand.borrow(), Instant::now());
            }
            Some(Action::Submit(bad_nodes)) => {
                job_pool.submitted(system.submit(&bad_nodes).await, Instant::now());
                // It may have learnt where its jobs go.
                let _ = files.save_system(system);
            }
            Some(Action::Cancel(jobs)) => {
                if let Err(BatchError::Transient(_)) = system.cancel(&jobs).await {
                    job_pool.cancel_again(jobs);
                    tokio::time::sleep(CANCEL_RETRY_INTERVAL).await;
                }
            }
            Some(Action::Notice(message)) => emit(Event::Notice(message)),
            Some(Action::Warning(message)) => emit(Event::Warning(message)),
            Some(Action::Unplaceable(requirements, why)) => emit(Event::Unplaceable(requirements, why)),
            Some(Action::GiveUp { reason, job }) => {
                emit(Event::GaveUp(reason + &job.map(|job| files.describe_output(&job)).unwrap_or_default()));
            }
        }
        let jobs: Vec<v1::BatchJob> = job_pool.jobs().map(Job::to_message).collect();
        if jobs != shown {
            shown.clone_from(&jobs);
            emit(Event::Jobs(jobs));
        }
    }
}
