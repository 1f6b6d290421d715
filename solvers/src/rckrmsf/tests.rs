use std::any::Any;
use std::process::Command;
use std::time::{Duration, Instant};

use espalier_problems::rckrmsf::Rckrmsf;
use espalier_problems::{Definition, Instance, Matrix, Random, Solution, same_cost};
use rand::seq::IteratorRandom;
use rand::{Rng, SeedableRng};

use super::layered::improve_within;
use super::network::Network;
use crate::revisions::Fingerprint;
use crate::testing::{Outcome, Trial, generate};
use crate::{Context, Event};

pub(crate) const FINGERPRINTS: &[Fingerprint] = &[
    Fingerprint::new("alns", 3, "n=50 m=2 alpha=0.9", "orders=20", 0x047bc47d),
    Fingerprint::new("alns", 3, "n=41 costs=TR max_delay=5 delay_bound=6", "phi1=20", 0x15a46aef),
    Fingerprint::new("search", 4, "n=50 m=2 alpha=0.9", "iterations=45000", 0x99d1833f),
    Fingerprint::new("flow-milp", 2, "n=12 m=2 alpha=0.9", "", 0x4ec6cf9f),
    Fingerprint::new("exact", 2, "n=30 m=2 alpha=0.9", "start_rounds=0", 0x703024d4),
];

pub(super) fn generated(settings: &str) -> Rckrmsf {
    let instance: Box<dyn Any> = generate("rckrmsf", settings);
    *instance.downcast().unwrap()
}

/// A valid instance with its supply anywhere. By the seed, it has missing edges, free edges, fractional costs,
/// perfect edges, paths that meet α exactly, customers without a direct edge, or no solution.
pub(super) fn awkward_instance(size: usize, seed: u64) -> Rckrmsf {
    let mut random = Random::seed_from_u64(seed);
    let missing = if random.random() { 0.0 } else { 0.35 };
    let (costliest, unit) = [(3, 1.0), (40, 1.0), (1000, 0.037)][random.random_range(0..3)];
    let (steps, step) = [(3, 0.9f64), (1000, 0.9999), (10, 1e-20)][random.random_range(0..3)];
    let alpha = step.powi(random.random_range(steps * 2 / 3..=steps * 3 / 2));
    let supplies = random.random_range(1..=size.div_ceil(3));
    let instance = Rckrmsf {
        supply: (0..size).choose_multiple(&mut random, supplies),
        alpha,
        cost: Matrix::symmetric(size, |_, _| {
            if random.random_bool(missing) {
                Matrix::MISSING
            } else {
                unit * f64::from(random.random_range(0..=costliest))
            }
        }),
        reliability: Matrix::symmetric(size, |_, _| step.powi(random.random_range(0..=steps))),
        coordinates: None,
    };
    instance.validate().unwrap();
    instance
}

/// The optimum, by putting every choice of parents to the checker.
pub(super) fn enumerate(instance: &Rckrmsf) -> Option<f64> {
    fn extend(instance: &Rckrmsf, vertex: usize, solution: &mut Solution, cost: f64, best: &mut f64) {
        if vertex == instance.cost.size() {
            return *best = instance.check(solution).map_or(*best, |checked| checked.cost);
        }
        if instance.supply.contains(&vertex) {
            return extend(instance, vertex + 1, solution, cost, best);
        }
        for parent in (0..instance.cost.size()).filter(|&parent| parent != vertex) {
            if cost + instance.cost[(vertex, parent)] < *best && !solution.edges.contains(&[parent, vertex]) {
                solution.edges.push([vertex, parent]);
                extend(instance, vertex + 1, solution, cost + instance.cost[(vertex, parent)], best);
                solution.edges.pop();
            }
        }
    }
    let mut best = f64::INFINITY;
    extend(instance, 0, &mut Solution::default(), 0.0, &mut best);
    best.is_finite().then_some(best)
}

