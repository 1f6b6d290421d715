//! What both ends derive from a task.

use std::path::{Component, Path};
use std::time::Duration;

use crate::v1::task::Program;
use crate::v1::{File, Limits, Task};

/// How long a solver that watches the clock itself may overrun to print its last answer.
pub const SOLVER_GRACE: Duration = Duration::from_secs(2);

/// The time from SIGTERM to SIGKILL.
pub const KILL_GRACE: Duration = Duration::from_secs(2);

impl Task {
    /// Whether the solver is told its time limit, and so can be expected to stop by itself.
    pub fn watches_clock(&self) -> bool {
        match &self.program {
            Some(Program::Command(command)) => command.variables.contains_key("time_limit"),
            _ => true,
        }
    }

    /// The instance and the declared files.
    pub fn files(&self) -> impl Iterator<Item = &File> {
        let declared = match &self.program {
            Some(Program::Command(command)) => &command.files[..],
            _ => &[],
        };
        self.instance.iter().chain(declared)
    }
}

impl Limits {
    /// The longest that a task may hold its slots, if anything bounds that. A CPU limit stands in
    /// for a missing limit on wall time.
    pub fn max_duration(&self) -> Option<Duration> {
        let limit = Duration::try_from_secs_f64(self.wall_s.or(self.cpu_s)?).ok()?;
        Some(limit.saturating_add(SOLVER_GRACE).saturating_add(self.grace()))
    }

    /// The time from the stop signal to SIGKILL.
    pub fn grace(&self) -> Duration {
        self.grace_s.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).unwrap_or(KILL_GRACE)
    }

    #[deprecated = "use `max_duration`"]
    pub fn longest_stay(&self) -> Option<Duration> {
        self.max_duration()
    }
}

/// Whether a file name stays inside the folder that it is joined to.
pub fn is_contained(name: &str) -> bool {
    let mut components = Path::new(name).components().peekable();
    components.peek().is_some() && components.all(|component| matches!(component, Component::Normal(_)))
}

#[cfg(test)]
mod tests {
    use super::is_contained;

    #[test]
    fn only_plain_relative_names_are_contained() {
        assert!(["mine", "lib/a b.py", "..x"].into_iter().all(is_contained));
        assert!(!["", ".", "..", "../x", "a/../../x", "/tmp/x"].into_iter().any(is_contained));
    }
}
