//! The files that a command declares, and the places that they get on a worker.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use espalier_proto::is_contained;

use super::inputs::Inputs;
use crate::plan::StoredFile;

const MAX_FILES: usize = 10_000;

#[derive(Default)]
pub(super) struct Declared {
    files: BTreeMap<String, (StoredFile, PathBuf)>,
    /// The place on a worker of each path that was written from outside the experiment's folder.
    moved: BTreeMap<String, String>,
}

impl Declared {
    /// A file keeps its place relative to the experiment in `base`. One from further out goes to the top of
    /// the scratch folder, and an argument that names it follows it there.
    pub(super) fn add(&mut self, written: &str, base: &Path, inputs: &mut Inputs) -> Result<(), String> {
        let inside: PathBuf = Path::new(written).components().filter(|part| *part != Component::CurDir).collect();
        let mut name = inside.to_string_lossy().into_owned();
        if !is_contained(&name) {
            name = inside
                .file_name()
                .ok_or_else(|| format!("name the files in `{written}` that the solver needs"))?
                .to_string_lossy()
                .into_owned();
            self.moved.insert(written.to_owned(), format!("./{name}"));
        }
        self.add_tree(&base.join(inside), name, inputs)
    }

    pub(super) fn add_tree(&mut self, path: &Path, name: String, inputs: &mut Inputs) -> Result<(), String> {
        if path.is_dir() {
            let unreadable = |error| format!("cannot read {}: {error}", path.display());
            for entry in path.read_dir().map_err(unreadable)? {
                let entry = entry.map_err(unreadable)?;
                let inner = entry.file_name().to_string_lossy().into_owned();
                // These change by themselves, and would have every task run again.
                if inner != "__pycache__" && !inner.starts_with('.') {
                    self.add_tree(&entry.path(), format!("{name}/{inner}"), inputs)?;
                }
            }
            return Ok(());
        }
        let file = inputs.add_file(path, name.clone())?;
        match self.files.insert(name.clone(), (file, path.to_owned())) {
            Some((_, other)) if other != path => {
                Err(format!("{} and {} would both be `{name}` on a worker", other.display(), path.display()))
            }
            _ if self.files.len() > MAX_FILES => Err(format!("a solver may declare at most {MAX_FILES} files")),
            _ => Ok(()),
        }
    }

    pub(super) fn covers(&self, path: &Path) -> bool {
        self.files.values().any(|(_, declared)| declared == path)
    }

    pub(super) fn remove(&mut self, path: &Path) {
        self.files.retain(|_, (_, declared)| declared != path);
    }

    pub(super) fn moved_to(&self, written: &str) -> Option<String> {
        self.moved.get(written).cloned()
    }

    /// Sorted by name.
    pub(super) fn into_files(self) -> Vec<StoredFile> {
        self.files.into_values().map(|(file, _)| file).collect()
    }
}

/// Whether a program is named by a path beside the experiment, so that it must travel to the workers.
pub(super) fn is_relative_program(program: &str) -> bool {
    program.contains('/') && Path::new(program).is_relative() && !program.starts_with('{')
}

/// The absolute path of a program in a virtual environment. A copy of it would not find the environment's packages.
pub(super) fn in_virtual_environment(program: &str, base: &Path) -> Option<String> {
    let path = base.join(program);
    let is_installed = is_relative_program(program) && path.parent()?.with_file_name("pyvenv.cfg").is_file();
    is_installed.then(|| path.to_string_lossy().replace("/./", "/"))
}