/// Runs a solver on small instances, and returns the outcomes of the feasible ones.
fn assert_equal_to_enumeration(solver: &str, settings: &str) -> Vec<Outcome> {
    let mut outcomes = Vec::new();
    for seed in 0..160 {
        let instance = awkward_instance(1 + seed as usize % 8, seed);
        let (outcome, optimum) = (Trial::new("rckrmsf", solver, settings).run(&instance), enumerate(&instance));
        let found = outcome.objective;
        let agree = found.zip(optimum).map_or(found == optimum, |(found, optimum)| same_cost(found, optimum));
        assert!(agree, "{solver} on instance {seed}: {found:?}, but the optimum is {optimum:?}");
        assert_eq!(outcome.infeasible, optimum.is_none(), "{solver} on instance {seed}");
        outcomes.extend(optimum.map(|_| outcome));
    }
    assert!((100..155).contains(&outcomes.len()), "most instances should have a solution, but not all");
    outcomes
}

#[test]
fn the_heuristics_find_the_optimum_of_small_instances() {
    assert_equal_to_enumeration("alns", "phi1=40 lambda=0.98");
    assert_equal_to_enumeration("search", "iterations=3000");
}

fn is_proven(outcome: &Outcome) -> bool {
    outcome.bound.zip(outcome.objective).is_some_and(|(bound, objective)| same_cost(bound, objective))
}

#[test]
fn the_exact_solvers_prove_the_optimum_of_small_instances() {
    for (solver, settings) in [("flow-milp", ""), ("exact", "start_rounds=0"), ("exact", "")] {
        assert!(assert_equal_to_enumeration(solver, settings).iter().all(is_proven), "{solver} {settings}");
    }
}

#[test]
fn the_exact_solvers_agree_on_instances_beyond_enumeration() {
    let reliable = ["m=1 alpha=0.9", "m=2 alpha=0.8", "m=1 alpha=0.95 costs=random"];
    for cell in reliable.into_iter().chain(["costs=TE max_delay=5 delay_bound=6"]) {
        for instance in (1..=2).map(|replicate| generated(&format!("n=11 {cell} replicate={replicate}"))) {
            let [flows, layers] = [("flow-milp", ""), ("exact", "start_rounds=0")]
                .map(|(solver, settings)| Trial::new("rckrmsf", solver, settings).run(&instance));
            assert!(is_proven(&flows) && is_proven(&layers), "{cell}");
            assert!(same_cost(flows.objective.unwrap(), layers.objective.unwrap()), "{cell}");
        }
    }
}

/// The closer the cutoff is to a forest's cost, the more is eliminated, and yet that forest must survive.
#[test]
fn elimination_keeps_a_forest_just_below_the_cutoff() {
    let context = Context::new(1, Instant::now(), None, &|_| {});
    for seed in 0..200 {
        let instance = awkward_instance(7 + seed as usize % 20, seed);
        let Some(known) = Trial::new("rckrmsf", "search", "iterations=3000").run(&instance).objective else { continue };
        let network = Network::new(&instance);
        let cutoff = known + if instance.cost.is_integral() { 1.0 } else { 1e-4 };
        let found = improve_within(&network, |customer| network.useful_parents(customer), cutoff, u64::MAX, &context);
        assert!(found.unwrap().is_some_and(|forest| forest.cost() <= known + 1e-9), "instance {seed}");
    }
}

#[test]
fn whole_arcs_hide_no_forest_that_beats_a_fractional_start_by_less_than_one() {
    // The arcs allow only the chain 0–1–2, at 10. The start is the star, at 10.5, whose edge 0–2 is not among them.
    let cost = Matrix::symmetric(3, |i, j| if j - i == 1 { 5.0 } else { 5.5 });
    let reliability = Matrix::symmetric(3, |_, _| 0.9);
    let instance = Rckrmsf { supply: vec![0], alpha: 0.8, cost, reliability, coordinates: None };
    let network = Network::new(&instance);
    let chain = |customer| network.useful_parents(customer).into_iter().filter(|link| link.cost == 5.0).collect();
    let found = improve_within(&network, chain, 10.5, u64::MAX, &Context::new(1, Instant::now(), None, &|_| {}));
    assert_eq!(found.unwrap().map(|forest| forest.cost()), Some(10.0));
}

#[test]
fn branching_closes_a_gap_that_the_cuts_leave() {
    let instance = generated("n=40 m=2 alpha=0.9 replicate=5");
    let outcome = Trial::new("rckrmsf", "exact", "start_rounds=0").run(&instance);
    assert!(is_proven(&outcome) && outcome.metric("root_bound").unwrap() < outcome.objective.unwrap() - 0.1);
    assert!(same_cost(
        outcome.objective.unwrap(),
        Trial::new("rckrmsf", "search", "").run(&instance).objective.unwrap()
    ));
}

