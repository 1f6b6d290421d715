use std::path::Path;
use std::time::{Duration, Instant};

use espalier_problems::cmtnssp::Cmtnssp;
use espalier_problems::{Definition, Instance, Matrix, Params, Problem, Random, Solution, Source, same_cost};
use rand::{Rng, SeedableRng};

use crate::Event;
use crate::revisions::Fingerprint;
use crate::testing::{Outcome, Trial, generate};

pub(crate) const FINGERPRINTS: &[Fingerprint] = &[
    Fingerprint::new("grasp", 2, "n=40 alpha=0.7 m=3 class=B", "iterations=60 block=7", 0x85e7e4bd),
    Fingerprint::new("flow-ilp", 1, "n=6 alpha=0.8 m=2", "", 0x6e2abc72),
    Fingerprint::new("search", 2, "n=70 alpha=0.7 m=5 class=B", "iterations=70000", 0x58f97088),
    Fingerprint::new("exact", 3, "n=14 alpha=0.7 m=3 class=B", "", 0x8583c9f2),
    Fingerprint::new("exact", 3, "n=12 alpha=0.7 m=2 class=B", "warm_start=false", 0x7a3ae52a),
];

/// A valid instance with its depot anywhere. By the seed, it has missing edges, free edges, fractional costs,
/// a cheap hub that favours meshes, few terminals, or several of these. The triangle inequality does not hold.
pub(super) fn awkward_instance(size: usize, seed: u64) -> Cmtnssp {
    let mut random = Random::seed_from_u64(seed);
    loop {
        let missing = if random.random() { 0.0 } else { 0.3 };
        let (costliest, unit) = [(3, 1.0), (40, 1.0), (1000, 0.037)][random.random_range(0..3)];
        let (depot, hub) = (random.random_range(0..size), random.random_range(0..size));
        let (share, no_pendant) = ([0.3, 0.8, 1.0][random.random_range(0..3)], [0.6, 0.9][random.random_range(0..2)]);
        let rim = if random.random() { 1.0 } else { 8.0 };
        let terminals: Vec<_> = (0..size).filter(|&vertex| vertex != depot && random.random_bool(share)).collect();
        let m = random.random_range(1..=size.div_ceil(3));
        let capacity = terminals.len().div_ceil(m).max(1) + random.random_range(0..2);
        let (rings_only, out_and_back) = (random.random_ratio(1, 5), random.random_ratio(2, 3));
        let mut draw = |missing, factor: f64| {
            let cost = factor * unit * f64::from(random.random_range(0..=costliest));
            if random.random_bool(missing) { Matrix::MISSING } else { cost }
        };
        let is_spoke = |i, j| [i, j].iter().any(|end| [depot, hub].contains(end));
        let cost = Matrix::symmetric(size, |i, j| draw(missing, if is_spoke(i, j) { 1.0 } else { rim }));
        let pendant_cost = Matrix::from_fn(size, |_, _| draw(no_pendant, rim));
        let instance =
            Cmtnssp { depot, terminals, m, capacity, rings_only, out_and_back, cost, pendant_cost, coordinates: None };
        if instance.validate().is_ok() {
            return instance;
        }
    }
}

/// Puts every choice of edges and pendants to the checker, except those that are already too costly.
pub(super) struct Enumeration<'a> {
    instance: &'a Cmtnssp,
    solution: Solution,
    best: f64,
}

