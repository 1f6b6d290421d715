//! Where things lie in a campaign folder, and the manifest that says what its current grid is.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use espalier_problems::Sketch;
use espalier_proto::{Access, Digest};
use serde::Serialize;

use super::evidence::Packs;
use super::line::OPENING;
use super::lock::Lock;
use super::manifest::{Manifest, TuningResult};
use super::{FORMAT_VERSION, Version, write_atomically};
use crate::Error;
use crate::experiment::Experiment;
use crate::plan::Plan;

/// What a run or its report may write or delete in a folder, beside the experiment's copy and the lock.
const OWN_NAMES: [&str; 24] = [
    crate::format::MANIFEST,
    "runs.jsonl",
    "runs.jsonl.new",
    "runs.damaged",
    "runs.csv",
    "report.html",
    "sketches.json",
    "retry.json",
    "secrets.json",
    Access::FILE_NAME,
    "events.log",
    "events.log.1",
    ".report-files",
    "stop.request",
    "batch",
    "comparison",
    "evidence",
    "files",
    "imported",
    "index",
    "plots",
    "references",
    "slurm",
    "tables",
];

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

    pub(crate) fn batch(&self) -> PathBuf {
        self.0.join("batch")
    }

    /// While this file exists, the coordinator is to stop.
    pub(crate) fn stop_request(&self) -> PathBuf {
        self.0.join("stop.request")
    }

    pub fn is_asked_to_stop(&self) -> bool {
        self.stop_request().exists()
    }

    pub(crate) fn withdraw_stop_request(&self) {
        let _ = std::fs::remove_file(self.stop_request());
    }

    fn sketches_file(&self) -> PathBuf {
        self.0.join("sketches.json")
    }

    fn lock_file(&self) -> PathBuf {
        self.0.join("lock")
    }

    pub(super) fn retry(&self) -> PathBuf {
        self.0.join("retry.json")
    }

    /// Makes the folder and keeps other coordinators out until the lock is dropped.
    pub(crate) fn lock(&self) -> Result<Lock, Error> {
        Lock::acquire(&self.0, self.lock_file())
    }

    pub fn is_running(&self) -> bool {
        Lock::is_held(&self.lock_file())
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

    /// Refuses a folder in which a campaign would overwrite what it has not written.
    pub(crate) fn check_usable_for(&self, experiment: Option<&Experiment>) -> Result<(), Error> {
        let manifest = self.earlier_manifest()?;
        let opens_like_ours = |path: PathBuf| {
            let mut start = [0; OPENING.len()];
            File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok_and(|()| start == OPENING)
        };
        // A run that was killed at its start has left a lock and an empty log.
        let is_ours = manifest.is_some()
            || opens_like_ours(self.log())
            || opens_like_ours(self.0.join(Self::MANIFEST))
            || Lock::is_lock_file(&self.lock_file()) && self.log().metadata().is_ok_and(|log| log.len() == 0);
        let is_taken = |path: &PathBuf| {
            path.read_dir().map_or(path.symlink_metadata().is_ok(), |mut entries| entries.next().is_some())
        };
        let foreign_lock = Some(self.lock_file()).filter(|path| !Lock::is_lock_file(path));
        let foreign =
            OWN_NAMES.iter().map(|name| self.0.join(name)).chain(foreign_lock).filter(|_| !is_ours).find(is_taken);

        let is_users_own = manifest.map_or(!is_ours, |manifest| manifest.experiment_is_original);
        let would_change =
            || espalier_problems::read::text(&self.experiment()).ok().as_ref() != experiment.map(|new| &new.text);
        let original = Some(self.experiment()).filter(|path| is_users_own && path.exists() && would_change());
        foreign.or(original).map_or(Ok(()), |path| Err(Error::ForeignFile(path)))
    }

    /// Makes `plan` the current grid.
    pub(crate) fn describe(
        &self,
        experiment: &Experiment,
        plan: &Plan,
        tuning: Option<TuningResult>,
    ) -> Result<(), Error> {
        let has_text = espalier_problems::read::text(&self.experiment()).is_ok_and(|text| text == experiment.text);
        let is_original = experiment
            .path
            .canonicalize()
            .is_ok_and(|path| self.experiment().canonicalize().is_ok_and(|own| own == path));
        let manifest = Manifest {
            experiment_is_original: is_original,
            format: FORMAT_VERSION,
            espalier: env!("CARGO_PKG_VERSION").to_owned(),
            name: experiment.name.clone(),
            description: experiment.description.clone(),
            table_note: experiment.table_note.clone(),
            file: experiment.path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            overrides: experiment.overrides.clone(),
            columns: experiment.columns.clone(),
            plan: plan.clone(),
            tuning,
        };
        if !has_text && !is_original {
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
