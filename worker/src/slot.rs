//! Runs tasks one after another through a supervisor process, and checks what comes back.

use std::collections::{HashSet, VecDeque};
use std::io::BufReader;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex};

use espalier_problems::{Instance, Problem};
use espalier_proto::{Digest, v1};
use rustix::process::Pid;

use crate::cache::Cache;
use crate::job::{self, Ending, Job, Observation};
use crate::{Error, OWN_BINARY, process_tree, verdict};

/// Parsed instances are kept until their files add up to this.
const PARSED_BYTES: u64 = 256 << 20;

/// What all slots of a worker share.
pub(crate) struct Context {
    cache: Cache,
    info: v1::WorkerInfo,
    scratch: PathBuf,
    /// Any other child of the worker is an orphan of a supervisor that was killed.
    supervisors: Mutex<HashSet<Pid>>,
    /// Most recently used last.
    parsed: Mutex<VecDeque<Parsed>>,
}

struct Parsed {
    digest: Digest,
    file_bytes: u64,
    instance: Arc<dyn Instance>,
}

impl Context {
    pub(crate) fn new(cache: Cache, info: v1::WorkerInfo, scratch: PathBuf) -> Self {
        Self { cache, info, scratch, supervisors: Mutex::default(), parsed: Mutex::default() }
    }

    fn instance(&self, task: &v1::Task) -> Result<Option<Arc<dyn Instance>>, Error> {
        let digest = task.instance.as_ref().and_then(|file| Digest::from_slice(&file.digest));
        let Some(digest) = digest.filter(|_| !task.problem.is_empty()) else { return Ok(None) };
        let mut parsed = self.parsed.lock().unwrap();
        let known = parsed.iter().rposition(|known| known.digest == digest);
        let entry = match known.and_then(|position| parsed.remove(position)) {
            Some(entry) => entry,
            None => {
                let path = self.cache.path(digest);
                let (_, loaded) = Problem::read_instance(&path).map_err(|error| Error::BadTask(error.to_string()))?;
                let file_bytes = path.metadata().map_or(0, |metadata| metadata.len());
                while parsed.iter().map(|known| known.file_bytes).sum::<u64>() > PARSED_BYTES {
                    parsed.pop_front();
                }
                Parsed { digest, file_bytes, instance: Arc::from(loaded.instance) }
            }
        };
        let instance = entry.instance.clone();
        parsed.push_back(entry);
        Ok(Some(instance))
    }
}

struct Supervisor {
    process: Child,
    jobs: ChildStdin,
    replies: BufReader<ChildStdout>,
}

pub(crate) struct Slot<'a> {
    context: &'a Context,
    supervisor: Option<Supervisor>,
}

pub(crate) enum Outcome {
    Finished {
        result: Box<v1::TaskResult>,
        supervisor_is_reusable: bool,
    },
    /// The supervisor was stopped or killed, so the task has no result.
    Interrupted,
}

impl<'a> Slot<'a> {
    pub(crate) fn new(context: &'a Context) -> Self {
        Self { context, supervisor: None }
    }

    /// Starts the supervisor if there is none. SIGTERM to it interrupts the task that it runs.
    pub(crate) fn supervisor(&mut self) -> Result<Pid, Error> {
        if let Some(supervisor) = &self.supervisor {
            return Ok(Pid::from_child(&supervisor.process));
        }
        let mut supervisors = self.context.supervisors.lock().unwrap();
        // In its own group it survives a kill of the worker's group, and can clean up.
        let mut process = Command::new(OWN_BINARY)
            .arg0("espalier")
            .arg("supervise")
            .arg(&self.context.scratch)
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(Error::io("start a supervisor"))?;
        let pid = Pid::from_child(&process);
        supervisors.insert(pid);
        let pipes = process.stdin.take().zip(process.stdout.take());
        self.supervisor = pipes.map(|(jobs, replies)| Supervisor { process, jobs, replies: BufReader::new(replies) });
        Ok(pid)
    }

    pub(crate) fn run(&mut self, task: v1::Task, cores: Vec<u32>) -> Result<Outcome, Error> {
        let digests = task.files().filter_map(|file| Digest::from_slice(&file.digest));
        let cached_paths = digests.map(|digest| self.context.cache.path(digest).into_os_string().into_vec()).collect();
        let job = Job { task, cached_paths, cores };
        let observation = self.supervisor.as_mut().and_then(|supervisor| {
            job::send(&mut supervisor.jobs, &job)
                .and_then(|()| job::receive::<Observation>(&mut supervisor.replies))
                .ok()
        });
        let Some(observation) = observation else { return Ok(Outcome::Interrupted) };
        match observation.ending() {
            Ending::Interrupted => Ok(Outcome::Interrupted),
            Ending::WorkerFault => Err(Error::io("run a task")(std::io::Error::other(observation.claimed.reason))),
            _ => {
                let supervisor_is_reusable = !observation.is_last;
                let result = verdict::judge(observation, self.context.instance(&job.task)?.as_deref());
                let worker = Some(self.context.info.clone());
                let result = Box::new(v1::TaskResult { id: job.task.id, worker, ..result });
                Ok(Outcome::Finished { result, supervisor_is_reusable })
            }
        }
    }

    /// Ends the supervisor, and whatever it may have left behind.
    pub(crate) fn stop_supervisor(&mut self) {
        let Some(Supervisor { mut process, jobs, replies }) = self.supervisor.take() else { return };
        drop((jobs, replies));
        let _ = process.wait();
        let mut supervisors = self.context.supervisors.lock().unwrap();
        supervisors.remove(&Pid::from_child(&process));
        process_tree::kill_children_except(|pid| supervisors.contains(&pid));
    }
}

impl Drop for Slot<'_> {
    fn drop(&mut self) {
        self.stop_supervisor();
    }
}
