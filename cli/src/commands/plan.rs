use std::collections::BTreeMap;

use anyhow::Result;
use espalier_coordinator::counted;
use espalier_coordinator::plan::{Backlog, Reason, Reasons};
use espalier_coordinator::store::Results;
use espalier_proto::v1::RunStatus;

use super::experiment::{Loaded, Selection};
use crate::Exit;
use crate::terminal::{self, describe_seconds, print};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// Count the results with this status as missing, as `run --retry` does
    #[arg(long, value_name = "STATUS", value_delimiter = ',')]
    retry: Vec<RunStatus>,
    /// List every task that would run, in the order in which they would start
    #[arg(long)]
    list: bool,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    explain(&arguments.selection.load()?, &arguments.retry, arguments.list)
}

pub fn explain(Loaded { experiment, folder, .. }: &Loaded, retry: &[RunStatus], list: bool) -> Result<Exit> {
    let earlier = folder.earlier_manifest()?;
    let results = Results::read(folder)?;
    results.damage().iter().for_each(terminal::warn);
    let backlog = Backlog::new(&experiment.plan, |id| results.status(id).filter(|status| !retry.contains(status)));
    let reasons = Reasons::new(&experiment.plan, earlier.as_ref().map(|manifest| &manifest.plan));

    let mut counts: BTreeMap<(&str, Reason), u64> = BTreeMap::new();
    let (mut cpu_seconds, mut unlimited, mut retried) = (0.0, 0u64, 0);
    for pending in &backlog.pending {
        let task = experiment.plan.task(pending.position);
        let reason = results.status(pending.id).map_or_else(|| reasons.of(&task), Reason::Retry);
        retried += u64::from(matches!(reason, Reason::Retry(_)));
        if list {
            print(format_args!("{}  {task}: {reason}", pending.id))?;
        }
        *counts.entry((&task.solver.label, reason)).or_default() += 1;
        let limits = task.limits();
        match limits
            .wall_s
            .map(|seconds| seconds * f64::from(limits.threads))
            .into_iter()
            .chain(limits.cpu_s)
            .reduce(f64::min)
        {
            Some(seconds) => cpu_seconds += seconds,
            None => unlimited += 1,
        }
    }

    let tally = &backlog.tally;
    print(format_args!(
        "{}: {}, {} to run, {} done in {}",
        experiment.name,
        counted(tally.total, "task"),
        tally.missing(),
        tally.done(),
        folder.path().display()
    ))?;
    let width = tally.missing().to_string().len();
    for ((solver, reason), count) in counts {
        print(format_args!("  {count:width$}  {solver}: {reason}"))?;
    }
    let superseded = results.ids().len() as u64 - tally.done() - retried;
    if superseded > 0 {
        print(format_args!(
            "Superseded: {} of other tasks, kept in the log and out of the tables",
            counted(superseded, "result")
        ))?;
    }
    let beyond =
        if unlimited > 0 { format!(", and {} with no time limit", counted(unlimited, "task")) } else { String::new() };
    print(format_args!("Worst-case CPU time: {}{beyond}", describe_seconds(cpu_seconds)))?;
    Ok(Exit::Success)
}
