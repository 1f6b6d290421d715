//! The supervisor: a small process, one for each slot, that runs the slot's tasks as its children.
//!
//! Being a process of its own, it can account for a task's whole process tree, and it ends that
//! tree when the worker dies, however the worker dies: its input closes.

mod kept_files;
mod kill_on_exit;
mod launch;
mod output;
mod own_memory;
mod programs;
mod reaper;
mod recorder;
mod scratch;
mod signals;
mod watch;

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::os::fd::AsFd;
use std::path::Path;
use std::time::SystemTime;

use crate::evidence::{Chunk, Run};
use crate::job::{Job, Reply, command_of, path_of};
use crate::{frame, process_tree};
use kill_on_exit::KillOnExit;
use output::Output;
use own_memory::OwnMemory;
use programs::Programs;
use recorder::Recorder;
use scratch::Scratch;
use signals::Signals;
use watch::Watch;

struct Supervisor {
    replies: BufWriter<File>,
    signals: Signals,
    kill_on_exit: KillOnExit,
    programs: Programs,
    own_memory: OwnMemory,
}

/// Serves jobs from standard input until it closes. Scratch folders are made under `parent`.
pub fn supervise(parent: &Path) -> io::Result<()> {
    process_tree::adopt_orphans()?;
    let mut jobs = BufReader::new(File::from(io::stdin().as_fd().try_clone_to_owned()?));
    let mut scratch = Scratch::under(parent);
    let mut supervisor = Supervisor {
        replies: BufWriter::new(File::from(io::stdout().as_fd().try_clone_to_owned()?)),
        signals: Signals::catch()?,
        kill_on_exit: KillOnExit::new()?,
        programs: Programs::default(),
        own_memory: OwnMemory::shrink(),
    };

    while let Ok(job) = frame::read::<Job>(&mut jobs) {
        let prepared = job.folder.as_deref().map(path_of);
        let served = supervisor.serve(&job, prepared.map_or_else(|| scratch.folder(), Ok));
        match prepared {
            Some(_) if job.is_foreground => {}
            Some(folder) => scratch::remove(folder),
            None => scratch.clear(),
        }
        if !matches!(served, Ok(true)) {
            break;
        }
    }
    Ok(())
}

impl Supervisor {
    /// Runs a job and replies. Returns whether another job may follow.
    fn serve(&mut self, job: &Job, folder: io::Result<&Path>) -> io::Result<bool> {
        let mut recorder = Recorder::new();
        let (run, folder) = match folder.and_then(|folder| Ok((self.run(job, folder, &mut recorder)?, folder))) {
            Ok((Some(run), folder)) => (run, folder),
            without_run => {
                process_tree::kill_children_except(|_| false);
                let fault = without_run.err().map(|error| error.to_string());
                frame::write(&mut self.replies, &Reply { fault, ..Reply::default() })?;
                return self.replies.flush().map(|()| false);
            }
        };
        let files = run.files.clone();
        let has_grown = self.own_memory.has_grown(recorder.bytes() + files.iter().map(|file| file.bytes).sum::<u64>());
        frame::write(&mut self.replies, &Reply { run: Some(run), has_grown, ..Reply::default() })?;
        recorder.replay(&mut self.replies)?;
        kept_files::send(&files, folder, &mut self.replies)?;
        frame::write(&mut self.replies, &Chunk::default())?;
        self.replies.flush().map(|()| true)
    }

    /// `None` if the run was interrupted. An error is the machine's fault.
    fn run(&mut self, job: &Job, folder: &Path, recorder: &mut Recorder) -> io::Result<Option<Run>> {
        let invocation = job.expand(folder)?;
        let (mut command, program_digest) = launch::prepare(job, &invocation, folder, &mut self.programs)?;
        launch::pin(&job.cores)?;
        let wants_terminal = command_of(&job.task).is_some_and(|command| command.terminal);
        let (stdout, stderr) = (if wants_terminal { Output::terminal() } else { Output::pipe() }?, Output::pipe()?);
        command.stdout(stdout.1).stderr(stderr.1);
        let started = SystemTime::now();
        let watch = match launch::open_stdin(&invocation)
            .and_then(|stdin| Watch::start(command, stdin, [stdout.0, stderr.0]))
        {
            Ok(watch) => watch,
            Err(error) if launch::is_machine_fault(&error) => return Err(error),
            Err(error) => {
                self.programs.forget();
                let start_error = Some(format!("cannot start `{}`: {error}", invocation.arguments[0]));
                return Ok(Some(Run { start_error, ..Run::default() }));
            }
        };
        self.kill_on_exit.set_group(watch.process_group())?;
        self.own_memory.record_baseline();
        let run = watch.run(&job.task, &mut self.signals, &mut |chunk| {
            recorder.push(&chunk)?;
            if job.is_foreground {
                frame::write(&mut self.replies, &Reply { live_output: Some(chunk), ..Reply::default() })?;
                self.replies.flush()?;
            }
            Ok(())
        })?;
        Ok(run.map(|run| {
            let mut run = Run { program_digest, ..run };
            kept_files::list(&mut run, &invocation, &job.task, folder, started);
            run
        }))
    }
}
