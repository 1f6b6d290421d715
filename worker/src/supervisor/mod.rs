//! The supervisor: a small process, one for each slot, that runs the slot's tasks as its children.
//!
//! Being a process of its own, it can account for a task's whole process tree, and it ends that
//! tree when the worker dies, however the worker dies: its input closes.

mod faults;
mod instance_copy;
mod kept_files;
mod kill_on_exit;
mod launch;
mod memory;
mod output;
mod own_memory;
mod pauses;
mod programs;
mod reaper;
mod recorder;
mod sampler;
mod scratch;
mod signals;
mod spawn;
mod watch;

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::evidence::{Chunk, Run};
use crate::job::{Job, Reply, command_of, is_normal_exit, path_of};
use crate::{frame, process_tree};
use faults::OomKills;
use instance_copy::InstanceCopy;
use kill_on_exit::KillOnExit;
use output::Output;
use own_memory::OwnMemory;
use programs::Programs;
use recorder::Recorder;
use scratch::Scratch;
use signals::Signals;
use spawn::Spawner;
use watch::{Outcome, Watch};

pub(crate) use scratch::create as create_scratch;

struct Supervisor {
    replies: BufWriter<File>,
    signals: Signals,
    spawner: Spawner,
    empty_stdin: File,
    /// For reading a solver's output.
    buffer: Vec<u8>,
    kill_on_exit: KillOnExit,
    programs: Programs,
    own_memory: OwnMemory,
    /// Where scratch folders are made.
    parent: PathBuf,
    instance_copy: InstanceCopy,
    oom_kills: OomKills,
}

/// Serves jobs from standard input until it closes. Scratch folders are made under `parent`. The process must
/// have no other thread.
pub fn supervise(parent: &Path) -> io::Result<()> {
    process_tree::adopt_orphans()?;
    let mut jobs = BufReader::new(File::from(io::stdin().as_fd().try_clone_to_owned()?));
    let mut scratch = Scratch::under(parent);
    let mut supervisor = Supervisor {
        replies: BufWriter::new(File::from(io::stdout().as_fd().try_clone_to_owned()?)),
        signals: Signals::catch()?,
        spawner: Spawner::new()?,
        empty_stdin: File::open("/dev/null")?,
        buffer: vec![0; 32 << 10],
        kill_on_exit: KillOnExit::new()?,
        programs: Programs::default(),
        parent: parent.to_owned(),
        instance_copy: InstanceCopy::under(parent),
        oom_kills: OomKills::count(),
        own_memory: OwnMemory::shrink(),
    };

    while let Ok(job) = frame::read::<Job>(&mut jobs) {
        let prepared = job.folder.as_deref().map(path_of);
        let served = supervisor.serve(&job, prepared.map_or_else(|| scratch.folder(), Ok));
        supervisor.instance_copy.take_back();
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
            Ok((Outcome::Ended(run), folder)) => (*run, folder),
            Ok((Outcome::Disturbed(cause), _)) => {
                let (disturbance, has_grown) = (Some(cause.to_owned()), self.own_memory.has_grown(recorder.bytes()));
                frame::write(&mut self.replies, &Reply { disturbance, has_grown, ..Reply::default() })?;
                return self.replies.flush().map(|()| true);
            }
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

    /// An error is the machine's fault.
    fn run(&mut self, job: &Job, folder: &Path, recorder: &mut Recorder) -> io::Result<Outcome> {
        let invocation = job.expand(folder)?;
        let (command, program_digest) =
            launch::prepare(job, &invocation, folder, &mut self.programs, &mut self.instance_copy)?;
        launch::pin(&job.cores)?;
        let wants_terminal = command_of(&job.task).is_some_and(|command| command.terminal);
        let outputs = [if wants_terminal { Output::terminal() } else { Output::pipe() }?, Output::pipe()?];
        let started = SystemTime::now();
        let start = |stdin: Option<File>| {
            Watch::start(&mut self.spawner, &command, stdin.as_ref().unwrap_or(&self.empty_stdin).as_fd(), outputs)
        };
        let watch = match launch::open_stdin(&invocation).and_then(start) {
            Ok(watch) => watch,
            Err(error) if launch::is_machine_fault(&error) => return Err(error),
            Err(error) => {
                self.programs.forget();
                let start_error = Some(format!("cannot start `{}`: {error}", invocation.arguments[0]));
                let (run, program) = (Run { start_error, ..Run::default() }, &invocation.arguments[0]);
                let is_program_inside = program.contains('/') && folder.join(program).starts_with(folder);
                faults::check_after_failure(&self.parent, &run, is_program_inside)?;
                if !folder.exists() {
                    return Err(faults::scratch_fault(folder, "is missing"));
                }
                return Ok(Outcome::Ended(Box::new(run)));
            }
        };
        self.kill_on_exit.set_group(watch.process_group())?;
        self.own_memory.record_baseline();
        let outcome =
            watch.run(job, &self.parent, &mut self.signals, &mut self.oom_kills, &mut self.buffer, &mut |chunk| {
                recorder.push(&chunk).map_err(|error| faults::unwritable(&self.parent, error))?;
                if job.is_foreground {
                    frame::write(&mut self.replies, &Reply { live_output: Some(chunk), ..Reply::default() })?;
                    self.replies.flush()?;
                }
                Ok(())
            })?;
        let Outcome::Ended(mut run) = outcome else { return Ok(outcome) };
        run.program_digest = program_digest;
        let has_failed = run.struck.is_none() && !run.exit_code.is_some_and(|code| is_normal_exit(&job.task, code));
        if has_failed {
            faults::check_after_failure(&self.parent, &run, false)?;
            let is_memout =
                job.task.limits.and_then(|limits| limits.memory_bytes).is_some_and(|limit| run.peak_bytes > limit);
            // The count is the whole host's, so only a second kill shows that this run is the victim.
            if self.oom_kills.have_risen() && !is_memout {
                if job.may_repeat {
                    return Ok(Outcome::Disturbed("it failed while the kernel killed a process for lack of memory"));
                } else if faults::was_killed(&run) {
                    return Err(io::Error::other(format!(
                        "the kernel killed it at {} MiB, since this machine or its batch job ran out of memory; set a `memory_limit` that fits, or lower --jobs",
                        run.peak_bytes >> 20
                    )));
                }
            }
        } else if run.cpu_wait_s.is_some() || invocation.solution.is_some() || !invocation.keep.is_empty() {
            // Not every solver notices that its file was cut short.
            faults::check_space(&self.parent)?;
        }
        kept_files::list(&mut run, &invocation, &job.task, folder, started);
        Ok(Outcome::Ended(run))
    }
}
