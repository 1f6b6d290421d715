//! Has the kernel kill a task's process group when its supervisor dies, even together with the worker.
//!
//! When one end of a pipe closes, the owner of the other end gets a signal of our choice. Unlike a
//! parent-death signal, that needs no code between `fork` and `exec`, so a task can start without
//! a copy of the supervisor's memory.

use std::ffi::c_int;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};

use rustix::pipe::{PipeFlags, pipe_with};
use rustix::process::Pid;

/// From Linux's `asm-generic/fcntl.h`.
const F_SETSIG: c_int = 10;

/// Both ends are armed, since either may close first.
pub(crate) struct KillOnExit([OwnedFd; 2]);

impl KillOnExit {
    pub(crate) fn new() -> io::Result<Self> {
        let kill_on_exit = Self(pipe_with(PipeFlags::CLOEXEC)?.into());
        kill_on_exit.set(F_SETSIG, libc::SIGKILL)?;
        kill_on_exit.set(libc::F_SETFL, libc::O_ASYNC)?;
        Ok(kill_on_exit)
    }

    /// Takes the place of the group before.
    pub(crate) fn set_group(&self, group: Pid) -> io::Result<()> {
        self.set(libc::F_SETOWN, -group.as_raw_pid())
    }

    #[expect(unsafe_code)]
    fn set(&self, command: c_int, value: c_int) -> io::Result<()> {
        // SAFETY: the descriptors are open, and each of our commands takes a plain integer.
        let fails = |end: &OwnedFd| unsafe { libc::fcntl(end.as_raw_fd(), command, value) } < 0;
        if self.0.iter().any(fails) { Err(io::Error::last_os_error()) } else { Ok(()) }
    }
}
