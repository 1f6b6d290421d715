//! What the tests of every problem's solvers share.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use espalier_problems::{Instance, Params, Problem, Source, same_cost};

use crate::branch_and_cut::Summary;
use crate::{Context, Event, Solver};

/// An instance from a problem's generator. `settings` are `KEY=VALUE` pairs, separated by spaces.
pub(crate) fn generate(problem: &str, settings: &str) -> Box<dyn Instance> {
    let problem = Problem::find(problem).unwrap();
    let params = Params::parse(problem.parameters, &settings.split_whitespace().collect::<Vec<_>>()).unwrap();
    problem.build(&Source::Random, &params).unwrap().loaded.instance
}

/// One run of a solver, by default with seed 1, on one thread and without a time limit.
#[derive(Clone, Copy)]
pub(crate) struct Trial<'a> {
    pub solver: &'static Solver,
    /// `KEY=VALUE` pairs, separated by spaces.
    pub settings: &'a str,
    pub seed: u64,
    pub threads: usize,
    pub time_limit: Option<Duration>,
}

/// What a solver reported, and the last objective and bound.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Outcome {
    pub events: Vec<Event>,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub infeasible: bool,
}

impl<'a> Trial<'a> {
    pub(crate) fn new(problem: &str, solver: &str, settings: &'a str) -> Self {
        Self { solver: Solver::find(problem, solver).unwrap(), settings, seed: 1, threads: 1, time_limit: None }
    }

    /// Panics unless every solution passes the checker at its stated cost and improves on the one before,
    /// no bound or proof contradicts a solution, and every metric is declared.
    pub(crate) fn run(self, instance: &dyn Instance) -> Outcome {
        let Solver { info, solve } = self.solver;
        let params = Params::parse(info.parameters, &self.settings.split_whitespace().collect::<Vec<_>>()).unwrap();
        let heard = Mutex::new(Vec::new());
        let listener = |event| heard.lock().unwrap().push(event);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build().unwrap();
        let context = Context::new(self.seed, Instant::now(), self.time_limit, &listener);
        pool.install(|| solve(instance, &params, &context)).unwrap();

        let who = format!("{} {} with seed {}", info.name, self.settings, self.seed);
        let mut outcome = Outcome { events: heard.into_inner().unwrap(), ..Outcome::default() };
        let mut highest_bound = f64::NEG_INFINITY;
        for event in &outcome.events {
            match event {
                Event::Solution { objective, solution } => {
                    let cost = instance.check(solution).unwrap_or_else(|violation| panic!("{who}: {violation}")).cost;
                    assert!(same_cost(cost, *objective), "{who}: reported {objective} for a cost of {cost}");
                    let before = outcome.objective.replace(*objective);
                    assert!(before.is_none_or(|before| *objective < before), "{who}: {objective} after {before:?}");
                }
                Event::Bound(bound) => (outcome.bound, highest_bound) = (Some(*bound), highest_bound.max(*bound)),
                Event::Metrics(metrics) => {
                    assert!(
                        metrics.iter().all(|(name, _)| info.metrics.contains(name)),
                        "{who}: undeclared {metrics:?}"
                    );
                }
                Event::Infeasible(_) => outcome.infeasible = true,
                Event::Done => {}
            }
        }
        if let Some(objective) = outcome.objective {
            assert!(!outcome.infeasible, "{who}: has a solution, yet calls the instance infeasible");
            assert!(highest_bound <= objective + 1e-6 * (1.0 + objective), "{who}: {highest_bound} bounds {objective}");
        }
        outcome
    }
}

impl Outcome {
    pub(crate) fn metric(&self, name: &str) -> Option<f64> {
        self.events.iter().rev().find_map(|event| match event {
            Event::Metrics(metrics) => metrics.iter().find(|metric| metric.0 == name).map(|metric| metric.1),
            _ => None,
        })
    }
}

/// Holds a search to the known optimum: from scratch, from a cutoff just above it on several threads, and when it is
/// stopped early. `search` gets the cutoff. Returns its nodes from scratch.
pub(crate) fn assert_finds(optimum: Option<f64>, case: u64, search: impl Fn(f64, &Context) -> Summary + Sync) -> u64 {
    let optimum = optimum.unwrap_or(f64::INFINITY);
    let listener = |event| {
        if let Event::Bound(bound) = event {
            assert!(bound <= optimum + 1e-7, "case {case}: {bound} bounds {optimum}");
        }
    };
    let run = |cutoff, threads, time_limit| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| search(cutoff, &Context::new(1, Instant::now(), time_limit, &listener)))
    };
    let stopped = run(f64::INFINITY, 1, Some(Duration::from_micros(100 * (case % 20))));
    assert!(stopped.bound <= optimum + 1e-7, "case {case}: {stopped:?} for {optimum}");
    let outcomes = [run(f64::INFINITY, 1, None), run(optimum + 0.001, 2, None)];
    for outcome in &outcomes {
        let agrees = outcome.best_cost == optimum || same_cost(outcome.best_cost, optimum) && optimum.is_finite();
        assert!(outcome.is_proven && agrees, "case {case}: {outcome:?} for {optimum}");
    }
    outcomes[0].nodes
}
