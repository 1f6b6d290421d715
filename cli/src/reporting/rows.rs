//! Every task of the current grid, with its result if it has one, as the report's rows.

use std::hash::{DefaultHasher, Hash, Hasher};

use anyhow::{Result, anyhow};
use espalier_coordinator::plan::{self, Instances, Plan};
use espalier_coordinator::store::{Folder, Record, Results};
use espalier_proto::TaskId;
use espalier_report::{Outcome, Runs, Task, TaskDetails, Value};
use espalier_worker::is_long_cpu_wait;
use rayon::prelude::*;

use super::provenance::Provenance;

/// So many tasks are one thread's work at a time.
const PART: usize = 1 << 10;

/// A report may share a login node with others.
const MAX_THREADS: usize = 4;

pub fn gather(plan: &Plan, folder: &Folder) -> Result<(Runs, Provenance, Results)> {
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    let hash_tasks = || plan.tasks().map(|task| (task.position, task.id())).collect::<Vec<_>>();
    let (results, tasks) = pool.join(|| Results::read(folder), hash_tasks);
    let (results, mut runs, mut provenance) = (results?, Runs::default(), Provenance::default());
    // In batches, so that the parts never take as much memory as the whole. Each is added while the next is read.
    let mut parts: Vec<(Runs, Provenance)> = Vec::new();
    for batch in tasks.chunks(PART * 16 * MAX_THREADS).chain([&[][..]]) {
        let add = || {
            for (more_runs, more_provenance) in parts {
                runs.append(more_runs);
                provenance.append(more_provenance);
            }
        };
        let read = || batch.par_chunks(PART).map(|part| gather_part(plan, &results, part)).collect::<Vec<_>>();
        parts = pool.join(read, add).0.into_iter().collect::<Result<_>>()?;
    }
    Ok((runs, provenance, results))
}

fn gather_part(plan: &Plan, results: &Results, tasks: &[(u32, TaskId)]) -> Result<(Runs, Provenance)> {
    let (mut runs, mut provenance, mut buffer) = (Runs::default(), Provenance::default(), Vec::new());
    // In a loop of their own, the searches wait for memory at the same time.
    let locations: Vec<_> = tasks.iter().map(|&(_, id)| results.locate(id)).collect();
    for (&(position, id), location) in tasks.iter().zip(locations) {
        let task = plan.task(position);
        let limits = task.limits();
        let record = location.map(|location| results.record(location, &mut buffer)).transpose()?;
        record.iter().for_each(|record| provenance.note(&task.solver.label, record));
        let metrics: Vec<_> =
            record.iter().flat_map(Record::metrics).map(|(name, value)| (name, Value::from(&value))).collect();
        let row = Task {
            id: &id.to_string(),
            solver: &task.solver.label,
            parameters: &parameters(&task),
            solver_parameters: &task
                .solver_columns()
                .map(|(name, value)| (name, Value::from(&*value)))
                .collect::<Vec<_>>(),
            seed: task.seed(),
            time_limit_s: limits.wall_s,
            outcome: record.as_ref().map(|record| outcome(record, &metrics, task.position)).transpose()?,
            ..instance_of(&task)
        };
        let digest = record.as_ref().and_then(|record| record.program_digest).map(|digest| digest.to_string());
        let mut details = TaskDetails::of(&row);
        (details.cpu_limit_s, details.expects_answer) = (limits.cpu_s, task.expects_answer());
        if let Some(record) = &record {
            (details.exit_code, details.checked) = (record.exit_code, record.is_checked());
            details.disturbed =
                record.cpu_wait_s.zip(record.wall_s).is_some_and(|(wait, wall)| is_long_cpu_wait(wait, wall));
            (details.limit_struck, details.program_digest) =
                (record.limit.is_some(), digest.as_deref().unwrap_or_default());
        }
        runs.push_with(&row, &details);
    }
    Ok((runs, provenance))
}

/// A row with the task's instance, except for its parameters.
pub fn instance_of<'a>(task: &plan::Task<'a>) -> Task<'a> {
    let digest = task.instance_digest().and_then(|digest| digest.0.first_chunk().copied());
    // A built instance has its parameters in it, and a plain file has not.
    let mut parameters = DefaultHasher::new();
    if let Instances::Files(_) = task.grid.instances {
        let mut pairs = self::parameters(task);
        pairs.sort_by_key(|(name, _)| *name);
        pairs.hash(&mut parameters);
    }
    Task {
        grid: &task.grid.name,
        problem: &task.grid.problem,
        instance: task.instance_label(),
        content: digest.map_or(0, u128::from_le_bytes) ^ u128::from(parameters.finish()),
        maximise: task.grid.maximise,
        ..Task::default()
    }
}

pub fn parameters<'a>(task: &plan::Task<'a>) -> Vec<(&'a str, Value)> {
    task.params().map(|(name, value)| (name, Value::from(&*value))).collect()
}

fn outcome<'a>(record: &'a Record, metrics: &'a [(&'a str, Value)], position: u32) -> Result<Outcome<'a>> {
    Ok(Outcome {
        status: record.status.known().ok_or_else(|| anyhow!("the run {} has no status", record.id))?,
        objective: record.objective,
        bound: record.bound,
        time_to_best_s: record.time_to_best_s,
        wall_s: record.wall_s,
        cpu_s: record.cpu_s,
        max_rss_mb: record.max_rss_mb,
        worker: &record.worker,
        cpu_model: &record.cpu_model,
        reason: &record.reason,
        metrics,
        handle: position.into(),
    })
}
