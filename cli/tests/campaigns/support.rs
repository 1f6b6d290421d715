//! A folder to work in, and handles on the processes that a test starts there.

use std::collections::HashMap;
use std::fs::File;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_espalier");
pub const RUN: &str = "run e.toml --out out";
pub const WORKER: &str = "worker --access out/access.json";

/// No test measures time. This only ends one that hangs.
const TIMEOUT: Duration = Duration::from_secs(240);

/// The root is vertex 0. One best tree is 0–1–2 and 0–3, at 1 + 1 + 5.
pub const INSTANCE: &str =
    r#"{"cost": [[0,1,6,5],[1,0,1,9],[6,1,0,1],[5,9,1,0]], "root": 0, "demand": [0,1,1,1], "Q": 2}"#;

/// Notes its start in `started`, waits for the file `gate`, and reports its seed as the objective.
pub const GATED: &str =
    r#"echo {seed} >> "$LAB/started"; until [ -e "$LAB/gate" ]; do sleep 0.05; done; echo '{"objective": {seed}}'"#;

pub type Row = HashMap<String, String>;

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// An experiment of one grid with these lines, whose solver is a shell script.
pub fn shell_grid(lines: &str, script: &str) -> String {
    format!("[[grid]]\n{lines}\n{}", shell_solver("script", script))
}

pub fn shell_solver(name: &str, script: &str) -> String {
    format!("[[grid.solver]]\nname = '{name}'\ncommand = ['sh', '-c', '''{script} ''']\n")
}

#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < TIMEOUT, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

pub fn is_alive(pid: Pid) -> bool {
    std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
}

/// The processes that a process has started.
pub fn children(pid: Pid) -> Vec<Pid> {
    let threads = std::fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
    threads
        .flat_map(|thread| pids(&std::fs::read_to_string(thread.path().join("children")).unwrap_or_default()))
        .collect()
}

pub fn pids(text: &str) -> Vec<Pid> {
    text.split_whitespace().map(|pid| Pid::from_raw(pid.parse().unwrap()).unwrap()).collect()
}

/// Commands run in this folder, and find it as `$LAB`.
pub struct Lab {
    folder: TempDir,
    processes: AtomicUsize,
}

impl Lab {
    /// With `experiment` as `e.toml`. The path has a space and an accent, as users' paths do.
    pub fn new(experiment: &str) -> Self {
        let lab = Self {
            folder: tempfile::Builder::new().prefix("espalier é ").tempdir().unwrap(),
            processes: AtomicUsize::new(0),
        };
        lab.write("e.toml", experiment);
        lab.write("a.json", INSTANCE);
        std::fs::create_dir(lab.path("tmp")).unwrap();
        lab
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn write_script(&self, name: &str, script: &str) {
        self.write(name, format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(self.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }

    /// Empty if there is no such file.
    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(name)).unwrap_or_default()).into_owned()
    }

    pub fn count_lines(&self, name: &str) -> usize {
        self.read(name).matches('\n').count()
    }

    #[track_caller]
    pub fn wait_for_lines(&self, name: &str, count: usize) {
        wait_until(&format!("{name} has {count} lines"), || self.count_lines(name) >= count);
    }

