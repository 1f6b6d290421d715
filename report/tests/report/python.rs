//! Every measure and test, against NumPy and SciPy on a random campaign.

use std::process::Command;

use rand::{Rng, SeedableRng};

use crate::support::Study;

const REPORT: &str = r#"
[[table]]
name = "measures"
rows = "solver"
columns = [
  { label = "solved", value = "count(solved)" },
  { label = "par2", value = "par(wall_s, 2)" },
  { label = "sgm", value = "sgm(par(wall_s, 1), 10)" },
  { label = "virtual best", value = "virtual_best(par(wall_s, 2))" },
  { label = "contribution", value = "contribution(par(wall_s, 2))" },
  { label = "alone", value = "sum(contribution(any(solved)))" },
  { label = "all solved", value = "par(wall_s, 1)", where = "solved_by_all()" },
  { label = "some solved", value = "par(wall_s, 1)", where = "solved_by_any()" },
  { label = "bracket", value = "par(wall_s, 1)", where = "bracket(10)" },
  { label = "primal gap", value = "primal_gap(objective, best_found)" },
  { label = "integral", value = "primal_integral(best_found)" },
  { label = "at 5 s", value = "primal_gap(objective_at(5), best_found)" },
  { label = "to target", value = "par(time_to_target(best_found), 2)" },
]

[[table]]
name = "objectives"
test = "friedman"

[[table]]
name = "times"
test = "friedman"
value = "wall_s"
solved = "solved"
"#;

/// The runs of 30 instances, three solvers and two seeds, as `Study::of` reads them.
fn campaign(seed: u64) -> String {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut text = "instance solver status objective trace wall_s limit maximise\n".to_owned();
    for instance in 0..30 {
        let (optimum, sense) = ([0.0, -40.0, 1e3, 7e5, 55.5][instance % 5], if instance % 3 == 0 { -1.0 } else { 1.0 });
        for (solver, skill) in [("x", 0.8), ("y", 0.6), ("z", 0.5)].into_iter().flat_map(|solver| [solver; 2]) {
            let is_easy = instance < 4;
            let mut seconds: f64 = random.random_range(0.1..if is_easy { 9.0 } else { 30.0 }) / skill;
            let status = match random.random_bool(if is_easy { 1.0 } else { skill }) {
                true => "optimal",
                false => ["feasible", "feasible", "timeout", "memout", "crashed"][random.random_range(0..5)],
            };
            seconds = if matches!(status, "feasible" | "timeout") { 50.01 } else { seconds };
            let last = optimum + sense * if status == "optimal" { 0.0 } else { random.random_range(1.0..90.0) };
            let trace = [(0.1, 150.0), (0.4, 20.0), (0.9, 0.0)]
                .map(|(share, excess)| format!("{}:{}", share * seconds, last + sense * excess));
            let found = if matches!(status, "optimal" | "feasible") {
                format!("{last} {}", trace.join(","))
            } else {
                "- -".into()
            };
            text += &format!(
                "i{instance} {solver} {status} {found} {seconds} 50 {}\n",
                if sense < 0.0 { "yes" } else { "-" }
            );
        }
    }
    text
}

#[test]
#[ignore = "needs Python with NumPy and SciPy, named by $ESPALIER_PYTHON"]
fn every_measure_and_test_agrees_with_numpy_and_scipy() {
    for runs in (1..=3).map(campaign) {
        let report = Study::of(&runs).report(REPORT);
        std::fs::write(report.folder.path().join("runs.txt"), runs).unwrap();
        let mut python = Command::new(std::env::var("ESPALIER_PYTHON").unwrap_or("python3".to_owned()));
        let script = python
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/measures.py"))
            .arg(report.folder.path().join("runs.txt"));
        let expected: Vec<(String, String, Vec<f64>)> = serde_json::from_str(&crate::tools::run(script)).unwrap();
        assert_eq!(expected.len(), 23);
        for (table, column, expected) in expected {
            let actual: Vec<f64> =
                report.column(&table, &column).unwrap().iter().map(|field| field.parse().unwrap()).collect();
            let agree = actual.iter().zip(&expected).all(|(a, b)| (a - b).abs() <= 1e-9 * b.abs().max(1e-3));
            assert!(agree && actual.len() == expected.len(), "{table}, {column}: {actual:?} is not {expected:?}");
        }
    }
}
