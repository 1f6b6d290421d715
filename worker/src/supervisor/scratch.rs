//! The empty folder that each task starts in.

use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::faults::unwritable;

pub(crate) struct Scratch {
    parent: PathBuf,
    current: Option<TempDir>,
}

impl Scratch {
    pub(crate) fn under(parent: &Path) -> Self {
        Self { parent: parent.to_owned(), current: None }
    }

    pub(crate) fn folder(&mut self) -> io::Result<&Path> {
        let folder = match self.current.take() {
            Some(folder) => folder,
            None => create(&self.parent).map_err(|error| unwritable(&self.parent, error))?,
        };
        Ok(self.current.insert(folder).path())
    }

    /// Removes what a task has left. A folder that is still empty serves the next task.
    pub(crate) fn clear(&mut self) {
        let is_used =
            |folder: &mut TempDir| folder.path().read_dir().map_or(true, |mut entries| entries.next().is_some());
        if let Some(folder) = self.current.take_if(is_used) {
            remove(&folder.keep());
        }
    }
}

/// The name is short, since the path of a socket in it may have only 107 bytes.
pub(crate) fn create(parent: &Path) -> io::Result<TempDir> {
    tempfile::Builder::new().prefix("esp").rand_bytes(5).permissions(owner_only()).tempdir_in(parent)
}

pub(crate) fn remove(folder: &Path) {
    if std::fs::remove_dir_all(folder).is_err() {
        make_writable(folder);
        let _ = std::fs::remove_dir_all(folder);
    }
}

fn make_writable(folder: &Path) {
    let _ = std::fs::set_permissions(folder, owner_only());
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries
        .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()))
        .for_each(|entry| make_writable(&entry.path()));
}

fn owner_only() -> std::fs::Permissions {
    PermissionsExt::from_mode(0o700)
}
