use std::time::{Duration, Instant};

use espalier_problems::gspnchr::{Gspnchr, Probability, Requirements};
use espalier_problems::{Definition, Instance, Matrix, Random, Rounding, Sites, Solution, same_cost};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use crate::Event;
use crate::revisions::Fingerprint;
use crate::testing::{Outcome, Trial, generate};

pub(crate) const FINGERPRINTS: &[Fingerprint] = &[
    Fingerprint::new("vns", 3, "n=40 terminals=0.3 p_min=0.9", "iterations=6 samples=500", 0x5f731949),
    Fingerprint::new("vns", 3, "n=30 terminals=0.3 requirements=65-25-10", "iterations=4 samples=500", 0xfff26125),
    Fingerprint::new("search", 5, "n=40 terminals=0.4 p_min=0.98", "iterations=20000", 0xcc97964f),
    Fingerprint::new("search", 5, "n=30 terminals=0.3 requirements=65-25-10", "iterations=20000", 0x9e9c4bcf),
    Fingerprint::new("exact", 5, "n=20 terminals=0.5", "warm_start=false", 0xf04a1555),
    Fingerprint::new("lagrangian", 1, "n=12 terminals=0.5", "iterations=100", 0x4d7e04bf),
];

/// A valid instance. By the seed it has missing edges, free edges or plane distances, pairs with their own
/// requirements or none, nodes and links with their own reliabilities, and a threshold.
pub(super) fn awkward_instance(size: usize, max_edges: usize, seed: u64) -> Gspnchr {
    let mut random = Random::seed_from_u64(seed);
    let mut edges: Vec<_> = (0..size).flat_map(|j| (0..j).map(move |i| [i, j])).collect();
    edges.shuffle(&mut random);
    edges.truncate(max_edges - random.random_range(0..3));
    let points = (0..size).map(|_| [random.random_range(0.0..9.0), random.random_range(0.0..9.0)]).collect();
    let (plane, style) = (Sites::from_points(points, Rounding::Unrounded).cost, random.random_range(0..4));
    let cost = Matrix::symmetric(size, |i, j| match style {
        _ if !edges.contains(&[i, j]) => Matrix::MISSING,
        0 => random.random_range(0..4).into(),
        1 => random.random_range(1..40).into(),
        _ => plane[(i, j)],
    });
    let mut terminals = Vec::from_iter(0..size);
    terminals.shuffle(&mut random);
    terminals.truncate(random.random_range(2..=size));
    let pairs = Requirements::Same(1).all(&terminals);
    let pairs = pairs.iter().map(|pair| [pair.ends[1], pair.ends[0], [0, 0, 0, 1, 2, 2, 3][random.random_range(0..7)]]);
    let requirements = match (Requirements::Pairs(pairs.collect()), random.random_range(0..10)) {
        (listed, 0..4) => listed,
        (_, choice) => Requirements::Same([0, 1, 2, 2, 2, 3][choice - 4]),
    };
    let p_min = [0.0, 0.0, 0.0, 0.6, 0.9, 0.97, 0.99][random.random_range(0..7)];
    let mut chance = || if random.random_bool(0.1) { 1.0 } else { random.random_range(0.8..1.0) };
    let (p_node, p_edge) = if seed.is_multiple_of(3) {
        let p_node = (0..size).map(|_| f64::max(chance(), 0.99)).collect();
        (Probability::Each(p_node), Probability::Each(Matrix::symmetric(size, |_, _| chance())))
    } else {
        (Probability::Same(chance()), Probability::Same(chance()))
    };
    let instance = Gspnchr { terminals, requirements, p_node, p_edge, p_min, cost, coordinates: None };
    instance.validate().unwrap();
    instance
}

/// The optimum, by putting every set of edges to the checker that is no subset of a refused one.
pub(super) fn enumerate(instance: &Gspnchr) -> Option<f64> {
    fn shrink(instance: &Gspnchr, solution: &Solution, from: usize) -> Option<f64> {
        let cost = instance.check(solution).ok()?.cost;
        let without = |place| {
            let mut smaller = solution.clone();
            smaller.edges.remove(place);
            shrink(instance, &smaller, place)
        };
        Some((from..solution.edges.len()).filter_map(without).fold(cost, f64::min))
    }
    shrink(instance, &Solution::from_edges(instance.edges()), 0)
}

fn small_instances() -> impl Iterator<Item = (u64, Gspnchr, Option<f64>)> {
    (0..210).map(|seed| {
        let instance = awkward_instance(2 + seed as usize % 7, 14, seed);
        let optimum = enumerate(&instance);
        (seed, instance, optimum)
    })
}

fn agree(found: Option<f64>, optimum: Option<f64>) -> bool {
    found.zip(optimum).map_or(found == optimum, |(found, optimum)| same_cost(found, optimum))
}

