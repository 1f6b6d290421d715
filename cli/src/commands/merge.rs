use std::path::PathBuf;

use anyhow::Result;
use espalier_coordinator::store::Folder;
use espalier_coordinator::{counted, maintenance};

use crate::{Exit, reporting, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    /// Campaign folders, which stay as they are. The first gives a new folder its name and tables.
    #[arg(value_name = "DIR", required = true)]
    sources: Vec<PathBuf>,
    /// The folder that gets all their results: a new one, or a campaign to add to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let (sources, target): (Vec<_>, _) =
        (arguments.sources.into_iter().map(Folder::new).collect(), Folder::new(arguments.out));
    let merged = maintenance::merge(&sources, &target)?;
    merged.warnings.iter().for_each(terminal::warn);
    if merged.conflicts > 0 {
        terminal::warn(format_args!(
            "{} had different runs in two folders; a sound result counts before a failure, and then the later one",
            counted(merged.conflicts, "task")
        ));
    }
    terminal::say(format_args!("added {} to {}", counted(merged.added, "result"), target.path().display()));
    Ok(if reporting::command(&target, true).status()?.success() { Exit::Success } else { Exit::Failure })
}
