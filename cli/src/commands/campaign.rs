//! What `run` and `tune` share: their arguments, the campaign's start, and the closing message.

use std::pin::pin;
use std::time::Duration;

use anyhow::Result;
use espalier_coordinator::campaign::{Campaign, Ending, Launcher, Options, stop_requested};
use espalier_coordinator::plan::Tally;
use espalier_coordinator::store::Folder;
use espalier_coordinator::{counted, quoted};
use espalier_proto::v1::RunStatus;

use super::detach::Renewal;
use super::experiment::Loaded;
use crate::display::Display;
use crate::interrupt::Interrupts;
use crate::reporting::{self, Refresher};
use crate::{Exit, hook, logging, terminal};

/// Where and how the tasks of a campaign run.
#[derive(clap::Args)]
pub struct Placement {
    /// Slots of the local worker; 0 starts none [default: every core, or 0 with --slurm, --batch or --ssh]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16))]
    jobs: Option<u16>,
    /// Bind each slot to a core of its own
    #[arg(long)]
    pin: bool,
    /// Run again the tasks whose results have this status, such as crashed or timeout
    #[arg(long, value_name = "STATUS", value_delimiter = ',')]
    retry: Vec<RunStatus>,
    /// Let workers join at this HOST or HOST:PORT [default: loopback, or 0.0.0.0 with --slurm or --batch]
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    /// The HOST or HOST:PORT that workers dial, if it differs from the one bound
    #[arg(long, value_name = "ADDR")]
    advertise: Option<String>,
    /// Submit pilot workers with sbatch
    #[arg(long, group = "launcher")]
    slurm: bool,
    /// Submit pilot workers to the system of [batch]
    #[arg(long, group = "launcher")]
    batch: bool,
    /// Start workers on the hosts of [ssh]
    #[arg(long, group = "launcher")]
    ssh: bool,
    /// Take a worker for lost after so long a silence
    #[arg(long, value_name = "T", default_value = "30s", value_parser = super::duration)]
    worker_timeout: Duration,
}

impl Placement {
    pub fn launcher(&self) -> Option<Launcher> {
        let flags = [(self.slurm, Launcher::Slurm), (self.batch, Launcher::Batch), (self.ssh, Launcher::Ssh)];
        flags.into_iter().find_map(|(is_set, launcher)| is_set.then_some(launcher))
    }

    pub fn into_options(self) -> Options {
        let launcher = self.launcher();
        // Compute nodes cannot reach loopback, and the tunnels of ssh end there.
        let listen = launcher.map(|launcher| if launcher == Launcher::Ssh { "127.0.0.1" } else { "0.0.0.0" });
        Options {
            jobs: self
                .jobs
                .map_or_else(|| if launcher.is_some() { 0 } else { espalier_worker::default_slots() }, usize::from),
            pin: self.pin,
            listen: self.listen.or(listen.map(str::to_owned)),
            advertise: self.advertise,
            slurm: self.slurm,
            retry: self.retry,
            worker_timeout: self.worker_timeout,
            executable: espalier_worker::OWN_BINARY.into(),
        }
    }
}

/// Runs the experiment's grids, or else the tuning.
pub fn run(
    mut loaded: Loaded,
    is_tuning: bool,
    placement: Placement,
    mut renewal: Option<Renewal>,
    interrupts: &Interrupts,
) -> Result<Exit> {
    placement.launcher().map_or(Ok(()), |launcher| launcher.check(&loaded.experiment))?;
    let exit = match coordinate(&mut loaded, is_tuning, placement, renewal.as_mut(), interrupts) {
        Ok(None) => return Ok(Exit::Interrupted),
        Ok(Some(outcome)) => {
            let summary =
                outcome.as_ref().map_or_else(ToString::to_string, |(_, tally)| terminal::describe_tally(tally));
            conclude(&loaded.folder, outcome).map(|exit| (exit, summary))
        }
        // Nobody watches a detached coordinator, so its hook also tells of a failure to start.
        Err(error) if renewal.is_some() => Err(error),
        Err(error) => return Err(error),
    };
    renewal.map_or(Ok(()), Renewal::end)?;
    let (outcome, summary) = match &exit {
        Ok((Exit::Success, summary)) => ("finished", summary.clone()),
        Ok((Exit::Interrupted, summary)) => ("interrupted", summary.clone()),
        Ok((_, summary)) => ("failed", summary.clone()),
        Err(error) => ("failed", error.to_string()),
    };
    hook::run(&loaded.experiment, &loaded.folder, outcome, &summary);
    exit.map(|(exit, _)| exit)
}

