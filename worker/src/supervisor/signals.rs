//! The signals that a supervisor gets, as a descriptor that can be polled.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::time::Instant;

use signal_hook::consts::{SIGCHLD, SIGCONT, SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::backend::SignalDelivery;
use signal_hook::iterator::exfiltrator::SignalOnly;

use crate::SHUTDOWN_WINDOW;

pub(crate) struct Signals {
    delivery: SignalDelivery<UnixStream, SignalOnly>,
    ignores_hangup: bool,
    told_to_stop: bool,
    continued_at: Option<Instant>,
    was_continued: bool,
}

impl Signals {
    pub(crate) fn catch() -> io::Result<Self> {
        let ignores_hangup = crate::ignores_hangup();
        restore_defaults();
        let (read, write) = UnixStream::pair()?;
        let delivery = SignalDelivery::with_pipe(read, write, SignalOnly, [SIGCHLD, SIGCONT, SIGHUP, SIGINT, SIGTERM])?;
        Ok(Self { delivery, ignores_hangup, told_to_stop: false, continued_at: None, was_continued: false })
    }

    pub(crate) fn descriptor(&self) -> BorrowedFd<'_> {
        self.delivery.get_read().as_fd()
    }

    /// Takes in the signals that have arrived, and says whether any asked us to stop.
    pub(crate) fn told_to_stop(&mut self) -> bool {
        for signal in self.delivery.pending() {
            match signal {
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

/// A solver would inherit an ignored or blocked signal, as a shell's `&` leaves them, and miss its stop signal. Those
/// that the supervisor catches are reset when the solver starts.
#[expect(unsafe_code)]
fn restore_defaults() {
    // SAFETY: no handler is installed, and the set is initialised before it is read.
    unsafe {
        for signal in [libc::SIGQUIT, libc::SIGUSR1, libc::SIGUSR2, libc::SIGALRM, libc::SIGXCPU] {
            libc::signal(signal, libc::SIG_DFL);
        }
        let mut none = std::mem::zeroed();
        libc::sigemptyset(&mut none);
        libc::sigprocmask(libc::SIG_SETMASK, &none, std::ptr::null_mut());
    }
}
