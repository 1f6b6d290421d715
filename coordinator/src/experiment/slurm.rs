//! Reads `[slurm]`.

use std::time::Duration;

use espalier_config::{Error, Item, Node};

use super::axes::{read_duration, read_size};

/// The `[slurm]` section. What is absent is left to Slurm, or follows from the tasks.
#[derive(Clone, Debug)]
pub struct Settings {
    pub partition: Option<String>,
    pub account: Option<String>,
    pub time: Option<Duration>,
    pub cpus: Option<u32>,
    /// Each node of a job has a worker, with `cpus` and `memory_bytes` of its own.
    pub nodes: u32,
    pub memory_bytes: Option<u64>,
    pub extra_args: Vec<String>,
    /// Options of `sbatch` for the job of a detached coordinator.
    pub coordinator_args: Vec<String>,
    /// Lines of shell that run before the worker.
    pub setup: Vec<String>,
    pub max_jobs: u32,
    /// A worker leaves after so long without a task.
    pub idle: Duration,
    /// The time between two calls of `squeue`.
    pub poll: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            partition: None,
            account: None,
            time: None,
            cpus: None,
            nodes: 1,
            coordinator_args: Vec::new(),
            memory_bytes: None,
            extra_args: Vec::new(),
            setup: Vec::new(),
            max_jobs: 8,
            idle: Duration::from_secs(30),
            poll: Duration::from_secs(30),
        }
    }
}

const KEYS: [&str; 12] = [
    "partition",
    "account",
    "time",
    "cpus",
    "nodes",
    "memory",
    "extra_args",
    "coordinator_args",
    "setup",
    "max_jobs",
    "idle",
    "poll",
];

pub(crate) fn read(node: &Node) -> Result<Settings, Error> {
    node.expect_keys(&KEYS)?;
    read_keys(node)
}

pub(super) fn read_keys(node: &Node) -> Result<Settings, Error> {
    let duration = |key| node.read(key, |node| read_duration(node).map(Duration::from_secs_f64));
    let count = |key| node.read(key, |node| Ok(node.integer(1..=100_000)? as u32));
    let words = |key, read: fn(&Node) -> Result<String, Error>| {
        node.items_of(key).iter().map(read).collect::<Result<Vec<_>, _>>()
    };
    if let Some(time @ Node { item: Item::Scalar(value), .. }) = node.get("time")
        && value.to_string().parse::<f64>().is_ok()
    {
        return Err(
            time.error(format!("Slurm would read minutes and Espalier seconds; write \"{value}min\" or \"{value}s\""))
        );
    }
    let defaults = Settings::default();
    Ok(Settings {
        partition: node.read("partition", one_line)?,
        account: node.read("account", one_line)?,
        time: duration("time")?,
        cpus: count("cpus")?,
        nodes: count("nodes")?.unwrap_or(defaults.nodes),
        coordinator_args: words("coordinator_args", one_line)?,
        memory_bytes: node.read("memory", read_size)?,
        extra_args: words("extra_args", one_line)?,
        setup: words("setup", Node::word)?,
        max_jobs: count("max_jobs")?.unwrap_or(defaults.max_jobs),
        idle: duration("idle")?.unwrap_or(defaults.idle),
        poll: duration("poll")?.unwrap_or(defaults.poll),
    })
}

fn one_line(node: &Node) -> Result<String, Error> {
    let text = node.word()?;
    if text.contains(char::is_control) { Err(node.error("this must be a single line")) } else { Ok(text) }
}
