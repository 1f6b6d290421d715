//! The signals that a supervisor gets, as a descriptor that can be polled.

use std::ffi::c_int;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd, FromRawFd};
use std::time::Instant;

use libc::{SIGCHLD, SIGCONT, SIGHUP, SIGINT, SIGTERM};

use crate::SHUTDOWN_WINDOW;

const CAUGHT: [c_int; 5] = [SIGCHLD, SIGCONT, SIGHUP, SIGINT, SIGTERM];

/// The size of a `signalfd_siginfo`, which starts with the signal's number.
const RECORD_BYTES: usize = size_of::<libc::signalfd_siginfo>();

pub(crate) struct Signals {
    pending: File,
    ignores_hangup: bool,
    told_to_stop: bool,
    continued_at: Option<Instant>,
    was_continued: bool,
}

impl Signals {
    /// The process must have no other thread.
    pub(crate) fn catch() -> io::Result<Self> {
        let ignores_hangup = crate::ignores_hangup();
        Ok(Self {
            pending: block_and_open()?,
            ignores_hangup,
            told_to_stop: false,
            continued_at: None,
            was_continued: false,
        })
    }

    pub(crate) fn descriptor(&self) -> BorrowedFd<'_> {
        self.pending.as_fd()
    }

    /// Takes in the signals that have arrived, and says whether any asked us to stop.
    pub(crate) fn told_to_stop(&mut self) -> bool {
        // Each signal is pending at most once for the process, and once for its thread.
        let mut records = [[0; RECORD_BYTES]; 2 * CAUGHT.len()];
        let bytes = self.pending.read(records.as_flattened_mut()).unwrap_or(0);
        for &[a, b, c, d, ..] in &records[..bytes / RECORD_BYTES] {
            match c_int::from_ne_bytes([a, b, c, d]) {
                SIGCHLD => {}
                SIGHUP if self.ignores_hangup => {}
                SIGCONT => (self.continued_at, self.was_continued) = (Some(Instant::now()), true),
                _ => self.told_to_stop = true,
            }
        }
        self.told_to_stop
    }

    /// Whether SIGCONT was among the signals taken in since the last call.
    pub(crate) fn take_continued(&mut self) -> bool {
        std::mem::take(&mut self.was_continued)
    }

    /// Whether a solver that has just ended was cut short by a shutdown.
    ///
    /// Slurm signals all processes of a job one by one, so the solver may be gone before our turn
    /// comes, and it may even have exited normally. Slurm sends SIGCONT first, which identifies that case.
    pub(crate) fn was_shutdown(&mut self, solver_was_terminated: bool) -> bool {
        let started = Instant::now();
        while !self.told_to_stop() {
            let was_continued = self.continued_at.is_some_and(|at| at.elapsed() < SHUTDOWN_WINDOW);
            if !(was_continued || solver_was_terminated) || started.elapsed() >= SHUTDOWN_WINDOW {
                return false;
            }
            std::thread::sleep(SHUTDOWN_WINDOW / 50);
        }
        true
    }
}

/// Also restores the default actions: a solver would inherit an ignored signal, as a shell's `&` leaves them, and miss
/// its stop signal.
#[expect(unsafe_code)]
fn block_and_open() -> io::Result<File> {
    // SAFETY: no handler is installed, the set is initialised before it is read, and the new descriptor has no other owner.
    unsafe {
        let mut caught = std::mem::zeroed();
        libc::sigemptyset(&mut caught);
        for signal in CAUGHT {
            libc::sigaddset(&mut caught, signal);
        }
        libc::sigprocmask(libc::SIG_SETMASK, &caught, std::ptr::null_mut());
        for signal in
            [libc::SIGQUIT, libc::SIGUSR1, libc::SIGUSR2, libc::SIGALRM, libc::SIGXCPU].into_iter().chain(CAUGHT)
        {
            libc::signal(signal, libc::SIG_DFL);
        }
        match libc::signalfd(-1, &caught, libc::SFD_CLOEXEC | libc::SFD_NONBLOCK) {
            ..0 => Err(io::Error::last_os_error()),
            descriptor => Ok(File::from_raw_fd(descriptor)),
        }
    }
}
