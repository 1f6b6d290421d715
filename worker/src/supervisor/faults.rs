//! Tells the machine's faults from the solver's.

use std::io::{self, Write};
use std::path::Path;

use rustix::fs::{StatVfsMountFlags, statvfs};

use crate::evidence::Run;

/// Writes start to fail a little before the last block is gone.
const FULL_BELOW_BYTES: u64 = 1 << 20;

/// What a shell exits with when it may not execute a program.
const CANNOT_EXECUTE: i32 = 126;

pub(super) fn scratch_fault(folder: &Path, what: impl std::fmt::Display) -> io::Error {
    let folder = folder.display();
    io::Error::other(format!(
        "the scratch folder {folder} {what}; that is this machine's fault, so mend it or set TMPDIR to another folder"
    ))
}

/// For an error in writing to the scratch folder.
pub(super) fn unwritable(folder: &Path, error: io::Error) -> io::Error {
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => scratch_fault(folder, "is full"),
        io::ErrorKind::NotFound if !folder.exists() => scratch_fault(folder, "is missing"),
        _ => scratch_fault(folder, format_args!("cannot be written to ({error})")),
    }
}

pub(super) fn check_space(parent: &Path) -> io::Result<()> {
    let Ok(disk) = statvfs(parent) else { return probe(parent) };
    let free_blocks = if rustix::process::geteuid().is_root() { disk.f_bfree } else { disk.f_bavail };
    // A file system without a size reports 0 for it.
    let margin = (FULL_BELOW_BYTES / disk.f_frsize.max(1)).min(disk.f_blocks / 100);
    if free_blocks < margin {
        return Err(scratch_fault(parent, "is full"));
    }
    // Some file systems report no free inodes, and yet create files.
    if disk.f_files > 0 && disk.f_ffree == 0 { probe(parent) } else { Ok(()) }
}

fn probe(parent: &Path) -> io::Result<()> {
    let written = tempfile::tempfile_in(parent).and_then(|mut file| file.write_all(&[0; 4096]));
    written.map_err(|error| unwritable(parent, error))
}

/// Looks for the cause of a failure in the scratch folder. `is_program_inside` if the program was copied there.
pub(super) fn check_after_failure(parent: &Path, run: &Run, is_program_inside: bool) -> io::Result<()> {
    // A quota shows only in a write.
    probe(parent)?;
    let could_not_execute = run.start_error.is_some() && is_program_inside || run.exit_code == Some(CANNOT_EXECUTE);
    if could_not_execute && statvfs(parent)?.f_flag.contains(StatVfsMountFlags::NOEXEC) {
        return Err(scratch_fault(parent, "is mounted `noexec`, so no program can start there"));
    }
    check_space(parent)
}

/// The kernel's count of the processes that it has killed for lack of memory, in any cgroup.
pub(super) struct OomKills(Option<u64>);

impl OomKills {
    pub(super) fn count() -> Self {
        let text = std::fs::read_to_string("/proc/vmstat").unwrap_or_default();
        Self(text.lines().find_map(|line| line.strip_prefix("oom_kill ")?.parse().ok()))
    }

    /// Whether there were any since the last count.
    pub(super) fn have_risen(&mut self) -> bool {
        std::mem::replace(self, Self::count()).0 < self.0
    }
}

/// By itself, or as a shell or Python passes it on.
pub(super) fn was_killed(run: &Run) -> bool {
    run.signal == Some(libc::SIGKILL) || [Some(128 + libc::SIGKILL), Some(256 - libc::SIGKILL)].contains(&run.exit_code)
}
