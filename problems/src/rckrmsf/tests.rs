use super::*;
use crate::testing::{build, build_from_text};

/// The supply vertices are 1 and 4. The path 1–0–2 has a reliability of exactly α, though 0.7 × 0.1 < 0.07 in floats.
const SMALL: &str = r#"{"supply": [1, 4.0], "alpha": 0.07,
    "cost": [[0, 4, 1, null, 9], [4, 0, 6, 8, 2], [1, 6, 0, 0, 7], [null, 8, 0, 0, 3], [9, 2, 7, 3, 0]],
    "reliability": [[0, 0.7, 0.1, null, 1], [0.7, 0, 1, 1, 1], [0.1, 1, 0, 0.9, 1], [0, 1, 0.9, 0, 0.5], [1, 1, 1, 0.5, 0]]}"#;

fn small(settings: &str) -> Rckrmsf {
    build_from_text("small.json", SMALL, settings).unwrap()
}

fn generate(settings: &str) -> Rckrmsf {
    build(&Source::Random, settings).unwrap()
}

fn edge_entries(matrix: &Matrix) -> impl Iterator<Item = f64> {
    (0..matrix.size()).flat_map(|i| matrix.row(i)[..i].iter().copied())
}

#[test]
fn a_path_may_reach_alpha_but_not_miss_it_by_more_than_the_tolerance() {
    let forest = Solution::from_edges([[0, 1], [0, 2], [4, 3]]);
    let metrics = vec![("min_reliability", 0.7 * 0.1), ("max_hops", 2.0)];
    assert_eq!(small("").check(&forest), Ok(Checked { cost: 4.0 + 1.0 + 3.0, metrics }));
    assert!(small("alpha=0.07000000006").check(&forest).is_ok());
    assert!(small("alpha=0.07000000008").check(&forest).is_err());
}

#[test]
fn each_broken_rule_is_named() {
    for (edges, rule) in [
        (&[[1, 0], [0, 2], [2, 3]][..], "from supply vertex 1 to customer 3 has a reliability of 0.063"),
        (&[[1, 0], [2, 3]], "customer 2 is not connected"),
        (&[[1, 0], [0, 2], [2, 1]], "closes a cycle"),
        (&[[1, 0], [1, 2], [1, 3], [3, 4]], "the supply vertices 1 and 4 are in one tree"),
        (&[[1, 0], [1, 2], [2, 1]], "listed twice"),
        (&[[1, 0], [1, 2], [0, 3]], "is not in the instance"),
        (&[[1, 0], [1, 2], [1, 5]], "does not exist"),
    ] {
        let violation = small("").check(&Solution::from_edges(edges.iter().copied())).unwrap_err();
        assert!(violation.0.contains(rule), "{edges:?}: {violation}");
    }
}

#[test]
fn a_faulty_instance_is_refused_with_its_cause() {
    for (from, to, cause) in [
        ("0.07", "0", "`alpha` must be above 0 and at most 1, not 0"),
        ("0.07", "95", "`alpha` must be above 0 and at most 1, not 95"),
        ("0.9", "1.5", "reliability[2][3] is 1.5, but must be above 0 and at most 1"),
        ("0.9", "0", "reliability[2][3] is 0, but"),
        ("0.5, 0]", "-0.5, 0]", "reliability[4][3] is -0.5, but"),
        ("0.5, 0]", "0.6, 0]", "must be symmetric"),
        ("0.9", "null", "reliability[2][3] is null, but that edge has a cost"),
        ("[1, 4.0]", "[]", "there must be a supply vertex"),
        ("[1, 4.0]", "[1, 1]", "vertex 1 twice"),
        ("[1, 4.0]", "[5]", "`supply` names vertex 5"),
    ] {
        let error = build_from_text::<Rckrmsf>("faulty.json", &SMALL.replace(from, to), "").unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    for (settings, cause) in [
        ("n=5 m=0 alpha=0.9", "`m` must be"),
        ("n=5 m=6 alpha=0.9", "only 5 vertices"),
        ("n=5 m=2 alpha=0.9 max_delay=5", "`max_delay` has no effect"),
        ("n=5 costs=TC max_delay=5", "`delay_bound` needs a value"),
    ] {
        let error = build::<Rckrmsf>(&Source::Random, settings).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn the_generators_follow_the_paper() {
    let [euclidean, random] =
        ["euclidean", "random"].map(|costs| generate(&format!("n=50 m=3 alpha=0.8 costs={costs}")));
    for instance in [&euclidean, &random] {
        assert_eq!((instance.cost.size(), &instance.supply[..]), (50, &[0, 1, 2][..]));
        assert!(edge_entries(&instance.reliability).all(|reliability| (0.8..=1.0).contains(&reliability)));
        assert!((edge_entries(&instance.reliability).sum::<f64>() / 1225.0 - 0.9).abs() < 0.01);
    }
    assert!(!euclidean.cost.is_integral() && random.cost.is_integral());
    assert!(edge_entries(&random.cost).all(|cost| (1.0..=100.0).contains(&cost)));
    for other in ["m=2 alpha=0.8", "m=3 alpha=0.9", "m=3 alpha=0.8 replicate=2"] {
        assert_ne!(generate(&format!("n=50 {other}")).cost, euclidean.cost);
    }
}

#[test]
fn delays_are_exact_at_the_bound() {
    for max_delay in [2, 1000, 400_000] {
        let with_bound = |bound| generate(&format!("n=4 costs=TE max_delay={max_delay} delay_bound={bound}"));
        let reliability = with_bound(max_delay).reliability;
        let delay = |i, j| (-reliability[(i, j)].ln() * f64::from(max_delay)).round() as u32;
        let (forest, total) =
            (Solution::from_edges([[0, 1], [1, 2], [1, 3]]), delay(0, 1) + delay(1, 2).max(delay(1, 3)));
        assert!(with_bound(total).check(&forest).is_ok() && with_bound(total - 1).check(&forest).is_err());
    }
}

#[test]
fn generated_instances_stay_the_same_between_releases() {
    let (reliable, delayed) = ("m=2 alpha=0.9", "max_delay=10 delay_bound=15");
    let cells = [("euclidean", reliable), ("random", reliable), ("TR", delayed), ("TC", delayed), ("TE", delayed)];
    let totals = cells.map(|(costs, rest)| {
        let instance = generate(&format!("n=20 costs={costs} {rest}"));
        (edge_entries(&instance.cost).sum::<f64>() + 1000.0 * edge_entries(&instance.reliability).sum::<f64>()).round()
    });
    assert_eq!(totals, [191740.0, 190554.0, 140522.0, 145138.0, 145666.0]);
}
