//! Runs tasks one after another through a supervisor process, and reads their evidence.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use espalier_problems::{Instance, Problem};
use espalier_proto::{Digest, v1};

use crate::Error;
use crate::cache::Cache;
use crate::evidence::{Blob, Chunk};
use crate::job::{Job, bytes_of};
use crate::reading::{self, Patterns};
use crate::runner::{Abort, Runner, Supervisors};

/// Parsed instances are kept until their files add up to this.
const PARSED_BYTES: u64 = 256 << 20;

/// What all slots of a worker share.
pub(crate) struct Context {
    cache: Cache,
    supervisors: Supervisors,
    /// Most recently used last.
    parsed: Mutex<VecDeque<Parsed>>,
}

struct Parsed {
    digest: Digest,
    file_bytes: u64,
    instance: Arc<dyn Instance>,
}

impl Context {
    pub(crate) fn new(cache: Cache, info: v1::WorkerInfo) -> Result<Self, Error> {
        Ok(Self { cache, supervisors: Supervisors::new(info)?, parsed: Mutex::default() })
    }

    pub(crate) fn job(&self, task: v1::Task, cores: Vec<u32>) -> Job {
        Job { task, cache: bytes_of(self.cache.folder()), cores, ..Job::default() }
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

/// A result, with its evidence if that is too large to travel inside.
pub(crate) struct Finished {
    pub result: v1::TaskResult,
    pub upload: Option<Blob>,
}

pub(crate) struct Slot<'a> {
    context: &'a Context,
    pub runner: Runner<'a>,
    patterns: Patterns,
}

impl<'a> Slot<'a> {
    pub(crate) fn new(context: &'a Context) -> Self {
        Self { context, runner: Runner::new(&context.supervisors), patterns: Patterns::default() }
    }

    /// Runs the solver unless `stored` has its evidence, and reads the result. `None` if the supervisor was stopped or
    /// killed.
    pub(crate) fn run(
        &mut self,
        job: &mut Job,
        stored: Option<Blob>,
        on_output: &mut dyn FnMut(&Chunk),
    ) -> Result<Option<Finished>, Error> {
        match self.run_and_read(job, stored, on_output) {
            Ok(finished) => Ok(Some(finished)),
            Err(Abort::Interrupted) => Ok(None),
            Err(Abort::Fault(error)) => Err(error),
        }
    }

    fn run_and_read(
        &mut self,
        job: &mut Job,
        stored: Option<Blob>,
        on_output: &mut dyn FnMut(&Chunk),
    ) -> Result<Finished, Abort> {
        self.patterns.compile_for(&job.task).map_err(|error| Error::BadTask(error.to_string()))?;
        let was_read_again = stored.is_some();
        let evidence = match stored {
            Some(evidence) => evidence,
            None if job.is_foreground => self.runner.run(job, on_output)?,
            None => self.runner.run_undisturbed(job, on_output)?,
        };
        let instance = self.context.instance(&job.task)?;
        let mut result = reading::read(job, &evidence, &self.patterns, instance.as_deref(), &mut self.runner)?;
        let (evidence, upload) = (!was_read_again).then(|| evidence.into_message()).unzip();
        (result.id, result.evidence, result.was_read_again) = (job.task.id.clone(), evidence, was_read_again);
        Ok(Finished { result, upload: upload.flatten() })
    }
}
