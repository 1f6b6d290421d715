//! `run --detach`: the coordinator as a Slurm job that renews itself.

use anyhow::{Result, anyhow};
use espalier_coordinator::quoted;
use espalier_coordinator::slurm::CoordinatorJob;
use espalier_coordinator::store::Folder;

use super::experiment::Loaded;
use crate::{Exit, terminal};

pub fn submit(loaded: Loaded, is_dry_run: bool) -> Result<Exit> {
    let Loaded { mut experiment, folder, .. } = loaded;
    let mut arguments = Vec::new();
    for word in std::env::args_os().skip(1).filter(|word| word != "--dry-run") {
        let word = word.into_string().map_err(|word| anyhow!("a job script cannot take the argument {word:?}"))?;
        arguments.push(if word == "--detach" { "--renew".to_owned() } else { word });
    }
    let (job, script) = CoordinatorJob::new(&experiment, &folder, &arguments)?;
    if is_dry_run {
        terminal::print(script.trim_end())?;
        return Ok(Exit::Success);
    }
    // Here the user sees a build fail, and a compute node may have no way to fetch a repository.
    experiment.build_solvers(|notice| terminal::say(notice))?;
    let id = super::block_on(job.submit(&experiment, &folder, &script))??;
    let place = quoted(&folder.path().to_string_lossy()).into_owned();
    terminal::say(format_args!(
        "submitted the coordinator as the Slurm job {id}; its messages go to {}\n  espalier status --watch {place}\n  espalier stop {place}",
        CoordinatorJob::output(&folder).display()
    ));
    Ok(Exit::Success)
}

/// What the coordinator does about its successor, in its job.
pub struct Renewal {
    job: CoordinatorJob,
    has_successor: bool,
}

impl Renewal {
    /// `None` if the campaign has ended or was stopped while this job waited.
    pub fn start(folder: &Folder) -> Result<Option<Self>> {
        let Some(mut job) = CoordinatorJob::of(folder).filter(|_| !folder.is_asked_to_stop()) else { return Ok(None) };
        let queued = super::block_on(job.queue_successor())?;
        if let Err(error) = &queued {
            terminal::warn(format_args!("{error}; if this coordinator dies, none follows it"));
        }
        Ok(Some(Self { job, has_successor: queued.is_ok() }))
    }

    /// Says whether a successor goes on with the campaign.
    pub async fn hand_over(&mut self, folder: &Folder) -> bool {
        !folder.is_asked_to_stop() && self.job.hand_over(!self.has_successor).await
    }

    pub fn end(self) -> Result<()> {
        if let Err(error) = super::block_on(self.job.cancel_successor())? {
            terminal::warn(error);
        }
        Ok(())
    }
}
