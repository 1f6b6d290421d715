//! What a solver is given beside its instance: a seed, a clock, and a listener for its news.

use std::time::{Duration, Instant};

use espalier_problems::{Random, Solution, Value};
use rand::{RngCore, SeedableRng};
use serde_json::json;

/// One line of the solver protocol.
#[derive(Clone, Debug, PartialEq)]
pub enum News {
    Solution {
        objective: f64,
        solution: Solution,
    },
    /// A proven lower bound. One that equals the objective proves it optimal.
    Bound(f64),
    Metrics(Vec<(&'static str, f64)>),
    /// A proof that there is no solution, with its reason.
    Infeasible(String),
    /// The work is complete, though it may have brought no solution.
    Done,
}

impl News {
    pub fn to_json(&self) -> serde_json::Value {
        match self {
            Self::Solution { objective, solution } => {
                let mut line = json!({ "objective": Value::number(*objective), "edges": solution.edges });
                if !solution.pendants.is_empty() {
                    line["pendants"] = json!(solution.pendants);
                }
                line
            }
            Self::Bound(bound) => json!({ "bound": Value::number(*bound) }),
            Self::Metrics(metrics) => {
                let metrics = metrics.iter().map(|&(name, value)| (name.to_owned(), json!(Value::number(value))));
                json!({ "metrics": metrics.collect::<serde_json::Map<_, _>>() })
            }
            Self::Infeasible(reason) => json!({ "status": "infeasible", "reason": reason }),
            Self::Done => json!({ "status": "done" }),
        }
    }
}

/// Parallel work goes to rayon's current pool, which the caller sizes.
pub struct Context<'a> {
    seed: u64,
    started: Instant,
    time_limit: Option<Duration>,
    listener: &'a (dyn Fn(News) + Sync),
}

impl<'a> Context<'a> {
    /// The time limit counts from `started`, so that reading the instance is part of it.
    pub fn new(seed: u64, started: Instant, time_limit: Option<Duration>, listener: &'a (dyn Fn(News) + Sync)) -> Self {
        Self { seed, started, time_limit, listener }
    }

    /// The generator for one unit of parallel work. It depends on the seed and `stream` alone.
    pub fn random(&self, stream: u64) -> Random {
        Random::seed_from_u64(Random::seed_from_u64(self.seed).next_u64() ^ stream)
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.time_limit.map(|limit| limit.saturating_sub(self.elapsed()))
    }

    pub fn out_of_time(&self) -> bool {
        self.remaining().is_some_and(|remaining| remaining.is_zero())
    }

    /// Reports a feasible solution. It replaces the one before, so report improvements only.
    pub fn solution(&self, objective: f64, solution: Solution) {
        (self.listener)(News::Solution { objective, solution });
    }

    pub fn bound(&self, bound: f64) {
        (self.listener)(News::Bound(bound));
    }

    pub fn metrics(&self, metrics: &[(&'static str, f64)]) {
        (self.listener)(News::Metrics(metrics.to_vec()));
    }

    /// For a solver that need not find a solution: its run is `done` even at the time limit.
    pub fn done(&self) {
        (self.listener)(News::Done);
    }

    pub fn infeasible(&self, reason: impl Into<String>) {
        (self.listener)(News::Infeasible(reason.into()));
    }
}
