//! The digests of the programs that are installed on this host. A program that travels with its task is part of the
//! task's id instead.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use espalier_proto::Digest;
use rustix::fs::Access;

use crate::plan::Task;
use crate::store::ProgramDigest;

/// A program's name, and the solver's own `PATH` if it has one.
type Lookup = (String, Option<String>);

#[derive(Default)]
pub(crate) struct InstalledPrograms(HashMap<Lookup, Option<(PathBuf, ProgramDigest)>>);

impl InstalledPrograms {
    /// `None` if the task's program travels with it, or is not on this host.
    pub(crate) fn find(&mut self, task: &Task) -> Option<&(PathBuf, ProgramDigest)> {
        let name = task.fill(task.program_template()?)?;
        let own_path = task.solver.program.command()?.environment.get("PATH");
        let own_path = own_path.map(|path| task.fill(path).unwrap_or_default());
        let found = self.0.entry((name, own_path)).or_insert_with_key(|(name, own_path)| {
            let path = locate(name, own_path.as_deref())?;
            let digest = File::open(&path).and_then(Digest::of_reader).ok()?;
            Some((path, digest.prefix()))
        });
        found.as_ref()
    }

    pub(crate) fn digest(&mut self, task: &Task) -> Option<ProgramDigest> {
        self.find(task).map(|&(_, digest)| digest)
    }
}

fn locate(name: &str, own_path: Option<&str>) -> Option<PathBuf> {
    if name.contains('/') {
        return Path::new(name).is_absolute().then(|| name.into());
    }
    let folders = own_path.map(Into::into).or_else(|| std::env::var_os("PATH"))?;
    let files = std::env::split_paths(&folders).filter(|folder| folder.is_absolute()).map(|folder| folder.join(name));
    files.into_iter().find(|file| file.is_file() && rustix::fs::access(file, Access::EXEC_OK).is_ok())
}
