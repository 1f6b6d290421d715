//! The coordinator as a Slurm job. Each such job queues its successor as it starts, so that the campaign also
//! outlives the failure of a node.

use std::io::Write;
use std::path::{Path, PathBuf};

use espalier_proto::v1;

use super::commands::Slurm;
use super::options::Options;
use super::script::{job_name, minutes, output_folder};
use crate::batch::{BatchError, BatchSystem, Job, JobFiles, SharedFolder, cancel_all, list_live, own_path, plain_text};
use crate::experiment::Experiment;
use crate::store::{Folder, write_atomically};
use crate::{Error, quoted};

/// After so many coordinators in a row have died, there is no further one.
const MAX_DEATHS: usize = 3;

const MEMORY: &str = "2G";

/// The options in `extra_args` that say where a job may run and who pays, and so hold for the coordinator too.
const SHARED_OPTIONS: [&[&str]; 7] = [
    &["--account", "-A"],
    &["--partition", "-p"],
    &["--qos", "-q"],
    &["--time", "-t"],
    &["--clusters", "-M"],
    &["--reservation"],
    &["--wckey"],
];

pub struct CoordinatorJob {
    system: Slurm,
    files: JobFiles,
}

fn files_of(folder: &Folder) -> JobFiles {
    JobFiles(folder.slurm().join("coordinator"))
}

fn failed(action: &str) -> impl Fn(BatchError) -> Error {
    move |error| Error::Batch(format!("cannot {action} the coordinator's Slurm job: {error}"))
}

impl CoordinatorJob {
    /// The job that runs `espalier` with `arguments` in the present folder, and its script.
    pub fn new(experiment: &Experiment, folder: &Folder, arguments: &[String]) -> Result<(Self, String), Error> {
        let (settings, shared) = (&experiment.slurm, SharedFolder::new(folder)?);
        let (mut of_pilots, mut options) = (Options::default(), Options::default());
        of_pilots.extend(&settings.extra_args);
        SHARED_OPTIONS.iter().for_each(|names| options.set(&names[0][2..], of_pilots.value(names)));
        options.set("partition", settings.partition.as_ref());
        options.set("account", settings.account.as_ref());
        options.set("time", settings.time.map(minutes));
        options
            .set("mem", Some(MEMORY).filter(|_| !settings.coordinator_args.iter().any(|own| own.starts_with("--mem"))));
        options.extend(&settings.coordinator_args);
        let name = format!("{}-coordinator", job_name(&shared));
        options.set("job-name", Some(&name));
        options.set("output", Some(format!("{}/coordinator.out", output_folder(&shared)?)));
        options.set("open-mode", Some("append"));
        options.set("nodes", Some(1));
        options.set("ntasks", Some(1));
        options.set("dependency", Some("singleton"));

        let here = std::env::current_dir().map_err(Error::io("find", Path::new("the working folder")))?;
        let words: Vec<String> = [own_path()?].iter().chain(arguments).map(|word| quoted(word).into_owned()).collect();
        let script =
            options.script(&[format!("cd {}", quoted(&plain_text(&here)?))], &format!("exec {}", words.join(" ")));
        let files = files_of(&shared.folder);
        Ok((Self { system: Slurm::new(name, files.script(), options), files }, script))
    }

    /// That of a detached campaign, until the campaign has ended.
    pub fn of(folder: &Folder) -> Option<Self> {
        let files = files_of(folder);
        Some(Self { system: files.saved_system()?, files })
    }

    /// Where every coordinator of the campaign writes its messages.
    pub fn output(folder: &Folder) -> PathBuf {
        folder.slurm().join("coordinator.out")
    }

    /// Submits the first job, and returns its id.
    pub async fn submit(mut self, experiment: &Experiment, folder: &Folder, script: &str) -> Result<String, Error> {
        folder.check_usable_for(Some(experiment))?;
        if let Some(job) = self.list().await?.first() {
            let place = folder.path().display();
            return Err(Error::Experiment(format!(
                "{place} has a coordinator already, the Slurm job {}; `espalier stop` ends it",
                job.id
            )));
        }
        // Only now, since the lock would keep out a coordinator that is just starting.
        let lock = folder.lock()?;
        // An earlier manifest stays, since the coordinator finds in it what has changed.
        if folder.earlier_manifest()?.is_none() {
            folder.describe(experiment, &experiment.plan, None)?;
        }
        folder.withdraw_stop_request();
        self.forget_starts();
        self.files.write_script(script)?;
        self.files.save_system(&self.system)?;
        drop(lock);
        self.system.submit(&[]).await.map_err(failed("submit"))
    }

    /// The jobs that run or wait.
    pub async fn list(&mut self) -> Result<Vec<v1::BatchJob>, Error> {
        Ok(list_live(&mut self.system).await.map_err(failed("list"))?.iter().map(Job::to_message).collect())
    }

    /// A byte for each coordinator that has started since one last ended in good order.
    fn starts(&self) -> PathBuf {
        self.files.0.join("starts")
    }

    fn forget_starts(&self) {
        let _ = std::fs::remove_file(self.starts());
    }

    async fn successors(&mut self) -> Result<Vec<String>, Error> {
        let own = std::env::var("SLURM_JOB_ID").unwrap_or_default();
        Ok(self.list().await?.into_iter().map(|job| job.id).filter(|id| *id != own).collect())
    }

    /// Called in the job as it starts.
    pub async fn queue_successor(&mut self) -> Result<(), Error> {
        let deaths = std::fs::read(self.starts()).unwrap_or_default().len();
        write_atomically(&self.starts(), |file| file.write_all(&vec![b'.'; deaths + 1]))?;
        if deaths + 1 >= MAX_DEATHS {
            return Err(Error::Batch(format!("{deaths} coordinators in a row have died, perhaps for lack of memory")));
        }
        self.ensure_successor().await
    }

    async fn ensure_successor(&mut self) -> Result<(), Error> {
        if self.successors().await?.is_empty() {
            self.system.submit(&[]).await.map_err(failed("renew"))?;
        }
        Ok(())
    }

    /// Called in the job when it is told to end. Says whether a successor goes on with the campaign.
    /// `is_owed` says that none could be queued at the start.
    pub async fn hand_over(&mut self, is_owed: bool) -> bool {
        self.forget_starts();
        if is_owed {
            return self.ensure_successor().await.is_ok();
        }
        // The user may have cancelled it. If Slurm does not answer, it is most likely still there.
        !self.successors().await.is_ok_and(|successors| successors.is_empty())
    }

    /// Called in the job when the campaign has ended.
    pub async fn cancel_successor(mut self) -> Result<(), Error> {
        // A successor that escapes finds that there is no campaign to go on with.
        self.files.forget_system();
        let successors = self.successors().await?;
        if successors.is_empty() { Ok(()) } else { self.system.cancel(&successors).await.map_err(failed("cancel")) }
    }

    /// Returns how many jobs there were.
    pub(crate) async fn cancel(mut self) -> Result<usize, Error> {
        let jobs = cancel_all(&mut self.system, Vec::new()).await.map_err(failed("cancel"))?;
        self.files.forget_system();
        Ok(jobs)
    }
}
