//! Passes the copy of a large instance on from one task to the next, as long as no task has touched it.
//!
//! A link to the cache would let a solver damage it for all later runs, and permissions do not stop root.

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use espalier_proto::v1;
use rustix::fs::inotify::{self, CreateFlags, WatchFlags};
use rustix::io::Errno;

use super::scratch::Scratch;

/// A smaller file is copied faster than it is watched.
const LARGE_BYTES: u64 = 4 << 20;

pub(super) struct InstanceCopy {
    /// Where the copy waits between tasks.
    shelf: Scratch,
    copy: Option<Watched>,
}

struct Watched {
    file: v1::File,
    path: PathBuf,
    inode: u64,
    /// Unlike the file's times, this misses no write through a mapping, and cannot be set back.
    changes: OwnedFd,
}

impl InstanceCopy {
    pub(super) fn under(parent: &Path) -> Self {
        Self { shelf: Scratch::under(parent), copy: None }
    }

    /// Moves the copy to `destination` if it is one of this file. Otherwise `make` copies it, and gives its size.
    pub(super) fn place(
        &mut self,
        file: &v1::File,
        destination: &Path,
        make: impl FnOnce() -> io::Result<u64>,
    ) -> io::Result<()> {
        if let Some(mut copy) = self.copy.take() {
            if copy.file == *file && copy.move_to(destination) {
                self.copy = Some(copy);
                return Ok(());
            }
            self.shelf.clear();
        }
        if make()? >= LARGE_BYTES {
            self.copy = Watched::new(file, destination).ok();
        }
        Ok(())
    }

    /// Takes the copy out of a task's folder, once the task's processes are gone.
    pub(super) fn take_back(&mut self) {
        let shelf = &mut self.shelf;
        self.copy.take_if(|copy| !shelf.folder().is_ok_and(|shelf| copy.move_to(&shelf.join("instance"))));
    }
}

impl Watched {
    fn new(file: &v1::File, path: &Path) -> io::Result<Self> {
        let changes = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK)?;
        inotify::add_watch(&changes, path, WatchFlags::MODIFY | WatchFlags::CLOSE_WRITE | WatchFlags::ATTRIB)?;
        Ok(Self { file: file.clone(), path: path.to_owned(), inode: path.symlink_metadata()?.ino(), changes })
    }

    /// False if the file has been changed, replaced or removed.
    fn move_to(&mut self, destination: &Path) -> bool {
        let is_moved = rustix::io::read(&self.changes, &mut [0; 512]) == Err(Errno::AGAIN)
            && self.path.symlink_metadata().is_ok_and(|found| found.ino() == self.inode)
            && std::fs::rename(&self.path, destination).is_ok();
        destination.clone_into(&mut self.path);
        is_moved
    }
}
