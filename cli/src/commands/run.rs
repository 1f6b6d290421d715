use anyhow::Result;
use espalier_coordinator::batch;
use espalier_coordinator::campaign::Launcher;
use espalier_coordinator::slurm::Pilot;

use super::campaign::{self, Placement};
use super::detach::{self, Renewal};
use super::experiment::{Loaded, Selection};
use super::plan;
use crate::interrupt::Interrupts;
use crate::{Exit, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    placement: Placement,
    /// Print what would run, or with --slurm or --batch the job script, and do nothing
    #[arg(long)]
    dry_run: bool,
    /// Submit the coordinator as a Slurm job that renews itself until the campaign is done, and return
    #[arg(long, requires = "slurm", conflicts_with_all = ["batch", "ssh"])]
    detach: bool,
    /// This is the job that --detach has submitted
    #[arg(long, hide = true, requires = "slurm")]
    renew: bool,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let interrupts = Interrupts::catch()?;
    let loaded = arguments.selection.load()?;
    let (placement, Loaded { experiment, folder, .. }) = (arguments.placement, &loaded);
    if arguments.detach {
        return detach::submit(loaded, arguments.dry_run);
    }
    if !arguments.dry_run {
        return match arguments.renew.then(|| Renewal::start(folder)).transpose()? {
            Some(None) => Ok(Exit::Success),
            renewal => campaign::run(loaded, false, placement, renewal.flatten(), &interrupts),
        };
    }
    let (launcher, options) = (placement.launcher(), placement.into_options());
    let script = match launcher {
        Some(Launcher::Slurm) => Pilot::new(experiment, folder, options.pin)?.script,
        Some(Launcher::Batch) => batch::job_script(experiment, folder, options.pin)?,
        Some(Launcher::Ssh) | None => return plan::explain(&loaded, &options.retry, false),
    };
    terminal::print(script.trim_end())?;
    Ok(Exit::Success)
}
