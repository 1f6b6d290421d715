//! Keeps a second coordinator out of a folder.
//!
//! `flock` does that wherever it works. On some cluster file systems it holds within one node only, so the file also
//! names its owner, who touches it at intervals and stops writing as soon as it names another.

use std::fs::{File, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};

use serde::{Deserialize, Serialize};

use crate::Error;

/// `status` holds the lock for an instant, and a killed coordinator for a moment more.
const FLOCK_TIMEOUT: Duration = Duration::from_secs(1);

const HEARTBEAT: Duration = Duration::from_secs(1);

/// An owner on another host is taken for dead after so long without a heartbeat.
const LEASE: Duration = Duration::from_secs(10);

/// A heartbeat that is older than this is not watched, even allowing for clocks that differ.
const LONG_AGO: Duration = Duration::from_secs(600);

#[derive(PartialEq, Serialize, Deserialize)]
struct Owner {
    /// A hash of the boot and the namespace in which `pid` means something.
    system: String,
    pid: u32,
    /// Tells the process from a later one with its number.
    started: Option<String>,
    /// The lock file's, so that a copy of a folder is not locked.
    inode: u64,
}

impl Owner {
    fn this_process(inode: u64) -> Self {
        let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
        let system = format!(
            "{:?} {boot} {:?}",
            rustix::system::uname().nodename(),
            std::fs::read_link("/proc/self/ns/pid").ok()
        );
        let pid = std::process::id();
        Self { system: blake3::hash(system.as_bytes()).to_hex()[..16].to_owned(), pid, started: start_time(pid), inode }
    }

    /// With the time of its last heartbeat. The file is opened anew, which has a network file system look again.
    fn read(path: &Path) -> Option<(Self, SystemTime)> {
        let file = File::open(path).ok()?;
        let (metadata, owner) =
            (file.metadata().ok()?, serde_json::from_reader::<_, Self>(io::BufReader::new(file)).ok()?);
        (owner.inode == metadata.ino()).then_some((owner, metadata.modified().ok()?))
    }

    /// `None` if it is on another host.
    fn is_alive(&self) -> Option<bool> {
        (self.system == Self::this_process(0).system)
            .then(|| self.started.is_some() && start_time(self.pid) == self.started)
    }
}

/// `None` for a process that has ended.
fn start_time(pid: u32) -> Option<String> {
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    let from_state: Vec<&str> = stat.rsplit_once(')')?.1.split_whitespace().collect();
    from_state.get(19).filter(|_| from_state[0] != "Z").map(|&ticks| ticks.to_owned())
}

pub(crate) struct Lock {
    file: File,
    /// Keeps a second coordinator out even if the file is deleted.
    _folder: Option<File>,
    ownership: Ownership,
    heartbeat: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

/// Lets a writer make sure that the folder is still its own.
#[derive(Clone)]
pub(crate) struct Ownership {
    path: PathBuf,
    /// What we have written to the file.
    name: Vec<u8>,
}

impl Ownership {
    pub(crate) fn is_taken_over(&self) -> bool {
        std::fs::read(&self.path).is_ok_and(|name| name != self.name)
    }
}

impl Lock {
    pub(super) fn acquire(folder: &Path, path: PathBuf) -> Result<Self, Error> {
        std::fs::create_dir_all(folder).map_err(Error::io("create", folder))?;
        let unwritable = Error::io("lock", &path);
        let mut file = File::options().create(true).append(true).open(&path).map_err(unwritable)?;
        let whole_folder = File::open(folder).ok();
        let is_free = flock(&file).map_err(unwritable)?
            && whole_folder.as_ref().is_none_or(|folder| flock(folder).unwrap_or(true))
            && !has_live_owner(&path);
        if !is_free {
            return Err(Error::Locked(folder.to_owned()));
        }
        let owner = Owner::this_process(file.metadata().map_err(unwritable)?.ino());
        // One write, since another host may be appending its own name.
        let name = serde_json::to_vec(&owner).map_err(io::Error::from).map_err(unwritable)?;
        file.set_len(0).and_then(|()| file.write_all(&name)).and_then(|()| file.sync_data()).map_err(unwritable)?;
        if Owner::read(&path).is_none_or(|(found, _)| found != owner) {
            return Err(Error::Locked(folder.to_owned()));
        }
        let (touched, (running, stopped)) = (file.try_clone().map_err(unwritable)?, mpsc::channel());
        let thread = std::thread::spawn(move || {
            while stopped.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout) {
                let _ = touched.set_modified(SystemTime::now());
            }
        });
        Ok(Self {
            file,
            _folder: whole_folder,
            ownership: Ownership { path, name },
            heartbeat: Some((running, thread)),
        })
    }

    pub(crate) fn ownership(&self) -> Ownership {
        self.ownership.clone()
    }

    pub(super) fn is_held(path: &Path) -> bool {
        let is_recent = |touched: SystemTime| touched.elapsed().unwrap_or_default() < LEASE;
        File::open(path).is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
            || Owner::read(path).is_some_and(|(owner, touched)| owner.is_alive().unwrap_or(is_recent(touched)))
    }

    /// Whether a file of the lock's name is empty or names an owner, as ours always does.
    pub(super) fn is_lock_file(path: &Path) -> bool {
        path.is_file()
            && std::fs::read(path).is_ok_and(|content| content.is_empty() || content.starts_with(b"{\"system\":"))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if let Some((running, thread)) = self.heartbeat.take() {
            drop(running);
            let _ = thread.join();
        }
        if !self.ownership.is_taken_over() {
            let _ = self.file.set_len(0);
        }
    }
}

fn flock(file: &File) -> io::Result<bool> {
    let started = Instant::now();
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(true),
            Err(TryLockError::WouldBlock) if started.elapsed() < FLOCK_TIMEOUT => {
                std::thread::sleep(FLOCK_TIMEOUT / 50)
            }
            Err(TryLockError::WouldBlock) => return Ok(false),
            // Lustre may be mounted without locks. The owner's name then does the work alone.
            Err(TryLockError::Error(error)) if error.kind() == io::ErrorKind::Unsupported => return Ok(true),
            Err(TryLockError::Error(error)) => return Err(error),
        }
    }
}

/// An owner on another host is watched until its heartbeat shows or its lease ends.
fn has_live_owner(path: &Path) -> bool {
    let Some((owner, touched)) = Owner::read(path) else { return false };
    let started = Instant::now();
    let is_waiting = |timeout| {
        std::thread::sleep(HEARTBEAT / 20);
        started.elapsed() < timeout
    };
    if owner.is_alive().is_some() {
        // A process that is being killed releases its locks before it has ended.
        while owner.is_alive() == Some(true) && is_waiting(FLOCK_TIMEOUT) {}
        return owner.is_alive() == Some(true);
    }
    while touched.elapsed().unwrap_or_default() < LONG_AGO && is_waiting(LEASE) {
        match Owner::read(path) {
            Some((_, now)) if now == touched => {}
            other => return other.is_some(),
        }
    }
    false
}
