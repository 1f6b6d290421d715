//! Ruin and recreate under simulated annealing: the loop that every `search` solver shares.
//!
//! A run is a series of rounds. Each cools from the start temperature to the end temperature, beginning
//! either from scratch or at the best solution so far.

#[cfg(test)]
mod tests;

use espalier_problems::{Kind, Parameter, Params, Random, Solution};
use rand::Rng;

use crate::{Context, Error};

pub(crate) const ITERATIONS: Parameter = Parameter::optional(
    "iterations",
    Kind::at_least(1),
    "annealing steps; without it, the whole time limit, or else a number that suits the instance",
);

pub(crate) const TEMPERATURE: Parameter = Parameter::new(
    "temperature",
    Kind::Real { min: 0.0, max: f64::INFINITY },
    "1",
    "factor on the annealing temperatures; 0 accepts no step that costs more",
);

/// The metrics that [`anneal`] reports.
pub(crate) const METRICS: &[&str] = &["iterations", "rounds"];

/// A problem's side of the search. It holds a current solution and a copy of the best one.
///
/// Costs may include penalties, as long as [`Annealing::is_feasible`] is false while any applies.
pub(crate) trait Annealing {
    /// Replaces the current solution by a new one, and returns its cost. That may be infinite.
    fn restart(&mut self, random: &mut Random) -> f64;

    /// Ruins and recreates the current solution, and returns the new cost. The step is accepted only
    /// if that is at most `threshold`, so it may give up early and return infinity.
    fn propose(&mut self, threshold: f64, random: &mut Random) -> f64;

    /// The cost of the proposal, computed from the instance without any running total. Debug builds compare it with
    /// every finite cost that [`Annealing::propose`] returns.
    fn recomputed_cost(&self) -> f64;

    /// The largest term that a running total can have held, which sets the scale of its rounding errors.
    fn largest_term(&self) -> f64;

    /// Keeps the proposal.
    fn accept(&mut self);

    /// Goes back to the solution before the proposal.
    fn reject(&mut self);

    /// Whether the current solution may be reported. It is asked only of one that would be the best.
    fn is_feasible(&mut self) -> bool {
        true
    }

    /// Called before each step. If it changes the penalties, it returns the current solution's new cost.
    fn reprice(&mut self) -> Option<f64> {
        None
    }

    /// Copies the current solution to the best.
    fn save_best(&mut self);

    /// Copies the best solution to the current.
    fn restore_best(&mut self);

    /// The best solution with its cost, summed from scratch.
    fn best(&self) -> (f64, Solution);

    /// A hook for costly work between rounds, such as recombining what the rounds have seen.
    /// If that replaces the current solution, it returns the new cost.
    fn after_round(&mut self, _best_cost: f64, _random: &mut Random) -> Option<f64> {
        None
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    /// In units of cost: a step that costs this much more is accepted with probability 1/e.
    pub start_temperature: f64,
    pub end_temperature: f64,
    /// The length of a round. The last one cools faster, so that it ends with the budget.
    pub round_iterations: u64,
    /// How many rounds begin at the best solution after each that begins from scratch.
    pub reheats: u64,
    /// The budget. Without one, the search takes the whole time limit.
    pub iterations: Option<u64>,
}

impl Schedule {
    /// Applies [`ITERATIONS`] and [`TEMPERATURE`]. The schedule's own `iterations` stays only
    /// where the user has set neither a budget nor a time limit.
    pub(crate) fn with_params(self, params: &Params, context: &Context) -> Result<Self, Error> {
        let factor = params.real(TEMPERATURE.name)?;
        let fallback = self.iterations.filter(|_| context.remaining().is_none());
        Ok(Self {
            start_temperature: factor * self.start_temperature,
            end_temperature: factor * self.end_temperature,
            iterations: params.optional_integer(ITERATIONS.name)?.or(fallback),
            ..self
        })
    }

