//! Notices that a run was suspended: by a signal, by a frozen cgroup, or with the whole machine.

use std::time::{Duration, SystemTime};

use espalier_proto::v1;

/// A wait that overruns by this much was no matter of a busy machine. Freezing and sleep send no signal.
const UNEXPLAINED_DELAY: Duration = Duration::from_secs(1);

/// Less is a SIGCONT that had no stop before it.
const SHORTEST: Duration = Duration::from_millis(5);

/// A run away from its time limit may lose this much, or else 1% of its time.
const TOLERATED_S: f64 = 0.1;

/// It uses the system's clock, since the monotonic one stands still while the machine sleeps.
pub(super) struct Pauses {
    /// How long the supervisor was suspended, perhaps while the solver went on.
    pub own: Duration,
    /// How long the solver was stopped, perhaps by itself.
    pub solver: Duration,
    turn_started: SystemTime,
    previous_turn: Duration,
}

impl Pauses {
    pub(super) fn new() -> Self {
        let none = Duration::ZERO;
        Self { own: none, solver: none, turn_started: SystemTime::now(), previous_turn: none }
    }

    /// Ends a turn of the supervisor's loop, in which a wait has overrun by `delay`.
    pub(super) fn end_turn(&mut self, delay: Duration, was_continued: bool) {
        let now = SystemTime::now();
        let turn = now.duration_since(std::mem::replace(&mut self.turn_started, now)).unwrap_or_default();
        let previous = std::mem::replace(&mut self.previous_turn, turn);
        if was_continued || delay >= UNEXPLAINED_DELAY {
            // SIGCONT may be seen a turn late.
            self.own += turn.max(previous);
            self.previous_turn = Duration::ZERO;
        }
    }

    pub(super) fn total(&self) -> Duration {
        self.own + self.solver
    }

    /// Whether the pauses distort a run of this length. Near the time limit, any pause may have cost it its answer.
    pub(super) fn spoil(&self, wall_s: f64, limits: &v1::Limits) -> bool {
        self.exceed_tolerance(wall_s) || self.total() >= SHORTEST && is_near_time_limit(wall_s, limits)
    }

    pub(super) fn exceed_tolerance(&self, wall_s: f64) -> bool {
        self.total().as_secs_f64() > TOLERATED_S.max(0.01 * wall_s)
    }

    /// Whether something other than the solver may have made the run reach its time limit.
    pub(super) fn may_cause_timeout(&self, wall_s: f64, limits: &v1::Limits) -> bool {
        self.own >= SHORTEST && is_near_time_limit(wall_s, limits)
    }
}

/// A solver that is told its limit stops a little ahead of it.
fn is_near_time_limit(wall_s: f64, limits: &v1::Limits) -> bool {
    limits.wall_s.is_some_and(|limit| wall_s >= limit - (0.05 * limit).max(TOLERATED_S))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_pause_spoils_only_a_run_that_reaches_its_limit() {
        let limits = v1::Limits { wall_s: Some(100.0), ..Default::default() };
        let spoils =
            |pause, wall_s| Pauses { own: Duration::from_millis(pause), ..Pauses::new() }.spoil(wall_s, &limits);
        assert!(!spoils(200, 50.0) && spoils(600, 50.0));
        assert!(spoils(20, 100.0) && spoils(20, 97.0) && !spoils(0, 100.0));
    }

    #[test]
    fn a_long_delay_is_a_pause_even_without_a_signal() {
        let paused = |delay, was_continued| {
            let mut pauses = Pauses { turn_started: SystemTime::now() - Duration::from_secs(60), ..Pauses::new() };
            pauses.end_turn(Duration::from_millis(delay), was_continued);
            pauses.own >= Duration::from_secs(60)
        };
        assert!(paused(59_000, false) && paused(0, true) && !paused(100, false));
    }
}