#[test]
fn the_exact_solvers_draw_the_checkers_line_at_any_scale_of_costs() {
    // The chain 0–1–2 costs 2 and has a reliability of 0.81. The star costs 6.
    for (unit, (alpha, optimum)) in
        [1e-9, 1.0, 1e12].into_iter().flat_map(|unit| [(unit, (0.81, 2.0)), (unit, (0.810000002, 6.0))])
    {
        let cost = Matrix::symmetric(3, |i, j| unit * if j - i == 1 { 1.0 } else { 5.0 });
        let reliability = Matrix::symmetric(3, |_, _| 0.9);
        let instance = Rckrmsf { supply: vec![0], alpha, cost, reliability, coordinates: None };
        for solver in ["flow-milp", "exact"] {
            let outcome = Trial::new("rckrmsf", solver, "").run(&instance);
            let in_units = [outcome.objective, outcome.bound].map(|value| value.unwrap() / unit);
            assert!(in_units.iter().all(|&value| same_cost(value, optimum)), "{solver}, {unit}, {alpha}: {in_units:?}");
        }
    }
}

#[test]
#[ignore = "needs Python with highspy, named by $ESPALIER_PYTHON"]
fn highs_finds_the_same_optimum_from_the_exported_model() {
    let (folder, python) =
        (tempfile::tempdir().unwrap(), std::env::var("ESPALIER_PYTHON").unwrap_or("python3".to_owned()));
    let cells = ["n=9 m=2 alpha=0.9", "n=10 m=3 alpha=0.8 costs=random", "n=7 costs=TE max_delay=10 delay_bound=15"];
    let instances = cells.map(generated).into_iter().chain((0..12).map(|seed| awkward_instance(7, seed)));
    for (number, instance) in instances.enumerate() {
        let paths = ["lp", "mps"].map(|format| folder.path().join(format!("{number}.{format}")));
        for path in &paths {
            let settings = format!("export={}", path.display());
            Trial { time_limit: Some(Duration::ZERO), ..Trial::new("rckrmsf", "flow-milp", &settings) }.run(&instance);
        }
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/highs_optimum.py");
        let output = Command::new(&python).arg(script).args(&paths).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let found: Vec<Option<f64>> = serde_json::from_slice(&output.stdout).unwrap();
        let optimum = Trial::new("rckrmsf", "exact", "").run(&instance).objective;
        let agrees = |found: &Option<f64>| found.zip(optimum).map_or(*found == optimum, |(a, b)| (a - b).abs() < 1e-4);
        assert!(found.len() == 2 && found.iter().all(agrees), "instance {number}: {found:?}, not {optimum:?}");
    }
}

#[test]
fn every_solver_takes_a_detour_or_names_the_customer_that_it_cannot_reach() {
    // Customer 0's direct edge is too unreliable; the way over vertex 1 has a reliability of 0.81.
    let cost = Matrix::symmetric(3, |i, j| (i + j) as f64);
    let reliability = Matrix::symmetric(3, |i, j| if j - i == 1 { 0.9 } else { 0.5 });
    let instance = Rckrmsf { supply: vec![2], alpha: 0.81, cost, reliability, coordinates: None };
    for solver in super::SOLVERS {
        let trial = Trial::new("rckrmsf", solver.info.name, "");
        assert_eq!(trial.run(&instance).objective, Some(1.0 + 3.0));
        let events = trial.run(&Rckrmsf { alpha: 0.82, ..instance.clone() }).events;
        assert!(
            matches!(&events[..], [Event::Infeasible(reason)] if reason.starts_with("customer 0 cannot be reached"))
        );
    }
}

#[test]
fn a_time_limit_ends_every_solver_with_a_solution() {
    let instance = generated("n=60 m=3 alpha=0.9");
    for solver in super::SOLVERS.iter().map(|solver| solver.info.name) {
        for limit in [0, 50].map(Duration::from_millis) {
            let (settings, started) = (if solver == "alns" { "phi1=1000000" } else { "" }, Instant::now());
            let outcome = Trial { time_limit: Some(limit), ..Trial::new("rckrmsf", solver, settings) }.run(&instance);
            assert!(outcome.objective.is_some() && started.elapsed() < Duration::from_secs(20), "{solver}");
        }
    }
}
