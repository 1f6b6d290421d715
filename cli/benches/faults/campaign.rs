//! The processes of the campaign, each started again whenever it has ended.

use std::collections::HashSet;
use std::fs::File;
use std::net::{SocketAddr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use rustix::process::{Pid, Signal, kill_process};

use crate::proxy::Proxy;

pub const WORKER_TIMEOUT: Duration = Duration::from_secs(2);
const WORKERS: usize = 3;

/// The grid grows by so many seeds whenever it is finished before the faults are.
const SEEDS_STEP: u32 = 200;

/// This only ends a campaign that hangs.
const TIMEOUT: Duration = Duration::from_secs(120);

/// Marks every process of the campaign.
const MARKER: &str = "ESPALIER_FAULTS";

/// Every tenth run of the script has evidence too large to travel inside its result. Each leaves a process behind,
/// and in the disturbed campaign lasts long enough for faults to hit it.
const EXPERIMENT: &str = r#"
[[grid]]
params = { k = [1, 2, 3] }
time_limit = "60s"
[[grid.solver]]
name = "script"
command = ["sh", "-c", "sleep 600 & sleep ${PAUSE:-0}; [ $(({seed} % 10)) != 0 ] || head -c 20000 /dev/urandom | base64; echo cost $(({seed} * {k} % 97))"]
patterns = { objective = '^cost (.+)' }

[[grid]]
problem = "cmst"
instances = "random"
params = { n = 12, Q = 3 }
solver = { name = "brkga", params = { generations = 1, populations = 1, improvement = false } }

[[table]]
name = "costs"
rows = ["solver", "k"]
columns = ["runs()", "sum(objective)", "best(objective)"]
"#;

pub struct Campaign {
    root: PathBuf,
    address: SocketAddr,
    seeds: u32,
    pub proxy: Proxy,
    pub coordinator: Option<Child>,
    pub workers: Vec<Option<Child>>,
    /// Stopped processes, and when each goes on.
    frozen: Vec<(Pid, Instant)>,
}

impl Campaign {
    pub fn start(root: &Path) -> Result<Self> {
        std::fs::write(root.join("e.toml"), EXPERIMENT)?;
        ["disk", "tmp"].iter().try_for_each(|name| std::fs::create_dir(root.join(name)))?;
        let mounted =
            Command::new("mount").args(["-t", "tmpfs", "-o", "size=256m", "faults"]).arg(root.join("disk")).status()?;
        ensure!(mounted.success(), "cannot mount a disk for the campaign");
        let address = TcpListener::bind("127.0.0.1:0")?.local_addr()?;
        let workers = (0..WORKERS).map(|_| None).collect();
        let mut campaign = Self {
            root: root.to_owned(),
            address,
            seeds: SEEDS_STEP,
            proxy: Proxy::start(address)?,
            coordinator: None,
            workers,
            frozen: Vec::new(),
        };
        campaign.restart_what_has_ended()?;
        Ok(campaign)
    }

    pub fn folder(&self) -> PathBuf {
        self.root.join("disk/out")
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_espalier"));
        command.args(arguments.split(' ')).current_dir(&self.root).stdin(Stdio::null());
        command.env(MARKER, &self.root).env("TMPDIR", self.root.join("tmp")).env_remove("LD_LIBRARY_PATH");
        command
    }

    /// Runs a command on the experiment as large as it is now, and gives its output.
    pub fn espalier(&self, arguments: &str) -> Result<String> {
        let output = self.command(&format!("{arguments} --set seeds={}", self.seeds)).output()?;
        ensure!(output.status.success(), "`{arguments}` failed: {}", String::from_utf8_lossy(&output.stderr));
        Ok(String::from_utf8(output.stdout)?)
    }

    fn spawn(&self, arguments: &str, log: &str) -> Result<Child> {
        let log = File::options().create(true).append(true).open(self.root.join(log))?;
        Ok(self.command(arguments).env("PAUSE", "0.3").stdout(Stdio::null()).stderr(log).spawn()?)
    }

    pub fn restart_what_has_ended(&mut self) -> Result<()> {
        self.seeds += SEEDS_STEP * u32::from(self.reap_coordinator(false)?);
        self.restart()
    }

    /// Says whether the coordinator has finished its grid.
    fn reap_coordinator(&mut self, may_fail: bool) -> Result<bool> {
        let Some(exit) = self.coordinator.as_mut().map(Child::try_wait).transpose()?.flatten() else {
            return Ok(false);
        };
        self.coordinator = None;
        ensure!(exit.success() || may_fail && exit.code() == Some(1), "the coordinator ended with {exit}");
        Ok(exit.success())
    }

    fn restart(&mut self) -> Result<()> {
        let due = self.frozen.extract_if(.., |(_, until)| *until <= Instant::now());
        due.for_each(|(pid, _)| _ = kill_process(pid, Signal::CONT));
        if self.coordinator.is_none() {
            let (seeds, timeout) = (self.seeds, WORKER_TIMEOUT.as_secs());
            let network =
                format!("--listen {} --advertise {} --worker-timeout {timeout}", self.address, self.proxy.address);
            self.coordinator = Some(self.spawn(
                &format!("run e.toml --out disk/out --jobs 1 --set seeds={seeds} {network}"),
                "coordinator.log",
            )?);
        }
        for number in 0..WORKERS {
            if self.workers[number].as_mut().map(Child::try_wait).transpose()? != Some(None) {
                self.workers[number] = Some(
                    self.spawn("worker -vv --access disk/out/access.json --jobs 2", &format!("worker-{number}.log"))?,
                );
            }
        }
        Ok(())
    }

    pub fn freeze(&mut self, pid: Pid, duration: Duration) {
        let _ = kill_process(pid, Signal::STOP);
        self.frozen.push((pid, Instant::now() + duration));
    }

    pub fn wait_for_results(&mut self) -> Result<()> {
        const SOME_RECORDS: u64 = 4000;
        let length = |campaign: &Self| campaign.folder().join("runs.jsonl").metadata().map_or(0, |log| log.len());
        let before = length(self);
        self.wait("new results", |campaign| {
            campaign.restart_what_has_ended().map(|()| length(campaign).abs_diff(before) >= SOME_RECORDS)
        })
    }

    /// Waits for the coordinator to stop by itself, with an error or without.
    pub fn wait_for_coordinator(&mut self) -> Result<()> {
        self.frozen.drain(..).for_each(|(pid, _)| _ = kill_process(pid, Signal::CONT));
        self.wait("the coordinator to stop", |campaign| {
            campaign.reap_coordinator(true).map(|_| campaign.coordinator.is_none())
        })
    }

    /// Lets the grid finish, stops the workers that missed that, and requires every process to be gone.
    pub fn finish(&mut self) -> Result<()> {
        self.wait("the end", |campaign| Ok(campaign.reap_coordinator(false)? || campaign.restart().map(|()| false)?))?;
        self.stop_all(Signal::TERM);
        self.wait("every process to end", |campaign| Ok(campaign.processes().is_empty()))?;
        for log in
            self.root.read_dir()?.flatten().filter(|file| file.path().extension().is_some_and(|own| own == "log"))
        {
            ensure!(!std::fs::read_to_string(log.path())?.contains("panicked"), "{} has a panic", log.path().display());
        }
        Ok(())
    }

    fn stop_all(&mut self, signal: Signal) {
        self.frozen.drain(..).for_each(|(pid, _)| _ = kill_process(pid, Signal::CONT));
        for mut child in self.workers.iter_mut().chain([&mut self.coordinator]).filter_map(Option::take) {
            let _ = (kill_process(Pid::from_child(&child), signal), child.wait());
        }
    }

    /// Every living process of the campaign, with its command line.
    pub fn processes(&self) -> Vec<(Pid, String)> {
        let marker = format!("{MARKER}={}\0", self.root.display());
        let text = |path: PathBuf| Some(String::from_utf8_lossy(&std::fs::read(path).ok()?).into_owned());
        let own = |process: std::fs::DirEntry| {
            let pid = Pid::from_raw(process.file_name().to_str()?.parse().ok()?)?;
            text(process.path().join("environ"))?
                .contains(&marker)
                .then_some((pid, text(process.path().join("cmdline"))?))
        };
        std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(own).collect()
    }

    /// The ids whose acknowledgement a worker has logged since the last call.
    pub fn acknowledged(&self) -> Result<HashSet<String>> {
        let mut ids = HashSet::new();
        for path in (0..WORKERS).map(|number| self.root.join(format!("worker-{number}.log"))) {
            let log = std::fs::read_to_string(&path)?;
            let (read, seen) = (path.with_extension("read"), log.rfind('\n').map_or(0, |end| end + 1));
            let start = std::fs::read_to_string(&read).map_or(Ok(0), |offset| offset.parse())?;
            ids.extend(
                log[start..seen].lines().filter_map(|line| Some(line.split_once("was acknowledged id=")?.1.to_owned())),
            );
            std::fs::write(read, seen.to_string())?;
        }
        Ok(ids)
    }

    fn wait(&mut self, what: &str, mut is_done: impl FnMut(&mut Self) -> Result<bool>) -> Result<()> {
        let started = Instant::now();
        while !is_done(self)? {
            if started.elapsed() > TIMEOUT {
                bail!("waited in vain for {what}, with these processes: {:?}", self.processes());
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        Ok(())
    }
}

impl Drop for Campaign {
    fn drop(&mut self) {
        self.stop_all(Signal::KILL);
    }
}