    pub fn open_gate(&self) {
        self.write("gate", "");
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.folder.path())
            .env("LAB", self.folder.path())
            .env("TMPDIR", self.path("tmp"))
            .env_remove("SLURM_JOB_ID");
        command
    }

    pub fn launch(&self, command: &mut Command) -> Process {
        let number = self.processes.fetch_add(1, Ordering::Relaxed);
        let [stdout, stderr] = ["out", "err"].map(|stream| self.path(&format!("process-{number}.{stream}")));
        command.stdin(Stdio::null()).stdout(File::create(&stdout).unwrap()).stderr(File::create(&stderr).unwrap());
        Process { child: command.process_group(0).spawn().unwrap(), stdout, stderr }
    }

    /// Starts `espalier` with these arguments, split at spaces.
    pub fn start(&self, arguments: &str) -> Process {
        self.launch(self.command(BINARY).args(arguments.split_whitespace()))
    }

    #[track_caller]
    pub fn run(&self, arguments: &str, code: i32) -> Output {
        self.start(arguments).finish(code)
    }

    /// Starts a coordinator without a worker, and waits until one can join.
    pub fn start_coordinator(&self, arguments: &str) -> Process {
        let coordinator = self.start(&format!("{RUN} --jobs 0 {arguments}"));
        coordinator.wait_for("workers can join");
        coordinator
    }

    pub fn status(&self) -> Value {
        serde_json::from_str(&self.run("status out --json", 0).stdout).unwrap()
    }

    /// The rows of `runs.csv`.
    pub fn rows(&self) -> Vec<Row> {
        csv::Reader::from_path(self.path("out/runs.csv")).unwrap().deserialize().map(Result::unwrap).collect()
    }

    pub fn column(&self, name: &str) -> Vec<String> {
        self.rows().iter().map(|row| row[name].clone()).collect()
    }

    pub fn records(&self) -> Vec<Value> {
        self.read("out/runs.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// For grids whose objective is the seed: each has one record, with that objective.
    #[track_caller]
    pub fn assert_one_result_for_each_seed(&self, seeds: usize) {
        let expected: Vec<String> = (1..=seeds).map(|seed| seed.to_string()).collect();
        assert_eq!(self.column("objective"), expected);
        assert_eq!(self.records().len(), seeds);
    }
}

pub struct Output {
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no `{text}` in\n{}\n{}",
            self.stdout,
            self.stderr
        );
        self
    }
}

/// Killed when it is dropped, so that a failed test leaves nothing running.
pub struct Process {
    child: Child,
    stdout: PathBuf,
    stderr: PathBuf,
}

impl Process {
    pub fn pid(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(self.pid(), signal).unwrap();
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub fn output(&self) -> Output {
        let [stdout, stderr] = [&self.stdout, &self.stderr]
            .map(|path| String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned());
        Output { stdout, stderr }
    }

    #[track_caller]
    pub fn wait_for(&self, text: &str) {
        wait_until(&format!("a process says `{text}`"), || {
            !is_alive(self.pid()) || self.output().stderr.contains(text)
        });
        self.output().says(text);
    }

    #[track_caller]
    pub fn finish(mut self, code: i32) -> Output {
        wait_until("a process ends", || self.has_ended());
        let output = self.output();
        assert_eq!(self.child.wait().unwrap().code(), Some(code), "\n{}\n{}", output.stdout, output.stderr);
        assert!(!output.stderr.contains("panicked"), "{}", output.stderr);
        output
    }

    pub fn kill(self) {}
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("{}:\n{}", self.stderr.display(), std::fs::read_to_string(&self.stderr).unwrap_or_default());
        }
    }
}

/// Reports each campaign in this folder of the repository afresh, and compares the files with these endings.
pub fn assert_campaigns_give_back_their_tables(parent: &str, endings: &[&str]) {
    let entries = repository().join(parent).read_dir().unwrap();
    let folders: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()).collect();
    assert!(folders.len() >= espalier_problems::PROBLEMS.len());
    for folder in folders {
        let lab = Lab::new("");
        lab.launch(lab.command("cp").arg("-r").arg(&folder).arg("out")).finish(0);
        std::fs::remove_dir_all(lab.path("out/tables")).unwrap();
        lab.run("report out", 0);
        assert_eq!(lab.status()["state"], "finished");
        let names = |tables: PathBuf| -> std::collections::BTreeSet<_> {
            tables.read_dir().unwrap().map(|entry| entry.unwrap().file_name()).collect()
        };
        assert_eq!(names(lab.path("out/tables")), names(folder.join("tables")));
        let files = folder.join("tables").read_dir().unwrap().map(|entry| entry.unwrap());
        let tables: Vec<_> = files
            .filter(|file| endings.iter().any(|ending| file.file_name().to_string_lossy().ends_with(ending)))
            .collect();
        assert!(!tables.is_empty());
        for table in tables {
            let written = lab.path("out/tables").join(table.file_name());
            lab.launch(lab.command("diff").arg(table.path()).arg(written)).finish(0);
        }
    }
}
