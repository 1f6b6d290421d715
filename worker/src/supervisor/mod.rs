//! The supervisor: a small process, one for each slot, that runs the slot's tasks as its children.
//!
//! Being a process of its own, it can account for a task's whole process tree, and it ends that
//! tree when the worker dies, however the worker dies: its input closes.

mod capped_log;
mod launch;
mod news;
mod output;
mod reaper;
mod scratch;
mod signals;
mod watch;

use std::fs::File;
use std::io::{self, BufReader};
use std::os::fd::AsFd;
use std::path::Path;

use espalier_proto::v1::task::Program;

use crate::job::{self, Ending, Job, Observation};
use crate::process_tree;
use news::{News, Patterns};
use scratch::Scratch;
use signals::Signals;

/// Serves jobs from standard input until it closes. Scratch folders are made under `parent`.
pub fn supervise(parent: &Path) -> io::Result<()> {
    process_tree::adopt_orphans()?;
    let mut signals = Signals::catch()?;
    let mut jobs = BufReader::new(File::from(io::stdin().as_fd().try_clone_to_owned()?));
    let mut replies = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let mut scratch = Scratch::under(parent);
    let mut patterns = Patterns::default();

    while let Ok(job) = job::receive::<Job>(&mut jobs) {
        let observation = run(&job, &mut scratch, &mut patterns, &mut signals).unwrap_or_else(|error| {
            process_tree::kill_children_except(|_| false);
            Observation::without_run(Ending::WorkerFault, error.to_string())
        });
        scratch.clear();
        if job::send(&mut replies, &observation).is_err() || observation.ending() == Ending::Interrupted {
            break;
        }
    }
    Ok(())
}

fn run(job: &Job, scratch: &mut Scratch, patterns: &mut Patterns, signals: &mut Signals) -> io::Result<Observation> {
    patterns.compile(match &job.task.program {
        Some(Program::Command(command)) => Some(&command.patterns),
        _ => None,
    })?;
    let mut command = launch::prepare(job, scratch.folder()?)?;
    match watch::Run::start(&mut command) {
        Ok(run) => run.watch(&job.task, News::new(patterns), signals),
        Err(error) if launch::is_machine_fault(&error) => Err(error),
        Err(error) => {
            let reason = format!("cannot start `{}`: {error}", command.get_program().display());
            Ok(Observation::without_run(Ending::Failed, reason))
        }
    }
}
