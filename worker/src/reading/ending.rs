//! Sets a run's end and measurements against its task's limits.

use espalier_proto::v1;
use espalier_types::Status;
use signal_hook::consts::{SIGALRM, SIGXCPU};

use super::patterns::claims_of;
use crate::evidence::{Limit, Run};
use crate::job::command_of;

pub(super) const MEBIBYTE: f64 = (1 << 20) as f64;

/// How far a run may pass a limit on time and still count as having stopped by itself.
fn late_tolerance(limit: f64) -> f64 {
    (0.1 + 0.01 * limit).min(1.0)
}

/// How far ahead of a limit on time a run that was told it counts as having stopped because of it.
fn early_tolerance(limit: f64) -> f64 {
    (0.05 * limit).max(0.1).min(0.5 * limit)
}

pub(super) struct Ending {
    limits: v1::Limits,
    /// The limit that struck or was passed, however slightly.
    pub passed: Option<Limit>,
    /// The limit that ended the run, or would have if the run had not been given time to stop by itself.
    pub cut: Option<Limit>,
    /// The limit that the run was told, and at about which it stopped by itself.
    pub obeyed: Option<Limit>,
    /// The supervisor signalled the run, so its files and its last line may be incomplete.
    pub was_signalled: bool,
    /// How the process ended, unless that is a normal end.
    pub abnormal_exit: Option<String>,
    /// Whether a program might end like this on purpose, at its own limit.
    pub may_be_deliberate: bool,
    /// The status that the exit code claims.
    pub claim: Option<Status>,
    /// A proof or a decision that comes later, in seconds from the start, does not count.
    pub deadline: f64,
}

impl Ending {
    pub(super) fn of(run: &Run, task: &v1::Task) -> Self {
        let (limits, command, struck) = (task.limits.unwrap_or_default(), command_of(task), run.struck_limit());
        let times = [(Limit::Time, limits.wall_s, run.wall_s), (Limit::Cpu, limits.cpu_s, run.cpu_s)];
        let first = |holds: &dyn Fn(Limit, f64, f64) -> bool| {
            times.iter().find_map(|&(kind, limit, used)| {
                Some((kind, limit?, used)).filter(|&(_, limit, _)| holds(kind, limit, used))
            })
        };
        let kind = |found: Option<(Limit, f64, f64)>| found.map(|(kind, ..)| kind);
        // A peak between two samples breaks the limit too, or the status would depend on luck.
        let memout = limits.memory_bytes.is_some_and(|limit| run.peak_bytes > limit).then_some(Limit::Memory);
        // A built-in solver always stops by itself, and says so if its work is complete.
        let overshoot = first(&|_, limit, used| command.is_some() && used > limit + late_tolerance(limit));
        let obeyed = first(&|kind, limit, used| match command {
            Some(command) => {
                let placeholder = if kind == Limit::Time { "time_limit" } else { "cpu_limit" };
                command.variables.contains_key(placeholder) && used >= limit - early_tolerance(limit)
            }
            None => kind == Limit::Time && used >= limit,
        });
        let deadlines = [
            // Output has no CPU times, so those are taken to grow evenly.
            overshoot.map(|(_, limit, used)| (limit + late_tolerance(limit)) * run.wall_s / used),
            struck.filter(|&limit| limit != Limit::Time && command.is_some()).map(|_| run.struck_at_s),
        ];

        let claimed =
            |code| claims_of(command?).find(|(_, claim)| claim.exit_codes.contains(&code)).map(|(status, _)| status);
        let claim = run.exit_code.and_then(claimed);
        let normal_codes = command.map_or(&[0][..], |command| &command.exit_codes);
        let is_normal = claim.is_some() || run.exit_code.is_some_and(|code| normal_codes.contains(&code));
        Self {
            limits,
            passed: struck.or(memout).or(kind(first(&|_, limit, used| used > limit))),
            cut: struck.or(memout).or(kind(overshoot)),
            obeyed: kind(obeyed).filter(|_| run.start_error.is_none()),
            was_signalled: struck.is_some(),
            abnormal_exit: (!is_normal).then(|| run.describe_exit()),
            may_be_deliberate: command.is_some()
                && run.signal.is_none_or(|signal| [SIGALRM, SIGXCPU].contains(&signal)),
            claim,
            deadline: deadlines.into_iter().flatten().fold(f64::INFINITY, f64::min),
        }
    }

    /// The status and the reason of a run that this limit has left without an answer.
    pub(super) fn describe(&self, limit: Limit) -> (Status, String) {
        let v1::Limits { wall_s, cpu_s, memory_bytes, .. } = self.limits;
        match limit {
            Limit::Time => (Status::Timeout, format!("reached the time limit of {} s", wall_s.unwrap_or_default())),
            Limit::Cpu => (Status::Timeout, format!("reached the CPU time limit of {} s", cpu_s.unwrap_or_default())),
            Limit::Memory => {
                let mebibytes = memory_bytes.unwrap_or_default() as f64 / MEBIBYTE;
                (Status::Memout, format!("passed the memory limit of {mebibytes:.0} MiB"))
            }
        }
    }
}
