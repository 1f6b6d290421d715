use anyhow::{Result, bail};

use super::campaign::{self, Placement};
use super::experiment::Selection;
use crate::Exit;
use crate::interrupt::Interrupts;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    placement: Placement,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let interrupts = Interrupts::catch()?;
    let loaded = arguments.selection.load()?;
    if loaded.experiment.tuning.is_none() {
        bail!("{} has no [tune] section", loaded.experiment.path.display());
    }
    campaign::run(loaded, true, arguments.placement, None, &interrupts)
}
