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
    let mut loaded = arguments.selection.load()?;
    let Some(tuning) = loaded.experiment.tuning.take() else {
        bail!("{} has no [tune] section", loaded.experiment.path.display());
    };
    campaign::run(loaded, Some(tuning), arguments.placement.into_options(), &interrupts)
}
