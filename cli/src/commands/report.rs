use std::path::PathBuf;

use anyhow::Result;
use espalier_coordinator::counted;
use espalier_coordinator::store::Folder;

use crate::{Exit, reporting, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    /// The campaign folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Take the tables and plots from this file, not from the folder's experiment.toml
    #[arg(long, value_name = "EXP.toml")]
    tables: Option<PathBuf>,
    /// Exit with 1 if results contradict each other or a published value
    #[arg(long)]
    strict: bool,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let written = reporting::write(&Folder::new(arguments.folder), arguments.tables.as_deref())?;
    terminal::print(written.terminal.trim_end())?;
    if arguments.strict && written.contradictions > 0 {
        terminal::say(format_args!("error: the results have {}", counted(written.contradictions, "contradiction")));
        return Ok(Exit::Failure);
    }
    Ok(Exit::Success)
}
