//! The files that tasks need: hashed when the experiment is loaded, written out when it runs.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use espalier_problems::{Params, Problem, Sketch, Source};
use espalier_proto::Digest;
use espalier_types::write_atomically;

use crate::Error;
use crate::plan::StoredFile;

enum Input {
    Copy(PathBuf),
    Build(&'static Problem, Source, Params),
}

/// Holds sources and not contents, so a large campaign's instances are never all in memory.
#[derive(Default)]
pub struct Inputs {
    by_digest: HashMap<Digest, Input>,
    hashed: HashMap<PathBuf, Digest>,
    pub sketches: BTreeMap<Digest, Sketch>,
}

impl Inputs {
    pub(super) fn add_file(&mut self, path: &Path, name: String) -> Result<StoredFile, String> {
        let unreadable = |error| format!("cannot read {}: {error}", path.display());
        let metadata = path.metadata().map_err(unreadable)?;
        if !metadata.is_file() {
            return Err(format!("{} is not a file", path.display()));
        }
        let digest = match self.hashed.get(path) {
            Some(&digest) => digest,
            None => File::open(path).and_then(Digest::of_reader).map_err(unreadable)?,
        };
        self.hashed.insert(path.to_owned(), digest);
        self.by_digest.insert(digest, Input::Copy(path.to_owned()));
        Ok(StoredFile { name, digest, executable: metadata.permissions().mode() & 0o100 != 0 })
    }

    pub(super) fn add_instance(
        &mut self,
        problem: &'static Problem,
        source: &Source,
        params: Params,
    ) -> Result<Digest, espalier_problems::Error> {
        let built = problem.build(source, &params)?;
        let digest = Digest::of(built.json.as_bytes());
        self.sketches.insert(digest, built.loaded.sketch());
        self.by_digest.insert(digest, Input::Build(problem, source.clone(), params));
        Ok(digest)
    }

    /// Puts the content with this digest at `destination`, so that later edits cannot reach a run.
    pub(crate) fn copy_to(&self, digest: Digest, destination: &Path) -> Result<(), Error> {
        let is_in_place = || File::open(destination).and_then(Digest::of_reader).is_ok_and(|found| found == digest);
        if is_in_place() {
            return Ok(());
        }
        let unwritable = Error::io("write", destination);
        let name = match &self.by_digest[&digest] {
            Input::Copy(path) => {
                let mut original = File::open(path).map_err(Error::io("read", path))?;
                write_atomically(destination, |file| std::io::copy(&mut original, file).map(drop))
                    .map_err(unwritable)?;
                path.display().to_string()
            }
            Input::Build(problem, source, params) => {
                let built = problem.build(source, params).map_err(|error| Error::Experiment(error.to_string()))?;
                write_atomically(destination, |file| file.write_all(built.json.as_bytes())).map_err(unwritable)?;
                source.label()
            }
        };
        is_in_place()
            .then_some(())
            .ok_or_else(|| Error::Experiment(format!("{name} changed while the run was starting; run again")))
    }
}
