//! The expected values are those of SciPy 1.17.1, from the call named beside each.

use espalier_report::stats::{bootstrap_mean, friedman, holm, wilcoxon};

use crate::support::Study;

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected}");
}

fn against_zero(differences: impl IntoIterator<Item = i32>) -> Vec<(f64, f64)> {
    differences.into_iter().map(|difference| (difference.into(), 0.0)).collect()
}

#[test]
fn wilcoxon_agrees_with_scipy() {
    let a = [125.0, 115.0, 130.0, 140.0, 140.0, 115.0, 140.0, 125.0, 140.0, 135.0];
    let b = [110.0, 122.0, 125.0, 120.0, 140.0, 124.0, 123.0, 137.0, 135.0, 145.0];
    for (pairs, statistic, p_value) in [
        // wilcoxon(a, b), which enumerates all signs: there is a zero and a tie.
        (a.into_iter().zip(b).collect(), 18.0, 0.632_812_5),
        // wilcoxon(d)
        (against_zero([6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75]), 24.0, 0.041_259_765_625),
        // wilcoxon(d, method="exact")
        (against_zero((1..=50).map(|i| if i % 3 == 0 { -i } else { i })), 408.0, 0.026_166_968_171_196_46),
        // wilcoxon(d, method="asymptotic"), with many zeros and ties.
        (against_zero((0..80).map(|i| i * 7 % 13 - 5)), 995.0, 0.033_932_711_308_950_626),
    ] {
        let test = wilcoxon(&pairs);
        assert_eq!(test.statistic, statistic);
        assert_near(test.p_value, p_value, 1e-9);
    }
}

#[test]
fn wilcoxon_sees_through_rounding_and_survives_no_differences() {
    let test = wilcoxon(&[(0.1 + 0.2, 0.3), (1.1, 1.0), (2.2, 2.3)]);
    assert_eq!((test.less, test.equal, test.greater, test.statistic), (1, 1, 1, 1.5));
    assert_eq!(wilcoxon(&[(1.0, 1.0)]).p_value, 1.0);
    assert_eq!(wilcoxon(&[]).p_value, 1.0);
}

#[test]
fn friedman_agrees_with_scipy() {
    let rows = [[1, 2, 3, 3], [2, 2, 5, 4], [3, 1, 4, 6], [1, 3, 3, 3], [2, 4, 6, 5], [5, 5, 5, 5], [1, 2, 4, 3]];
    let test = friedman(&rows.map(|row| row.map(f64::from).to_vec())).unwrap();
    // friedmanchisquare(*rows.T)
    assert_near(test.statistic, 14.555_555_555_555_554, 1e-9);
    assert_near(test.p_value, 0.002_238_682_271_725_538, 1e-9);
    // rankdata, and 2 * norm.sf(z)
    assert_eq!(test.mean_ranks, [10.0, 14.0, 24.0, 22.0].map(|sum| sum / 7.0));
    assert_near(test.compare(0, 2), 0.003_752_210_100_873_850_3, 1e-9);
    assert_eq!(friedman(&[vec![1.0, 1.0]]).unwrap().p_value, 1.0);
    assert_eq!(friedman(&[vec![1.0]]), None);
}

#[test]
fn holm_steps_down_and_never_decreases() {
    // In rising order the factors are 4, 3, 2 and 1; 2 × 0.25 would fall below 3 × 0.1875.
    assert_eq!(holm(&[0.25, 0.0625, 0.75, 0.1875]), [0.5625, 0.25, 0.75, 0.5625]);
    assert_eq!(holm(&[0.75, 0.875]), [1.0, 1.0]);
}

#[test]
fn the_bootstrap_agrees_with_scipy_and_ignores_order() {
    let mut values: Vec<f64> = (1..=25).map(|i| f64::from(i * i * 7 % 31) / 3.0).collect();
    let (low, high) = bootstrap_mean(&values).unwrap();
    // bootstrap((v,), mean, method="percentile", n_resamples=200000). The tolerance is three standard errors.
    assert_near(low, 2.987, 0.04);
    assert_near(high, 4.973, 0.04);
    values.reverse();
    assert_eq!(bootstrap_mean(&values), Some((low, high)));
    assert_eq!(bootstrap_mean(&[1.0]), None);
}

