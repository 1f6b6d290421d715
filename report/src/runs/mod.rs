//! The tasks of a campaign, stored compactly: what runs share is kept once.

mod interner;
mod shared;
mod task;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use interner::Interner;
pub(crate) use shared::{Context, Instance, Parameters, Setting};
pub use task::{Outcome, Task, TaskDetails};

use crate::{Status, Value};

/// A position in [`Runs`], which is grid order.
pub(crate) type RunId = u32;

/// Every task of the grid, finished or not.
#[derive(Default)]
pub struct Runs {
    runs: Vec<Run>,
    pub(crate) instances: Interner<Instance>,
    pub(crate) settings: Interner<Setting>,
    pub(crate) contexts: Interner<Context>,
    pub(crate) texts: Interner<str>,
    pub(crate) parameter_names: Interner<str>,
    solver_parameter_names: Interner<str>,
    pub(crate) metric_names: Interner<str>,
    ids: String,
    metrics: Vec<Metric>,
}

/// The numbers that any result may have, in the order of `runs.csv`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Objective,
    Bound,
    TimeToBest,
    Wall,
    Cpu,
    Memory,
}

/// Its `u32` fields are indices into the interners of [`Runs`].
pub struct Run {
    pub instance: u32,
    pub setting: u32,
    pub grid: u32,
    pub seed: u64,
    /// `None` until the task has a result.
    pub status: Option<Status>,
    pub checked: bool,
    pub limit_struck: bool,
    pub disturbed: bool,
    pub exit_code: Option<i32>,
    pub context: u32,
    pub worker: u32,
    pub cpu_model: u32,
    pub reason: u32,
    pub handle: u64,
    /// NaN where missing.
    measures: [f64; 6],
    /// Where its id and its metrics end. They start where those of the run before it end.
    id_end: usize,
    metrics_end: usize,
}

enum Metric {
    Number { name: u32, number: f64 },
    Bool { name: u32, truth: bool },
    Text { name: u32, text: u32 },
}

impl Runs {
    /// Adds the next task in grid order.
    pub fn push(&mut self, task: &Task) {
        self.push_with(task, &TaskDetails::of(task));
    }

    pub fn push_with(&mut self, task: &Task, details: &TaskDetails) {
        // Most tasks differ from the one before only in their seed, and comparing is cheaper than interning.
        let previous = self.runs.last();
        let context = previous.map(|run| run.context).filter(|&at| self.contexts[at].is_of(details));
        let instance = previous.map(|run| run.instance).filter(|&at| self.instances[at].is_of(task));
        let setting = previous.map(|run| run.setting).filter(|&at| self.settings[at].is_of(task));
        let likely_texts = previous.map_or([0; 4], |run| [run.grid, run.worker, run.cpu_model, run.reason]);
        let context = context.unwrap_or_else(|| self.contexts.insert(Context::of(details, &mut self.texts)));
        let instance = instance
            .unwrap_or_else(|| self.instances.insert(Instance::of(task, &mut self.texts, &mut self.parameter_names)));
        let setting = setting.unwrap_or_else(|| {
            self.settings.insert(Setting::of(task, &mut self.texts, &mut self.solver_parameter_names))
        });
        let pending = Outcome::new(Status::Done);
        let outcome = task.outcome.as_ref().unwrap_or(&pending);
        let Outcome { objective, bound, time_to_best_s, wall_s, cpu_s, max_rss_mb, .. } = *outcome;
        let measures = [objective, bound, time_to_best_s, wall_s, cpu_s, max_rss_mb];
        self.ids.push_str(task.id);
        self.push_metrics(outcome.metrics);
        let run = Run {
            instance,
            setting,
            grid: self.texts.insert_likely_at(likely_texts[0], task.grid),
            seed: task.seed,
            status: task.outcome.as_ref().map(|outcome| outcome.status),
            checked: details.checked,
            limit_struck: details.limit_struck,
            disturbed: details.disturbed,
            exit_code: details.exit_code,
            context,
            worker: self.texts.insert_likely_at(likely_texts[1], outcome.worker),
            cpu_model: self.texts.insert_likely_at(likely_texts[2], outcome.cpu_model),
            reason: self.texts.insert_likely_at(likely_texts[3], outcome.reason),
            handle: outcome.handle,
            measures: measures.map(|measure| measure.unwrap_or(f64::NAN)),
            id_end: self.ids.len(),
            metrics_end: self.metrics.len(),
        };
        self.runs.push(run);
    }

