use std::path::PathBuf;

use anyhow::Result;
use espalier_coordinator::campaign;
use espalier_coordinator::store::Folder;

use crate::{Exit, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    /// The campaign folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let done = super::block_on(campaign::stop(&Folder::new(arguments.folder)))??;
    terminal::say(if done.is_empty() { "nothing was running".to_owned() } else { done.join("; ") });
    Ok(Exit::Success)
}