/// Solver `x` beats `y`, and `y` beats `z`, on every seed of seven instances. One run on an eighth has crashed.
fn contest() -> Study {
    let mut study = Study::default();
    for instance in 1..=8 {
        for (solver, handicap) in [("x", 0), ("y", 1), ("z", 3)] {
            for seed in 0..5 {
                let status = if (instance, solver, seed) == (8, "x", 0) { "crashed" } else { "feasible" };
                let (objective, instance) = ((100 + seed + handicap * instance).to_string(), instance.to_string());
                study.push(&[
                    ("instance", &instance),
                    ("solver", solver),
                    ("status", status),
                    ("objective", &objective),
                ]);
            }
        }
    }
    study
}

#[test]
fn tables_of_tests_count_instances_and_not_seeds() {
    // With n instances all one way, p is 2 / 2ⁿ. The crash loses the instance of rank 8, and 25 of the 256 sets of
    // ranks sum to at most 8.
    assert_eq!(
        contest().table("test = 'wilcoxon'")[1..],
        [
            "x|y|8|7|0|1|8.0|0.195|0.391|0.56",
            "x|z|8|7|0|1|8.0|0.195|0.391|0.56",
            "y|z|8|8|0|0|0.0|0.00781|**0.0234**|1.00"
        ]
    );
    assert_eq!(
        contest().table("test = 'wilcoxon'\nbaseline = 'z'\nbetter = 'max'")[2],
        "y|z|8|0|0|8|0.0|0.00781|**0.0156**|-1.00"
    );
    let column = |solver| {
        format!("where = \"solver == '{solver}'\"\ncolumns = \"wilcoxon(objective, objective[solver = 'z'])\"")
    };
    assert_eq!(contest().table(&column("y"))[1], "0.00781");
    assert_eq!(contest().table(&column("x"))[1], "0.195");
}

#[test]
fn failures_are_dropped_and_mean_ranks_compared_only_on_request() {
    let report = contest().report("[[table]]\nname = 't'\ntest = 'wilcoxon'\nfailures = 'drop'");
    assert_eq!(
        report.says("As asked, an instance is left out").rows("t")[1],
        "x|y|7†|7|0|0|0.0|0.0156|**0.0313**|1.00"
    );

    // χ² = 2n, and its p is e⁻ⁿ. The z-values are 1 and 2 times √(n / 2).
    let report =
        contest().report("[[table]]\nname = 't'\ntest = 'friedman'\nfailures = 'drop'\npost_hoc = 'mean-ranks'");
    assert_eq!(
        report.rows("t")[1..],
        ["x|7†|1.00|–|–|–", "y|7†|2.00|0.0614|0.0614|-1.00", "z|7†|3.00|0.000183|**0.000366**|-1.00"]
    );
    report.says("χ²(2) = 14.00, p = 0.000912.");
}

#[test]
fn after_friedmans_test_a_pair_has_the_p_that_it_has_alone() {
    let report = contest().report("[[table]]\nname = 't'\ntest = 'friedman'");
    assert_eq!(report.rows("t")[1..], ["x|8|1.25|–|–|–", "y|8|1.88|0.195|0.391|-0.56", "z|8|2.88|0.195|0.391|-0.56"]);
    assert_eq!(report.rows("t-pairs"), contest().table("test = 'wilcoxon'"));
}

#[test]
fn the_tighter_bound_wins_and_a_pair_without_instances_is_noted() {
    let study = Study::of("solver status bound\n tight done 99\n loose done 90\n late pending -");
    let report = study.report("[[table]]\nname = 't'\ntest = 'wilcoxon'\nvalue = 'bound'");
    assert_eq!(report.rows("t")[1..], ["tight|loose|1|1|0|0|0.0|1.00|1.00|1.00"]);
    report.says("Larger is better.").says("has a value: 2.");
}