impl Enumeration<'_> {
    pub(super) fn optimum(instance: &Cmtnssp) -> Option<f64> {
        let mut enumeration = Enumeration { instance, solution: Solution::default(), best: f64::INFINITY };
        enumeration.choose_edges(0, 1, 0.0);
        enumeration.best.is_finite().then_some(enumeration.best)
    }

    fn degree(&self, vertex: usize) -> usize {
        self.solution.edges.iter().filter(|edge| edge.contains(&vertex)).count()
    }

    fn choose_edges(&mut self, i: usize, j: usize, cost: f64) {
        let (instance, size) = (self.instance, self.instance.cost.size());
        if i == size {
            let off_core: Vec<_> =
                instance.terminals.iter().copied().filter(|&terminal| self.degree(terminal) == 0).collect();
            return self.choose_bases(&off_core, cost);
        } else if j == size {
            return if self.degree(i) != 1 {
                self.choose_edges(i + 1, i + 2, cost)
            };
        }
        let known = self.solution.edges.len();
        self.choose_edges(i, j + 1, cost);
        for copies in 1..=if [i, j].contains(&instance.depot) { 2 } else { 1 } {
            let cost = cost + f64::from(copies) * instance.cost[(i, j)];
            if cost < self.best {
                self.solution.edges.push([i, j]);
                self.choose_edges(i, j + 1, cost);
            }
        }
        self.solution.edges.truncate(known);
    }

    fn choose_bases(&mut self, terminals: &[usize], cost: f64) {
        let Some((&terminal, rest)) = terminals.split_first() else {
            return self.best = self.instance.check(&self.solution).map_or(self.best, |checked| checked.cost);
        };
        for base in 0..self.instance.cost.size() {
            let cost = cost + self.instance.pendant_cost[(terminal, base)];
            if cost < self.best {
                self.solution.pendants.push([terminal, base]);
                self.choose_bases(rest, cost);
                self.solution.pendants.pop();
            }
        }
    }
}

fn agree(found: Option<f64>, optimum: Option<f64>) -> bool {
    found.zip(optimum).map_or(found == optimum, |(found, optimum)| same_cost(found, optimum))
}

fn assert_proves(solver: &str, settings: &str, instance: &Cmtnssp, optimum: Option<f64>, seed: u64) {
    let Outcome { objective, bound, infeasible, .. } = Trial::new("cmtnssp", solver, settings).run(instance);
    assert!(agree(objective, optimum), "{solver} on instance {seed}: {objective:?}, but the optimum is {optimum:?}");
    assert!(
        if optimum.is_some() { agree(bound, optimum) } else { infeasible },
        "{solver} on instance {seed}: no proof"
    );
}

fn non_rings(instance: &dyn Instance, outcome: &Outcome) -> f64 {
    let last = outcome.events.iter().rev().find_map(|event| match event {
        Event::Solution { solution, .. } => Some(solution),
        _ => None,
    });
    let metrics = instance.check(last.unwrap()).unwrap().metrics;
    metrics.iter().find(|metric| metric.0 == "non_rings").unwrap().1
}

#[test]
fn both_exact_solvers_and_the_search_equal_enumeration() {
    let (mut meshes, mut infeasible) = (0, 0);
    for seed in 0..150 {
        let instance = awkward_instance([2, 3, 4, 5, 5, 6, 6, 6][seed as usize % 8], seed);
        let optimum = Enumeration::optimum(&instance);
        assert_proves("exact", "warm_start=false", &instance, optimum, seed);
        assert_proves("exact", "", &instance, optimum, seed);
        assert_proves("flow-ilp", "", &instance, optimum, seed);
        let found = Trial::new("cmtnssp", "search", "").run(&instance).objective;
        assert!(agree(found, optimum), "search on instance {seed}: {found:?}, but the optimum is {optimum:?}");
        meshes += usize::from(!agree(Enumeration::optimum(&Cmtnssp { rings_only: true, ..instance }), optimum));
        infeasible += usize::from(optimum.is_none());
    }
    assert!(meshes >= 5 && infeasible > 0, "only {meshes} optima need a mesh, and {infeasible} instances have none");
}

#[test]
fn the_two_models_agree_beyond_the_reach_of_enumeration() {
    for seed in 200..212 {
        let instance = awkward_instance(7, seed);
        let optimum = Trial::new("cmtnssp", "flow-ilp", "").run(&instance).objective;
        assert_proves("exact", "warm_start=false", &instance, optimum, seed);
    }
}

