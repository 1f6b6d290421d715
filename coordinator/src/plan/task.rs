//! One task of a plan, and its values.

use std::borrow::Cow;
use std::fmt::{self, Display};

use espalier_problems::Value;
use espalier_proto::{Digest, template, v1};

use super::program::FilledTemplate;
use super::{Axis, Checker, Command, Grid, Instances, Key, Pattern, Scope, SolverEntry, StoredFile};

const MEBIBYTE: f64 = (1 << 20) as f64;

#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub position: u32,
    pub grid: &'a Grid,
    pub solver: &'a SolverEntry,
    pub(crate) case: u64,
    pub(super) run: u64,
}

impl<'a> Task<'a> {
    pub(super) fn axes(&self) -> impl Iterator<Item = &'a Axis> + use<'a> {
        self.grid.axes.iter().chain(&self.solver.axes)
    }

    fn index_on(&self, axis: &Axis) -> u64 {
        let number = if axis.level == Scope::Case { self.case } else { self.run };
        number / axis.stride % axis.values.count()
    }

    pub(super) fn value_on(&self, axis: &'a Axis) -> Cow<'a, Value> {
        axis.values.get(self.index_on(axis))
    }

    pub fn value(&self, key: &Key) -> Option<Cow<'a, Value>> {
        match key {
            Key::Solver => Some(Cow::Owned(Value::Text(self.solver.label.clone()))),
            _ => self.axes().find(|axis| axis.key == *key).map(|axis| self.value_on(axis)),
        }
    }

    fn number(&self, key: &Key) -> Option<f64> {
        self.value(key)?.as_f64()
    }

    /// A key that the task lacks neither excludes it nor keeps it out of `only`.
    pub(super) fn is_included(&self) -> bool {
        let matches = |pattern: &Pattern, if_lacking: bool| {
            pattern.iter().all(|(key, values)| self.value(key).map_or(if_lacking, |value| values.contains(&value)))
        };
        !self.grid.exclude.iter().any(|pattern| matches(pattern, false))
            && (self.grid.only.is_empty() || self.grid.only.iter().any(|pattern| matches(pattern, true)))
    }

