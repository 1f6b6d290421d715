//! Turns a job into a command that is ready to start, with its files in place.

use std::ffi::OsStr;
use std::fs::Permissions;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use espalier_proto::v1::task::Program;
use espalier_proto::{template, v1};
use rustix::io::Errno;
use rustix::thread::CpuSet;

use super::programs::Programs;
use crate::OWN_BINARY;
use crate::job::Job;

pub(crate) fn prepare(job: &Job, scratch: &Path, programs: &mut Programs) -> io::Result<Command> {
    let mut cached = job.cached_paths.iter().map(|path| Path::new(OsStr::from_bytes(path)));
    let mut command = match &job.task.program {
        Some(Program::Builtin(builtin)) => {
            let instance = cached.next().ok_or_else(|| io::Error::other("a built-in solver was given no instance"))?;
            builtin_command(&job.task, builtin, instance)
        }
        Some(Program::Command(command)) => {
            job.task.files().zip(cached).try_for_each(|(file, cached)| place(file, cached, scratch))?;
            users_command(&job.task, command, scratch, programs)?
        }
        None => return Err(io::Error::other("a task names no program")),
    };
    command.current_dir(scratch).process_group(0);
    Ok(command)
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

fn builtin_command(task: &v1::Task, builtin: &v1::Builtin, instance: &Path) -> Command {
    let limits = task.limits.unwrap_or_default();
    let mut command = Command::new(OWN_BINARY);
    command.arg0("espalier").arg("solve").arg(instance).args(["--solver", &builtin.name]);
    command.args([format!("--seed={}", task.seed), format!("--threads={}", limits.threads)]);
    command.args(limits.wall_s.map(|seconds| format!("--time-limit={seconds}")));
    command.args(builtin.settings.iter().map(|setting| format!("--set={setting}")));
    command
}

fn users_command(
    task: &v1::Task,
    declared: &v1::Command,
    scratch: &Path,
    programs: &mut Programs,
) -> io::Result<Command> {
    let lookup = |name: &str| match name {
        "instance" => Some(scratch.join(&task.instance.as_ref()?.name).to_string_lossy().into_owned()),
        "scratch" => Some(scratch.to_string_lossy().into_owned()),
        _ => declared.variables.get(name).cloned(),
    };
    let fill = |text: &String| {
        template::fill(text, lookup)
            .map_err(|name| io::Error::other(format!("the placeholder {{{name}}} has no value")))
    };
    let arguments = declared.arguments.iter().map(fill).collect::<io::Result<Vec<_>>>()?;
    let (program, arguments) = arguments.split_first().ok_or_else(|| io::Error::other("a command is empty"))?;
    let located = programs.locate(program).filter(|_| !declared.environment.contains_key("PATH"));
    let mut command = Command::new(located.unwrap_or(Path::new(program)));
    command.arg0(program).args(arguments).env("TMPDIR", scratch);
    // Numerical libraries otherwise start a thread for every core of the machine.
    command.env("OMP_NUM_THREADS", task.limits.unwrap_or_default().threads.to_string());
    for (name, value) in &declared.environment {
        command.env(name, fill(value)?);
    }
    Ok(command)
}

/// A copy, not a link: a solver that writes to its input must not spoil the cache.
fn place(file: &v1::File, cached: &Path, scratch: &Path) -> io::Result<()> {
    let destination = scratch.join(&file.name);
    let mode = if file.executable { 0o700 } else { 0o600 };
    std::fs::create_dir_all(destination.parent().unwrap_or(scratch))
        .and_then(|()| std::fs::copy(cached, &destination))
        .and_then(|_| std::fs::set_permissions(&destination, Permissions::from_mode(mode)))
        .map_err(|error| io::Error::new(error.kind(), format!("copying to {}: {error}", destination.display())))
}