#[test]
fn the_heuristics_reach_most_proven_optima_of_awkward_instances() {
    let mut misses = [Vec::new(), Vec::new()];
    for seed in 300..380 {
        let instance = awkward_instance(2 + seed as usize % 10, seed);
        let optimum = Trial::new("cmtnssp", "exact", "warm_start=false").run(&instance).objective;
        for (misses, (solver, settings)) in
            misses.iter_mut().zip([("search", ""), ("grasp", "iterations=100 block=20")])
        {
            let found = Trial::new("cmtnssp", solver, settings).run(&instance).objective;
            assert!(agree(found, optimum) || found.unwrap_or(f64::INFINITY) > optimum.unwrap(), "instance {seed}");
            misses.extend((!agree(found, optimum)).then_some((seed, found, optimum)));
        }
    }
    assert!(misses[0].len() <= 2 && misses[1].len() <= 16, "{misses:?}");
}

fn build(source: &Source, settings: &str) -> Box<dyn Instance> {
    let params = Params::parse(Cmtnssp::PARAMETERS, &settings.split_whitespace().collect::<Vec<_>>()).unwrap();
    Problem::find("cmtnssp").unwrap().build(source, &params).unwrap().loaded.instance
}

fn shipped(name: &str, settings: &str) -> Box<dyn Instance> {
    build(&Source::File(Path::new(env!("CARGO_MANIFEST_DIR")).join("../experiments/instances").join(name)), settings)
}

fn proven_optimum(instance: &dyn Instance) -> Option<f64> {
    let outcome = Trial::new("cmtnssp", "exact", "").run(instance);
    assert!(agree(outcome.objective, outcome.bound));
    outcome.objective
}

#[test]
fn the_case_of_the_paper_has_meshes_as_local_optima_and_rings_as_its_optimum() {
    let (instance, with_rings) = (shipped("baya36.json", ""), shipped("baya36.json", "rings_only=true"));
    let outcome = Trial::new("cmtnssp", "grasp", "iterations=60 block=1").run(&*instance);
    assert!(outcome.metric("non_ring_optima").unwrap() > 0.0);
    assert!(agree(proven_optimum(&*instance), proven_optimum(&*with_rings)));
}

#[test]
fn without_pendants_the_case_of_the_paper_needs_a_mesh_and_both_heuristics_find_it() {
    let instance = shipped("baya36-no-pendants.json", "");
    let optimum = proven_optimum(&*instance);
    assert!(optimum.unwrap() + 0.01 < proven_optimum(&*shipped("baya36-no-pendants.json", "rings_only=true")).unwrap());
    for (solver, settings) in [("grasp", "iterations=500"), ("search", "iterations=100000")] {
        let outcome = Trial::new("cmtnssp", solver, settings).run(&*instance);
        assert!(agree(outcome.objective, optimum) && non_rings(&*instance, &outcome) > 0.0, "{solver}");
    }
}

#[test]
fn a_time_limit_ends_every_solver_on_an_instance_that_it_cannot_finish() {
    for (solver, size) in [("grasp", 300), ("search", 300), ("exact", 300), ("flow-ilp", 12)] {
        let (instance, started) = (generate("cmtnssp", &format!("n={size} alpha=0.8 m=3")), Instant::now());
        Trial { time_limit: Some(Duration::from_millis(100)), ..Trial::new("cmtnssp", solver, "") }.run(&*instance);
        assert!(started.elapsed() < Duration::from_secs(20), "{solver}");
    }
}

#[test]
#[ignore = "needs the public data sets"]
fn the_published_optima_of_a03_and_b03_need_the_out_and_back_ring() {
    let source = Source::Tsplib { name: "eil51".to_owned(), data: Source::data_folder() };
    for (settings, optimum) in [
        ("class=A", 292.0),
        ("class=B", 2041.0),
        ("class=A out_and_back=false", 295.0),
        ("class=B out_and_back=false", 2062.0),
    ] {
        let instance = build(&source, &format!("n=26 alpha=0.5 m=5 rings_only=true {settings}"));
        assert_eq!(proven_optimum(&*instance), Some(optimum), "{settings}");
    }
}