#[test]
fn the_solvers_agree_with_enumeration() {
    let (mut feasible, mut found_by_vns) = (0, 0);
    for (seed, instance, optimum) in small_instances() {
        let exact = Trial::new("gspnchr", "exact", "warm_start=false").run(&instance);
        assert!(agree(exact.objective, optimum) && agree(exact.bound, optimum), "{seed}: {exact:?}, not {optimum:?}");
        let search = Trial::new("gspnchr", "search", "").run(&instance);
        assert!(agree(search.objective, optimum), "instance {seed}: {:?}, not {optimum:?}", search.objective);
        let vns = Trial::new("gspnchr", "vns", "iterations=5 samples=2").run(&instance);
        assert!([&exact, &search, &vns].iter().all(|outcome| outcome.infeasible == optimum.is_none()), "{seed}");
        feasible += usize::from(optimum.is_some());
        found_by_vns += usize::from(vns.objective.is_some());
    }
    assert!((100..200).contains(&feasible) && found_by_vns > feasible / 2, "{feasible}, {found_by_vns}");
}

#[test]
fn the_search_meets_the_optimum_that_exact_proves_on_larger_graphs() {
    for seed in 0..12 {
        let instance = Gspnchr { p_min: 0.0, ..awkward_instance(16, [40, 120][seed as usize % 2], seed) };
        let exact = Trial::new("gspnchr", "exact", "warm_start=false").run(&instance);
        let search = Trial::new("gspnchr", "search", "iterations=200000").run(&instance);
        assert!(agree(exact.objective, exact.bound), "instance {seed}");
        assert!(agree(search.objective, exact.bound), "instance {seed}: {:?}, not {:?}", search.objective, exact.bound);
    }
}

#[test]
fn every_network_of_vns_has_its_paths() {
    for seed in 0..60 {
        let instance = Gspnchr { p_min: 0.0, ..awkward_instance(24, [60, 276][seed as usize % 2], seed) };
        // The trial checks the one network that each run reports.
        let outcome = Trial { seed, ..Trial::new("gspnchr", "vns", "iterations=1 samples=2") }.run(&instance);
        assert!(outcome.objective.is_some() || seed.is_multiple_of(2), "instance {seed}");
    }
}

#[test]
fn vns_estimates_the_reliability_of_its_network() {
    let instance = generate("gspnchr", "n=30 terminals=0.4");
    for settings in ["iterations=1", "iterations=1 estimator=crude"] {
        let outcome = Trial::new("gspnchr", "vns", settings).run(&*instance);
        let Some(Event::Solution { solution, .. }) = outcome.events.first() else { panic!("{outcome:?}") };
        let truth = instance.check(solution).unwrap().metrics[0].1;
        let [mean, variance] = ["mean_reliability", "mean_variance"].map(|name| outcome.metric(name).unwrap());
        assert!((mean - truth).abs() < 4.0 * variance.sqrt() && variance < 1e-4, "{mean} ± √{variance}, not {truth}");
        assert_eq!((outcome.metric("mean_cost"), outcome.metric("reliable_pct")), (outcome.objective, Some(100.0)));
    }
}

#[test]
fn vns_is_done_and_keeps_its_metrics_where_no_network_is_reliable_enough() {
    let instance = generate("gspnchr", "n=30 terminals=0.4 p_min=0.9999");
    let outcome = Trial::new("gspnchr", "vns", "iterations=3").run(&*instance);
    assert_eq!((outcome.objective, outcome.infeasible, outcome.events.last()), (None, false, Some(&Event::Done)));
    assert_eq!((outcome.metric("iterations"), outcome.metric("reliable_pct")), (Some(3.0), Some(0.0)));
    assert!(Trial::new("gspnchr", "search", "iterations=100").run(&*instance).objective.is_some());
}

#[test]
fn infeasibility_names_the_pair_or_the_threshold() {
    for (settings, cause) in [
        ("n=4 terminals=1 requirements=4", "terminals 0 and 1 have 3 of the 4 node-disjoint paths"),
        ("n=5 terminals=1 p_edge=0.5 p_min=0.9", "at most 0.7109375, below p_min = 0.9"), // 728 of 1024 graphs
        ("n=40 p_edge=0.05 p_min=0.9", "below p_min = 0.9"),
        ("n=40 p_min=1", "below p_min = 1"),
    ] {
        for solver in ["vns", "search", "exact", "lagrangian"] {
            let Outcome { events, .. } = Trial::new("gspnchr", solver, "").run(&*generate("gspnchr", settings));
            assert!(
                matches!(&events[..], [Event::Infeasible(reason)] if reason.contains(cause)),
                "{settings}: {events:?}"
            );
        }
    }
}

#[test]
fn a_time_limit_ends_work_that_would_take_hours() {
    let instance = generate("gspnchr", "n=200 terminals=0.5");
    for (solver, settings) in [("vns", "samples=1000000000"), ("search", "iterations=1000000000000"), ("exact", "")] {
        let (started, time_limit) = (Instant::now(), Some(Duration::from_millis(100)));
        Trial { time_limit, ..Trial::new("gspnchr", solver, settings) }.run(&*instance);
        assert!(started.elapsed() < Duration::from_secs(30), "{solver}");
    }
}
