use espalier_problems::cmst::Cmst;
use espalier_problems::{Definition, Instance, Matrix, Params, Problem, Random, Solution, Source, same_cost};
use rand::{Rng, SeedableRng};

use crate::revisions::Fingerprint;
use crate::testing::Trial;

const fn brkga(instance: &'static str, settings: &'static str, hash: u32) -> Fingerprint {
    Fingerprint { solver: "brkga", instance, settings, revision: 1, hash }
}

pub(crate) const FINGERPRINTS: &[Fingerprint] = &[
    Fingerprint {
        solver: "esau-williams",
        instance: "n=60 Q=200 style=cm",
        settings: "",
        revision: 1,
        hash: 0x80f4e43b,
    },
    brkga("n=60 Q=5 style=te", "generations=6", 0x5cd0331b),
    brkga("n=40 Q=200 style=cm", "generations=6", 0x3b1bb3d2),
    brkga("n=100 Q=200 style=cm", "populations=2 population_size=6 generations=150 stall=150", 0x02e1029a),
    brkga("n=60 Q=200 style=cm", "population_size=6 generations=30 mst=at-end oscillation=descent", 0x238d03d0),
    brkga(
        "n=60 Q=200 style=cm",
        "population_size=6 generations=30 mst=at-change oscillation=descent-ascent",
        0xa6d2437d,
    ),
    brkga("n=40 Q=5", "generations=20 improvement=false decoder=direct", 0xd09f7155),
    brkga("n=40 Q=5", "generations=20 improvement=false decoder=cost", 0xb120ad1d),
];

/// A valid instance with its root anywhere. By the seed, it has missing edges, free edges,
/// fractional costs, demands of 0, or several of these.
pub(super) fn awkward_instance(size: usize, seed: u64) -> Cmst {
    let mut random = Random::seed_from_u64(seed);
    let missing = if random.random() { 0.0 } else { 0.4 };
    let (dearest, unit) = [(3, 1.0), (40, 1.0), (1000, 0.037)][random.random_range(0..3)];
    let demands = if random.random() { 1..=1 } else { 0..=5 };
    loop {
        let instance = Cmst {
            root: random.random_range(0..size),
            capacity: demands.end() * random.random_range(1..=1 + size as u64 / 3),
            demand: (0..size).map(|_| random.random_range(demands.clone())).collect(),
            cost: Matrix::symmetric(size, |_, _| {
                if random.random_bool(missing) {
                    Matrix::MISSING
                } else {
                    unit * f64::from(random.random_range(0..=dearest))
                }
            }),
            coordinates: None,
        };
        if instance.validate().is_ok() {
            return instance;
        }
    }
}

/// The optimum, by putting every choice of parents to the checker.
fn enumerate(instance: &Cmst) -> Option<f64> {
    fn extend(instance: &Cmst, terminals: &[usize], solution: &mut Solution, cost: f64, best: &mut f64) {
        let Some((&vertex, rest)) = terminals.split_first() else {
            return *best = instance.check(solution).map_or(*best, |checked| checked.cost);
        };
        for parent in (0..instance.cost.size()).filter(|&parent| parent != vertex) {
            if cost + instance.cost[(vertex, parent)] < *best {
                solution.edges.push([vertex, parent]);
                extend(instance, rest, solution, cost + instance.cost[(vertex, parent)], best);
                solution.edges.pop();
            }
        }
    }
    let mut best = f64::INFINITY;
    extend(instance, &instance.terminals().collect::<Vec<_>>(), &mut Solution::default(), 0.0, &mut best);
    best.is_finite().then_some(best)
}

fn small_instances() -> impl Iterator<Item = (u64, Cmst)> {
    (0..120).map(|seed| (seed, awkward_instance(1 + seed as usize % 8, seed)))
}

#[test]
fn brkga_finds_the_optimum_of_small_instances() {
    let mut infeasible = 0;
    for (seed, instance) in small_instances() {
        let optimum = enumerate(&instance);
        infeasible += usize::from(optimum.is_none());
        for variant in ["", "mst=at-end", "mst=at-change", "decoder=direct", "decoder=cost"] {
            let settings = format!("{variant} population_size=20 stall=4");
            let found = Trial::new("cmst", "brkga", &settings).run(&instance).objective;
            let agree = found.zip(optimum).map_or(found == optimum, |(found, optimum)| same_cost(found, optimum));
            assert!(agree, "instance {seed}, {variant}: {found:?}, but the optimum is {optimum:?}");
        }
    }
    assert!(infeasible > 0, "the instances should include some without a solution");
}

#[test]
fn esau_williams_is_feasible_and_is_optimal_where_the_capacity_does_not_bind() {
    let trial = Trial::new("cmst", "esau-williams", "");
    for (seed, instance) in small_instances() {
        let has_star = instance.terminals().all(|vertex| instance.cost.has(vertex, instance.root));
        assert!(trial.run(&instance).objective.is_some() || !has_star, "instance {seed}");
        let unbound = Cmst { capacity: 1000, ..instance };
        assert!(same_cost(trial.run(&unbound).objective.unwrap(), enumerate(&unbound).unwrap()), "instance {seed}");
    }
}

#[test]
fn esau_williams_takes_the_largest_saving_first() {
    // On a line at 0, 10, 11 and 13, the link from 13 to 11 saves 11, and that from 11 to 10 only 10.
    let at = [0.0, 10.0, 11.0, 13.0];
    let cost = Matrix::symmetric(4, |i, j| at[j] - at[i]);
    let instance = Cmst { root: 0, capacity: 2, demand: vec![1; 4], cost, coordinates: None };
    assert_eq!(Trial::new("cmst", "esau-williams", "").run(&instance).objective, Some(10.0 + 11.0 + 2.0));
}

#[test]
#[ignore = "needs the public data sets"]
fn brkga_reaches_published_optima() {
    let problem = Problem::find("cmst").unwrap();
    for (name, capacity, optimum) in [("tc80-1", 5, 1099.0), ("te80-1", 10, 1657.0), ("cm50r1", 200, 1098.0)] {
        let params = Params::parse(problem.parameters, &[format!("Q={capacity}")]).unwrap();
        let source = Source::OrLibrary { name: name.to_owned(), data: Source::data_folder() };
        let instance = problem.build(&source, &params).unwrap().instance;
        assert_eq!(Trial::new("cmst", "brkga", "generations=6").run(&*instance).objective, Some(optimum), "{name}");
    }
}
