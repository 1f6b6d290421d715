//! Slurm as a batch system, for pilot workers and for the coordinator itself.

mod commands;
mod detached;
mod options;
mod script;
#[cfg(test)]
mod tests;

pub(crate) use commands::Slurm;
pub use detached::CoordinatorJob;
pub use script::Pilot;

use crate::Error;
use crate::batch::{BatchSystem, Event, JobPool, Pilots};
use crate::experiment::Experiment;
pub use crate::experiment::slurm::Settings;
use crate::store::Folder;

pub(crate) fn start_pilots(
    experiment: &Experiment,
    folder: &Folder,
    pin: bool,
    emit: impl Fn(Event) + Send + Sync + 'static,
) -> Result<Pilots, Error> {
    let Pilot { system, request, files, script } = Pilot::new(experiment, folder, pin)?;
    files.write_script(&script)?;
    let job_pool = JobPool::new(Slurm::JOB, experiment.slurm.max_jobs, experiment.slurm.poll, request);
    Pilots::start(system, job_pool, files, emit)
}
