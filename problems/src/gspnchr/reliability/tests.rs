use rand::{Rng, SeedableRng};

use super::*;
use crate::gspnchr::tests::{awkward_instance, plain_instance};
use crate::gspnchr::{Gspnchr, Probability};
use crate::{Components, Matrix, Random};

const NEVER: Stop = &|| false;

fn whole(instance: &Gspnchr) -> Network {
    Network::new(instance, &instance.neighbours(instance.edges()))
}

/// The reliability of the whole graph, summed over every state of its nodes and links.
fn enumerate(instance: &Gspnchr) -> f64 {
    let (edges, is_terminal) = (instance.edges().collect::<Vec<_>>(), instance.terminal_flags());
    let size = is_terminal.len();
    let nodes = (0..size).map(|vertex| instance.node_reliability(vertex, is_terminal[vertex]));
    let chances: Vec<f64> = nodes.chain(edges.iter().map(|&[i, j]| instance.edge_reliability(i, j))).collect();
    let weight = |state: u32| {
        let works = |part: usize| state >> part & 1 == 1;
        if !instance.terminals.iter().all(|&terminal| works(terminal)) {
            return 0.0;
        }
        let mut components = Components::new(size);
        for (index, &[i, j]) in edges.iter().enumerate() {
            if works(size + index) && works(i) && works(j) {
                components.join(i, j);
            }
        }
        let connected = instance.terminals.iter().all(|&other| components.connected(other, instance.terminals[0]));
        let chance = chances.iter().enumerate().map(|(part, p)| if works(part) { *p } else { 1.0 - p });
        if connected { chance.product() } else { 0.0 }
    };
    (0..1 << chances.len()).map(weight).sum()
}

fn small_instances() -> impl Iterator<Item = (u64, Gspnchr)> {
    (0..150).map(|seed| (seed, awkward_instance(2 + seed as usize % 6, 11, seed)))
}

#[test]
fn the_exact_value_equals_the_enumeration_of_all_states() {
    for (seed, instance) in small_instances() {
        let (truth, network) = (enumerate(&instance), whole(&instance));
        let unreduced = network.bounds(usize::MAX, 1, NEVER);
        assert!((unreduced.lower - truth).abs() < 1e-12, "instance {seed}: {unreduced:?}, not {truth}");
        assert!(network.factor * network.isolation_bound() >= truth - 1e-12, "instance {seed}");
        let pruned = network.bounds(3, 1, NEVER);
        assert!(pruned.lower - 1e-12 <= truth && truth <= pruned.upper + 1e-12, "instance {seed}: {pruned:?}");
        let assessed = network.assess();
        assert!(assessed.is_exact && (assessed.value - truth).abs() < 1e-12, "instance {seed}: {assessed:?}, {truth}");
    }
}

#[test]
fn rvr_is_within_four_standard_errors_and_varies_less_than_crude_sampling() {
    let mut uncertain = 0;
    for (seed, instance) in small_instances() {
        let network = whole(&instance);
        let truth = network.clone().assess().value;
        let [rvr, crude] =
            [Estimator::Rvr, Estimator::Crude].map(|method| network.estimate(method, 50_000, seed, NEVER).unwrap());
        for estimate in [rvr, crude] {
            let error = (estimate.mean - truth).abs();
            assert!(error <= 4.0 * estimate.variance.sqrt() + 1e-9, "instance {seed}: {estimate:?}, not {truth}");
            assert!(estimate.lower_bound() <= truth, "instance {seed}");
        }
        if crude.variance > 0.0 {
            uncertain += 1;
            assert!(rvr.variance < crude.variance, "instance {seed}: {rvr:?} against {crude:?}");
        }
    }
    assert!(uncertain > 75);
}

#[test]
fn an_estimate_is_the_same_on_any_number_of_threads() {
    let network = whole(&grid(5, 0.8));
    for method in [Estimator::Rvr, Estimator::Crude] {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| network.estimate(method, 10_001, 7, NEVER))
        });
        assert_eq!(one, three);
        assert_ne!(one, network.estimate(method, 10_001, 8, NEVER));
        assert_eq!(network.estimate(method, 10_001, 7, &|| true), None);
    }
}

#[test]
fn the_confidence_bound_of_faultless_samples_is_the_binomial_one() {
    let bound = Estimate { mean: 1.0, variance: 0.0, samples: 1000 }.lower_bound();
    assert!((bound.powi(1000) - 0.001).abs() < 1e-9);
}

