use std::time::Duration;

use espalier_problems::crtp::Crtp;
use espalier_problems::{Definition, Instance, Matrix, Params, Problem, Random, Solution, Source, same_cost};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use crate::revisions::Fingerprint;
use crate::testing::{Trial, generate};

pub(crate) const FINGERPRINTS: &[Fingerprint] = &[
    Fingerprint::new("local-search", 1, "n=40 alpha=0.7 m=4", "starts=3", 0xb8148fcc),
    Fingerprint::new("search", 2, "n=40 alpha=0.7 m=4", "iterations=2000", 0xb830bb12),
    Fingerprint::new("directed-cuts", 1, "n=12 alpha=0.8 m=3", "starts=1", 0x7a1e0b5e),
    Fingerprint::new("exact", 2, "n=14 alpha=0.8 m=3", "starts=1 search_rounds=0", 0x2712ec23),
];

/// A solution, with its tree arcs pointing away from the depot.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub cost: f64,
    pub ring_edges: Vec<[usize; 2]>,
    pub tree_arcs: Vec<[usize; 2]>,
}

impl Layout {
    fn plus(&self, other: &Self) -> Self {
        let (ring_edges, tree_arcs) =
            ([&self.ring_edges[..], &other.ring_edges].concat(), [&self.tree_arcs[..], &other.tree_arcs].concat());
        Self { cost: self.cost + other.cost, ring_edges, tree_arcs }
    }
}

fn keep_cheaper(slot: &mut Option<Layout>, cost: f64, layout: impl FnOnce() -> Layout) {
    if cost < slot.as_ref().map_or(f64::INFINITY, |kept| kept.cost) {
        *slot = Some(layout());
    }
}

/// The optimum, by going through every set of vertices as a path, as a ring tree, and as a union of ring trees.
pub(super) fn enumerate(instance: &Crtp) -> Option<Layout> {
    let (size, depot, ring_cost) = (instance.cost.size(), instance.depot, instance.ring_cost());
    let set_of = |vertices: &[usize]| vertices.iter().map(|vertex| 1usize << vertex).sum::<usize>();
    let (customers, type2) = (set_of(&instance.type1) | set_of(&instance.type2), set_of(&instance.type2));
    let members = |set: usize| (0..size).filter(move |vertex| set >> vertex & 1 == 1);
    let ring_edge = |i, j| Layout { cost: ring_cost[(i, j)], ring_edges: vec![[i, j]], tree_arcs: vec![] };
    let tree_arc = |i, j| Layout { cost: instance.cost[(i, j)], ring_edges: vec![], tree_arcs: vec![[i, j]] };
    let extend = |slot: &mut Option<Layout>, start: &Option<Layout>, step: Layout| {
        start.iter().for_each(|start| keep_cheaper(slot, start.cost + step.cost, || start.plus(&step)));
    };
    let sets = || (1..1usize << size).filter(|set| set >> depot & 1 == 0);

    let (nothing, mut paths, mut parts) =
        (Some(Layout::default()), vec![vec![None; size]; 1 << size], vec![None; 1 << size]);
    for set in sets().filter(|set| (set & customers).count_ones() as usize <= instance.capacity) {
        let mut part = None;
        for last in members(set) {
            let (rest, mut path, may_hang) = (set ^ 1 << last, None, type2 >> last & 1 == 0);
            for before in members(if rest == 0 { 1 << depot } else { rest }) {
                extend(&mut path, if rest == 0 { &nothing } else { &paths[rest][before] }, ring_edge(before, last));
                if may_hang {
                    extend(&mut part, if rest == 0 { &nothing } else { &parts[rest] }, tree_arc(before, last));
                }
            }
            if rest != 0 {
                extend(&mut part, &path, ring_edge(last, depot));
            }
            paths[set][last] = path;
        }
        parts[set] = part;
    }
    let mut unions = vec![None; 1 << size];
    unions[0] = nothing;
    for _ in 0..instance.m {
        for set in sets().rev() {
            for part in sets().filter(|part| part & set == *part) {
                if let (Some(rest), Some(part)) = (unions[set ^ part].clone(), &parts[part]) {
                    keep_cheaper(&mut unions[set], rest.cost + part.cost, || rest.plus(part));
                }
            }
        }
    }
    let complete = unions.into_iter().enumerate().filter(|(set, _)| set & customers == customers);
    let best = complete.filter_map(|(_, layout)| layout).min_by(|a, b| a.cost.total_cmp(&b.cost))?;
    let solution = Solution::from_edges(best.ring_edges.iter().chain(&best.tree_arcs).copied());
    assert!(same_cost(instance.check(&solution).unwrap().cost, best.cost));
    Some(best)
}

