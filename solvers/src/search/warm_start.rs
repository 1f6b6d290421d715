//! The search as the first step of an exact solver.

use espalier_problems::Random;

use super::{Schedule, Walk, anneal_with};
use crate::Context;

/// Searches within the time of `clock`, and reports to `context` each solution that beats `best`.
/// Returns the lowest cost, which is `best` if none did.
pub fn anneal_below(
    mut best: f64,
    walk: &mut impl Walk,
    schedule: &Schedule,
    clock: &Context,
    random: &mut Random,
    context: &Context,
) -> f64 {
    anneal_with(walk, schedule, clock, random, |walk| {
        let (cost, solution) = walk.best();
        if cost < best {
            best = cost;
            context.solution(cost, solution);
        }
    });
    best
}
