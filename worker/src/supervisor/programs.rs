//! Remembers where on `PATH` each program is, as a shell does, and the digest of its file. On a cluster, that search can
//! cross many network folders.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use espalier_proto::Digest;
use rustix::fs::Access;

/// A file's device, inode and size, and the times at which its content and its inode last changed.
type Version = ([u64; 3], [i64; 4]);

#[derive(Default)]
pub(crate) struct Programs {
    paths: HashMap<String, PathBuf>,
    digests: HashMap<Version, Digest>,
}

impl Programs {
    /// The file that starts under this name in `scratch`. `own_path` replaces the worker's `PATH`.
    pub(crate) fn locate(&mut self, name: &str, own_path: Option<&str>, scratch: &Path) -> Option<PathBuf> {
        if name.contains('/') {
            return Some(scratch.join(name));
        }
        if let Some(own_path) = own_path {
            return search(OsStr::new(own_path), name, scratch);
        }
        if let Some(known) = self.paths.get(name) {
            return Some(known.clone());
        }
        let path = std::env::var_os("PATH")?;
        let found = search(&path, name, scratch)?;
        // A relative folder means something else in each task's scratch folder.
        if std::env::split_paths(&path)
            .take_while(|folder| folder.is_absolute())
            .any(|folder| folder.join(name) == found)
        {
            self.paths.insert(name.to_owned(), found.clone());
        }
        Some(found)
    }

    /// Empty if the file cannot be read.
    pub(crate) fn digest(&mut self, path: &Path) -> Vec<u8> {
        let Some(file) = path.metadata().ok().filter(|file| file.is_file()) else { return Vec::new() };
        let times = [file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec()];
        let version = ([file.dev(), file.ino(), file.len()], times);
        if let Some(known) = self.digests.get(&version) {
            return known.to_vec();
        }
        let Ok(digest) = File::open(path).and_then(Digest::of_reader) else { return Vec::new() };
        self.digests.insert(version, digest);
        digest.to_vec()
    }

    /// For when a program may have moved.
    pub(crate) fn forget(&mut self) {
        self.paths.clear();
    }
}

fn search(path: &OsStr, name: &str, scratch: &Path) -> Option<PathBuf> {
    let mut files = std::env::split_paths(path).map(|folder| scratch.join(folder).join(name));
    files.find(|file| file.is_file() && rustix::fs::access(file, Access::EXEC_OK).is_ok())
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    #[test]
    fn the_first_executable_file_is_found_and_a_rewritten_one_gets_a_new_digest() {
        let root = tempfile::tempdir().unwrap();
        let [plain, first, second] = [("plain", 0o644), ("first", 0o755), ("second", 0o755)].map(|(name, mode)| {
            let folder = root.path().join(name);
            std::fs::create_dir(&folder).unwrap();
            std::fs::write(folder.join("solver"), "").unwrap();
            std::fs::set_permissions(folder.join("solver"), PermissionsExt::from_mode(mode)).unwrap();
            folder
        });
        let find = |folders: &[&Path], name| search(&std::env::join_paths(folders).unwrap(), name, root.path());
        assert_eq!(find(&[&plain, &first, &second], "solver"), Some(first.join("solver")));
        assert_eq!(find(&[Path::new("second"), &first], "solver"), Some(second.join("solver")));
        assert_eq!(find(&[root.path()], "first"), None);

        let (mut programs, solver) = (Programs::default(), first.join("solver"));
        assert_eq!(programs.digest(&solver), Digest::of(b"").to_vec());
        std::fs::write(&solver, "new").unwrap();
        assert_eq!(programs.digest(&solver), Digest::of(b"new").to_vec());
    }
}
