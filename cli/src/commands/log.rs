use std::path::PathBuf;

use anyhow::{Result, bail};
use espalier_coordinator::store::{Folder, Location, Results};

use crate::{Exit, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    /// The campaign folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The run's id, or enough of its start to tell it apart
    id: String,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let folder = Folder::new(arguments.folder);
    let manifest = folder.manifest()?;
    let results = Results::read(&folder)?;
    let mut buffer = Vec::new();
    let record = results.record(find(&results, &arguments.id)?, &mut buffer)?;
    let name = manifest
        .plan
        .tasks()
        .find(|task| task.id() == record.id)
        .map_or("a superseded task".to_owned(), |task| task.to_string());
    let reason = if record.reason.is_empty() { String::new() } else { format!(" ({})", record.reason) };
    terminal::say(format_args!("{name}: {}{reason}", record.status));
    let log = record.log();
    if !log.is_empty() {
        terminal::print(log.strip_suffix('\n').unwrap_or(&log))?;
    }
    Ok(Exit::Success)
}

/// The one result whose id starts like this.
pub fn find(results: &Results, start: &str) -> Result<Location> {
    let start = start.to_ascii_lowercase();
    let matching: Vec<_> =
        results.ids().filter(|id| id.to_string().starts_with(&start)).filter_map(|id| results.locate(id)).collect();
    match matching[..] {
        [location] => Ok(location),
        [] => bail!("no run has an id that starts with `{start}`; runs.csv lists the ids"),
        _ => bail!("{} runs have an id that starts with `{start}`; give more of it", matching.len()),
    }
}
