//! One pass over the log for the stored runs that bear on a plan.

use std::collections::{HashMap, HashSet};

use espalier_proto::{Hash, TaskId, v1};

use super::programs::InstalledPrograms;
use crate::Error;
use crate::plan::{Pending, Plan, Task};
use crate::store::{
    EvidenceRef, Folder, Location, ProgramDigest, description_hash, description_hash_of, field, for_each_record,
};

#[derive(Clone, Copy)]
pub(super) struct StoredRun {
    pub location: Location,
    pub evidence: Option<EvidenceRef>,
    pub is_accepted: bool,
    /// Its limits were shorter than the task's are.
    pub had_other_limits: bool,
    /// The digests that the worker and the coordinator saw.
    programs: [Option<ProgramDigest>; 2],
}

impl StoredRun {
    fn of(location: Location, line: &[u8]) -> Self {
        Self {
            location,
            evidence: field(line, "run.evidence"),
            is_accepted: field(line, "run.accepted").unwrap_or(false),
            had_other_limits: false,
            programs: ["run.program", "run.expected_program"].map(|name| field(line, name)),
        }
    }

    /// The program on a cluster's nodes may differ from the coordinator's for good, so either digest will do.
    pub(super) fn is_of_other_program(&self, current: Option<ProgramDigest>) -> bool {
        current.is_some() && self.programs[0].is_some() && !self.programs.contains(&current)
    }
}

/// Each is the latest of its kind, by the task that it bears on.
#[derive(Default)]
pub(super) struct Found {
    /// For missing tasks: a run with evidence, which their solver would repeat.
    pub same_run: HashMap<TaskId, StoredRun>,
    /// For missing tasks of accepted solvers: a run with the same instance, setting and seed.
    pub same_description: HashMap<TaskId, StoredRun>,
    /// Results that may be of another program than the one that is installed.
    pub doubtful: HashMap<TaskId, StoredRun>,
    /// For failed or doubtful results: a later run that would repeat theirs, and the id that it is stored under.
    pub repeated: HashMap<TaskId, (TaskId, StoredRun)>,
}

