//! The folder that holds a campaign's job script and its jobs' output.

use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use espalier_proto::TaskId;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::store::{Folder, write_atomically};
use crate::{Error, quoted};

const SHOWN_LINES: usize = 8;
const TAIL_BYTES: u64 = 16 << 10;

/// A campaign folder as the compute nodes name it.
pub(crate) struct SharedFolder {
    pub folder: Folder,
    /// Unique to the folder, for the names of its jobs.
    pub hash: TaskId,
}

impl SharedFolder {
    pub(crate) fn new(folder: &Folder) -> Result<Self, Error> {
        let absolute = folder.path().canonicalize().or_else(|_| std::path::absolute(folder.path()));
        let folder = Folder::new(absolute.map_err(Error::io("find", folder.path()))?);
        Ok(Self { hash: TaskId::of(folder.path().as_os_str().as_encoded_bytes()), folder })
    }

    /// The shell command that starts a pilot worker.
    pub(crate) fn worker_command(&self, idle: std::time::Duration, pin: bool) -> Result<String, Error> {
        let (executable, access) = (own_path()?, plain_text(&self.folder.access())?);
        let (idle, pin) = (idle.as_secs_f64(), if pin { " --pin" } else { "" });
        Ok(format!("{} worker --access {} --idle-exit {idle}{pin}", quoted(&executable), quoted(&access)))
    }
}

pub(crate) fn own_path() -> Result<String, Error> {
    plain_text(&std::env::current_exe().map_err(Error::io("find", Path::new("the espalier binary")))?)
}

pub(crate) fn plain_text(path: &Path) -> Result<String, Error> {
    let plain = path.to_str().filter(|text| !text.contains(|c: char| c.is_control() || c == '\\'));
    let refusal = || Error::Experiment(format!("a batch job cannot take the path {path:?}; choose a plainer one"));
    plain.map(str::to_owned).ok_or_else(refusal)
}

pub(crate) struct JobFiles(pub PathBuf);

impl JobFiles {
    pub(crate) fn script(&self) -> PathBuf {
        self.0.join("worker.sh")
    }

    pub(crate) fn write_script(&self, script: &str) -> Result<(), Error> {
        write_atomically(&self.script(), |file| file.write_all(script.as_bytes()))
    }

    /// It exists for as long as jobs may be in the queue.
    fn queue(&self) -> PathBuf {
        self.0.join("queue.json")
    }

    pub(crate) fn save_system(&self, system: &impl Serialize) -> Result<(), Error> {
        write_atomically(&self.queue(), |file| file.write_all(&serde_json::to_vec(system)?))
    }

    pub(crate) fn saved_system<S: DeserializeOwned>(&self) -> Option<S> {
        serde_json::from_slice(&std::fs::read(self.queue()).ok()?).ok()
    }

    pub(crate) fn forget_system(&self) {
        let _ = std::fs::remove_file(self.queue());
    }

    fn output(&self, job: &str) -> PathBuf {
        self.0.join(format!("{job}.out"))
    }

    /// The end of a job's output. `None` until it has started.
    pub(super) fn tail(&self, job: &str) -> Option<String> {
        let (mut file, mut tail) = (std::fs::File::open(self.output(job)).ok()?, Vec::new());
        file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(TAIL_BYTES))).ok()?;
        file.take(TAIL_BYTES).read_to_end(&mut tail).ok()?;
        Some(String::from_utf8_lossy(&tail).replace('\0', ""))
    }

    /// To follow the report of a job's failure.
    pub(super) fn describe_output(&self, job: &str) -> String {
        let path = self.output(job);
        match self.tail(job) {
            Some(tail) => format!("; {} ends with:{}", path.display(), crate::quoted_tail(&tail, SHOWN_LINES)),
            None => format!("; job {job} left no {}, so the nodes may not see this folder", path.display()),
        }
    }
}
