//! The peak memory that each tool reports for the runs of a command, in MiB.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// Runs at once. The solvers sleep for much of their time.
const JOBS: usize = 4;

pub fn espalier(command: &[String], runs: usize, folder: &Path) -> Result<Vec<f64>> {
    let folder = tempfile::tempdir_in(folder)?;
    let command = serde_json::to_string(command)?;
    let solver = format!("{{ name = 's', command = {command}, env = {{ SEED = '{{seed}}' }} }}");
    std::fs::write(folder.path().join("e.toml"), format!("[[grid]]\nseeds = {runs}\nsolver = {solver}"))?;
    let arguments = ["run", "e.toml", "--out", "out", "--jobs", &JOBS.to_string()];
    output(Command::new(env!("CARGO_BIN_EXE_espalier")).args(arguments).current_dir(&folder))?;
    let peak = |line: &str| serde_json::from_str::<serde_json::Value>(line)?["max_rss_mb"].as_f64().context("no peak");
    std::fs::read_to_string(folder.path().join("out/runs.jsonl"))?.lines().map(peak).collect()
}

pub fn runlim(command: &[String], runs: usize) -> Result<Vec<f64>> {
    repeat(runs, || figure(&output(Command::new("runlim").args(command))?, "[runlim] space:"))
}

/// `runexec` creates cgroups where it can, so it sees the machine's only if `may_use_cgroups`.
pub fn runexec(command: &[String], runs: usize, may_use_cgroups: bool) -> Result<Vec<f64>> {
    let hide = if may_use_cgroups { "" } else { "umount --recursive --lazy /sys/fs/cgroup &&" };
    let script = format!(r#"{hide} exec runexec --no-container --output /dev/null -- "$@""#);
    repeat(runs, || {
        let text = output(Command::new("unshare").args(["--mount", "sh", "-c", &script, "sh"]).args(command))?;
        Ok(figure(&text, "memory=")? / f64::from(1 << 20))
    })
}

fn repeat(runs: usize, run: impl Fn() -> Result<f64> + Sync) -> Result<Vec<f64>> {
    std::thread::scope(|scope| {
        let share = |first| (first..runs).step_by(JOBS).map(|_| run()).collect::<Result<Vec<f64>>>();
        let threads: Vec<_> = (0..JOBS).map(|first| scope.spawn(move || share(first))).collect();
        let shares = threads.into_iter().map(|thread| thread.join().ok().context("a thread panicked")?);
        Ok(shares.collect::<Result<Vec<_>>>()?.concat())
    })
}

/// Stdout and stderr.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot start {:?}", command.get_program()))?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    ensure!(output.status.success(), "{}", text.lines().last().unwrap_or("it failed"));
    Ok(text)
}

fn figure(text: &str, label: &str) -> Result<f64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label)).context("it reports no memory")?;
    Ok(rest.trim_matches(|letter: char| !letter.is_ascii_digit()).parse()?)
}
