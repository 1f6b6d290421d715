//! The supervisor: a small process, one for each slot, that runs the slot's tasks as its children.
//!
//! Being a process of its own, it can account for a task's whole process tree, and it ends that
//! tree when the worker dies, however the worker dies: its input closes.

mod capped_log;
mod kill_on_exit;
mod launch;
mod output;
mod own_memory;
mod parser;
mod programs;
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
use kill_on_exit::KillOnExit;
use own_memory::OwnMemory;
use parser::{Parser, Patterns};
use programs::Programs;
use scratch::Scratch;
use signals::Signals;

struct Supervisor {
    signals: Signals,
    kill_on_exit: KillOnExit,
    scratch: Scratch,
    patterns: Patterns,
    programs: Programs,
    own_memory: OwnMemory,
}

/// Serves jobs from standard input until it closes. Scratch folders are made under `parent`.
pub fn supervise(parent: &Path) -> io::Result<()> {
    process_tree::adopt_orphans()?;
    let mut jobs = BufReader::new(File::from(io::stdin().as_fd().try_clone_to_owned()?));
    let mut replies = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let mut supervisor = Supervisor {
        signals: Signals::catch()?,
        kill_on_exit: KillOnExit::new()?,
        scratch: Scratch::under(parent),
        patterns: Patterns::default(),
        programs: Programs::default(),
        own_memory: OwnMemory::shrink(),
    };

    while let Ok(job) = job::receive::<Job>(&mut jobs) {
        let mut observation = supervisor.run(&job).unwrap_or_else(|error| {
            process_tree::kill_children_except(|_| false);
            Observation::without_run(Ending::WorkerFault, error.to_string())
        });
        observation.is_last =
            observation.ending() == Ending::Interrupted || supervisor.own_memory.has_grown(observation.output_bytes);
        if job::send(&mut replies, &observation).is_err() || observation.is_last {
            break;
        }
        supervisor.scratch.clear();
    }
    supervisor.scratch.clear();
    Ok(())
}

impl Supervisor {
    fn run(&mut self, job: &Job) -> io::Result<Observation> {
        self.patterns.compile(match &job.task.program {
            Some(Program::Command(command)) => Some(&command.patterns),
            _ => None,
        })?;
        let mut command = launch::prepare(job, self.scratch.folder()?, &mut self.programs)?;
        launch::pin(&job.cores)?;
        match watch::Run::start(&mut command) {
            Ok(run) => {
                self.kill_on_exit.set_group(run.process_group())?;
                self.own_memory.record_baseline();
                run.watch(&job.task, Parser::new(&self.patterns), &mut self.signals)
            }
            Err(error) if launch::is_machine_fault(&error) => Err(error),
            Err(error) => {
                self.programs.forget();
                let reason = format!("cannot start `{}`: {error}", command.get_program().display());
                Ok(Observation::without_run(Ending::Failed, reason))
            }
        }
    }
}
