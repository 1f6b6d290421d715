//! Decides which stored runs still count after an edit: those to read again, those that the user has vouched for, and
//! those of a program that has changed.

mod file_modes;
mod programs;
mod search;

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use espalier_proto::TaskId;
use espalier_proto::v1::RunStatus;
use espalier_types::suggest;

pub use file_modes::keep_file_modes;
pub(crate) use programs::InstalledPrograms;

use crate::plan::{Pending, Plan, SolverEntry, Task};
use crate::store::{Edit, EvidenceRef, Folder, Location};
use crate::{Error, counted, quoted};
use search::StoredRun;

/// What the user has said of solvers that have changed, by their labels.
#[derive(Clone, Debug, Default)]
pub struct Changes {
    /// Their stored runs count as runs of the solver as it is now.
    pub accept: Vec<String>,
    /// Their runs of another program than the installed one are done again.
    pub rerun: Vec<String>,
}

impl Changes {
    /// What was said of `solver` holds for its other labels in `plan` too.
    pub(crate) fn extend_to(&mut self, solver: &SolverEntry, plan: &Plan) {
        for labels in [&mut self.accept, &mut self.rerun].into_iter().filter(|labels| labels.contains(&solver.label)) {
            let same_program = plan.solvers().filter(|other| other.fingerprint == solver.fingerprint);
            *labels = same_program.map(|other| other.label.clone()).collect();
        }
    }
}

/// What is done with a task that has a stored run.
#[derive(Clone, Copy)]
pub enum Action {
    ReadAgain {
        evidence: EvidenceRef,
        cause: Cause,
        is_accepted: bool,
    },
    /// The stored result is taken as it is, as the user has asked.
    Accept(Location),
    /// Its result is of another program.
    Rerun,
}

/// Why a run is read again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    ReadingChanged,
    ReadingFailed,
    LimitsChanged,
    Accepted,
}

impl fmt::Display for Cause {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::ReadingChanged => "a pattern, claim, parser or checker changed",
            Self::ReadingFailed => "its checker or parser failed",
            Self::LimitsChanged => "the limits changed, but the run had ended within the old ones",
            Self::Accepted => "the edit is accepted",
        })
    }
}

#[derive(Default)]
pub struct Reuse {
    /// With each task's position in the plan.
    actions: HashMap<TaskId, (u32, Action)>,
    /// For each solver's label and program, the runs of an earlier build that the user has not decided on.
    undecided: BTreeMap<(String, String), u64>,
    pub(crate) programs: InstalledPrograms,
}

impl Reuse {
    /// `missing` are the tasks without a result. Runs with a status in `retry` are to be replaced, and are not used.
    pub fn find(
        plan: &Plan,
        folder: &Folder,
        missing: &[Pending],
        retry: &[RunStatus],
        changes: &Changes,
    ) -> Result<Self, Error> {
        check_labels(plan, changes)?;
        let mut reuse = Self::default();
        if folder.log().metadata().is_ok_and(|log| log.len() > 0) {
            let found = search::search(plan, folder, missing, &changes.accept, &mut reuse.programs)?;
            let is_wanted = |run: &&StoredRun| !retry.contains(&run.location.status);
            for pending in missing {
                let [same_run, accepted] =
                    [&found.same_run, &found.same_description].map(|runs| runs.get(&pending.id).filter(is_wanted));
                if same_run.or(accepted).is_some() {
                    reuse.decide_missing(pending.id, &plan.task(pending.position), same_run, accepted, folder, changes);
                }
            }
            reuse.take_later_runs(plan, folder, &found.repeated, retry);
            let mut doubtful = found.doubtful;
            doubtful.retain(|id, _| !reuse.actions.contains_key(id));
            doubtful
                .retain(|id, run| is_wanted(&&*run) && missing.binary_search_by_key(id, |pending| pending.id).is_err());
            if !doubtful.is_empty() {
                for task in plan.tasks() {
                    let id = task.id();
                    if let Some(run) =
                        doubtful.remove(&id).filter(|run| run.is_of_other_program(reuse.programs.digest(&task)))
                    {
                        reuse.decide_changed(id, &task, Action::Accept(run.location), changes);
                    }
                }
            }
        }
        Ok(reuse)
    }

