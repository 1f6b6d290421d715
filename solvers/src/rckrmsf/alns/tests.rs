use std::time::Instant;

use espalier_problems::{Instance, same_cost};

use super::local_search::rematch_leaves;
use super::*;
use crate::rckrmsf::tests::{awkward_instance, generated};

fn with_tools(seed: u64, test: impl FnOnce(&mut OperatorContext)) {
    let context = Context::new(seed, Instant::now(), None, &|_| {});
    test(&mut OperatorContext {
        random: context.random(0),
        deadline: Deadline::new(&context),
        far_apart: 20.0,
        orders: 1,
    });
}

#[test]
fn every_shake_changes_the_forest_and_every_local_search_improves_some() {
    let mut improvements = [0; 5];
    for seed in 1..=10 {
        let instance = generated(&format!("n=25 m=2 alpha=0.9 replicate={seed}"));
        let network = Network::new(&instance);
        with_tools(seed, |tools| {
            for (shake, search) in (0..6).flat_map(|shake| (0..5).map(move |search| (shake, search))) {
                let mut forest = first_forest(&network, &mut tools.random);
                let first = forest.solution();
                (0..4).for_each(|_| SHAKES[shake](&mut forest, tools));
                assert_ne!(forest.solution(), first, "shake {}", shake + 1);
                let before = instance.check(&forest.solution()).unwrap().cost;
                let improved = LOCAL_SEARCHES[search](&mut forest, tools);
                let after = instance.check(&forest.solution()).unwrap().cost;
                assert!(if improved { after < before } else { after == before }, "local search {}", search + 1);
                improvements[search] += usize::from(improved);
            }
        });
    }
    assert!(improvements.iter().all(|&count| count >= 30), "{improvements:?}");
}

/// The optimum of the model (18)–(21): every way to hang the leaves from the trunk, alone or in twos.
fn cheapest_rehanging(forest: &Forest, trunk: &[usize], leaves: &[usize]) -> f64 {
    let Some((&leaf, rest)) = leaves.split_first() else { return forest.cost() };
    let twos = rest.iter().flat_map(|&other| [vec![leaf, other], vec![other, leaf]]);
    let complete = |chain: Vec<usize>| {
        let hang = |mut parent: usize| {
            let mut forest = forest.clone();
            for &vertex in &chain {
                forest.fits(vertex, parent).then(|| forest.attach(vertex, parent))?;
                parent = vertex;
            }
            Some(forest)
        };
        let hung = trunk.iter().copied().filter_map(hang).min_by(|a, b| a.cost().total_cmp(&b.cost()))?;
        let rest: Vec<usize> = rest.iter().copied().filter(|vertex| !chain.contains(vertex)).collect();
        Some(cheapest_rehanging(&hung, trunk, &rest))
    };
    twos.chain([vec![leaf]]).filter_map(complete).fold(f64::INFINITY, f64::min)
}

#[test]
fn local_search_5_solves_its_model_exactly() {
    for seed in 0..150 {
        let instance = awkward_instance(11, seed);
        let network = Network::new(&instance);
        if network.min_loss.iter().any(|&loss| loss > network.budget) {
            continue;
        }
        with_tools(seed, |tools| {
            let mut forest = first_forest(&network, &mut tools.random);
            (0..10).for_each(|_| SHAKES[4](&mut forest, tools));
            let (leaves, trunk): (Vec<_>, Vec<_>) =
                (0..11).partition(|&vertex| forest.is_leaf(vertex) && !network.is_supply[vertex]);
            let mut bare = forest.clone();
            leaves.iter().for_each(|&leaf| bare.detach(leaf));
            rematch_leaves(&mut forest, tools);
            assert!(same_cost(forest.cost(), cheapest_rehanging(&bare, &trunk, &leaves)), "instance {seed}");
        });
    }
}

#[test]
fn weights_follow_the_mean_score_of_the_operators_that_ran() {
    let mut wheel = RouletteWheel::new(3);
    [(0, 50.0), (0, 0.0), (1, 0.0)].into_iter().for_each(|(operator, score)| wheel.record(operator, score));
    wheel.end_segment(0.25);
    wheel.end_segment(0.25);
    assert_eq!(wheel.weights, [0.75 + 0.25 * 25.0, 0.75, 1.0]);
    with_tools(1, |tools| {
        let firsts = (0..1000).filter(|_| wheel.spin(&mut tools.random) == 0).count();
        assert!((750..850).contains(&firsts), "7 of a weight of 8.75 is 80%, not {firsts}‰");
    });
}
