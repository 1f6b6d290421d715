//! The faults.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;
use std::process::Child;

use anyhow::{Result, ensure};
use espalier_problems::Random;
use rand::Rng;
use rand::seq::IndexedRandom;
use rustix::process::{Pid, Signal, kill_process};

use crate::campaign::{Campaign, WORKER_TIMEOUT};
use crate::ledger::Ledger;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    KillCoordinator,
    KillWorker,
    KillSupervisor,
    FreezeCoordinator,
    FreezeWorker,
    FreezeSupervisor,
    CutConnections,
    DelayConnections,
    TearLog,
    DamageLog,
    TearEvidence,
    DamageEvidence,
    DamageIndex,
    FillDisk,
}

impl Fault {
    pub const ALL: [Self; 14] = [
        Self::KillCoordinator,
        Self::KillWorker,
        Self::KillSupervisor,
        Self::FreezeCoordinator,
        Self::FreezeWorker,
        Self::FreezeSupervisor,
        Self::CutConnections,
        Self::DelayConnections,
        Self::TearLog,
        Self::DamageLog,
        Self::TearEvidence,
        Self::DamageEvidence,
        Self::DamageIndex,
        Self::FillDisk,
    ];

    pub fn inject(self, campaign: &mut Campaign, ledger: &mut Ledger, random: &mut Random) -> Result<()> {
        // One pause in eight is long enough for the other side to give up.
        let longest = if random.random_ratio(1, 8) { WORKER_TIMEOUT * 3 / 2 } else { WORKER_TIMEOUT / 10 };
        let pause = longest.mul_f64(random.random_range(0.75..1.0));
        match self {
            Self::KillWorker => _ = kill_process(pick(campaign, "worker", random)?, Signal::KILL),
            Self::KillSupervisor => _ = kill_process(pick(campaign, "supervise", random)?, Signal::KILL),
            Self::FreezeCoordinator => pick(campaign, "run", random).map(|pid| campaign.freeze(pid, pause))?,
            Self::FreezeWorker => pick(campaign, "worker", random).map(|pid| campaign.freeze(pid, pause))?,
            Self::FreezeSupervisor => pick(campaign, "supervise", random).map(|pid| campaign.freeze(pid, pause))?,
            Self::CutConnections => campaign.proxy.cut(),
            Self::DelayConnections => campaign.proxy.stall(pause),
            Self::FillDisk => {
                let ballast = campaign.folder().with_file_name("ballast");
                let filled = std::io::copy(
                    &mut std::io::repeat(0).take(u64::MAX),
                    &mut std::io::BufWriter::with_capacity(1 << 20, File::create(&ballast)?),
                );
                ensure!(filled.is_err_and(|error| error.kind() == std::io::ErrorKind::StorageFull));
                campaign.wait_for_coordinator()?;
                std::fs::remove_file(ballast)?;
                ledger.audit(&campaign.acknowledged()?)?;
            }
            _ => return self.kill_and_damage(campaign, ledger, random),
        }
        Ok(())
    }

    /// Files are damaged as a power cut or a bad disk would leave them to the next coordinator.
    fn kill_and_damage(self, campaign: &mut Campaign, ledger: &mut Ledger, random: &mut Random) -> Result<()> {
        let folder = campaign.folder();
        let (log, pack) = (folder.join("runs.jsonl"), folder.join("evidence/000001.pack"));
        while !pack.exists() {
            campaign.wait_for_results()?;
        }
        campaign
            .coordinator
            .take()
            .iter_mut()
            .try_for_each(|coordinator| coordinator.kill().and_then(|()| Child::wait(coordinator).map(drop)))?;
        ledger.audit(&campaign.acknowledged()?)?;
        match self {
            Self::TearLog | Self::DamageLog => {
                damage(&log, self == Self::TearLog, random)?;
                ledger.write_off_records()?;
            }
            Self::TearEvidence | Self::DamageEvidence => {
                let before = std::fs::read(&pack)?;
                ledger.write_off_evidence(&before, damage(&pack, self == Self::TearEvidence, random)?);
            }
            Self::DamageIndex => {
                let files = folder.join("index").read_dir().into_iter().flatten().flatten().map(|file| file.path());
                files
                    .filter(|path| path.is_file())
                    .try_for_each(|path| damage(&path, random.random(), random).map(drop))?;
            }
            _ => {}
        }
        Ok(())
    }
}

/// One of the campaign's processes that runs this subcommand.
fn pick(campaign: &mut Campaign, subcommand: &str, random: &mut Random) -> Result<Pid> {
    loop {
        let mut processes = campaign.processes();
        processes.retain(|(_, command)| command.split('\0').nth(1) == Some(subcommand));
        // A solver that is being started still has its supervisor's command line.
        let alike: Vec<String> = processes.iter().map(|(pid, _)| format!("PPid:\t{pid}\n")).collect();
        processes.retain(|(pid, _)| {
            let status = std::fs::read_to_string(format!("/proc/{pid}/status"));
            status.is_ok_and(|status| !alike.iter().any(|parent| status.contains(parent)))
        });
        match processes.choose(random) {
            Some(&(pid, _)) => return Ok(pid),
            None => campaign.wait_for_results()?,
        }
    }
}

/// Cuts off the end of a file or overwrites some of it, and gives the bytes that are gone.
fn damage(path: &Path, is_torn: bool, random: &mut Random) -> Result<std::ops::Range<usize>> {
    let (mut content, length) = (std::fs::read(path)?, random.random_range(1..2000));
    let start = if is_torn { content.len().saturating_sub(length) } else { random.random_range(0..=content.len()) };
    let gone = start..content.len().min(start + length);
    match (is_torn, random.random()) {
        (true, _) => content.truncate(start),
        (false, true) => content[gone.clone()].fill(0),
        (false, false) => random.fill(&mut content[gone.clone()]),
    }
    File::create(path)?.write_all(&content)?;
    Ok(gone)
}