    fn temperature(&self, progress: f64) -> f64 {
        if self.start_temperature > 0.0 {
            self.start_temperature * (self.end_temperature / self.start_temperature).powf(progress)
        } else {
            0.0
        }
    }
}

/// Searches, and reports the improvements and [`METRICS`].
pub(crate) fn anneal(state: &mut impl Annealing, schedule: &Schedule, context: &Context) {
    let mut best = f64::INFINITY;
    let stats =
        anneal_with(state, schedule, context, &mut context.random(0), |state| context.improve(&mut best, state.best()));
    context.metrics(&[("iterations", stats.iterations as f64), ("rounds", stats.rounds as f64)]);
}

/// The search as the first step of an exact solver: it reports only the solutions that beat `best`.
/// Returns the lowest cost, which is `best` if none did.
pub(crate) fn anneal_below(
    mut best: f64,
    state: &mut impl Annealing,
    schedule: &Schedule,
    context: &Context,
    random: &mut Random,
) -> f64 {
    anneal_with(state, schedule, context, random, |state| context.improve(&mut best, state.best()));
    best
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Statistics {
    /// Infinite if no solution was feasible.
    pub best_cost: f64,
    pub iterations: u64,
    pub rounds: u64,
}

/// The search alone, for use inside another solver: it passes new best solutions only to `improved`.
/// Improvements that follow each other closely are reported as one.
pub(crate) fn anneal_with<W: Annealing>(
    state: &mut W,
    schedule: &Schedule,
    context: &Context,
    random: &mut Random,
    mut improved: impl FnMut(&W),
) -> Statistics {
    let mut stats = Statistics { best_cost: f64::INFINITY, iterations: 0, rounds: 0 };
    let unlimited = if context.remaining().is_some() { u64::MAX } else { schedule.round_iterations };
    let budget = schedule.iterations.unwrap_or(unlimited);
    let largest_term = if cfg!(debug_assertions) { state.largest_term() } else { 0.0 };
    loop {
        let restarts = stats.best_cost.is_infinite() || stats.rounds.is_multiple_of(schedule.reheats.saturating_add(1));
        let mut cost = if restarts {
            state.restart(random)
        } else {
            state.restore_best();
            stats.best_cost
        };
        stats.rounds += 1;
        let mut unreported = stats.keep_if_best(state, cost);
        let mut next_report = 0;
        let length = schedule.round_iterations.max(1).min(budget - stats.iterations);
        let time_at_start = context.remaining();
        for step in 0..length {
            if unreported && stats.iterations >= next_report {
                improved(state);
                (unreported, next_report) = (false, stats.iterations + stats.iterations.min(length) / 32);
            }
            let mut progress = step as f64 / length as f64;
            match context.remaining().zip(time_at_start) {
                Some((left, _)) if left.is_zero() => break,
                Some((left, whole)) if schedule.iterations.is_none() => {
                    progress = progress.max(1.0 - left.div_duration_f64(whole));
                }
                _ => {}
            }
            cost = state.reprice().unwrap_or(cost);
            let threshold = cost - schedule.temperature(progress) * (1.0 - random.random::<f64>()).ln();
            let proposed = state.propose(threshold, random);
            if cfg!(debug_assertions) && proposed.is_finite() {
                assert_priced_correctly(proposed, state.recomputed_cost(), largest_term);
            }
            stats.iterations += 1;
            if proposed <= threshold && proposed.is_finite() {
                state.accept();
                cost = proposed;
                unreported |= stats.keep_if_best(state, cost);
            } else {
                state.reject();
            }
        }
        if unreported {
            improved(state);
        }
        if !context.out_of_time()
            && let Some(cost) = state.after_round(stats.best_cost, random)
            && stats.keep_if_best(state, cost)
        {
            improved(state);
        }
        if stats.iterations >= budget || context.out_of_time() {
            return stats;
        }
    }
}

/// Panics if a move's predicted cost, or change of cost, differs from the real one by more than rounding.
#[track_caller]
pub(crate) fn assert_priced_correctly(priced: f64, real: f64, largest_term: f64) {
    let tolerance = 1e-9 * (largest_term + priced.abs());
    assert!((priced - real).abs() <= tolerance, "a move was priced at {priced}, but costs {real}");
}

impl Statistics {
    fn keep_if_best(&mut self, state: &mut impl Annealing, cost: f64) -> bool {
        // The margin keeps the drift of a running total from counting as progress.
        let is_best = cost + 1e-11 * cost.abs() < self.best_cost && state.is_feasible();
        if is_best {
            self.best_cost = cost;
            state.save_best();
        }
        is_best
    }
}
