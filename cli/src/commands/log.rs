use std::path::PathBuf;

use anyhow::{Result, bail};
use espalier_coordinator::store::{Folder, Results};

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
    let prefix = arguments.id.to_ascii_lowercase();
    let matching: Vec<_> =
        results.ids().filter(|id| id.to_string().starts_with(&prefix)).filter_map(|id| results.locate(id)).collect();
    let location = match matching[..] {
        [location] => location,
        [] => {
            bail!("no run in {} has an id that starts with `{prefix}`; runs.csv lists the ids", folder.path().display())
        }
        _ => bail!("{} runs have an id that starts with `{prefix}`; give more of it", matching.len()),
    };
    let mut buffer = Vec::new();
    let record = results.record(location, &mut buffer)?;
    let task = manifest
        .plan
        .cells()
        .find(|cell| cell.id() == record.id)
        .map_or("a superseded task".to_owned(), |cell| cell.to_string());
    let reason = if record.reason.is_empty() { String::new() } else { format!(" ({})", record.reason) };
    terminal::say(format_args!("{task}: {}{reason}", record.status));
    let log = record.log();
    if !log.is_empty() {
        terminal::print(log.strip_suffix('\n').unwrap_or(&log))?;
    }
    Ok(Exit::Success)
}
