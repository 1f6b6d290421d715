//! The inner loop of every heuristic, timed as a short run with a fixed budget of iterations on one thread.

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, criterion_group, criterion_main};
use espalier_problems::{Parameter, Params, Problem, Source};
use espalier_solvers::{Context, Solver};

/// A problem, the parameters of its generated instance, and each solver with its own.
type Case = (&'static str, &'static str, &'static [(&'static str, &'static str)]);

const CASES: [Case; 5] = [
    ("cmst", "n=81 Q=10 style=te", &[("esau-williams", ""), ("brkga", "generations=1"), ("search", "iterations=5000")]),
    ("rckrmsf", "n=50 m=3 alpha=0.9", &[("alns", ""), ("search", "iterations=5000")]),
    ("cmtnssp", "n=51 m=3 alpha=0.5", &[("grasp", "iterations=4"), ("search", "iterations=5000")]),
    ("crtp", "n=51 m=3 alpha=0.5", &[("local-search", "starts=4"), ("search", "iterations=5000")]),
    ("gspnchr", "n=50 terminals=0.35", &[("vns", "iterations=2"), ("search", "iterations=2000")]),
];

fn params(declared: &[Parameter], assignments: &str) -> Params {
    Params::parse(declared, &assignments.split_whitespace().collect::<Vec<_>>()).unwrap()
}

fn inner_loops(criterion: &mut Criterion) {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    for (name, assignments, solvers) in CASES {
        let problem = Problem::find(name).unwrap();
        let instance =
            problem.build(&Source::Random, &params(problem.parameters, assignments)).unwrap().loaded.instance;
        for (solver, assignments) in solvers {
            let solver = Solver::find(name, solver).unwrap();
            let params = params(solver.info.parameters, assignments);
            let listener = |event| drop(black_box(event));
            criterion.bench_function(&format!("{name}/{}", solver.info.name), |bencher| {
                bencher.iter(|| {
                    (solver.solve)(&*instance, &params, &Context::new(1, Instant::now(), None, &listener)).unwrap()
                });
            });
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = inner_loops
}
criterion_main!(benches);
