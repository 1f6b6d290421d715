use super::*;
use crate::testing::{build, build_from_text};

/// Seven vertices on a line, with the depot at 1 and Steiner vertices at 5 and 6.
fn line() -> Crtp {
    let cost = Matrix::symmetric(7, |i, j| (j - i) as f64);
    Crtp { depot: 1, type1: vec![0, 4], type2: vec![2, 3], m: 2, capacity: 3, cost, ring_cost: None, coordinates: None }
}

const RING: [[usize; 2]; 3] = [[1, 2], [2, 3], [3, 1]];

fn check_with_ring(instance: &Crtp, more: &[[usize; 2]]) -> Result<Checked, Violation> {
    instance.check(&Solution::from_edges(RING.iter().chain(more).copied()))
}

#[test]
fn ring_and_tree_edges_are_priced_apart() {
    let (mut instance, trees) = (line(), [[0, 1], [3, 5], [5, 4]]);
    let checked = check_with_ring(&instance, &trees).unwrap();
    assert_eq!(checked.cost, 4.0 + 4.0);
    assert_eq!(checked.metrics.iter().map(|metric| metric.1).collect::<Vec<_>>(), [1.0, 1.0, 2.0, 2.0, 2.0, 3.0]);
    instance.ring_cost = Some(Matrix::symmetric(7, |i, j| 10.0 * (j - i) as f64));
    assert_eq!(check_with_ring(&instance, &trees).unwrap().cost, 40.0 + 4.0);
    instance.ring_cost = Some(Matrix::symmetric(7, |i, _| if i == 2 { Matrix::MISSING } else { 1.0 }));
    let fault = check_with_ring(&instance, &trees).unwrap_err().0;
    assert_eq!(fault, "as a ring edge, the edge [2, 3] is not in the instance");
}

#[test]
fn each_broken_rule_is_named() {
    let cases: [(&[[usize; 2]], &str); 8] = [
        (&[[0, 1]], "vertex 4 is not connected"),
        (&[[0, 1], [3, 4], [5, 6]], "vertex 5 is not connected"),
        (&[[0, 1], [3, 4], [4, 2]], "closes a cycle that misses the depot"),
        (&[[0, 1], [3, 4], [4, 1]], "has 3 edges to the depot"),
        (&[[0, 2], [3, 4]], "has 4 customers, above the capacity Q = 3"),
        (&[[0, 1], [4, 1]], "there are 3 ring trees, above m = 2"),
        (&[[0, 1], [1, 0], [3, 4]], "listed twice"),
        (&[[0, 7]], "does not exist"),
    ];
    for (edges, rule) in cases {
        let fault = check_with_ring(&line(), edges).unwrap_err().0;
        assert!(fault.contains(rule), "{fault}");
    }
    let hanging = Solution::from_edges([[0, 1], [1, 2], [2, 4], [4, 1], [2, 3]]);
    assert_eq!(line().check(&hanging).unwrap_err().0, "customer 3 is of type 2, but lies on no ring");
}

fn generated(settings: &str) -> Crtp {
    build(&Source::Random, &format!("n=26 alpha=0.75 m=4 {settings}")).unwrap()
}

#[test]
fn type_1_sets_have_the_published_sizes_and_are_nested() {
    for strategy in ["R", "DC", "DF", "RC", "RF"] {
        let series = [0.0, 0.25, 0.5, 0.75, 1.0].map(|r1| generated(&format!("r1={r1} strategy={strategy}")));
        assert_eq!(series.each_ref().map(|instance| instance.type1.len()), [0, 5, 9, 14, 18]);
        assert!(series.windows(2).all(|pair| pair[0].type1.iter().all(|vertex| pair[1].type1.contains(vertex))));
        assert_eq!((&series[0], &series[4]), (&generated("r1=0"), &generated("r1=1")));
        assert_eq!(series[0].capacity, 5);
    }
}

#[test]
fn strategies_part_the_customers_by_distance() {
    let random_customer = generated("r1=0.01").type1[0];
    for (strategy, centre, sign) in
        [("DC", 0, 1.0), ("DF", 0, -1.0), ("RC", random_customer, 1.0), ("RF", random_customer, -1.0)]
    {
        let Crtp { type1, type2, cost, .. } = generated(&format!("strategy={strategy}"));
        assert!(type1.iter().all(|&i| type2.iter().all(|&j| sign * cost[(centre, i)] <= sign * cost[(centre, j)])));
    }
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let fault = build::<Crtp>(&Source::Random, "n=26 m=4 Q=6").unwrap_err().to_string();
    assert!(fault.contains("24 is below the 25 customers"), "{fault}");
    assert!(Params::parse(Crtp::PARAMETERS, &["r1=1.5"]).unwrap_err().to_string().contains("from 0 to 1"));
    for (fields, cause) in [
        (r#""type1": [1], "type2": [1]"#, "`type2` names vertex 1, which is in `type1` already"),
        (r#""type1": [0], "type2": []"#, "which is in `depot` already"),
        (r#""type1": [3], "type2": []"#, "`type1` names vertex 3"),
        (r#""type1": [2], "type2": []"#, "no path leads from customer 2"),
        (r#""type1": [], "type2": [], "ring_cost": [[0]]"#, "`ring_cost` has 1 entries"),
        (r#""type1": [], "type2": [], "ring_cost": [[0,1,1],[1,0,1],[1,1,0]]"#, "an edge that `cost` lacks"),
    ] {
        let text =
            format!(r#"{{"depot": 0, "m": 1, "Q": 2, "cost": [[0,1,null],[1,0,null],[null,null,0]], {fields}}}"#);
        let fault = build_from_text::<Crtp>("a.json", &text, "").unwrap_err().to_string();
        assert!(fault.contains(cause), "{fault}");
    }
}
