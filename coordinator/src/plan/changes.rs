//! Why a task has to run, found by comparing its plan with the one that ran last.

use std::collections::HashMap;
use std::fmt;

use espalier_proto::TaskId;
use espalier_proto::v1::RunStatus;

use super::{Plan, Program, Task};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    NotRunYet,
    New,
    InstanceChanged(String),
    FileChanged(String),
    CommandChanged,
    RevisionChanged { from: u32, to: u32 },
    LimitsChanged,
    Retry(RunStatus),
}

impl fmt::Display for Reason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotRunYet => write!(formatter, "no result yet"),
            Self::New => write!(formatter, "new in the grid"),
            Self::InstanceChanged(label) => write!(formatter, "the instance {label} changed"),
            Self::FileChanged(name) => write!(formatter, "the solver's file {name} changed"),
            Self::CommandChanged => write!(formatter, "the solver's command changed"),
            Self::RevisionChanged { from, to } => {
                write!(formatter, "the solver's revision changed from {from} to {to}")
            }
            Self::LimitsChanged => write!(formatter, "the limits changed"),
            Self::Retry(status) => write!(formatter, "retry of a result with status {status}"),
        }
    }
}

pub struct Reasons<'a> {
    /// The earlier plan if it differs, with the positions of its tasks by their names.
    earlier: Option<(&'a Plan, HashMap<TaskId, Vec<u32>>)>,
}

impl<'a> Reasons<'a> {
    pub fn new(current: &Plan, earlier: Option<&'a Plan>) -> Self {
        let earlier = earlier.filter(|&earlier| earlier != current).map(|earlier| {
            let mut by_name: HashMap<TaskId, Vec<u32>> = HashMap::new();
            earlier.tasks().for_each(|task| by_name.entry(task.name_hash()).or_default().push(task.position));
            (earlier, by_name)
        });
        Self { earlier }
    }

    /// The reason for a task that has no result.
    pub fn of(&self, task: &Task) -> Reason {
        let Some((plan, by_name)) = &self.earlier else { return Reason::NotRunYet };
        let same_name = by_name.get(&task.name_hash()).into_iter().flatten();
        same_name.map(|&position| difference(&plan.task(position), task)).min().unwrap_or(Reason::New)
    }
}

fn difference(before: &Task, now: &Task) -> Reason {
    if before.limits() != now.limits() {
        return Reason::LimitsChanged;
    }
    if before.instance_digest() != now.instance_digest() {
        return Reason::InstanceChanged(now.instance_label().to_owned());
    }
    match (&before.solver.program, &now.solver.program) {
        (before, now) if before == now => Reason::NotRunYet,
        (Program::Builtin { name: old_name, revision: from }, Program::Builtin { name, revision: to })
            if old_name == name =>
        {
            Reason::RevisionChanged { from: *from, to: *to }
        }
        (before, now) => {
            let edited =
                now.files().iter().find(|file| before.files().iter().any(|old| old.name == file.name && old != *file));
            edited.map_or(Reason::CommandChanged, |file| Reason::FileChanged(file.name.clone()))
        }
    }
}