    /// Empty if the grid has no instances.
    pub fn instance_label(&self) -> &'a str {
        match self.value(&Key::Instance) {
            Some(Cow::Borrowed(Value::Text(label))) => label,
            _ => "",
        }
    }

    pub(super) fn instance_file(&self) -> Option<&'a StoredFile> {
        let Instances::Files(files) = &self.grid.instances else { return None };
        files.get(self.instance_index()?)
    }

    /// The task's place on the instance axis.
    pub fn instance_index(&self) -> Option<usize> {
        Some(self.index_on(self.axes().find(|axis| axis.key == Key::Instance)?) as usize)
    }

    /// As in `tc80-1 Q=5`.
    pub fn describe_instance(&self) -> String {
        with_settings(self.instance_label(), self.params())
    }

    pub fn instance_digest(&self) -> Option<Digest> {
        match &self.grid.instances {
            Instances::Built(digests) => *digests.get(self.case as usize)?,
            Instances::Files(_) => Some(self.instance_file()?.digest),
        }
    }

    pub fn params(&self) -> impl Iterator<Item = (&'a str, Cow<'a, Value>)> {
        self.axes().filter_map(|axis| match &axis.key {
            Key::Param(name) => Some((name.as_str(), self.value_on(axis))),
            _ => None,
        })
    }

    /// The solver's parameters, and any limit that varies among its runs in this grid: without
    /// that, those runs could not be told apart.
    pub fn solver_columns(&self) -> impl Iterator<Item = (&'a str, Cow<'a, Value>)> {
        self.axes().filter_map(|axis| {
            let name = match &axis.key {
                Key::SolverParam(name) => name.as_str(),
                Key::Instance | Key::Param(_) | Key::Solver | Key::Seed => return None,
                _ if !self.varies(axis) => return None,
                Key::TimeLimit => "time_limit",
                Key::CpuLimit => "cpu_limit",
                Key::MemoryLimit => return Some(("memory_limit_mb", Cow::Owned(self.memory_limit_mb()?))),
                Key::Threads => "threads",
            };
            Some((name, self.value_on(axis)))
        })
    }

    fn varies(&self, limit: &Axis) -> bool {
        let mut same_name = self.grid.solvers.iter().filter(|other| other.label == self.solver.label);
        limit.level == Scope::Run && limit.values.count() > 1
            || same_name
                .any(|other| !other.axes.iter().any(|axis| axis.key == limit.key && axis.values == limit.values))
    }

    fn memory_limit_mb(&self) -> Option<Value> {
        Some(Value::number((self.number(&Key::MemoryLimit)? / MEBIBYTE).floor()))
    }

    pub fn seed(&self) -> u64 {
        match self.value(&Key::Seed).as_deref() {
            Some(&Value::Int(seed)) => seed as u64,
            _ => 1,
        }
    }

    pub fn limits(&self) -> v1::Limits {
        v1::Limits {
            wall_s: self.number(&Key::TimeLimit),
            cpu_s: self.number(&Key::CpuLimit),
            memory_bytes: self.number(&Key::MemoryLimit).map(|bytes| bytes as u64),
            threads: self.number(&Key::Threads).map_or(1, |threads| threads as u32),
            stop_signal: self.solver.program.command().and_then(|command| command.stop_signal),
            grace_s: self.solver.program.command().and_then(|command| command.grace_s),
        }
    }

    pub(super) fn has_parameter(&self, name: &str) -> bool {
        self.axes().any(|axis| matches!(&axis.key, Key::Param(own) | Key::SolverParam(own) if own == name))
    }

    /// What a placeholder in a command stands for, unless the worker fills it in.
    pub fn variable(&self, name: &str) -> Option<String> {
        let key = match name {
            "seed" => Key::Seed,
            "time_limit" => Key::TimeLimit,
            "cpu_limit" => Key::CpuLimit,
            "threads" => return Some(self.limits().threads.to_string()),
            "memory_limit_mb" => return Some(self.memory_limit_mb()?.to_string()),
            // A user's parameter of the same name comes first.
            "id" if !self.has_parameter(name) => return Some(self.id().to_string()),
            "instance_name" if !self.has_parameter(name) => Key::Instance,
            _ => match name.strip_prefix("solver.") {
                Some(name) => Key::SolverParam(name.to_owned()),
                None if self.params().any(|(known, _)| known == name) => Key::Param(name.to_owned()),
                None => Key::SolverParam(name.to_owned()),
            },
        };
        Some(self.value(&key)?.to_string())
    }

    /// The checker of a user's problem, unless the solver opts out.
    pub(super) fn checker(&self) -> Option<&'a Checker> {
        self.grid.checker.as_ref().filter(|_| self.solver.program.command().is_some_and(|command| command.is_checked))
    }

    /// Whether a run that ends without an objective, a bound or a claim has fallen short. Otherwise the task may be work
    /// that is only timed.
    pub fn expects_answer(&self) -> bool {
        let reads_answers = |command: &Command| {
            ["objective", "bound", "infeasible"].iter().any(|&name| command.patterns.contains_key(name))
                || ["optimal", "feasible", "infeasible"].iter().any(|&name| command.claims.contains_key(name))
        };
        !self.grid.problem.is_empty() || self.solver.program.command().is_none_or(reads_answers)
    }

    /// The text with its placeholders filled in, if this side knows them all.
    pub(crate) fn fill(&self, text: &str) -> Option<String> {
        template::fill(text, |name| self.variable(name)).ok()
    }

    /// Each declared path that has placeholders, with what it stands for in this task.
    pub(super) fn filled_templates(&self) -> impl Iterator<Item = (&'a String, &'a FilledTemplate)> {
        self.solver.program.command().into_iter().flat_map(move |command| {
            let filled =
                move |template: &'a String| Some((template, command.filled_templates.get(&self.fill(template)?)?));
            command.file_templates.iter().filter_map(filled)
        })
    }
}

/// As in `brkga decoder=cost on tc80-1 Q=5, seed 2`.
impl Display for Task<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (solver, case) = (with_settings(&self.solver.label, self.solver_columns()), self.describe_instance());
        let on = if case.is_empty() { "" } else { " on " };
        write!(formatter, "{solver}{on}{case}, seed {}", self.seed())
    }
}

fn with_settings<'a>(label: &str, settings: impl Iterator<Item = (&'a str, Cow<'a, Value>)>) -> String {
    let text = settings.fold(label.to_owned(), |text, (name, value)| format!("{text} {name}={value}"));
    text.trim_start().to_owned()
}
