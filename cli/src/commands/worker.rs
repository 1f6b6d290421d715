use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use espalier_coordinator::plan::revision_key;
use espalier_worker::Options;

use crate::Exit;

#[derive(clap::Args)]
pub struct Arguments {
    /// The campaign's access.json, or a copy of it
    #[arg(long, value_name = "FILE", required_unless_present = "tunnel")]
    access: Option<PathBuf>,
    /// Slots [default: the CPUs of the Slurm job, or else every core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
    /// Bind each slot to a core of its own
    #[arg(long)]
    pin: bool,
    /// Exit after so long without the coordinator, counted from the end of the last task
    #[arg(long, alias = "patience", value_name = "T", default_value = "5min", value_parser = super::duration)]
    reconnect_timeout: Duration,
    /// Exit after so long without a task
    #[arg(long, value_name = "T", value_parser = super::duration)]
    idle_exit: Option<Duration>,
    /// Keep instances and declared files here for later workers [default: a temporary folder]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// Where results wait while the coordinator is away [default: spool/ beside the access file]
    #[arg(long, value_name = "DIR")]
    spool: Option<PathBuf>,
    #[arg(long, hide = true)]
    attached: bool,
    /// Take the access file from stdin, and connect over stdin and stdout
    #[arg(long, hide = true, conflicts_with = "access")]
    tunnel: bool,
    #[arg(long, hide = true)]
    end_with_parent: bool,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    if arguments.end_with_parent {
        rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::TERM))
            .map_err(std::io::Error::from)?;
    }
    let tunnel = arguments.tunnel.then(crate::tunnel::open).transpose()?;
    let options = Options {
        access: tunnel.as_ref().map(|file| file.path().to_owned()).or(arguments.access).unwrap_or_default(),
        slots: arguments.jobs.map_or_else(espalier_worker::default_slots, usize::from),
        pin: arguments.pin,
        attached: arguments.attached,
        patience: arguments.reconnect_timeout,
        idle_limit: arguments.idle_exit,
        cache: arguments.cache,
        spool: arguments.spool,
        solver_revisions: super::catalogue()
            .iter()
            .map(|info| (revision_key(info.problem, info.name), info.revision))
            .collect(),
    };
    super::block_on(espalier_worker::run(&options))??;
    Ok(Exit::Success)
}
