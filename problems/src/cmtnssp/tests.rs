use std::path::Path;

use super::*;
use crate::testing::{build, build_from_text};

/// The depot is vertex 6, and 4 and 5 are Steiner nodes. Edges cost 1, and a pendant edge 10.
fn small(m: usize, capacity: usize) -> Cmtnssp {
    Cmtnssp {
        depot: 6,
        terminals: vec![0, 1, 2, 3],
        m,
        capacity,
        rings_only: false,
        out_and_back: true,
        cost: Matrix::symmetric(7, |i, j| if [i, j] == [0, 5] { Matrix::MISSING } else { 1.0 }),
        pendant_cost: Matrix::from_fn(7, |i, j| if [i, j] == [3, 0] { Matrix::MISSING } else { 10.0 }),
        coordinates: None,
    }
}

/// The edges along some walks.
fn network(walks: &[&[usize]], pendants: &[[usize; 2]]) -> Solution {
    let edges = walks.iter().flat_map(|walk| walk.windows(2).map(|step| [step[0], step[1]])).collect();
    Solution { edges, pendants: pendants.to_vec() }
}

fn broken_rule(instance: &Cmtnssp, solution: &Solution) -> String {
    instance.check(solution).unwrap_err().0
}

#[test]
fn a_theta_graph_and_an_out_and_back_ring_count_unless_they_are_ruled_out() {
    let solution = network(&[&[6, 0, 4, 1, 6], &[6, 2, 4], &[6, 5, 6]], &[[3, 5]]);
    let checked = small(2, 3).check(&solution).unwrap();
    assert_eq!(checked.cost, 8.0 + 10.0);
    assert_eq!(checked.metrics, Cmtnssp::METRICS.iter().copied().zip([3.0, 1.0, 2.0, 1.0]).collect::<Vec<_>>());
    assert!(broken_rule(&Cmtnssp { rings_only: true, ..small(2, 3) }, &solution).contains("not a plain ring"));
    assert!(broken_rule(&Cmtnssp { out_and_back: false, ..small(2, 3) }, &solution).contains("out-and-back"));
}

#[test]
fn each_broken_rule_is_named() {
    let ring: &[usize] = &[6, 0, 1, 2, 6];
    for (solution, rule) in [
        (network(&[&[6, 0, 1, 6], &[1, 2, 3, 1]], &[]), "falls apart without vertex 1"),
        (network(&[&[6, 0, 1, 2, 3, 0]], &[]), "falls apart without vertex 0"),
        (network(&[ring, &[2, 3]], &[]), "falls apart without vertex 2"),
        (network(&[&[6, 0, 1, 6], &[6, 2, 3, 6]], &[]), "m = 1 components, not 2"),
        (network(&[ring, &[3, 4, 5, 3]], &[]), "not connected to the depot"),
        (network(&[ring, &[6, 3]], &[]), "a single edge"),
        (network(&[ring, &[6, 3, 6, 3]], &[]), "listed twice"),
        (network(&[ring, &[2, 3, 2]], &[]), "listed twice"),
        (network(&[ring, &[0, 5, 3]], &[]), "is not in the instance"),
        (network(&[ring], &[]), "terminal 3 is not served"),
        (network(&[ring], &[[3, 0]]), "not allowed by `pendant_cost`"),
        (network(&[ring], &[[3, 6]]), "hangs from the depot"),
        (network(&[ring], &[[3, 4]]), "on no edge"),
        (network(&[ring], &[[3, 7]]), "does not exist"),
        (network(&[ring], &[[3, 1], [3, 2]]), "terminal 3 a second time"),
        (network(&[ring], &[[3, 1], [1, 2]]), "terminal 1 a second time"),
        (network(&[ring], &[[3, 1], [4, 1]]), "not a terminal"),
        (network(&[&[6, 0, 1, 6]], &[[2, 1], [3, 2]]), "on no edge"),
    ] {
        let message = broken_rule(&small(1, 4), &solution);
        assert!(message.contains(rule), "{solution:?}: {message}");
    }
    let overloaded = network(&[ring, &[6, 4, 6]], &[[3, 1]]);
    assert!(broken_rule(&small(2, 3), &overloaded).contains("serves 4 terminals, above the capacity Q = 3"));
}

