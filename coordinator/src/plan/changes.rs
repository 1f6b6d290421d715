//! Why a task has to run, found by comparing its plan with the one that ran last.

use std::collections::HashMap;
use std::fmt;

use espalier_proto::TaskId;
use espalier_proto::v1::RunStatus;

use super::{Plan, Program, StoredFile, Task};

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
        self.nearest(task).0
    }

    /// The reason in words, which say more of a changed command.
    pub fn explain(&self, task: &Task) -> String {
        let commit = |task: &Task| Some(task.solver.program.command()?.build.as_ref()?.commit.clone());
        match self.nearest(task) {
            (Reason::CommandChanged, Some(before)) if commit(&before) != commit(task) => {
                "the revision names another commit".to_owned()
            }
            (Reason::CommandChanged, Some(before))
                if before.solver.program.run_fingerprint() == task.solver.run_fingerprint =>
            {
                "its reading changed, and there is no evidence to read again".to_owned()
            }
            (reason, _) => reason.to_string(),
        }
    }

    /// The earlier task of the same name that differs least.
    fn nearest(&self, task: &Task) -> (Reason, Option<Task<'a>>) {
        let Some((plan, by_name)) = &self.earlier else { return (Reason::NotRunYet, None) };
        let same_name = by_name.get(&task.name_hash()).into_iter().flatten().map(|&position| plan.task(position));
        same_name
            .map(|before| (difference(&before, task), Some(before)))
            .min_by(|a, b| a.0.cmp(&b.0))
            .unwrap_or((Reason::New, None))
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
        (Program::Builtin { name: old_name, revision: from }, Program::Builtin { name, revision: to })
            if old_name == name && from != to =>
        {
            Reason::RevisionChanged { from: *from, to: *to }
        }
        _ if before.id() == now.id() => Reason::NotRunYet,
        _ => {
            let is_edited =
                |file: &&StoredFile| declared_files(before).any(|old| old.name == file.name && old != *file);
            declared_files(now)
                .find(is_edited)
                .map_or(Reason::CommandChanged, |file| Reason::FileChanged(file.name.clone()))
        }
    }
}

fn declared_files<'a>(task: &Task<'a>) -> impl Iterator<Item = &'a StoredFile> {
    task.solver.program.files().iter().chain(task.filled_templates().flat_map(|(_, filled)| &filled.files))
}
