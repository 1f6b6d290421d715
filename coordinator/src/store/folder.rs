//! Where things lie in a campaign folder, and the manifest that says what its current grid is.

use std::collections::BTreeMap;
use std::fs::{File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use espalier_problems::Sketch;
use espalier_proto::{Access, Digest};
use serde::Serialize;

use super::evidence::Packs;
use super::manifest::{Manifest, TuningResult};
use super::{FORMAT_VERSION, Version, write_atomically};
use crate::Error;
use crate::experiment::Experiment;
use crate::plan::Plan;

/// `status` holds the lock for an instant, and a killed coordinator for a moment more.
const LOCK_TIMEOUT: Duration = Duration::from_secs(1);

#[derive(Clone, Debug)]
pub struct Folder(PathBuf);

impl Folder {
    pub const MANIFEST: &str = crate::format::MANIFEST;

    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn log(&self) -> PathBuf {
        self.0.join("runs.jsonl")
    }

    /// The copy of the experiment file.
    pub fn experiment(&self) -> PathBuf {
        self.0.join("experiment.toml")
    }

    pub fn access(&self) -> PathBuf {
        self.0.join(Access::FILE_NAME)
    }

    /// The coordinator's log of events.
    pub fn events(&self) -> PathBuf {
        self.0.join("events.log")
    }

    /// Where the damaged bytes of the log are moved to.
    pub(crate) fn damaged(&self) -> PathBuf {
        self.0.join("runs.damaged")
    }

    pub(crate) fn index(&self) -> PathBuf {
        self.0.join("index")
    }

    pub fn packs(&self) -> Packs {
        Packs(self.0.join("evidence"))
    }

    /// Instances and declared files, by digest.
    pub fn files(&self) -> PathBuf {
        self.0.join("files")
    }

    pub(crate) fn secrets(&self) -> PathBuf {
        self.0.join("secrets.json")
    }

    pub(crate) fn slurm(&self) -> PathBuf {
        self.0.join("slurm")
    }

    fn sketches_file(&self) -> PathBuf {
        self.0.join("sketches.json")
    }

    fn lock_file(&self) -> PathBuf {
        self.0.join("lock")
    }

    /// Makes the folder and keeps other coordinators out until the file is dropped.
    pub(crate) fn lock(&self) -> Result<File, Error> {
        let path = self.lock_file();
        std::fs::create_dir_all(&self.0).map_err(Error::io("create", &self.0))?;
        let file = File::options().create(true).append(true).open(&path).map_err(Error::io("create", &path))?;
        let started = Instant::now();
        loop {
            match file.try_lock() {
                Ok(()) => return Ok(file),
                Err(TryLockError::WouldBlock) if started.elapsed() < LOCK_TIMEOUT => {
                    std::thread::sleep(LOCK_TIMEOUT / 50)
                }
                Err(TryLockError::WouldBlock) => return Err(Error::Locked(self.0.clone())),
                Err(TryLockError::Error(cause)) => return Err(Error::io("lock", &path)(cause)),
            }
        }
    }

    pub fn is_running(&self) -> bool {
        File::open(self.lock_file()).is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    pub fn manifest(&self) -> Result<Manifest, Error> {
        let path = self.0.join(Self::MANIFEST);
        let bytes = std::fs::read(&path).map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Error::NotACampaign(self.0.clone()),
            _ => Error::io("read", &path)(cause),
        })?;
        let damaged =
            |error: serde_json::Error| Error::DamagedManifest { path: path.clone(), cause: error.to_string() };
        match serde_json::from_slice::<Version>(&bytes).map_err(damaged)?.format {
            found if found > FORMAT_VERSION => Err(Error::NewerFormat { place: path.display().to_string(), found }),
            _ => serde_json::from_slice(&bytes).map_err(damaged),
        }
    }

    /// The manifest of the last run, if there is a sound one.
    pub fn earlier_manifest(&self) -> Result<Option<Manifest>, Error> {
        match self.manifest() {
            Err(Error::NotACampaign(_) | Error::DamagedManifest { .. }) => Ok(None),
            other => other.map(Some),
        }
    }

    /// Without the file there are no drawings, but all the numbers.
    pub fn sketches(&self) -> BTreeMap<Digest, Sketch> {
        std::fs::read(self.sketches_file())
            .ok()
            .and_then(|bytes| serde_json::from_slice(&bytes).ok())
            .unwrap_or_default()
    }

    /// Refuses a folder in which a run would overwrite what it has not written.
    pub(crate) fn check_usable_for(&self, experiment: &Experiment) -> Result<(), Error> {
        let is_new = self.earlier_manifest()?.is_none() && !self.log().exists();
        let copy = espalier_problems::read::text(&self.experiment());
        if is_new && copy.is_ok_and(|text| text != experiment.text) {
            Err(Error::ForeignFile(self.experiment()))
        } else {
            Ok(())
        }
    }

    /// Makes `plan` the current grid.
    pub(crate) fn describe(
        &self,
        experiment: &Experiment,
        plan: &Plan,
        tuning: Option<TuningResult>,
    ) -> Result<(), Error> {
        let manifest = Manifest {
            format: FORMAT_VERSION,
            espalier: env!("CARGO_PKG_VERSION").to_owned(),
            name: experiment.name.clone(),
            description: experiment.description.clone(),
            file: experiment.path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            overrides: experiment.overrides.clone(),
            columns: experiment.columns.clone(),
            plan: plan.clone(),
            tuning,
        };
        if !espalier_problems::read::text(&self.experiment()).is_ok_and(|text| text == experiment.text) {
            write_atomically(&self.experiment(), |file| {
                file.write_all(experiment.text.as_bytes()).and_then(|()| file.sync_data())
            })?;
        }
        self.write_manifest(&manifest, &experiment.supplies.sketches)
    }

    pub(crate) fn write_manifest(&self, manifest: &Manifest, sketches: &BTreeMap<Digest, Sketch>) -> Result<(), Error> {
        write_json(&self.sketches_file(), sketches)?;
        write_json(&self.0.join(Self::MANIFEST), manifest)
    }
}

fn write_json(path: &Path, content: &impl Serialize) -> Result<(), Error> {
    write_atomically(path, |file| {
        let mut buffered = BufWriter::new(file);
        serde_json::to_writer(&mut buffered, content)?;
        buffered.into_inner()?.sync_data()
    })
}