#[test]
fn a_faulty_instance_is_refused_with_its_cause() {
    for (settings, cause) in [
        ("n=11 m=3 Q=3", "m × Q = 3 × 3 = 9 is below the 10 terminals"),
        ("n=4 m=4", "need 4 vertices beside the depot, but there are 3"),
        ("n=6 m=3 out_and_back=false", "need 6 vertices beside the depot, but there are 5"),
        ("n=6", "`m` needs a value"),
    ] {
        let message = build::<Cmtnssp>(&Source::Random, settings).unwrap_err().to_string();
        assert!(message.contains(cause), "{settings}: {message}");
    }
    let without = |vertex| Matrix::symmetric(7, |i, j| if i == vertex || j == vertex { Matrix::MISSING } else { 1.0 });
    for (instance, cause) in [
        (Cmtnssp { terminals: vec![0, 6], ..small(1, 4) }, "must not list the depot"),
        (Cmtnssp { terminals: vec![0, 0], ..small(1, 4) }, "vertex 0 twice"),
        (Cmtnssp { terminals: vec![7], ..small(1, 4) }, "`terminals` names vertex 7"),
        (Cmtnssp { pendant_cost: Matrix::from_fn(2, |_, _| 1.0), ..small(1, 4) }, "`pendant_cost` has 2 entries"),
        (Cmtnssp { pendant_cost: Matrix::from_fn(7, |_, _| -1.0), ..small(1, 4) }, "must be 0 or more"),
        (Cmtnssp { cost: without(6), ..small(1, 4) }, "with an edge to the depot, but there are 0"),
        (Cmtnssp { cost: without(2), pendant_cost: without(2), ..small(1, 4) }, "from terminal 2"),
        (small(0, 4), "`m` must be at least 1"),
    ] {
        let message = build_from_text::<Cmtnssp>("a.json", &serde_json::to_string(&instance).unwrap(), "");
        assert!(message.unwrap_err().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn the_classes_price_lengths_and_limit_pendant_edges() {
    // On a line at 0, 10, 11 and 20 the mean length is 61/6, so only an edge of 1 or 2 may be pendant.
    let text = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 10 0\n3 11 0\n4 20 0\n";
    let line = |settings| build_from_text::<Cmtnssp>("line.tsp", text, settings).unwrap();
    let pendant_edges = |instance: &Cmtnssp| {
        let pairs = (0..16).map(|index| (index / 4, index % 4)).filter(|&(i, j)| instance.pendant_cost.has(i, j));
        pairs.map(|pair| (pair, instance.pendant_cost[pair])).collect::<Vec<_>>()
    };
    let (a, b) = (line("m=1"), line("m=1 alpha=0.5 class=B"));
    assert_eq!((a.cost[(0, 2)], pendant_edges(&a)), (11.0, vec![((1, 2), 1.0), ((2, 1), 1.0)]));
    assert_eq!((b.cost[(0, 2)], pendant_edges(&b)), (77.0, vec![((1, 2), 3.0)]));
    let wide = line("m=1 alpha=0.5 class=B beta=6.5 pendant_limit=1");
    assert_eq!((wide.cost[(0, 2)], pendant_edges(&wide)), (72.0, vec![((1, 2), 4.0), ((1, 3), 35.0)]));
}

#[test]
fn the_recipe_gives_the_published_numbers_of_terminals_and_capacities() {
    for (settings, terminals, capacity) in
        [("n=26 alpha=0.75 m=4", 18, 5), ("n=76 alpha=0.5 m=3", 37, 14), ("n=101 m=5", 100, 23)]
    {
        let instance = build::<Cmtnssp>(&Source::Random, settings).unwrap();
        assert_eq!((instance.terminals.len(), instance.capacity), (terminals, capacity));
    }
}

#[test]
fn the_shipped_case_is_that_of_the_paper() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../experiments/instances/baya36.json");
    let instance = build::<Cmtnssp>(&Source::File(path), "rings_only=true").unwrap();
    assert_eq!((instance.cost.size(), instance.terminals.len(), instance.m, instance.capacity), (36, 27, 2, 18));
    assert_eq!([(0, 11), (14, 17), (0, 6)].map(|edge| instance.cost[edge]), [1.0, 80.0, 60.0]);
    assert!(instance.rings_only);
}
