use std::path::PathBuf;

use anyhow::Result;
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
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let tables = reporting::write(&Folder::new(arguments.folder), arguments.tables.as_deref())?;
    terminal::print(tables.trim_end())?;
    Ok(Exit::Success)
}
