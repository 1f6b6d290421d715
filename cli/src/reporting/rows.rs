//! Every task of the current grid, with its result if it has one, as the report's rows.

use std::borrow::Cow;

use anyhow::{Result, anyhow};
use espalier_coordinator::plan::Plan;
use espalier_coordinator::store::{Record, Results};
use espalier_problems::Value;
use espalier_report::{self as report, Outcome, Runs, Status, Task};

use super::provenance::Provenance;

pub fn gather(plan: &Plan, results: &Results) -> Result<(Runs, Provenance)> {
    let (mut runs, mut provenance, mut buffer) = (Runs::default(), Provenance::default(), Vec::new());
    for cell in plan.tasks() {
        let id = cell.id();
        let record = results.locate(id).map(|location| results.record(location, &mut buffer)).transpose()?;
        record.iter().for_each(|record| provenance.note(record));
        let metrics = record
            .iter()
            .flat_map(Record::metrics)
            .map(|(name, value)| (name, convert(Cow::Owned(value))))
            .collect::<Vec<_>>();
        runs.push(&Task {
            id: &id.to_string(),
            grid: &cell.grid.name,
            problem: &cell.grid.problem,
            instance: cell.instance_label(),
            content: cell
                .instance_digest()
                .and_then(|digest| digest.0.first_chunk().copied())
                .map_or(0, u128::from_le_bytes),
            parameters: &cell.params().map(|(name, value)| (name, convert(value))).collect::<Vec<_>>(),
            solver: &cell.solver.label,
            solver_parameters: &cell.solver_columns().map(|(name, value)| (name, convert(value))).collect::<Vec<_>>(),
            seed: cell.seed(),
            time_limit_s: cell.limits().wall_s,
            maximise: cell.grid.maximise,
            outcome: record.as_ref().map(|record| outcome(record, &metrics, cell.position)).transpose()?,
        });
    }
    Ok((runs, provenance))
}

fn outcome<'a>(record: &'a Record, metrics: &'a [(&'a str, report::Value)], position: u32) -> Result<Outcome<'a>> {
    Ok(Outcome {
        status: Status::from_name(record.status.name())
            .ok_or_else(|| anyhow!("the run {} has no status", record.id))?,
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

pub fn convert(value: Cow<Value>) -> report::Value {
    match &*value {
        Value::Bool(truth) => (*truth).into(),
        Value::Int(integer) => (&serde_json::Value::from(*integer)).into(),
        Value::Float(number) => (*number).into(),
        Value::Text(text) => text.as_str().into(),
    }
}
