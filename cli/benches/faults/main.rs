//! Runs a real campaign through seeded faults, and compares it with a calm one:
//! `cargo bench --bench faults [-- FAULTS [SEED]]`.
//!
//! It needs `unshare` and `mount`, to keep the campaign on a small disk of its own that it can fill.

mod campaign;
mod fault;
mod ledger;
mod proxy;

use std::collections::BTreeMap;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use rand::{Rng, SeedableRng};

use campaign::Campaign;
use fault::Fault;
use ledger::Ledger;

const IN_NAMESPACE: &str = "ESPALIER_FAULTS_NAMESPACE";

fn main() -> Result<()> {
    if std::env::var_os(IN_NAMESPACE).is_none() {
        let mut again = Command::new("unshare");
        again
            .args(["--user", "--map-root-user", "--mount"])
            .arg(std::env::current_exe()?)
            .args(std::env::args().skip(1));
        return Err(again.env(IN_NAMESPACE, "1").exec()).context("cannot run unshare");
    }
    let numbers = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).map(|number| number.parse());
    let numbers: Vec<u64> = numbers.collect::<Result<_, _>>().context("expected the number of faults, and a seed")?;
    let (faults, seed) = (numbers.first().copied().unwrap_or(1000), numbers.get(1).copied().unwrap_or(1));
    // It stays if a check fails, with the output of every process.
    let root = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?.keep();
    run(&root, faults, seed).with_context(|| format!("seed {seed}; see {}", root.display()))?;
    ensure!(Command::new("umount").arg(root.join("disk")).status()?.success(), "the disk is still in use");
    Ok(std::fs::remove_dir_all(root)?)
}

fn run(root: &Path, faults: u64, seed: u64) -> Result<()> {
    let (started, mut random) = (Instant::now(), espalier_problems::Random::seed_from_u64(seed));
    let mut campaign = Campaign::start(root)?;
    let (mut ledger, mut counts) = (Ledger::new(campaign.folder()), BTreeMap::new());
    for number in 0..faults {
        // Most faults wait for new results. The others catch processes as they start or recover.
        if random.random_ratio(3, 4) {
            campaign.wait_for_results()?;
        }
        let fault = Fault::ALL[if (number as usize) < Fault::ALL.len() {
            number as usize
        } else {
            random.random_range(0..Fault::ALL.len())
        }];
        let checked =
            fault.inject(&mut campaign, &mut ledger, &mut random).and_then(|()| campaign.restart_what_has_ended());
        checked.with_context(|| format!("at fault {number}, {fault:?}"))?;
        *counts.entry(fault).or_insert(0) += 1;
    }
    campaign.finish()?;
    ledger.audit(&campaign.acknowledged()?)?;
    campaign.espalier("run e.toml --out calm --jobs 4")?;
    compare(&root.join("calm"), &campaign.folder())?;

    let listed =
        campaign.espalier("plan e.toml --out disk/out --list --set solver.script.patterns.again=^cost.(.+)")?;
    ensure!(listed.contains("to read again"), "{listed}");
    for line in listed.lines().filter(|line| !line.contains("no solver starts")) {
        if let Some((k, seed)) =
            line.split_once("  script on k=").and_then(|(_, task)| task.split(':').next()?.split_once(", seed "))
        {
            ledger.explain_lost_evidence(&format!(r#""k":{k},"solver":"script","seed":{seed},"#))?;
        }
    }

    counts.iter().for_each(|(fault, count)| println!("{count:6}  {fault:?}"));
    println!("{faults} faults with seed {seed} in {:.0} s: {}", started.elapsed().as_secs_f64(), ledger.summary()?);
    println!(
        "No other result or evidence is lost, doubled or altered, no process is left, and the tables equal a calm run's."
    );
    Ok(())
}

fn compare(calm: &Path, disturbed: &Path) -> Result<()> {
    let results = |folder: &Path| -> Result<Vec<_>> {
        let rows = csv::Reader::from_path(folder.join("runs.csv"))?.into_deserialize::<BTreeMap<String, String>>();
        rows.map(|row| Ok(row.map(|row| ["id", "status", "objective", "checked"].map(|name| row[name].clone()))?))
            .collect()
    };
    let (expected, found) = (results(calm)?, results(disturbed)?);
    ensure!(expected.len() == found.len(), "{} rows for {}", found.len(), expected.len());
    for (expected, found) in expected.iter().zip(&found) {
        ensure!(expected == found, "{found:?} for {expected:?}");
    }
    for table in ["tables/costs.csv", "tables/costs.tex"] {
        ensure!(std::fs::read(calm.join(table))? == std::fs::read(disturbed.join(table))?, "{table} differs");
    }
    Ok(())
}