/// Any valid instance: planar or arbitrary costs, zeros, missing edges, separate ring costs, and any depot.
pub(super) fn awkward_instance(size: usize, random: &mut Random) -> Crtp {
    loop {
        let points: Vec<[f64; 2]> = (0..size).map(|_| random.random()).collect();
        let (style, missing) = (random.random_range(0..4), [0.0, 0.0, 0.4][random.random_range(0..3)]);
        let cost = Matrix::symmetric(size, |i, j| match style {
            _ if random.random_bool(missing) => Matrix::MISSING,
            0 => f64::from(random.random_range(0..6)),
            1 => random.random_range(0.0..100.0),
            _ => 100.0 * (points[i][0] - points[j][0]).hypot(points[i][1] - points[j][1]),
        });
        let factors = [0.25, 1.0, 2.0, Matrix::MISSING];
        let ring_cost = random
            .random_bool(0.25)
            .then(|| Matrix::symmetric(size, |i, j| (cost[(i, j)] + 1.0) * factors[random.random_range(0..4)]));
        let mut vertices: Vec<usize> = (0..size).collect();
        vertices.shuffle(random);
        let (depot, r1) = (vertices[0], [0.0, 0.4, 0.7, 1.0][random.random_range(0..4)]);
        let customers = vertices[1..].iter().copied().take(random.random_range(size / 2..=size).saturating_sub(1));
        let (type1, type2): (Vec<_>, Vec<_>) = customers.partition(|_| random.random_bool(r1));
        let m = random.random_range(1..5);
        let capacity = (type1.len() + type2.len()).div_ceil(m) + random.random_range(0..2);
        let instance = Crtp { depot, type1, type2, m, capacity, cost, ring_cost, coordinates: None };
        if instance.validate().is_ok() {
            return instance;
        }
    }
}

#[test]
fn exact_equals_enumeration_and_the_heuristics_nearly_always_do() {
    let mut random = Random::seed_from_u64(1);
    let (mut feasible, mut search_hits, mut local_hits) = (0, 0, 0);
    for case in 0..400 {
        let instance = awkward_instance(if case < 60 { 1 + case % 5 } else { 6 + case % 4 }, &mut random);
        let optimum = enumerate(&instance).map(|layout| layout.cost);
        let agrees = |found: Option<f64>| found.zip(optimum).map_or(found == optimum, |(a, b)| same_cost(a, b));
        let switches =
            super::exact::SOLVER.info.parameters.iter().filter(|parameter| parameter.default == Some("true"));
        let off = switches.filter(|_| case % 2 == 0 && random.random()).map(|switch| format!(" {}=false", switch.name));
        let settings = format!("starts=1 search_rounds=0{}", off.collect::<String>());
        let exact = Trial::new("crtp", "exact", &settings).run(&instance);
        assert!(agrees(exact.objective) && exact.infeasible == optimum.is_none(), "{optimum:?} {exact:?} {instance:?}");
        assert!(optimum.is_none() || agrees(exact.bound), "{optimum:?} {exact:?} {instance:?}");

        let search = Trial::new("crtp", "search", "iterations=1000").run(&instance);
        let local = Trial::new("crtp", "local-search", "starts=5").run(&instance);
        if optimum.is_some() {
            feasible += 1;
            search_hits += u32::from(agrees(search.objective));
            local_hits += u32::from(agrees(local.objective));
        }
    }
    let counts = format!("{search_hits} and {local_hits} of {feasible}");
    assert!(
        (250..390).contains(&feasible) && 100 * search_hits >= 99 * feasible && 100 * local_hits >= 85 * feasible,
        "{counts}"
    );
}

#[test]
fn a_ring_is_routed_through_a_grid_of_steiner_vertices() {
    // The shortest ring through two opposite corners of a 6 × 6 grid has 20 edges.
    let cost = Matrix::symmetric(36, |i, j| if j == i + 6 || j == i + 1 && j % 6 != 0 { 1.0 } else { Matrix::MISSING });
    let instance =
        Crtp { depot: 0, type1: vec![], type2: vec![35], m: 1, capacity: 1, cost, ring_cost: None, coordinates: None };
    for (solver, settings) in [("search", "iterations=3000"), ("exact", "")] {
        assert_eq!(Trial::new("crtp", solver, settings).run(&instance).objective, Some(20.0), "{solver}");
    }
}

#[test]
fn a_short_time_limit_still_gives_a_solution_of_a_large_instance() {
    let instance = generate("crtp", "n=300 alpha=0.8 m=12");
    for solver in ["local-search", "search", "directed-cuts", "exact"] {
        let trial = Trial { time_limit: Some(Duration::from_millis(100)), ..Trial::new("crtp", solver, "") };
        let outcome = trial.run(&*instance);
        assert!(outcome.objective.is_some() && outcome.bound < outcome.objective, "{solver}");
    }
}

#[test]
#[ignore = "needs the public data sets"]
fn both_exact_solvers_prove_published_optima() {
    let data = std::env::var_os("ESPALIER_DATA").expect("ESPALIER_DATA names the data folder").into();
    let (source, problem) = (Source::Tsplib { name: "eil51".to_owned(), data }, Problem::find("crtp").unwrap());
    // of Hill and Voß, Table 1.
    for (alpha, m, optima) in [(0.5, 3, [242.0, 157.0]), (0.75, 4, [339.0, 217.0]), (1.0, 5, [396.0, 254.0])] {
        for (r1, optimum) in optima.into_iter().enumerate() {
            let settings = ["n=26".to_owned(), format!("alpha={alpha}"), format!("m={m}"), format!("r1={r1}")];
            let instance =
                problem.build(&source, &Params::parse(problem.parameters, &settings).unwrap()).unwrap().loaded.instance;
            for (solver, own) in [("exact", "starts=1 search_rounds=0"), ("directed-cuts", "")] {
                let outcome = Trial::new("crtp", solver, own).run(&*instance);
                assert_eq!((outcome.objective, outcome.bound), (Some(optimum), Some(optimum)), "{solver} {settings:?}");
            }
        }
    }
}