pub(super) fn search(
    plan: &Plan,
    folder: &Folder,
    missing: &[Pending],
    accepted_labels: &[String],
    programs: &mut InstalledPrograms,
) -> Result<Found, Error> {
    let index = |key: &dyn Fn(&Task) -> Option<TaskId>| {
        let keyed =
            missing.iter().zip(0..).filter_map(|(pending, index)| Some((key(&plan.task(pending.position))?, index)));
        let mut keyed: Vec<(TaskId, u32)> = keyed.collect();
        keyed.sort_unstable();
        keyed
    };
    let by_run = index(&|task| Some(task.run_key()));
    let by_description =
        index(&|task| accepted_labels.contains(&task.solver.label).then(|| description_hash_of(task))?);
    let matching = |keyed: &[(TaskId, u32)], key: Option<TaskId>| {
        let rest = &keyed[keyed.partition_point(|&(other, _)| Some(other) < key)..];
        rest.iter()
            .take_while(|&&(other, _)| Some(other) == key)
            .map(|&(_, index)| missing[index as usize])
            .collect::<Vec<_>>()
    };
    let installed = installed_by_solver(plan, programs);

    // The results that the user has been looking at come before those of an edit that was undone.
    let earlier = if accepted_labels.is_empty() { None } else { folder.earlier_manifest()? };
    let shown: HashSet<TaskId> =
        earlier.iter().flat_map(|manifest| manifest.plan.tasks()).map(|task| task.id()).collect();
    let mut has_shown_run = HashSet::new();
    // By run key.
    let mut unsound: HashMap<TaskId, HashMap<TaskId, (Option<EvidenceRef>, v1::Limits)>> = HashMap::new();

    let mut found = Found::default();
    for_each_record(folder, |id, location, line| {
        let key = field(line, "run.key");
        for pending in matching(&by_run, key) {
            let (old, new) = (limits_of(line), plan.task(pending.position).limits());
            let is_same = is_within(&old, &new) && is_within(&new, &old);
            let run = StoredRun { had_other_limits: !is_same, ..StoredRun::of(location, line) };
            if run.evidence.is_some() && (is_same || is_within(&old, &new) && ended_by_itself(line, &old)) {
                found.same_run.insert(pending.id, run);
            }
        }
        let description = if by_description.is_empty() { None } else { description_hash(line) };
        for pending in matching(&by_description, description) {
            if shown.contains(&id) {
                has_shown_run.insert(pending.id);
            } else if has_shown_run.contains(&pending.id) {
                continue;
            }
            found.same_description.insert(pending.id, StoredRun::of(location, line));
        }

        let is_doubtful = || {
            let ran: ProgramDigest = field(line, "run.program")?;
            let current = *installed.get(&field(line, "solver_digest")?)?;
            Some(current != Some(ran) && (current.is_none() || current != field(line, "run.expected_program")))
        };
        if !installed.is_empty() && is_doubtful() == Some(true) {
            found.doubtful.insert(id, StoredRun::of(location, line));
        } else {
            found.doubtful.remove(&id);
        }

        found.repeated.remove(&id);
        if let Some(earlier) = key.and_then(|key| unsound.get_mut(&key)) {
            earlier.remove(&id);
            let (run, limits) = (StoredRun::of(location, line), limits_of(line));
            for (&other, (evidence, own_limits)) in earlier.iter() {
                if run.evidence != *evidence && is_within(&limits, own_limits) && is_within(own_limits, &limits) {
                    found.repeated.insert(other, (id, run));
                }
            }
        }
        if let Some(key) = key.filter(|_| location.status.is_failure() || found.doubtful.contains_key(&id)) {
            unsound.entry(key).or_default().insert(id, (field(line, "run.evidence"), limits_of(line)));
        }
    })?;
    Ok(found)
}

/// By the `solver_digest` of their records, the solvers that may use an installed program, with its digest unless
/// that depends on the task.
fn installed_by_solver(plan: &Plan, programs: &mut InstalledPrograms) -> HashMap<Hash<8>, Option<ProgramDigest>> {
    let mut installed = HashMap::new();
    for task in plan.one_task_of_each_solver() {
        let own_path = task.solver.program.command().and_then(|command| command.environment.get("PATH"));
        let varies = task.program_template().into_iter().chain(own_path).any(|text| text.contains('{'));
        let digest = programs.digest(&task);
        if varies || digest.is_some() {
            installed.insert(task.solver.fingerprint.prefix(), digest.filter(|_| !varies));
        }
    }
    installed
}

fn limits_of(line: &[u8]) -> v1::Limits {
    v1::Limits {
        wall_s: field(line, "time_limit_s"),
        cpu_s: field(line, "cpu_limit_s"),
        memory_bytes: field(line, "memory_limit_bytes"),
        ..v1::Limits::default()
    }
}

/// Whether each new limit is at least the old one.
fn is_within(old: &v1::Limits, new: &v1::Limits) -> bool {
    let all = |limits: &v1::Limits| {
        [limits.wall_s, limits.cpu_s, limits.memory_bytes.map(|bytes| bytes as f64)]
            .map(|limit| limit.unwrap_or(f64::INFINITY))
    };
    all(old).into_iter().zip(all(new)).all(|(old, new)| old <= new)
}

fn ended_by_itself(line: &[u8], limits: &v1::Limits) -> bool {
    let is_within =
        |name, limit: Option<f64>| limit.is_none_or(|limit| field::<f64>(line, name).is_some_and(|used| used <= limit));
    field::<String>(line, "run.limit").is_none()
        && is_within("wall_s", limits.wall_s)
        && is_within("cpu_s", limits.cpu_s)
}
