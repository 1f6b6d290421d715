//! The empty folder that each task starts in.

use std::fs::File;
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use tempfile::TempDir;

use super::faults::unwritable;

/// A folder's inode and mode, and when its entries last changed.
type Stamp = (u64, u32, SystemTime);

/// More than the step of any file system's clock.
const BACKDATED_BY: Duration = Duration::from_secs(10);

pub(crate) struct Scratch {
    parent: PathBuf,
    /// With its stamp from when it was new.
    current: Option<(TempDir, Option<Stamp>)>,
}

impl Scratch {
    pub(crate) fn under(parent: &Path) -> Self {
        Self { parent: parent.to_owned(), current: None }
    }

    pub(crate) fn folder(&mut self) -> io::Result<&Path> {
        let folder = match self.current.take() {
            Some(folder) => folder,
            None => {
                let folder = create(&self.parent).map_err(|error| unwritable(&self.parent, error))?;
                // With a time in the past, even a change within this tick of the clock shows.
                let backdated =
                    File::open(folder.path()).and_then(|file| file.set_modified(SystemTime::now() - BACKDATED_BY));
                let stamp = backdated.ok().and_then(|()| stamp(folder.path()));
                (folder, stamp)
            }
        };
        Ok(self.current.insert(folder).0.path())
    }

    /// Removes what a task has left. A folder that it has not touched serves the next task. Listing the folder would
    /// take several times as long as comparing its stamp.
    pub(crate) fn clear(&mut self) {
        let is_used = |(folder, new): &mut (TempDir, Option<Stamp>)| new.is_none() || stamp(folder.path()) != *new;
        if let Some((folder, _)) = self.current.take_if(is_used) {
            remove(&folder.keep());
        }
    }
}

fn stamp(folder: &Path) -> Option<Stamp> {
    let metadata = folder.symlink_metadata().ok()?;
    Some((metadata.ino(), metadata.mode(), metadata.modified().ok()?))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_untouched_folder_serves_again() {
        let parent = tempfile::tempdir().unwrap();
        let mut scratch = Scratch::under(parent.path());
        let mut survives = |task: fn(&Path) -> io::Result<()>| {
            let folder = scratch.folder().unwrap().to_owned();
            task(&folder).unwrap();
            scratch.clear();
            folder.exists()
        };
        assert!(survives(|folder| folder.read_dir().map(drop)));
        assert!(!survives(|folder| std::fs::write(folder.join(".left"), "")));
        assert!(!survives(|folder| std::fs::set_permissions(folder, PermissionsExt::from_mode(0o500))));
        assert!(!survives(|folder| std::fs::remove_dir(folder).and_then(|()| std::fs::create_dir(folder))));
    }
}
