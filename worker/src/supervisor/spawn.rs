//! Starts a process as `vfork` does, without a copy of the supervisor's memory.
//!
//! The standard library would copy the environment, map a stack and reset every signal for each process, which
//! shows in the rate of short tasks. With a glibc before 2.29 it would also fork.

use std::ffi::{CString, OsStr, OsString, c_char, c_int, c_void};
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicI32, Ordering};

use rustix::process::{Pid, WaitOptions};

/// The child only makes a few system calls on it.
const STACK_BYTES: usize = 64 << 10;

pub(crate) struct Launch<'a> {
    /// `None` if the program was not found.
    pub program: Option<PathBuf>,
    /// The first is the program's name.
    pub arguments: &'a [String],
    /// On top of the supervisor's own. Of two with one name, the later counts.
    pub variables: Vec<(&'a str, OsString)>,
    pub folder: &'a Path,
}

pub(crate) struct Spawner {
    /// Each of the supervisor's variables by its name, as `NAME=value`.
    inherited: Vec<(OsString, CString)>,
    /// Of a type with the alignment that a stack needs.
    stack: Vec<u128>,
}

/// All that the child needs, since it may not allocate.
struct Plan {
    program: CString,
    folder: CString,
    arguments: Vec<*const c_char>,
    environment: Vec<*const c_char>,
    streams: [c_int; 3],
    /// Why the program could not be started, or 0.
    error: AtomicI32,
}

impl Spawner {
    pub(crate) fn new() -> io::Result<Self> {
        let inherited = std::env::vars_os().map(|(name, value)| Ok((name.clone(), assignment(&name, &value)?)));
        Ok(Self { inherited: inherited.collect::<io::Result<_>>()?, stack: vec![0; STACK_BYTES / size_of::<u128>()] })
    }

    /// The process leads a new group. `streams` become its stdin, stdout and stderr, and are none of ours.
    /// This process must have no signal handler that could run in the child.
    #[expect(unsafe_code)]
    pub(crate) fn spawn(&mut self, launch: &Launch, streams: [BorrowedFd; 3]) -> io::Result<Pid> {
        let program = launch.program.as_ref().ok_or(io::Error::from_raw_os_error(libc::ENOENT))?;
        let is_set_from = |start: usize, name: &OsStr| launch.variables[start..].iter().any(|(own, _)| name == *own);
        let own = launch.variables.iter().zip(1..).filter(|((name, _), next)| !is_set_from(*next, name.as_ref()));
        let own = own.map(|((name, value), _)| assignment(name.as_ref(), value)).collect::<io::Result<Vec<_>>>()?;
        let inherited = self.inherited.iter().filter(|(name, _)| !is_set_from(0, name)).map(|(_, text)| text);
        let arguments = launch.arguments.iter().map(|word| CString::new(&**word)).collect::<Result<Vec<_>, _>>()?;
        let plan = Plan {
            program: CString::new(program.as_os_str().as_bytes())?,
            folder: CString::new(launch.folder.as_os_str().as_bytes())?,
            arguments: pointers(&arguments),
            environment: pointers(inherited.chain(&own)),
            streams: streams.map(|stream| stream.as_raw_fd()),
            error: AtomicI32::new(0),
        };
        let (top, flags) = (self.stack.as_mut_ptr_range().end, libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD);
        // SAFETY: this thread is suspended until the child has started its program or ended, so the plan, its strings
        // and the stack are the child's alone for as long as it uses them.
        let pid = unsafe { libc::clone(execute, top.cast(), flags, (&raw const plan).cast_mut().cast()) };
        let pid = Pid::from_raw(pid.max(0)).ok_or_else(io::Error::last_os_error)?;
        match plan.error.load(Ordering::Acquire) {
            0 => Ok(pid),
            error => {
                let _ = rustix::process::waitpid(Some(pid), WaitOptions::empty());
                Err(io::Error::from_raw_os_error(error))
            }
        }
    }
}

fn assignment(name: &OsStr, value: &OsStr) -> io::Result<CString> {
    CString::from_vec_with_nul([name.as_bytes(), b"=", value.as_bytes(), b"\0"].concat())
        .map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))
}

