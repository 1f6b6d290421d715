//! Remembers where on `PATH` each program is, as a shell does. On a cluster, that search can
//! cross many network folders.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use rustix::fs::Access;

#[derive(Default)]
pub(crate) struct Programs(HashMap<String, Option<PathBuf>>);

impl Programs {
    /// `None` leaves the search to the system.
    pub(crate) fn locate(&mut self, name: &str) -> Option<&Path> {
        self.0.entry(name.to_owned()).or_insert_with(|| search(&std::env::var_os("PATH")?, name)).as_deref()
    }

    /// For when a program may have moved.
    pub(crate) fn forget(&mut self) {
        self.0.clear();
    }
}

/// Stops at a relative folder, which means something else in each task's scratch folder.
fn search(path: &OsStr, name: &str) -> Option<PathBuf> {
    let folders = std::env::split_paths(path).take_while(|folder| folder.is_absolute() && !name.contains('/'));
    folders
        .map(|folder| folder.join(name))
        .find(|file| file.is_file() && rustix::fs::access(file, Access::EXEC_OK).is_ok())
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    #[test]
    fn the_first_executable_file_is_found_unless_a_relative_folder_comes_before_it() {
        let root = tempfile::tempdir().unwrap();
        let [plain, first, second] = [("plain", 0o644), ("first", 0o755), ("second", 0o755)].map(|(name, mode)| {
            let folder = root.path().join(name);
            std::fs::create_dir(&folder).unwrap();
            std::fs::write(folder.join("solver"), "").unwrap();
            std::fs::set_permissions(folder.join("solver"), PermissionsExt::from_mode(mode)).unwrap();
            folder
        });
        let find = |folders: &[&Path], name| search(&std::env::join_paths(folders).unwrap(), name);
        assert_eq!(find(&[&plain, &first, &second], "solver"), Some(first.join("solver")));
        assert_eq!(find(&[Path::new("."), &first], "solver"), None);
        assert_eq!(find(&[&first], "./solver"), None);
        assert_eq!(find(&[root.path()], "first"), None);
    }
}
