use std::time::Duration;

use espalier_problems::cmst::Cmst;
use espalier_problems::{Definition, Instance, Matrix, Params, Problem, Random, Solution, Source, same_cost};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use super::network::Network;
use super::relaxation::{Set, Variable};
use crate::revisions::Fingerprint;
use crate::solver::downcast;
use crate::testing::{Trial, generate};

pub(crate) const FINGERPRINTS: &[Fingerprint] = &[
    Fingerprint::new("esau-williams", 1, "n=60 Q=200 style=cm", "", 0x80f4e43b),
    Fingerprint::new("brkga", 2, "n=60 Q=5 style=te", "generations=6", 0x8063dcc7),
    Fingerprint::new("brkga", 2, "n=40 Q=200 style=cm", "generations=6", 0xafac8604),
    Fingerprint::new(
        "brkga",
        2,
        "n=100 Q=200 style=cm",
        "populations=2 population_size=6 generations=150 stall=150",
        0x2fe8aebf,
    ),
    Fingerprint::new(
        "brkga",
        2,
        "n=60 Q=200 style=cm",
        "population_size=6 generations=30 mst=at-end oscillation=descent",
        0xa39708b9,
    ),
    Fingerprint::new(
        "brkga",
        2,
        "n=60 Q=200 style=cm",
        "population_size=6 generations=30 mst=at-change oscillation=descent-ascent",
        0xc71ff210,
    ),
    Fingerprint::new("brkga", 2, "n=40 Q=5", "generations=20 improvement=false decoder=direct", 0xe567b832),
    Fingerprint::new("brkga", 2, "n=40 Q=5", "generations=20 improvement=false decoder=cost", 0x8d6386d8),
    Fingerprint::new("search", 4, "n=70 Q=200 style=cm", "iterations=30000", 0xbfafc833),
    Fingerprint::new("search", 4, "n=40 Q=5 style=te", "iterations=15000", 0x634fb6ee),
    Fingerprint::new("exact", 3, "n=16 Q=200 style=cm", "search_rounds=0", 0x00692adf),
    Fingerprint::new("subroot-cuts", 3, "n=16 Q=200 style=cm", "search_rounds=0", 0x4bb3fa0f),
    Fingerprint::new("subroot-hop-cuts", 4, "n=16 Q=4 style=te", "search_rounds=0", 0xb4aefc23),
];

/// A valid instance with its root anywhere. By the seed, it has missing edges, free edges,
/// fractional costs, demands of 0, or several of these.
pub(super) fn awkward_instance(size: usize, seed: u64) -> Cmst {
    let mut random = Random::seed_from_u64(seed);
    let missing = if random.random() { 0.0 } else { 0.4 };
    let (costliest, unit) = [(3, 1.0), (40, 1.0), (1000, 0.037)][random.random_range(0..3)];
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
                    unit * f64::from(random.random_range(0..=costliest))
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
            assert!(agree(found, optimum), "instance {seed}, {variant}: {found:?}, but the optimum is {optimum:?}");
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
    for (name, capacity, optimum) in [("tc80-1", 5, 1099.0), ("te80-1", 10, 1657.0), ("cm50r1", 200, 1098.0)] {
        let found = Trial::new("cmst", "brkga", "generations=6").run(&*published(name, capacity)).objective;
        assert_eq!(found, Some(optimum), "{name}");
    }
}

/// The optimum, by dynamic programming over the ways to split the terminals into subtrees.
pub(super) fn optimum_by_subsets(instance: &Cmst) -> Option<f64> {
    let terminals: Vec<usize> = instance.terminals().collect();
    let members = |set: usize| (0..terminals.len()).filter(move |bit| set >> bit & 1 == 1);
    let sets = 1usize << terminals.len();
    let (mut spanned, mut best) = (vec![0.0; sets], vec![0.0; sets]);
    for set in 1..sets {
        // Some member is a leaf of the set's cheapest tree with the root.
        let with_leaf = |leaf: usize| {
            let parents = members(set ^ 1 << leaf).map(|bit| terminals[bit]).chain([instance.root]);
            spanned[set ^ 1 << leaf]
                + parents.map(|parent| instance.cost[(parent, terminals[leaf])]).fold(f64::INFINITY, f64::min)
        };
        let fits = members(set).map(|bit| instance.demand[terminals[bit]]).sum::<u64>() <= instance.capacity;
        spanned[set] = if fits { members(set).map(with_leaf).fold(f64::INFINITY, f64::min) } else { f64::INFINITY };
        let parts = std::iter::successors(Some(set), |part| Some((part - 1) & set).filter(|&part| part > 0));
        best[set] = parts.map(|part| spanned[part] + best[set ^ part]).fold(f64::INFINITY, f64::min);
    }
    best.pop().filter(|best| best.is_finite())
}

