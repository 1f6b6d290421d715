use crate::{Status, Value};

/// An instance, a setting and a seed, as they are handed to [`Runs::push`](super::Runs::push).
#[derive(Clone, Debug, Default)]
pub struct Task<'a> {
    pub id: &'a str,
    /// The grid's name, or empty. A task that several grids share may be pushed once for each; it counts once.
    pub grid: &'a str,
    /// Empty for an unchecked command.
    pub problem: &'a str,
    pub instance: &'a str,
    /// Equal for tasks of a problem whose instances have the same content, whatever their labels.
    pub content: u128,
    pub parameters: &'a [(&'a str, Value)],
    pub solver: &'a str,
    /// Named without the `solver.` prefix.
    pub solver_parameters: &'a [(&'a str, Value)],
    pub seed: u64,
    pub time_limit_s: Option<f64>,
    /// Whether a larger objective is better.
    pub maximise: bool,
    /// `None` until the task has a result.
    pub outcome: Option<Outcome<'a>>,
}

/// The result of a task.
#[derive(Clone, Debug)]
pub struct Outcome<'a> {
    pub status: Status,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub time_to_best_s: Option<f64>,
    pub wall_s: Option<f64>,
    pub cpu_s: Option<f64>,
    pub max_rss_mb: Option<f64>,
    pub worker: &'a str,
    pub cpu_model: &'a str,
    /// Why the run failed, or why there is no solution; else empty.
    pub reason: &'a str,
    pub metrics: &'a [(&'a str, Value)],
    /// What the [`Archive`](crate::Archive) knows this result by.
    pub handle: u64,
}

impl Outcome<'_> {
    /// An outcome with nothing but a status.
    pub fn new(status: Status) -> Self {
        Self {
            status,
            objective: None,
            bound: None,
            time_to_best_s: None,
            wall_s: None,
            cpu_s: None,
            max_rss_mb: None,
            worker: "",
            cpu_model: "",
            reason: "",
            metrics: &[],
            handle: 0,
        }
    }
}

/// What is known of a task and its result beyond [`Task`] and [`Outcome`]. Make one with [`Self::of`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TaskDetails<'a> {
    pub cpu_limit_s: Option<f64>,
    /// Whether the run is meant to give a solution or a proof, and not only to finish.
    pub expects_answer: bool,
    pub exit_code: Option<i32>,
    /// Whether a checker has passed the solution.
    pub checked: bool,
    /// Whether a limit struck or was overshot.
    pub limit_struck: bool,
    /// Whether the run waited so long for a CPU that its times are marked.
    pub disturbed: bool,
    /// Of the program that ran; empty if it is unknown.
    pub program_digest: &'a str,
    /// The file that the result was imported from; empty for a run of the campaign itself.
    pub imported_from: &'a str,
}

impl TaskDetails<'_> {
    /// What the task alone implies: a problem expects an answer, and an optimal or feasible solution is checked.
    pub fn of(task: &Task) -> Self {
        let status = task.outcome.as_ref().map(|outcome| outcome.status);
        Self {
            expects_answer: !task.problem.is_empty(),
            checked: matches!(status, Some(Status::Optimal | Status::Feasible)),
            ..Self::default()
        }
    }
}