    /// A retry or a rerun under another reading still counts once that edit is undone.
    fn take_later_runs(
        &mut self,
        plan: &Plan,
        folder: &Folder,
        repeated: &HashMap<TaskId, (TaskId, StoredRun)>,
        retry: &[RunStatus],
    ) {
        if repeated.is_empty() || !retry.is_empty() {
            return;
        }
        let positions: HashMap<TaskId, u32> = plan.tasks().map(|task| (task.id(), task.position)).collect();
        // Two tasks of one plan each keep a run of their own.
        for (id, (_, run)) in repeated.iter().filter(|(_, (later, _))| !positions.contains_key(later)) {
            let Some(&position) = positions.get(id) else { continue };
            let is_usable = !run.is_of_other_program(self.programs.digest(&plan.task(position)));
            if let Some(evidence) = run.evidence.filter(|&at| is_usable && folder.packs().open(at).is_ok()) {
                let action = Action::ReadAgain { evidence, cause: Cause::ReadingChanged, is_accepted: run.is_accepted };
                self.actions.entry(*id).or_insert((position, action));
            }
        }
    }

    fn decide_missing(
        &mut self,
        id: TaskId,
        task: &Task,
        same_run: Option<&StoredRun>,
        accepted: Option<&StoredRun>,
        folder: &Folder,
        changes: &Changes,
    ) {
        let sound_evidence = |run: &StoredRun| run.evidence.filter(|&at| folder.packs().open(at).is_ok());
        let read_accepted = |evidence| Action::ReadAgain { evidence, cause: Cause::Accepted, is_accepted: true };
        if let Some((run, evidence)) = same_run.and_then(|run| Some((run, sound_evidence(run)?))) {
            if run.is_of_other_program(self.programs.digest(task)) {
                return self.decide_changed(id, task, read_accepted(evidence), changes);
            }
            let cause = match run.location.status.known() {
                None => Cause::ReadingFailed,
                Some(_) if run.had_other_limits => Cause::LimitsChanged,
                Some(_) => Cause::ReadingChanged,
            };
            self.actions
                .insert(id, (task.position, Action::ReadAgain { evidence, cause, is_accepted: run.is_accepted }));
        } else if let Some(run) = accepted {
            let as_it_is = run.location.status.known().map(|_| Action::Accept(run.location));
            self.actions.extend(
                sound_evidence(run).map(read_accepted).or(as_it_is).map(|action| (id, (task.position, action))),
            );
        }
    }

    fn decide_changed(&mut self, id: TaskId, task: &Task, if_accepted: Action, changes: &Changes) {
        let label = &task.solver.label;
        let action = if changes.accept.contains(label) { if_accepted } else { Action::Rerun };
        self.actions.insert(id, (task.position, action));
        if !changes.accept.contains(label) && !changes.rerun.contains(label) {
            let program = self.programs.find(task).map(|(path, _)| path.display().to_string());
            *self.undecided.entry((label.clone(), program.unwrap_or_default())).or_default() += 1;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.actions.is_empty()
    }

    pub fn action(&self, id: TaskId) -> Option<Action> {
        self.actions.get(&id).map(|&(_, action)| action)
    }

    pub(crate) fn actions(&self) -> impl Iterator<Item = (Pending, Action)> {
        self.actions.iter().map(|(&id, &(position, action))| (Pending { id, position }, action))
    }

    /// Fails, with the remedies, if a program has changed and the user has not said what to do.
    pub fn check_programs(&self) -> Result<(), Error> {
        let changed = self.undecided.iter().map(|((label, program), &runs)| {
            format!("the program {program} has changed since `{label}` made {} with it\n", counted(runs, "run"))
        });
        let mut labels: Vec<_> = self.undecided.keys().map(|(label, _)| quoted(label)).collect();
        labels.dedup();
        if labels.is_empty() {
            return Ok(());
        }
        Err(Error::Experiment(format!(
            "{}  --rerun {1} does those runs again with the new program\n  --accept {1} keeps them, if the change cannot have altered their results\n  or put the old program back, or choose another --out to keep both",
            changed.collect::<String>(),
            labels.join(",")
        )))
    }

    /// The record that stands for `task` once the user has accepted the one in `line`.
    pub(crate) fn accepted_record(&mut self, id: TaskId, task: &Task, line: &[u8]) -> Edit {
        let mut edit = Edit::of(line);
        edit.set_text("id", Some(id));
        edit.set_text("solver_digest", Some(task.solver.fingerprint.prefix::<8>()));
        edit.set_text("run.key", Some(task.run_key()));
        edit.set_text("run.expected_program", self.programs.digest(task));
        edit.set("run.accepted", true);
        edit
    }
}

fn check_labels(plan: &Plan, changes: &Changes) -> Result<(), Error> {
    if let Some(label) = changes.accept.iter().find(|label| changes.rerun.contains(label)) {
        return Err(Error::Experiment(format!("`{label}` is named by both --accept and --rerun")));
    }
    let labels: std::collections::BTreeSet<&str> = plan.solvers().map(|solver| solver.label.as_str()).collect();
    match changes.accept.iter().chain(&changes.rerun).find(|label| !labels.contains(label.as_str())) {
        Some(label) => Err(Error::Experiment(suggest::unknown("solver", label, labels))),
        None => Ok(()),
    }
}
