//! How close the measured peak memory is to the truth, beside `runlim` and BenchExec's `runexec`.
//!
//! `cargo bench --bench memory -- [RUNS [RUNS OF EACH PEER]] [--cgroups]`. It needs root, Python and a JDK.

mod tools;
mod truth;

use std::process::Command;

use anyhow::{Result, ensure};

const TOLERANCE: f64 = 0.1;
const SOURCES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/memory");

fn main() -> Result<()> {
    let counts: Vec<usize> = std::env::args().filter_map(|word| word.parse().ok()).collect();
    let runs = counts.first().copied().unwrap_or(100);
    let peer_runs = counts.get(1).copied().unwrap_or(runs);
    let may_use_cgroups = std::env::args().any(|word| word == "--cgroups");

    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    tools::output(Command::new("javac").arg("-d").arg(folder.path()).arg(format!("{SOURCES}/Solver.java")))?;
    // `python3` may be a wrapper script.
    let python = tools::output(Command::new("python3").args(["-c", "import sys; print(sys.executable, end='')"]))?;
    let script = |kind: &'static str| (kind, vec![python.clone(), format!("{SOURCES}/solver.py"), kind.to_owned()]);
    let java = ["java", "-Xmx256m", "-cp", &folder.path().to_string_lossy(), "Solver"].map(str::to_owned).to_vec();

    println!("| Solver | Truth, MiB | Tool | Within 10% | Least, MiB | Most, MiB |\n|---|---|---|---|---|---|");
    let mut missed = 0;
    for (name, command) in [script("forking"), script("spawning"), script("threaded"), ("JVM", java)] {
        let mut truths = (0..3).map(|_| truth::measure(&command)).collect::<Result<Vec<f64>>>()?;
        truths.sort_by(f64::total_cmp);
        let truth = truths[1];
        let show = |tool: &str, peaks: &[f64]| {
            let close = peaks.iter().filter(|&peak| (peak - truth).abs() <= TOLERANCE * truth).count();
            let [least, most] = [f64::min, f64::max].map(|pick| peaks.iter().copied().fold(f64::NAN, pick));
            println!("| {name} | {truth:.1} | {tool} | {close} of {} | {least:.1} | {most:.1} |", peaks.len());
            close
        };
        missed += runs - show("Espalier", &tools::espalier(&command, runs, folder.path())?);
        let peers = [
            ("runlim", tools::runlim(&command, peer_runs)),
            ("runexec", tools::runexec(&command, peer_runs, may_use_cgroups)),
        ];
        for (tool, peaks) in peers {
            match peaks {
                Ok(peaks) => _ = show(tool, &peaks),
                Err(error) => println!("| {name} | {truth:.1} | {tool} | not measured: {error} | | |"),
            }
        }
    }
    ensure!(missed == 0, "{missed} of Espalier's runs were off by more than 10%");
    Ok(())
}
