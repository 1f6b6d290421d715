use espalier_problems::Random;
use espalier_problems::gspnchr::Gspnchr;
use rand::{Rng, SeedableRng};

use super::router::{Query, Router};
use super::yen;
use crate::gspnchr::design::Design;
use crate::gspnchr::tests::awkward_instance;

/// The prices of all loopless paths that continue this one to vertex 1, and avoid vertex 2.
fn all_prices(instance: &Gspnchr, design: &Design, path: &mut Vec<usize>, price: f64, prices: &mut Vec<f64>) {
    let last = path[path.len() - 1];
    if last == 1 {
        return prices.extend((path.len() > 2).then_some(price));
    }
    for next in 0..instance.cost.size() {
        if next != 2 && instance.cost.has(last, next) && !path.contains(&next) {
            path.push(next);
            let step = if design.has(last, next) { 0.0 } else { instance.cost[(last, next)] };
            all_prices(instance, design, path, price + step, prices);
            path.pop();
        }
    }
}

#[test]
fn yens_paths_are_the_cheapest_of_all() {
    for seed in 0..100 {
        let (instance, mut random) = (awkward_instance(8, 22, seed), Random::seed_from_u64(seed));
        let mut design = Design::empty(&instance);
        design.assign(instance.edges().filter(|_| random.random_bool(0.3)));
        let mut prices = Vec::new();
        all_prices(&instance, &design, &mut vec![0], 0.0, &mut prices);
        prices.sort_by(f64::total_cmp);

        let query = Query { source: 0, blocked: &[2], not_first: &[1], limit: f64::INFINITY };
        let paths = yen::cheapest_paths(&mut Router::new(&instance.cost), &design, query, 1, 7);
        assert_eq!(paths.len(), prices.len().min(7), "instance {seed}");
        for (rank, path) in paths.iter().enumerate() {
            assert!((path.price - prices[rank]).abs() < 1e-9, "instance {seed}: {paths:?}");
            assert!(paths[..rank].iter().all(|other| other.vertices != path.vertices), "instance {seed}");
        }
    }
}
