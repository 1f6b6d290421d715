//! The least that running commands can cost: `posix_spawn` and `waitpid`, with no pipes, limits or records.

use std::ffi::{CStr, CString, c_char};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::ptr::{null, null_mut};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

/// The time for `tasks` runs of `program NUMBER`, shared among `slots` threads.
pub fn seconds(program: &str, tasks: usize, slots: usize) -> Result<f64> {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let path = std::env::split_paths(&folders).map(|folder| folder.join(program)).find(|path| path.is_file());
    let path = CString::new(path.with_context(|| format!("cannot find {program}"))?.into_os_string().into_vec())?;
    // Cargo's library path slows the start of every process.
    let variables = std::env::vars_os().filter(|(name, _)| name != "LD_LIBRARY_PATH");
    let variables = variables.map(|(name, value)| CString::new([name.as_bytes(), b"=", value.as_bytes()].concat()));
    let variables = &variables.collect::<Result<Vec<_>, _>>()?;

    let (started, path) = (Instant::now(), path.as_c_str());
    std::thread::scope(|scope| {
        let start = |slot| scope.spawn(move || run_each(path, (slot..tasks).step_by(slots), variables));
        let threads: Vec<_> = (0..slots).map(start).collect();
        threads.into_iter().try_for_each(|thread| thread.join().expect("a loop does not panic"))
    })?;
    Ok(started.elapsed().as_secs_f64())
}

#[expect(unsafe_code)]
fn run_each(path: &CStr, numbers: impl Iterator<Item = usize>, variables: &[CString]) -> Result<()> {
    let environment: Vec<*mut c_char> =
        variables.iter().map(|variable| variable.as_ptr().cast_mut()).chain([null_mut()]).collect();
    for number in numbers {
        let number = CString::new(number.to_string())?;
        let arguments = [path.as_ptr().cast_mut(), number.as_ptr().cast_mut(), null_mut()];
        let (mut pid, mut status) = (0, 0);
        // SAFETY: both lists end in a null pointer, and their strings outlive the calls.
        let has_run = unsafe {
            libc::posix_spawn(&mut pid, path.as_ptr(), null(), null(), arguments.as_ptr(), environment.as_ptr()) == 0
                && libc::waitpid(pid, &mut status, 0) == pid
        };
        ensure!(has_run && status == 0, "{path:?} failed");
    }
    Ok(())
}
