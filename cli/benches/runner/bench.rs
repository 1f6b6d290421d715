//! A folder to measure in, and the means to time commands there.

use std::fmt::Display;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

pub struct Bench(TempDir);

impl Bench {
    /// Under `target/`, since `/tmp` may be in memory, where a sync is free.
    pub fn new() -> Result<Self> {
        Ok(Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        Ok(std::fs::write(self.path(name), content)?)
    }

    pub fn forget_results(&self) {
        let _ = std::fs::remove_dir_all(self.path("out"));
    }

    /// Without cargo's library path, which slows the start of every process.
    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).env_remove("LD_LIBRARY_PATH");
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        command
    }

    pub fn espalier(&self, arguments: &str) -> Command {
        self.command(env!("CARGO_BIN_EXE_espalier"), arguments)
    }
}

pub fn seconds(command: &mut Command) -> Result<f64> {
    let started = Instant::now();
    let status = command.status().with_context(|| format!("cannot run {}", command.get_program().display()))?;
    ensure!(status.success(), "{command:?} failed");
    Ok(started.elapsed().as_secs_f64())
}

/// A process that is killed when it is dropped.
pub struct Running(Child);

impl Running {
    pub fn start(command: &mut Command) -> Result<Self> {
        Ok(Self(command.spawn()?))
    }

    /// The peak of its resident memory so far.
    pub fn peak_megabytes(&self) -> Option<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id())).ok()?;
        let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next())?;
        Some(kibibytes.parse::<f64>().ok()? * 1024.0 / 1e6)
    }

    pub fn cpu_seconds(&self) -> Option<f64> {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.0.id())).ok()?;
        let user_and_system = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
        Some(
            user_and_system.map(|ticks| ticks.parse::<f64>().ok()).sum::<Option<f64>>()?
                / rustix::param::clock_ticks_per_second() as f64,
        )
    }

    /// Waits for a successful end, and returns the peak memory.
    pub fn finish(mut self) -> Result<f64> {
        let mut peak = 0.0;
        while self.0.try_wait()?.is_none() {
            peak = self.peak_megabytes().unwrap_or(peak);
            std::thread::sleep(Duration::from_millis(5));
        }
        ensure!(self.0.wait()?.success(), "a measured process failed");
        Ok(peak)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// The median of each figure. One round takes all of them in turn, so that drift hits them alike.
pub fn medians<const N: usize>(rounds: usize, mut round: impl FnMut() -> Result<[f64; N]>) -> Result<[f64; N]> {
    let rounds = (0..rounds).map(|_| round()).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|figure| {
        let mut values: Vec<f64> = rounds.iter().map(|round| round[figure]).collect();
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    }))
}

pub fn show(what: impl Display, figure: impl Display) {
    println!("{:<66}{figure}", what.to_string());
}
