//! Stops a campaign from outside, on whichever host its coordinator runs.

use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;

use crate::batch::{BatchSystem, Described, JobFiles, cancel_all};
use crate::slurm::{CoordinatorJob, Slurm};
use crate::store::Folder;
use crate::{Error, counted};

const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// A network file system may take a minute to show the request on another host.
const STOP_TIMEOUT: Duration = Duration::from_secs(180);

/// Ends the coordinator and cancels every job of the campaign, also after a crash. Says what it has done.
pub async fn stop(folder: &Folder) -> Result<Vec<String>, Error> {
    folder.manifest()?;
    let mut done = Vec::from_iter(folder.is_running().then(|| "stopped the coordinator".to_owned()));
    std::fs::write(folder.stop_request(), "").map_err(Error::io("write", &folder.stop_request()))?;
    if let Some(job) = CoordinatorJob::of(folder) {
        let jobs = job.cancel().await?;
        done.extend((jobs > 0).then(|| format!("cancelled {} of the coordinator", counted(jobs, Slurm::JOB))));
    }
    let started = Instant::now();
    while folder.is_running() {
        if started.elapsed() >= STOP_TIMEOUT {
            return Err(Error::Batch(format!("the coordinator has not stopped within {} s", STOP_TIMEOUT.as_secs())));
        }
        tokio::time::sleep(POLL_INTERVAL).await;
    }
    folder.withdraw_stop_request();
    done.extend(cancel_left::<Slurm>(JobFiles(folder.slurm())).await?);
    done.extend(cancel_left::<Described>(JobFiles(folder.batch())).await?);
    Ok(done)
}

async fn cancel_left<S: BatchSystem + DeserializeOwned>(files: JobFiles) -> Result<Option<String>, Error> {
    let Some(mut system) = files.saved_system::<S>() else { return Ok(None) };
    let failed = |error| Error::Batch(format!("cannot cancel the {}s: {error}", S::JOB));
    let jobs = cancel_all(&mut system, Vec::new()).await.map_err(failed)?;
    files.forget_system();
    Ok((jobs > 0).then(|| format!("cancelled {}", counted(jobs, S::JOB))))
}

/// Resolves once [`stop`] has been called on the folder.
pub async fn stop_requested(folder: &Folder) {
    while !folder.is_asked_to_stop() {
        tokio::time::sleep(POLL_INTERVAL).await;
    }
}
