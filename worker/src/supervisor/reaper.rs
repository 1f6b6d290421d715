//! Collects the processes of a task as they end, and adds up what they used.

use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal};

use crate::process_tree;

/// A process that cannot be killed, such as one stuck on a dead file server, must not hold a result back.
const KILL_TIMEOUT: Duration = Duration::from_secs(10);

pub(crate) struct Reaper {
    pub solver: Pid,
    /// How the solver's own process ended, once it has.
    pub exit: Option<ExitStatus>,
    pub cpu: Duration,
    /// The peak of the largest single process.
    pub largest_resident_bytes: u64,
}

impl Reaper {
    pub(crate) fn new(solver: Pid) -> Self {
        Self { solver, exit: None, cpu: Duration::ZERO, largest_resident_bytes: 0 }
    }

    /// Reaps what has ended, and says whether any process is left.
    #[expect(unsafe_code)]
    pub(crate) fn reap(&mut self) -> bool {
        loop {
            let mut status = 0;
            // SAFETY: `rusage` is plain integers, and `wait4` writes only to the two locals.
            let (pid, usage) = unsafe {
                let mut usage: libc::rusage = std::mem::zeroed();
                (libc::wait4(-1, &mut status, libc::WNOHANG, &mut usage), usage)
            };
            if pid <= 0 {
                return pid == 0;
            }
            self.cpu += duration(usage.ru_utime) + duration(usage.ru_stime);
            self.largest_resident_bytes = self.largest_resident_bytes.max((usage.ru_maxrss as u64) << 10);
            if Pid::from_raw(pid) == Some(self.solver) {
                self.exit = Some(ExitStatus::from_raw(status));
            }
        }
    }

    pub(crate) fn kill_all(&mut self) {
        let started = Instant::now();
        while self.reap() && started.elapsed() < KILL_TIMEOUT {
            process_tree::signal_descendants(Signal::KILL);
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

fn duration(time: libc::timeval) -> Duration {
    Duration::from_secs(time.tv_sec as u64) + Duration::from_micros(time.tv_usec as u64)
}