fn pointers<'a>(texts: impl IntoIterator<Item = &'a CString>) -> Vec<*const c_char> {
    let texts = texts.into_iter();
    let mut pointers = Vec::with_capacity(texts.size_hint().1.unwrap_or(0) + 1);
    pointers.extend(texts.map(|text| text.as_ptr()).chain([std::ptr::null()]));
    pointers
}

#[expect(unsafe_code)]
extern "C" fn execute(plan: *mut c_void) -> c_int {
    // SAFETY: `spawn` passes its plan, whose lists end in a null pointer. These calls take no lock and do not allocate.
    unsafe {
        let plan = &*plan.cast::<Plan>();
        let mut no_signals = std::mem::zeroed();
        let is_ready = libc::setpgid(0, 0) == 0
            && (0..).zip(plan.streams).all(|(target, stream)| libc::dup2(stream, target) >= 0)
            && libc::chdir(plan.folder.as_ptr()) == 0
            // Rust's runtime ignores it, and that would be inherited.
            && libc::signal(libc::SIGPIPE, libc::SIG_DFL) != libc::SIG_ERR
            && libc::sigemptyset(&mut no_signals) == 0
            && libc::sigprocmask(libc::SIG_SETMASK, &no_signals, std::ptr::null_mut()) == 0;
        if is_ready {
            libc::execve(plan.program.as_ptr(), plan.arguments.as_ptr(), plan.environment.as_ptr());
        }
        plan.error.store(*libc::__errno_location(), Ordering::Release);
        libc::_exit(127)
    }
}

#[cfg(test)]
mod tests {
    use std::fs::File;
    use std::os::fd::AsFd;

    use super::*;

    fn output(program: &str, arguments: &[&str], variables: &[(&str, &str)]) -> io::Result<String> {
        let launch = Launch {
            program: Some(program.into()),
            arguments: &arguments.iter().map(|&word| word.into()).collect::<Vec<_>>(),
            variables: variables.iter().map(|&(name, value)| (name, value.into())).collect(),
            folder: Path::new("/usr"),
        };
        let (null, (reader, writer)) = (File::open("/dev/null")?, io::pipe()?);
        let pid = Spawner::new()?.spawn(&launch, [null.as_fd(), writer.as_fd(), writer.as_fd()])?;
        drop(writer);
        let text = io::read_to_string(reader);
        rustix::process::waitpid(Some(pid), WaitOptions::empty())?;
        text
    }

    #[test]
    fn a_process_gets_each_variable_once_and_the_last_value_counts() {
        let printed = output("/usr/bin/env", &["env"], &[("PATH", "a"), ("PAT", "b"), ("PATH", "c=d")]).unwrap();
        let mut ours: Vec<&str> =
            printed.lines().filter(|line| line.starts_with("PAT=") || line.starts_with("PATH=")).collect();
        ours.sort_unstable();
        assert_eq!(ours, ["PAT=b", "PATH=c=d"]);
        assert!(printed.contains("CARGO_PKG_NAME=espalier-worker\n"));
    }

    #[test]
    fn a_process_has_its_name_its_folder_and_a_group_of_its_own_and_dies_of_a_broken_pipe() {
        let script =
            r#"echo "$0"; pwd; [ "$(cut -d' ' -f5 /proc/$$/stat)" = $$ ] && echo leads >&2; kill -PIPE $$; echo alive"#;
        assert_eq!(output("/bin/sh", &["named", "-c", script], &[]).unwrap(), "named\n/usr\nleads\n");
    }

    #[test]
    fn a_failure_to_start_has_its_cause() {
        let kind = |program, argument| output(program, &[argument], &[]).unwrap_err().kind();
        assert_eq!(kind("/no/such/program", "x"), io::ErrorKind::NotFound);
        assert_eq!(kind("/usr", "x"), io::ErrorKind::PermissionDenied);
        assert_eq!(kind("/bin/sh", "x\0y"), io::ErrorKind::InvalidInput);
    }
}