/// Awkward instances of up to 12 vertices, then some of each generator's, with their optima.
pub(super) fn solved_instances() -> impl Iterator<Item = (u64, Cmst, Option<f64>)> {
    let generated = (100..130).map(|seed| {
        let style = ["te Q=3", "td Q=4", "cm Q=160"][seed as usize % 3];
        let instance = generate("cmst", &format!("n=12 replicate={seed} style={style}"));
        (seed, downcast::<Cmst>(&*instance).unwrap().clone())
    });
    let awkward = (0..100).map(|seed| (seed, awkward_instance(1 + seed as usize % 12, seed)));
    awkward.chain(generated).map(|(seed, instance)| {
        let optimum = optimum_by_subsets(&instance);
        (seed, instance, optimum)
    })
}

pub(super) fn agree(found: Option<f64>, optimum: Option<f64>) -> bool {
    found.zip(optimum).map_or(found == optimum, |(found, optimum)| same_cost(found, optimum))
}

/// A tree within the capacity, as variables that each come after their tail's. `follows` tells whether
/// the second variable may hang from the first.
pub(super) fn random_tree(
    network: &Network,
    variables: &[Variable],
    follows: impl Fn(&Variable, &Variable) -> bool,
    random: &mut Random,
) -> Vec<Variable> {
    let (mut tree, mut load) = (Vec::<Variable>::new(), vec![0; network.size()]);
    let mut subroot: Vec<usize> = (0..network.size()).collect();
    loop {
        let is_open = |next: &&Variable| {
            let hangs = tree.iter().any(|above| above.head == next.tail && follows(above, next));
            let fits = load[subroot[next.tail()]] + network.demand[next.head()] <= network.capacity;
            tree.iter().all(|placed| placed.head != next.head) && (next.tail() == network.root || hangs && fits)
        };
        let open: Vec<_> = variables.iter().filter(is_open).collect();
        let weight = |next: &&Variable| if next.tail() == network.root { 1 } else { 20 };
        let Ok(&&next) = open.choose_weighted(random, weight) else { return tree };
        if next.tail() != network.root {
            subroot[next.head()] = subroot[next.tail()];
        }
        load[subroot[next.head()]] += network.demand[next.head()];
        tree.push(next);
    }
}

/// Every set of terminals that is not empty.
pub(super) fn all_sets(network: &Network) -> Vec<Set> {
    let members = |bits: usize| network.terminals.iter().zip(0..).filter(move |entry| bits >> entry.1 & 1 == 1);
    (1..1 << network.terminals.len()).map(|bits| Set::new(network, members(bits).map(|entry| *entry.0))).collect()
}

pub(super) fn published(name: &str, capacity: u64) -> Box<dyn Instance> {
    let problem = Problem::find("cmst").unwrap();
    let params = Params::parse(problem.parameters, &[format!("Q={capacity}")]).unwrap();
    problem
        .build(&Source::OrLibrary { name: name.to_owned(), data: Source::data_folder() }, &params)
        .unwrap()
        .loaded
        .instance
}

#[test]
fn the_two_ways_to_an_optimum_agree() {
    for (seed, instance) in small_instances() {
        assert!(agree(optimum_by_subsets(&instance), enumerate(&instance)), "instance {seed}");
    }
}

#[test]
fn a_time_limit_that_has_passed_still_leaves_a_tree() {
    let instance = generate("cmst", "n=300 Q=10");
    for solver in ["search", "exact", "subroot-cuts", "subroot-hop-cuts"] {
        let trial = Trial { time_limit: Some(Duration::ZERO), ..Trial::new("cmst", solver, "") };
        assert!(trial.run(&*instance).objective.is_some(), "{solver}");
    }
}
