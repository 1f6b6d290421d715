//! What many runs have in common.

use std::sync::Arc;

use super::{Interner, Task, TaskDetails};
use crate::Value;

/// Sorted by name, so that the order in which they were given makes no difference.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Parameters(Box<[(Arc<str>, Value)]>);

/// One input with its problem parameters.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Instance {
    pub problem: Arc<str>,
    pub label: Arc<str>,
    pub parameters: Parameters,
    pub content: u128,
    pub maximise: bool,
}

/// A solver with its parameters and its time limit.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Setting {
    pub solver: Arc<str>,
    pub parameters: Parameters,
    pub time_limit: Value,
}

/// What many runs share beside their instance and setting.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Context {
    pub cpu_limit: Value,
    pub expects_answer: bool,
    pub program_digest: Arc<str>,
    pub imported_from: Arc<str>,
}

impl Instance {
    pub(super) fn of(task: &Task, texts: &mut Interner<str>, names: &mut Interner<str>) -> Self {
        Self {
            problem: texts.share(task.problem),
            label: texts.share(task.instance),
            parameters: Parameters::new(task.parameters, names),
            content: task.content,
            maximise: task.maximise,
        }
    }

    pub(super) fn is_of(&self, task: &Task) -> bool {
        let Self { problem, label, parameters, content, maximise } = self;
        (&**problem, &**label, *content, *maximise) == (task.problem, task.instance, task.content, task.maximise)
            && parameters.are(task.parameters)
    }

    /// The factor that turns an objective into one to minimise.
    pub(crate) fn sense(&self) -> f64 {
        if self.maximise { -1.0 } else { 1.0 }
    }
}

impl Setting {
    pub(super) fn of(task: &Task, texts: &mut Interner<str>, names: &mut Interner<str>) -> Self {
        Self {
            solver: texts.share(task.solver),
            parameters: Parameters::new(task.solver_parameters, names),
            time_limit: task.time_limit_s.into(),
        }
    }

    pub(super) fn is_of(&self, task: &Task) -> bool {
        let Self { solver, parameters, time_limit } = self;
        **solver == *task.solver && *time_limit == task.time_limit_s.into() && parameters.are(task.solver_parameters)
    }
}

impl Context {
    pub(super) fn of(details: &TaskDetails, texts: &mut Interner<str>) -> Self {
        Self {
            cpu_limit: details.cpu_limit_s.into(),
            expects_answer: details.expects_answer,
            program_digest: texts.share(details.program_digest),
            imported_from: texts.share(details.imported_from),
        }
    }

    pub(super) fn is_of(&self, details: &TaskDetails) -> bool {
        let Self { cpu_limit, expects_answer, program_digest, imported_from } = self;
        *cpu_limit == details.cpu_limit_s.into()
            && *expects_answer == details.expects_answer
            && (&**program_digest, &**imported_from) == (details.program_digest, details.imported_from)
    }
}

impl Parameters {
    fn new(given: &[(&str, Value)], names: &mut Interner<str>) -> Self {
        let present = given.iter().filter(|(_, value)| !value.is_missing());
        let mut pairs: Box<[_]> = present.map(|(name, value)| (names.share(name), value.clone())).collect();
        pairs.sort_by(|a, b| a.0.cmp(&b.0));
        Self(pairs)
    }

    fn are(&self, given: &[(&str, Value)]) -> bool {
        let present = || given.iter().filter(|(_, value)| !value.is_missing());
        present().count() == self.0.len() && present().all(|(name, value)| self.get(name) == value)
    }

    pub(crate) fn get(&self, name: &str) -> &Value {
        self.0.iter().find(|(candidate, _)| **candidate == *name).map_or(&Value::Missing, |(_, value)| value)
    }

    /// Changes a parameter, if it is there.
    pub(crate) fn replace(&mut self, name: &str, value: &Value) {
        if let Some(pair) = self.0.iter_mut().find(|(candidate, _)| **candidate == *name) {
            pair.1 = value.clone();
        }
    }
}
