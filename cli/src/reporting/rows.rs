//! Every task of the current grid, with its result if it has one, as the report's rows.

use anyhow::{Result, anyhow};
use espalier_coordinator::plan::Plan;
use espalier_coordinator::store::{Record, Results};
use espalier_report::{Outcome, Runs, Task, Value};

use super::provenance::Provenance;

pub fn gather(plan: &Plan, results: &Results) -> Result<(Runs, Provenance)> {
    let (mut runs, mut provenance, mut buffer) = (Runs::default(), Provenance::default(), Vec::new());
    for task in plan.tasks() {
        let id = task.id();
        let record = results.locate(id).map(|location| results.record(location, &mut buffer)).transpose()?;
        record.iter().for_each(|record| provenance.note(record));
        let metrics = record
            .iter()
            .flat_map(Record::metrics)
            .map(|(name, value)| (name, Value::from(&value)))
            .collect::<Vec<_>>();
        runs.push(&Task {
            id: &id.to_string(),
            grid: &task.grid.name,
            problem: &task.grid.problem,
            instance: task.instance_label(),
            content: task
                .instance_digest()
                .and_then(|digest| digest.0.first_chunk().copied())
                .map_or(0, u128::from_le_bytes),
            parameters: &task.params().map(|(name, value)| (name, Value::from(&*value))).collect::<Vec<_>>(),
            solver: &task.solver.label,
            solver_parameters: &task
                .solver_columns()
                .map(|(name, value)| (name, Value::from(&*value)))
                .collect::<Vec<_>>(),
            seed: task.seed(),
            time_limit_s: task.limits().wall_s,
            maximise: task.grid.maximise,
            outcome: record.as_ref().map(|record| outcome(record, &metrics, task.position)).transpose()?,
        });
    }
    Ok((runs, provenance))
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