type Outcome = Result<(Ending, Tally), espalier_coordinator::Error>;

/// `None` if the next coordinator goes on with the campaign.
fn coordinate(
    loaded: &mut Loaded,
    is_tuning: bool,
    placement: Placement,
    renewal: Option<&mut Renewal>,
    interrupts: &Interrupts,
) -> Result<Option<Outcome>> {
    loaded.experiment.build_solvers(|notice| terminal::say(notice))?;
    let (changes, Loaded { experiment, declaration, folder, .. }) = (std::mem::take(&mut loaded.changes), &*loaded);
    let (launcher, options, signal) = (placement.launcher(), placement.into_options(), interrupts.next());
    let mut interrupt = pin!(async {
        tokio::select! {
            () = signal => {}
            () = stop_requested(folder) => {}
        }
    });
    super::block_on(async {
        let mut display = Display::new();
        logging::hold_for_file(folder.events());
        let mut campaign = Campaign::open(experiment, folder.clone(), options, &mut display).await?;
        campaign.set_changes(changes);
        if let Some(launcher) = launcher {
            campaign.set_launcher(launcher);
        }
        logging::open_file();
        declaration.copy_references(folder)?;
        let _refresher = Refresher::start(folder, experiment.plan.positions());
        let ending = match experiment.tuning.as_ref().filter(|_| is_tuning) {
            Some(settings) => campaign.tune(settings, interrupt.as_mut()).await,
            None => campaign.execute(experiment.plan.clone(), interrupt.as_mut()).await,
        };
        if let (Ok(Ending::Interrupted), Some(renewal)) = (&ending, renewal)
            && renewal.hand_over(folder).await
        {
            let tally = campaign.hand_over().await?;
            terminal::say(format_args!("handing over to the next job with {}", terminal::describe_tally(&tally)));
            return Ok(None);
        }
        let tally = campaign.close(matches!(ending, Ok(Ending::Finished))).await;
        Ok(Some(ending.and_then(|ending| Ok((ending, tally?)))))
    })?
}

/// Reports on what there is, however the run has ended, and says what to do next.
fn conclude(folder: &Folder, outcome: Outcome) -> Result<Exit> {
    let report = reporting::command(folder, matches!(outcome, Ok((Ending::Finished, _)))).status();
    let (ending, tally) = outcome.inspect_err(|error| {
        if !error.is_bad_input() {
            terminal::say("stopping; the same command goes on from the stored results")
        }
    })?;
    tracing::info!(?ending, "stopped with {}", terminal::describe_tally(&tally));
    let place = quoted(&folder.path().to_string_lossy()).into_owned();
    if ending == Ending::Interrupted {
        let command: Vec<String> =
            std::env::args_os()
                .map(|word| {
                    if word == "--renew" { "--detach".to_owned() } else { quoted(&word.to_string_lossy()).into_owned() }
                })
                .collect();
        terminal::say(format_args!(
            "interrupted with {}; to resume, run the same command again:\n  {}",
            terminal::describe_tally(&tally),
            command.join(" ")
        ));
        return Ok(Exit::Interrupted);
    }
    let report = report?;
    if !report.success() {
        terminal::say(format_args!(
            "{}, but the report has failed ({report}); `espalier report {place}` tries again",
            terminal::describe_tally(&tally)
        ));
        return Ok(if report.code() == Some(Exit::BadInput as i32) { Exit::BadInput } else { Exit::Failure });
    }
    terminal::say(format_args!(
        "{}; the report is {}",
        terminal::describe_tally(&tally),
        folder.path().join("report.html").display()
    ));
    if tally.missing() > 0 {
        terminal::say(format_args!(
            "{} did not run or could not be read, for the reasons above; the same command tries again",
            counted(tally.missing(), "task")
        ));
    }
    if tally.failures() > 0 {
        let failures = counted(tally.failures(), "run");
        terminal::say(format_args!(
            "{failures} failed: see `espalier status {place}` and `espalier log {place} ID`; `--retry crashed,invalid` runs them again"
        ));
    }
    Ok(if tally.missing() + tally.failures() == 0 { Exit::Success } else { Exit::Failure })
}
