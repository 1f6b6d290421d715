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
    told_to_stop: bool,
    continued_at: Option<Instant>,
}

impl Signals {
    pub(crate) fn catch() -> io::Result<Self> {
        let (read, write) = UnixStream::pair()?;
        let delivery = SignalDelivery::with_pipe(read, write, SignalOnly, [SIGCHLD, SIGCONT, SIGHUP, SIGINT, SIGTERM])?;
        Ok(Self { delivery, told_to_stop: false, continued_at: None })
    }

    pub(crate) fn descriptor(&self) -> BorrowedFd<'_> {
        self.delivery.get_read().as_fd()
    }

    /// Takes in the signals that have arrived, and says whether any asked us to stop.
    pub(crate) fn told_to_stop(&mut self) -> bool {
        for signal in self.delivery.pending() {
            match signal {
                SIGCHLD => {}
                SIGCONT => self.continued_at = Some(Instant::now()),
                _ => self.told_to_stop = true,
            }
        }
        self.told_to_stop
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
