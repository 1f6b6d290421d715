use espalier_problems::Random;
use rand::SeedableRng;

use super::inequalities::Fraction;
use super::*;
use crate::cmst::relaxation::Inequality;
use crate::cmst::tests::{agree, all_sets, awkward_instance, published, random_tree, solved_instances};
use crate::testing::{Trial, assert_finds, generate};

#[test]
fn it_proves_the_optimum_or_that_there_is_none_with_and_without_a_first_tree() {
    for (seed, instance, optimum) in solved_instances() {
        for settings in [
            "search_rounds=1",
            "search_rounds=0",
            "search_rounds=0 method=branch-and-cut",
            "search_rounds=0 method=branch-and-cut levels=1",
            "search_rounds=0 method=branch-and-cut levels=3",
        ] {
            let outcome = Trial::new("cmst", "exact", settings).run(&instance);
            assert!(agree(outcome.objective, optimum), "instance {seed}, {settings}: {outcome:?} for {optimum:?}");
            assert_eq!(outcome.infeasible, optimum.is_none(), "instance {seed}, {settings}");
            assert!(outcome.infeasible || agree(outcome.bound, optimum), "instance {seed}, {settings}: {outcome:?}");
        }
    }
}

#[test]
fn elimination_keeps_a_tree_that_is_only_just_better_than_the_first() {
    for (seed, instance, optimum) in solved_instances() {
        let Some(optimum) = optimum else { continue };
        let context = Context::new(1, std::time::Instant::now(), None, &|_| {});
        let integer_costs = instance.cost.is_integral();
        let mut progress = Progress::new(optimum + if integer_costs { 1.0 } else { 0.001 }, integer_costs, &context);
        prove(
            &instance,
            &Network::new(&instance),
            10,
            [Method::Cuts, Method::Patterns][seed as usize % 2],
            &mut progress,
        )
        .unwrap();
        assert!(agree(Some(progress.lower()), Some(optimum)), "instance {seed}: {} for {optimum}", progress.lower());
    }
}

#[test]
fn branching_reaches_the_same_optimum_by_any_method() {
    let instance = generate("cmst", "n=24 Q=200 style=cm");
    let run = |settings| Trial::new("cmst", "exact", settings).run(&*instance);
    let plain = run("search_rounds=0 method=branch-and-cut levels=1");
    assert!(plain.metric("nodes").unwrap() > 1.0);
    for other in ["method=branch-and-cut", "search_rounds=0 method=branch-cut-and-price"].map(run) {
        assert_eq!([plain.bound, other.objective, other.bound], [plain.objective; 3]);
    }
}

#[test]
fn pricing_subtrees_equals_enumeration_without_the_first_cuts_and_with_scaled_demands() {
    for (seed, mut instance, optimum) in solved_instances() {
        if seed % 3 == 0 {
            // Rounded down, such demands let more fit than the capacity does.
            instance.demand.iter_mut().for_each(|demand| *demand *= 100_000);
            instance.capacity = 100_000 * instance.capacity + 99_999;
        }
        assert_finds(optimum, seed, |cutoff, context| {
            let (network, progress) = (&Network::new(&instance), Progress::new(cutoff, false, context));
            let mut root = Root::new(network, 0.0);
            let ends = network.terminals.iter().flat_map(|&head| (0..network.size()).map(move |tail| (tail, head)));
            root.variables = ends.filter_map(|(tail, head)| Variable::arc(network, tail, head)).collect();
            tree::search(&instance, &root, u64::MAX, true, &progress).unwrap()
        });
    }
}

#[test]
fn every_tree_meets_every_inequality() {
    let mut random = Random::seed_from_u64(1);
    for seed in 0..150 {
        let instance = awkward_instance(7, seed);
        let network = &Network::new(&instance);
        let ends = network.terminals.iter().flat_map(|&head| (0..7).map(move |tail| (tail, head)));
        let arcs: Vec<_> = ends.filter_map(|(tail, head)| Variable::arc(network, tail, head)).collect();
        let (levels, mut load) = (LoadRanges::new(network, 1 + seed % 6), instance.demand.clone());
        let mut support = Vec::new();
        for arc in random_tree(network, &arcs, |_, _| true, &mut random).into_iter().rev() {
            load[arc.tail()] += load[arc.head()];
            let carries = |variable: &Variable| (variable.least..=variable.most).contains(&(load[arc.head()] as u32));
            support.push((levels.split(arc).find(carries).unwrap(), 1.0));
        }
        let mut cuts = Vec::new();
        for set in all_sets(network) {
            let factors = (1..8)
                .flat_map(|denominator| (1..=denominator).map(move |numerator| Fraction { numerator, denominator }));
            cuts.extend(factors.map(|factor| Cut::rounded(set.clone(), factor)));
            cuts.extend([Cut::Connection(set.clone()), Cut::Flow(set)]);
        }
        for arc in arcs.iter().filter(|arc| arc.tail() != network.root) {
            cuts.extend((0..=arc.most).map(|load| Cut::Precedence { tail: arc.tail(), head: arc.head(), load }));
        }
        for cut in cuts {
            assert!(cut.violation(network, &support) < 1e-9, "instance {seed}: {cut:?} cuts off {support:?}");
            assert!(arcs.iter().all(|arc| cut.touches(arc.tail(), arc.head()) || cut.coefficient(network, arc) == 0.0));
        }
    }
}

#[test]
#[ignore = "needs the public data sets"]
fn it_proves_published_optima() {
    for (name, capacity, optimum) in [("tc80-1", 5, 1099.0), ("tc80-5", 20, 916.0)] {
        let outcome = Trial::new("cmst", "exact", "").run(&*published(name, capacity));
        assert_eq!((outcome.objective, outcome.bound), (Some(optimum), Some(optimum)), "{name}");
    }
}
