//! A slot's handle on its supervisor process: it sends a job, and encodes the evidence that comes back.

use std::collections::HashSet;
use std::io::{self, BufReader};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::Mutex;

use espalier_proto::{TaskId, v1};
use rustix::process::Pid;

use crate::evidence::{Blob, Chunk, Run, Writer};
use crate::job::{Job, Reply};
use crate::supervisor::create_scratch;
use crate::{Error, OWN_BINARY, frame, process_tree, say};

/// A solver may stop itself, so a disturbed run is not done again for ever.
const ATTEMPTS: usize = 3;

/// Why a task ends without a result.
pub(crate) enum Abort {
    /// The supervisor was stopped or killed.
    Interrupted,
    Fault(Error),
}

impl From<Error> for Abort {
    fn from(error: Error) -> Self {
        Self::Fault(error)
    }
}

/// What the runners of a worker share.
pub(crate) struct Supervisors {
    info: v1::WorkerInfo,
    /// Where scratch folders are made.
    scratch: PathBuf,
    /// Any other child of the worker is an orphan of a supervisor that was killed.
    running: Mutex<HashSet<Pid>>,
}

impl Supervisors {
    pub(crate) fn new(info: v1::WorkerInfo) -> Result<Self, Error> {
        let scratch = std::env::temp_dir();
        let scratch =
            scratch.canonicalize().map_err(Error::io(format_args!("find the scratch folder {}", scratch.display())))?;
        Ok(Self { info, scratch, running: Mutex::default() })
    }
}

struct Supervisor {
    process: Child,
    jobs: ChildStdin,
    replies: BufReader<ChildStdout>,
}

pub(crate) struct Runner<'a> {
    shared: &'a Supervisors,
    supervisor: Option<Supervisor>,
    /// The supervisor should be replaced before the next task.
    pub has_grown: bool,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(shared: &'a Supervisors) -> Self {
        Self { shared, supervisor: None, has_grown: false }
    }

    /// Starts the supervisor if there is none. SIGTERM to it interrupts the task that it runs.
    pub(crate) fn start(&mut self) -> Result<Pid, Error> {
        if let Some(supervisor) = &self.supervisor {
            return Ok(Pid::from_child(&supervisor.process));
        }
        let mut running = self.shared.running.lock().unwrap();
        // In its own group it survives a kill of the worker's group, and can clean up.
        let mut process = Command::new(OWN_BINARY)
            .arg0("espalier")
            .arg("supervise")
            .arg(&self.shared.scratch)
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(Error::io("start a supervisor"))?;
        let pid = Pid::from_child(&process);
        running.insert(pid);
        let pipes = process.stdin.take().zip(process.stdout.take());
        self.supervisor = pipes.map(|(jobs, replies)| Supervisor { process, jobs, replies: BufReader::new(replies) });
        Ok(pid)
    }

    /// A scratch folder to prepare for a job.
    pub(crate) fn new_folder(&self) -> io::Result<tempfile::TempDir> {
        create_scratch(&self.shared.scratch)
    }

    /// Runs a solver, and again if the run was disturbed.
    pub(crate) fn run_undisturbed(&mut self, job: &mut Job, on_output: &mut dyn FnMut(&Chunk)) -> Result<Blob, Abort> {
        for attempt in 1..=ATTEMPTS {
            (job.may_repeat, job.is_last_attempt) = (attempt < ATTEMPTS, attempt == ATTEMPTS);
            match self.attempt(job, on_output)? {
                Ok(evidence) => return Ok(evidence),
                Err(cause) => {
                    let id = TaskId::from_slice(&job.task.id).map(|id| id.to_string()).unwrap_or_default();
                    say(format_args!("the task {id:.12} runs again, since {cause}"));
                }
            }
        }
        Err(Abort::Interrupted)
    }

    /// `on_output` sees the output of a job in the foreground as it arrives.
    pub(crate) fn run(&mut self, job: &Job, on_output: &mut dyn FnMut(&Chunk)) -> Result<Blob, Abort> {
        self.attempt(job, on_output)?.map_err(|_| Abort::Interrupted)
    }

    /// The inner error says what has disturbed the run.
    fn attempt(&mut self, job: &Job, on_output: &mut dyn FnMut(&Chunk)) -> Result<Result<Blob, String>, Abort> {
        let supervisor = self.supervisor.as_mut().ok_or(Abort::Interrupted)?;
        let gone = |_| Abort::Interrupted;
        frame::write(&mut supervisor.jobs, job).map_err(gone)?;
        let run = loop {
            match frame::read(&mut supervisor.replies).map_err(gone)? {
                Reply { live_output: Some(chunk), .. } => on_output(&chunk),
                Reply { fault: Some(fault), .. } => return Err(Error::io("run a task")(io::Error::other(fault)).into()),
                Reply { run, has_grown, disturbance, .. } => {
                    self.has_grown |= has_grown;
                    if let Some(cause) = disturbance {
                        return Ok(Err(cause));
                    }
                    break run.ok_or(Abort::Interrupted)?;
                }
            }
        };
        let unwritable = |cause| Abort::Fault(Error::io("write evidence to the temporary folder")(cause));
        let mut writer = Writer::new(&Run { worker: Some(self.shared.info.clone()), ..run }).map_err(unwritable)?;
        loop {
            let chunk: Chunk = frame::read(&mut supervisor.replies).map_err(gone)?;
            if chunk.data.is_empty() {
                return writer.finish().map(Ok).map_err(unwritable);
            }
            writer.push(&chunk).map_err(unwritable)?;
        }
    }

    /// Ends the supervisor, and whatever it may have left behind.
    pub(crate) fn stop(&mut self) {
        let Some(Supervisor { mut process, jobs, replies }) = self.supervisor.take() else { return };
        drop((jobs, replies));
        let _ = process.wait();
        self.has_grown = false;
        let mut running = self.shared.running.lock().unwrap();
        running.remove(&Pid::from_child(&process));
        process_tree::kill_children_except(|pid| running.contains(&pid));
    }
}

impl Drop for Runner<'_> {
    fn drop(&mut self) {
        self.stop();
    }
}
