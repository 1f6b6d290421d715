use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use espalier_coordinator::experiment::{Experiment, Overrides};
use espalier_coordinator::plan::{Plan, Task};
use espalier_coordinator::store::Folder;
use espalier_proto::v1::{self, metric};
use espalier_types::{Value, suggest};
use espalier_worker::{ForegroundRun, Source};

use super::log;
use crate::{Exit, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    /// An experiment file, or a campaign folder
    #[arg(value_name = "EXP.toml|DIR")]
    source: PathBuf,
    /// The task's id, or enough of its start to tell it apart [default: the first task that fits the options]
    id: Option<String>,
    /// Take a task of this solver
    #[arg(long, value_name = "S")]
    solver: Option<String>,
    /// Take a task on this instance
    #[arg(long, value_name = "NAME")]
    instance: Option<String>,
    /// Take a task with this seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Apply the overrides of [profile.P]
    #[arg(long, value_name = "P")]
    profile: Option<String>,
    /// Override a key, as in time_limit=5s or solver.mine.depth=3
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
}

pub fn execute(arguments: Arguments) -> Result<Exit> {
    let overrides = Overrides { profile: arguments.profile.clone(), settings: arguments.settings.clone() };
    if arguments.source.is_dir() {
        if overrides != Overrides::default() {
            bail!("a stored task cannot be changed; give `--set` and `--profile` with the experiment file");
        }
        let folder = Folder::new(&arguments.source);
        let plan = folder.manifest()?.plan;
        let task = arguments.select(&plan)?;
        if let Some(digest) = task.input_digests().find(|digest| !folder.files().join(digest.to_string()).is_file()) {
            bail!(
                "the task's file {digest:.16} is not in {}; try the experiment file instead",
                folder.files().display()
            );
        }
        return run(task, &folder.files());
    }
    let mut experiment = Experiment::load(&arguments.source, overrides, &super::catalogue())?;
    experiment.warnings.iter().for_each(terminal::warn);
    arguments.select(&experiment.plan)?;
    experiment.build_solvers(|notice| terminal::say(notice))?;
    let (task, inputs) = (arguments.select(&experiment.plan)?, tempfile::tempdir()?);
    for digest in task.input_digests() {
        experiment.copy_input(digest, &inputs.path().join(digest.to_string()))?;
    }
    run(task, inputs.path())
}

impl Arguments {
    fn select<'a>(&self, plan: &'a Plan) -> Result<Task<'a>> {
        let mut fitting = plan.tasks().filter(|task| {
            self.solver.as_ref().is_none_or(|solver| *solver == task.solver.label)
                && self.instance.as_ref().is_none_or(|instance| instance == task.instance_label())
                && self.seed.is_none_or(|seed| seed == task.seed())
        });
        let Some(start) = &self.id else { return fitting.next().ok_or_else(|| anyhow!(self.why_none_fits(plan))) };
        let matches = log::id_filter(start);
        let by_id: BTreeMap<_, _> = fitting.map(|task| (task.id(), task)).filter(|&(id, _)| matches(id)).collect();
        if by_id.is_empty() {
            bail!("no task of the current grid has an id that starts with `{start}`; runs.csv lists the ids");
        }
        log::the_only(by_id.into_values().collect(), start)
    }

    fn why_none_fits(&self, plan: &Plan) -> String {
        let solvers: BTreeSet<&str> = plan.tasks().map(|task| task.solver.label.as_str()).collect();
        let instances: BTreeSet<&str> = plan.tasks().map(|task| task.instance_label()).collect();
        for (kind, wanted, known) in [("solver", &self.solver, solvers), ("instance", &self.instance, instances)] {
            if let Some(name) = wanted.as_deref().filter(|name| !known.contains(name)) {
                return suggest::unknown(kind, name, known).to_string();
            }
        }
        let advice = self.seed.map(|seed| format!("; `--set seeds=[{seed}]` gives an experiment that seed"));
        format!("no task has this solver, instance and seed{}", advice.unwrap_or_default())
    }
}

fn run(task: Task, inputs: &Path) -> Result<Exit> {
    let run = ForegroundRun::prepare(task.to_message(task.id(), false), inputs)?;
    terminal::say(format_args!("task     {task} ({})", task.id()));
    terminal::say(format_args!("folder   {} (stays after the run)", run.folder.display()));
    terminal::say(format_args!("command  {}\n", run.command_line));
    let mut is_line_open = false;
    let result = run.run(&mut |chunk| {
        is_line_open = !chunk.data.ends_with(b"\n");
        let _ = match chunk.source() {
            Source::Stdout => io::stdout().write_all(&chunk.data).and_then(|()| io::stdout().flush()),
            _ => io::stderr().write_all(&chunk.data),
        };
    })?;
    let Some(result) = result else { return Ok(Exit::Interrupted) };
    terminal::print(if is_line_open { "\n" } else { "" })?;
    for (name, value) in summary(&result).into_iter().filter(|(_, value)| !value.is_empty()) {
        terminal::print(format_args!("{name:<15} {value}"))?;
    }
    result.warnings.iter().for_each(terminal::warn);
    Ok(if result.status().known().is_some_and(|status| !status.is_failure()) { Exit::Success } else { Exit::Failure })
}

/// Named as in `runs.csv`.
fn summary(result: &v1::TaskResult) -> Vec<(&str, String)> {
    let number = |value: Option<f64>| value.map(|value| Value::number(value).to_string()).unwrap_or_default();
    let mut rows = vec![
        ("status", result.status().known().map_or("unread", |status| status.name()).to_owned()),
        ("reason", format!("{}{}", result.reading_error, result.reason)),
        ("checked", result.checked.to_string()),
        ("objective", number(result.objective)),
        ("bound", number(result.bound)),
        ("time_to_best_s", number(result.time_to_best_s)),
        ("wall_s", number(result.wall_s)),
        ("cpu_s", number(result.cpu_s)),
        ("max_rss_mb", number(result.max_rss_mb)),
        ("exit_code", number(result.exit_code.map(f64::from))),
        ("limit", result.limit.clone()),
    ];
    rows.extend(result.metrics.iter().map(|metric| match &metric.value {
        Some(metric::Value::Text(text)) => (metric.name.as_str(), text.clone()),
        Some(metric::Value::Number(value)) => (metric.name.as_str(), number(Some(*value))),
        None => (metric.name.as_str(), String::new()),
    }));
    rows
}