    /// Adds tasks that follow these in grid order, as if each had been pushed.
    pub fn append(&mut self, other: Self) {
        self.parameter_names.merge(&other.parameter_names);
        self.solver_parameter_names.merge(&other.solver_parameter_names);
        let (instances, settings) = (self.instances.merge(&other.instances), self.settings.merge(&other.settings));
        let (contexts, texts) = (self.contexts.merge(&other.contexts), self.texts.merge(&other.texts));
        let names = self.metric_names.merge(&other.metric_names);
        self.runs.extend(other.runs.into_iter().map(|run| Run {
            instance: instances[run.instance as usize],
            setting: settings[run.setting as usize],
            context: contexts[run.context as usize],
            grid: texts[run.grid as usize],
            worker: texts[run.worker as usize],
            cpu_model: texts[run.cpu_model as usize],
            reason: texts[run.reason as usize],
            id_end: self.ids.len() + run.id_end,
            metrics_end: self.metrics.len() + run.metrics_end,
            ..run
        }));
        self.ids.push_str(&other.ids);
        self.metrics.extend(other.metrics.into_iter().map(|metric| match metric {
            Metric::Number { name, number } => Metric::Number { name: names[name as usize], number },
            Metric::Bool { name, truth } => Metric::Bool { name: names[name as usize], truth },
            Metric::Text { name, text } => Metric::Text { name: names[name as usize], text: texts[text as usize] },
        }));
    }

    fn push_metrics(&mut self, metrics: &[(&str, Value)]) {
        for (position, (name, value)) in (0..).zip(metrics) {
            let name = self.metric_names.insert_likely_at(position, name);
            self.metrics.push(match value {
                Value::Missing => continue,
                Value::Bool(truth) => Metric::Bool { name, truth: *truth },
                Value::Number(number) => Metric::Number { name, number: *number },
                Value::Text(text) => Metric::Text { name, text: self.texts.insert(&**text) },
            });
        }
    }

    fn span(&self, run: RunId, end: impl Fn(&Run) -> usize) -> Range<usize> {
        run.checked_sub(1).map_or(0, |before| end(&self[before]))..end(&self[run])
    }

    pub(crate) fn ids(&self) -> Range<RunId> {
        0..self.runs.len() as RunId
    }

    pub(crate) fn task_id(&self, run: RunId) -> &str {
        &self.ids[self.span(run, |run| run.id_end)]
    }

    pub(crate) fn instance(&self, run: RunId) -> &Instance {
        &self.instances[self[run].instance]
    }

    pub(crate) fn setting(&self, run: RunId) -> &Setting {
        &self.settings[self[run].setting]
    }

    pub(crate) fn context(&self, run: RunId) -> &Context {
        &self.contexts[self[run].context]
    }

    /// The limit on the run's wall or CPU time, or else the other one.
    pub(crate) fn time_limit(&self, run: RunId, time: Measure) -> Option<f64> {
        let (wall, cpu) = (self.setting(run).time_limit.number(), self.context(run).cpu_limit.number());
        if time == Measure::Cpu { cpu.or(wall) } else { wall.or(cpu) }
    }

    /// Whether any run has reported a metric of this name.
    pub fn has_metric(&self, name: &str) -> bool {
        self.metric_names.position(name).is_some()
    }

    /// The run's metrics, each with the position of its name.
    pub(crate) fn metrics(&self, run: RunId) -> impl Iterator<Item = (u32, Value)> {
        self.metrics[self.span(run, |run| run.metrics_end)].iter().map(|metric| match *metric {
            Metric::Number { name, number } => (name, number.into()),
            Metric::Bool { name, truth } => (name, truth.into()),
            Metric::Text { name, text } => (name, Value::Text(self.texts[text].clone())),
        })
    }

    /// In order of first appearance.
    pub(crate) fn parameter_names(&self) -> impl Iterator<Item = &Arc<str>> {
        self.parameter_names.iter()
    }

    /// In order of first appearance.
    pub(crate) fn solver_parameter_names(&self) -> impl Iterator<Item = &Arc<str>> {
        self.solver_parameter_names.iter()
    }
}

impl std::ops::Index<RunId> for Runs {
    type Output = Run;

    fn index(&self, run: RunId) -> &Run {
        &self.runs[run as usize]
    }
}

impl Run {
    /// Tasks that agree in this differ at most in what no column shows, such as the command.
    pub fn task_key(&self) -> (u32, u32, u64) {
        (self.instance, self.setting, self.seed)
    }

    /// Whether the run has a result that is neither invalid nor a crash.
    pub fn has_valid_result(&self) -> bool {
        self.status.is_some_and(|status| !status.is_failure())
    }

    pub fn has_objective(&self) -> bool {
        self.measure(Measure::Objective).is_some()
    }

    /// With or without an objective.
    pub fn has_solution(&self) -> bool {
        self.has_objective() || matches!(self.status, Some(Status::Optimal | Status::Feasible))
    }

    /// Its gap is unknown, where that of any other run without an objective is the worst.
    pub fn is_optimal_without_objective(&self) -> bool {
        self.status == Some(Status::Optimal) && !self.has_objective()
    }

    /// As recorded, even if the run failed.
    pub fn recorded(&self, measure: Measure) -> Option<f64> {
        Some(self.measures[measure as usize]).filter(|number| number.is_finite())
    }

    pub fn measure(&self, measure: Measure) -> Option<f64> {
        self.recorded(measure).filter(|_| self.has_valid_result())
    }
}

impl Measure {
    pub const ALL: [Self; 6] = [Self::Objective, Self::Bound, Self::TimeToBest, Self::Wall, Self::Cpu, Self::Memory];

    pub fn name(self) -> &'static str {
        ["objective", "bound", "time_to_best_s", "wall_s", "cpu_s", "max_rss_mb"][self as usize]
    }
}
