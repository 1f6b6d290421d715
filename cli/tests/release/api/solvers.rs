use std::fmt::Debug;
use std::time::{Duration, Instant};

use espalier_problems as problems;
use espalier_solvers::{Context, Error, News, Solver, all};

use super::any;

literals! {
    Solver {
        info: problems::SolverInfo,
        solve: fn(&dyn problems::Instance, &problems::Params, &Context) -> Result<(), Error>,
    }
}

fields! {
    Context {}
}

enums! {
    News {
        Solution { objective: f64, solution: problems::Solution }, Bound { 0: f64 },
        Metrics { 0: Vec<(&'static str, f64)> }, Infeasible { 0: String }, Done,
    }
}

open_enums! {
    Error { Input { 0: problems::Error }, Numerical { 0: String } }
}

implements! {
    Context: Copy;
    News: Clone, Debug, PartialEq;
    Error: From<problems::Error>, std::error::Error;
}

functions! {
    Context::new(u64, Instant, Option<Duration>, &(dyn Fn(News) + Sync)) -> Context;
    Context::random(&Context, u64) -> problems::Random;
    Context::elapsed(&Context) -> Duration;
    Context::remaining(&Context) -> Option<Duration>;
    Context::out_of_time(&Context) -> bool;
    Context::solution(&Context, f64, problems::Solution);
    Context::bound(&Context, f64);
    Context::metrics(&Context, &[(&'static str, f64)]);
    Context::done(&Context);
    Context::infeasible(&Context, &str);
    News::to_json(&News) -> serde_json::Value;
    Solver::find(&str, &str) -> Result<&'static Solver, Error>;
}

iterators! {
    all() -> &'static Solver;
}
