use anyhow::Result;
use espalier_coordinator::slurm::Pilot;

use super::campaign::{self, Placement};
use super::experiment::Selection;
use super::plan;
use crate::interrupt::Interrupts;
use crate::{Exit, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    placement: Placement,
    /// Print what would run, or with --slurm the job script, and do nothing
    #[arg(long)]
    dry_run: bool,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let interrupts = Interrupts::catch()?;
    let loaded = arguments.selection.load()?;
    let options = arguments.placement.into_options();
    match (arguments.dry_run, options.slurm) {
        (false, _) => campaign::run(loaded, false, options, &interrupts),
        (true, false) => plan::explain(&loaded, &options.retry, false),
        (true, true) => {
            terminal::print(Pilot::new(&loaded.experiment, &loaded.folder, options.pin)?.script.trim_end())?;
            Ok(Exit::Success)
        }
    }
}
