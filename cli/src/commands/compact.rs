use std::path::PathBuf;

use anyhow::Result;
use espalier_coordinator::store::Folder;
use espalier_coordinator::{counted, maintenance};

use crate::{Exit, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    /// The campaign folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Drop the evidence of current results too. They stay, but can no longer be read again.
    #[arg(long)]
    evidence: bool,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let compacted = maintenance::compact(&Folder::new(arguments.folder), !arguments.evidence)?;
    compacted.warnings.iter().for_each(terminal::warn);
    terminal::print(format_args!(
        "kept {}, dropped {}, and freed {:.1} MB",
        counted(compacted.kept, "record"),
        compacted.dropped,
        compacted.freed_bytes as f64 / 1e6
    ))?;
    Ok(Exit::Success)
}