/// Tables 10.1 to 10.6 of the thesis.
#[test]
fn the_validation_cases_of_the_thesis() {
    let case = |edges: &[[usize; 2]], terminals: &[usize], p_node: &[f64], last_link: f64| {
        let is_last = |i, j| edges.last() == Some(&[i, j]);
        Gspnchr {
            p_node: Probability::Each(p_node.to_vec()),
            p_edge: Probability::Each(Matrix::symmetric(
                p_node.len(),
                |i, j| if is_last(i, j) { last_link } else { 0.9 },
            )),
            ..plain_instance(p_node.len(), edges, terminals)
        }
    };
    let pendant = [[0, 1], [0, 2], [1, 2], [2, 3]];
    let tree = [[0, 1], [1, 2], [0, 3], [1, 4], [2, 5], [2, 6]];
    let bridge = [[0, 1], [0, 2], [1, 2], [1, 3], [2, 3]];
    let cases = [
        (case(&[[0, 1]], &[0, 1], &[0.9; 2], 0.9), 0.729),
        (case(&[[0, 1], [1, 2]], &[0, 2], &[0.9; 3], 0.9), 0.59049),
        (case(&pendant[..3], &[0, 1, 2], &[1.0; 3], 0.9), 0.972),
        (case(&pendant, &[0, 1, 3], &[1.0, 1.0, 0.5, 1.0], 0.9), 0.4374),
        (case(&pendant, &[0, 1, 3], &[1.0, 1.0, 0.9, 1.0], 0.5), 0.4374),
        (case(&tree, &[3, 4, 5, 6], &[0.9, 0.9, 0.9, 1.0, 1.0, 1.0, 1.0], 0.9), 0.387420489),
        (case(&bridge, &[0, 3], &[1.0, 0.5, 0.5, 1.0], 0.9), 0.64962),
        (case(&bridge, &[0, 3], &[1.0, 0.9, 0.9, 1.0], 0.9), 0.9383688),
    ];
    for (instance, published) in cases {
        let rvr = whole(&instance).estimate(Estimator::Rvr, 10_000, 1, NEVER).unwrap();
        println!("{published}: {rvr:?}");
        assert!((whole(&instance).assess().value - published).abs() < 1e-12, "{published}");
        assert!((rvr.mean - published).abs() <= 4.0 * rvr.variance.sqrt() + 1e-9, "{published}: {rvr:?}");
    }
}

/// A square grid in which every other vertex is a terminal.
fn grid(side: usize, p_edge: f64) -> Gspnchr {
    let size = side * side;
    let across = (0..size).filter(|vertex| (vertex + 1) % side != 0).map(|vertex| [vertex, vertex + 1]);
    let edges: Vec<_> = across.chain((side..size).map(|vertex| [vertex - side, vertex])).collect();
    let terminals: Vec<_> = (0..size).step_by(2).collect();
    Gspnchr { p_edge: Probability::Same(p_edge), ..plain_instance(size, &edges, &terminals) }
}

#[test]
fn a_later_pass_is_exact_where_the_first_gives_bounds() {
    let network = whole(&grid(7, 0.9));
    let (quick, assessed) = (network.clone().quick_bounds(), network.clone().assess());
    assert!(assessed.is_exact && quick.lower < assessed.value && assessed.value < quick.upper);
    let rvr = network.estimate(Estimator::Rvr, 20_000, 1, NEVER).unwrap();
    assert!((rvr.mean - assessed.value).abs() < 4.0 * rvr.variance.sqrt());
    assert!(network.clone().reaches(assessed.value, NEVER) && !network.reaches(assessed.value + 1e-9, NEVER));
}

#[test]
fn a_wide_network_is_judged_by_its_confidence_bound() {
    let (size, p) = (20, 0.25f64);
    let edges: Vec<_> = (0..size).flat_map(|j| (0..j).map(move |i| [i, j])).collect();
    let terminals: Vec<_> = (0..size).collect();
    let instance = Gspnchr { p_edge: Probability::Same(p), ..plain_instance(size, &edges, &terminals) };
    // Gilbert's recursion for the chance that a random graph is connected.
    let mut connected = vec![0.0, 1.0];
    for n in 2..=size {
        let choose = |k: usize| (0..k).map(|i| (n - 1 - i) as f64 / (i + 1) as f64).product::<f64>();
        let split = (1..n).map(|k| choose(k - 1) * connected[k] * (1.0 - p).powi((k * (n - k)) as i32));
        connected.push(1.0 - split.sum::<f64>());
    }
    let (truth, assessed) = (connected[size], whole(&instance).assess());
    assert!(!assessed.is_exact && (assessed.value - truth).abs() < 0.002, "{assessed:?}, {truth}");
    assert!(truth - 0.006 < assessed.lower && assessed.lower < truth, "{assessed:?}, {truth}");
    assert!(whole(&instance).reaches(assessed.lower, NEVER) && !whole(&instance).reaches(assessed.value, NEVER));
}

#[test]
fn the_order_of_the_links_changes_nothing() {
    let instance = grid(6, 0.7);
    let mut random = Random::seed_from_u64(1);
    let mut edges: Vec<_> = instance.edges().collect();
    edges.sort_by_cached_key(|_| random.random::<u32>());
    assert_eq!(Network::new(&instance, &instance.neighbours(edges)).quick_bounds(), whole(&instance).quick_bounds());
}

#[test]
fn only_a_network_that_cannot_fail_reaches_one() {
    assert!(!whole(&grid(3, 1.0 - 1e-15)).reaches(1.0, NEVER));
    let perfect = Gspnchr { p_node: Probability::Same(1.0), ..grid(30, 1.0) };
    assert!(whole(&perfect).reaches(1.0, NEVER));
}

#[test]
fn the_approximate_risk_is_close_where_failures_are_rare() {
    for side in 3..7 {
        for p_node in [1.0, 0.9999] {
            let network = whole(&Gspnchr { p_node: Probability::Same(p_node), ..grid(side, 0.995) });
            let ratio = network.clone().approximate_risk() / -network.assess().value.ln();
            assert!((ratio - 1.0).abs() < 0.05, "side {side}: {ratio}");
        }
    }
    // The cuts of three links in a prism are those around its six corners, and the one between its triangles.
    let prism = [[0, 1], [1, 2], [0, 2], [3, 4], [4, 5], [3, 5], [0, 3], [1, 4], [2, 5]];
    let risk = whole(&plain_instance(6, &prism, &[0, 1, 2, 3, 4, 5])).approximate_risk();
    assert!((risk - 7.0 * 0.05f64.powi(3)).abs() < 1e-12);
}
