//! Turns a job into a command that is ready to start, with its files in place.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use espalier_proto::v1;
use rustix::io::Errno;
use rustix::thread::CpuSet;

use super::faults::unwritable;
use super::instance_copy::InstanceCopy;
use super::programs::Programs;
use super::spawn::Launch;
use crate::OWN_BINARY;
use crate::job::{Invocation, Job, command_of};

/// Numerical libraries otherwise start a thread for every core of the machine.
const THREAD_VARIABLES: [&str; 10] = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "GOTO_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "RAYON_NUM_THREADS",
    "POLARS_MAX_THREADS",
    "JULIA_NUM_THREADS",
    "GOMAXPROCS",
];

/// The command, and the digest of its program. That is empty for a built-in solver or a missing program.
pub(crate) fn prepare<'a>(
    job: &Job,
    invocation: &'a Invocation,
    scratch: &'a Path,
    programs: &mut Programs,
    instance_copy: &mut InstanceCopy,
) -> io::Result<(Launch<'a>, Vec<u8>)> {
    let name = invocation.arguments.first().ok_or_else(|| io::Error::other("a command is empty"))?;
    let (mut program, mut variables, mut digest) = (Some(OWN_BINARY.into()), Vec::new(), Vec::new());
    if let Some(own) = command_of(&job.task) {
        job.task.files().try_for_each(|file| place(job, file, scratch, instance_copy))?;
        let own_path = invocation.environment.iter().find(|(name, _)| name == "PATH").map(|(_, path)| path.as_str());
        let path = programs.locate(name, own_path, scratch);
        let solver = invocation.arguments.get(own.wrapper_words as usize);
        if let Some(path) = &solver.and_then(|solver| programs.locate(solver, own_path, scratch)) {
            let declared = job.task.files().find(|file| path.strip_prefix(scratch) == Ok(Path::new(&file.name)));
            digest = declared.map_or_else(|| programs.digest(path), |file| file.digest.clone());
        }
        // A path is passed as written, since a script sees it as its own name.
        program = if name.contains('/') { Some(name.into()) } else { path };
        variables.push(("TMPDIR", scratch.into()));
        let threads = job.task.limits.unwrap_or_default().threads.to_string();
        // Most libraries fall back on OpenMP's variable, so a solver that sets only that one means them all.
        let own = invocation.environment.iter().find(|(name, _)| name == "OMP_NUM_THREADS").map(|(_, count)| count);
        let threads = own.filter(|count| count.parse::<u32>().is_ok()).unwrap_or(&threads);
        variables.extend(THREAD_VARIABLES.map(|name| (name, threads.into())));
        variables.extend(invocation.environment.iter().map(|(name, value)| (name.as_str(), value.into())));
    }
    if !job.gpus.is_empty() {
        variables.push(("CUDA_VISIBLE_DEVICES", job.gpus.join(",").into()));
    }
    Ok((Launch { program, arguments: &invocation.arguments, variables, folder: scratch }, digest))
}

pub(crate) fn open_stdin(invocation: &Invocation) -> io::Result<Option<File>> {
    let Some(path) = &invocation.stdin else { return Ok(None) };
    let named = |error: io::Error| io::Error::new(error.kind(), format!("its stdin {}: {error}", path.display()));
    File::open(path).map(Some).map_err(named)
}

/// Binds this process to the cores, if any are given. Its next child inherits that.
pub(crate) fn pin(cores: &[u32]) -> io::Result<()> {
    if !cores.is_empty() {
        let mut affinity = CpuSet::new();
        cores.iter().for_each(|&core| affinity.set(core as usize));
        rustix::thread::sched_setaffinity(None, &affinity)?;
    }
    Ok(())
}

/// Whether a failure to start is the machine's fault rather than the command's.
pub(crate) fn is_machine_fault(error: &io::Error) -> bool {
    matches!(Errno::from_io_error(error), Some(Errno::AGAIN | Errno::NOMEM | Errno::MFILE | Errno::NFILE))
}

/// A copy, not a link: a solver that writes to its input must not spoil the cache. Where the file system can, the copy
/// shares its blocks with the original.
fn place(job: &Job, file: &v1::File, scratch: &Path, instance_copy: &mut InstanceCopy) -> io::Result<()> {
    let (cached, destination) = (job.cached(file), scratch.join(&file.name));
    let mode = if file.executable { 0o700 } else { 0o600 };
    let copy = || {
        let bytes = std::fs::copy(&cached, &destination)?;
        std::fs::set_permissions(&destination, Permissions::from_mode(mode)).map(|()| bytes)
    };
    let placed = std::fs::create_dir_all(destination.parent().unwrap_or(scratch)).and_then(|()| {
        match job.task.instance.as_ref() == Some(file) && !job.is_foreground {
            true => instance_copy.place(file, &destination, copy),
            false => copy().map(drop),
        }
    });
    placed.map_err(|error| match File::open(&cached) {
        Ok(_) => unwritable(scratch.parent().unwrap_or(scratch), error),
        Err(error) => io::Error::new(error.kind(), format!("reading {} from the cache: {error}", cached.display())),
    })
}
