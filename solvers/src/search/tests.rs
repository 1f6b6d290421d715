use std::time::{Duration, Instant};

use super::*;

/// A ridge parts the start from the lowest point. The last point is lower still, but infeasible.
const HEIGHTS: [f64; 6] = [3.0, 4.0, 5.0, 2.0, 1.0, 0.0];

#[derive(Default)]
struct Hiker {
    at: usize,
    before: usize,
    best: usize,
    restarts: u64,
    /// Added to the price of every move.
    pricing_error: f64,
}

impl Annealing for Hiker {
    fn restart(&mut self, _: &mut Random) -> f64 {
        (self.at, self.restarts) = (0, self.restarts + 1);
        HEIGHTS[0]
    }

    fn propose(&mut self, _: f64, random: &mut Random) -> f64 {
        self.before = self.at;
        self.at = if random.random() { self.at.saturating_sub(1) } else { (self.at + 1).min(5) };
        HEIGHTS[self.at] + self.pricing_error
    }

    fn recomputed_cost(&self) -> f64 {
        HEIGHTS[self.at]
    }

    fn largest_term(&self) -> f64 {
        5.0
    }

    fn accept(&mut self) {}

    fn reject(&mut self) {
        self.at = self.before;
    }

    fn is_feasible(&mut self) -> bool {
        self.at != 5
    }

    fn save_best(&mut self) {
        self.best = self.at;
    }

    fn restore_best(&mut self) {
        self.at = self.best;
    }

    fn best(&self) -> (f64, Solution) {
        (HEIGHTS[self.best], Solution::default())
    }
}

fn hike(settings: &[&str], time_limit: Option<Duration>) -> (Statistics, Hiker, f64) {
    let context = Context::new(1, Instant::now(), time_limit, &|_| {});
    let params = Params::parse(&[ITERATIONS, TEMPERATURE], settings).unwrap();
    let schedule = Schedule {
        start_temperature: 3.0,
        end_temperature: 0.1,
        round_iterations: 300,
        reheats: 1,
        iterations: Some(1000),
    };
    let schedule = schedule.with_params(&params, &context).unwrap();
    let (mut hiker, mut reported) = (Hiker::default(), f64::INFINITY);
    let stats = anneal_with(&mut hiker, &schedule, &context, &mut context.random(0), |hiker| reported = hiker.best().0);
    assert_eq!(context.out_of_time(), time_limit.is_some());
    (stats, hiker, reported)
}

#[test]
fn heat_crosses_a_ridge_and_only_feasible_points_count() {
    let (stats, hiker, reported) = hike(&[], None);
    assert_eq!((stats.best_cost, reported, stats.iterations, stats.rounds, hiker.restarts), (1.0, 1.0, 1000, 4, 2));
}

#[test]
fn without_heat_it_only_descends() {
    let (stats, _, reported) = hike(&["temperature=0", "iterations=500"], None);
    assert_eq!((stats.best_cost, reported, stats.iterations), (3.0, 3.0, 500));
}

#[test]
fn a_time_limit_replaces_the_fallback_budget_and_always_leaves_a_solution() {
    hike(&[], Some(Duration::from_millis(20)));
    assert_eq!(hike(&[], Some(Duration::ZERO)).2, 3.0);
}

#[test]
#[cfg(debug_assertions)]
#[should_panic(expected = "a move was priced at")]
fn a_debug_build_stops_at_a_mispriced_move_even_if_it_is_rejected() {
    let context = Context::new(1, Instant::now(), None, &|_| {});
    let schedule =
        Schedule { start_temperature: 0.0, end_temperature: 0.0, round_iterations: 1, reheats: 0, iterations: None };
    anneal(&mut Hiker { pricing_error: 1e-6, ..Hiker::default() }, &schedule, &context);
}
