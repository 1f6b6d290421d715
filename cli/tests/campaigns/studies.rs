//! The studies of other people's solvers, as `init` writes them. Each is compared with a count made here from the raw
//! output of the same runs.

use std::collections::BTreeMap;
use std::path::Path;

use crate::support::*;

/// Each row of `runs.csv` with its run's output.
fn run_study(name: &str) -> (Lab, Vec<(Row, String)>) {
    let lab = Lab::new("");
    let command = lab.run(&format!("init {name}"), 0).stdout;
    let python = std::env::var("ESPALIER_PYTHON").unwrap_or_default();
    let path = format!(
        "{}:{}",
        Path::new(&python).parent().unwrap_or(Path::new("/usr/bin")).display(),
        std::env::var("PATH").unwrap()
    );
    lab.launch(lab.command(BINARY).args(command.split_whitespace().skip(1)).args(["--out", "out"]).env("PATH", path))
        .finish(0);
    lab.run("report out --strict", 0);
    let with_log = |row: Row| {
        let log = lab.run(&format!("log out {}", row["id"]), 0).stdout;
        (row, log)
    };
    let runs = lab.rows().into_iter().map(with_log).collect();
    (lab, runs)
}

/// Requires the same runs to be solved by both counts, and gives the number for each solver.
fn solved_counts(runs: &[(Row, String)], limit_s: f64, proofs: &[&str]) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    for (row, log) in runs {
        let is_solved =
            proofs.iter().any(|proof| log.contains(proof)) && row["wall_s"].parse::<f64>().unwrap() <= limit_s;
        assert_eq!(row["solved"], is_solved.to_string(), "{row:?}\n{log}");
        *counts.entry(row["solver"].clone()).or_default() += usize::from(is_solved);
    }
    counts
}

#[test]
#[ignore = "needs CBC, GLPK and HiGHS"]
fn mip_solvers_count_as_solved_only_where_their_logs_have_a_proof() {
    let (_lab, runs) = run_study("mip");
    let proofs = [
        "Result - Optimal solution found",
        "Result - Problem proven infeasible",
        "INTEGER OPTIMAL SOLUTION FOUND",
        "PROBLEM HAS NO INTEGER FEASIBLE SOLUTION",
        "Status            Optimal",
        "Status            Infeasible",
    ];
    let counts = solved_counts(&runs, 2.0, &proofs);
    assert!(counts.len() == 3 && counts.values().all(|count| (1..=4).contains(count)), "{counts:?}");
    for (row, _) in runs.iter().filter(|(row, _)| row["solved"] == "true" || row["instance"].starts_with("split")) {
        let allowed: &[&str] = match row["instance"].as_str() {
            "parity" => &["infeasible"],
            "split-exact" => &["timeout"],
            "split-slack" => &["feasible", "timeout"],
            _ => &["optimal"],
        };
        assert!(allowed.contains(&row["status"].as_str()) && row["checked"] == "false", "{row:?}");
        assert!(row["instance"] != "cover-15" || row["objective"] == cheapest_cover().to_string(), "{row:?}");
    }
}

/// By enumeration.
fn cheapest_cover() -> u32 {
    let text = std::fs::read_to_string(repository().join("examples/mip/instances/cover-15.lp")).unwrap();
    let numbers = |line: &str| line.split(' ').filter_map(|word| word.parse().ok()).collect::<Vec<u32>>();
    let rows: Vec<Vec<u32>> = text.lines().filter(|line| line.contains(':')).map(numbers).collect();
    let sum = |row: &[u32], chosen: u32| (0..15).filter(|j| chosen >> j & 1 == 1).map(|j| row[j]).sum::<u32>();
    let covers = (0..1 << 15).filter(|&chosen| rows[1..].iter().all(|row| sum(row, chosen) >= row[15]));
    covers.map(|chosen| sum(&rows[0], chosen)).min().unwrap()
}

#[test]
#[ignore = "needs CaDiCaL and MiniSat"]
fn sat_solvers_count_as_solved_only_where_they_have_answered_and_models_are_checked() {
    let (lab, runs) = run_study("sat");
    let counts = solved_counts(&runs, 2.0, &["SATISFIABLE"]);
    assert!(counts.len() == 2 && counts.values().all(|count| (1..=5).contains(count)), "{counts:?}");
    for (row, log) in runs.iter().filter(|(row, _)| row["solved"] == "true") {
        let expected =
            if log.contains("UNSATISFIABLE") { ["infeasible", "false", "20"] } else { ["feasible", "true", "10"] };
        assert_eq!(["status", "checked", "exit_code"].map(|name| &row[name]), expected);
    }
    let (satisfiable, _) = runs.iter().find(|(row, _)| row["status"] == "feasible").unwrap();
    let all_true: String = (1..=40).map(|variable| format!("{variable} ")).collect();
    lab.write("wrong", format!("v {all_true}0\n"));
    let formula = format!("sat/instances/{}.cnf", satisfiable["instance"]);
    lab.launch(lab.command("python3").args(["sat/check.py", &formula, "wrong"])).finish(1).says("is not satisfied");
}

#[test]
#[ignore = "needs PyVRP"]
fn the_checker_agrees_with_each_cost_that_pyvrp_prints_and_a_heuristic_solves_nothing() {
    let (_lab, runs) = run_study("routing");
    assert_eq!((runs.len(), solved_counts(&runs, 60.0, &[])["pyvrp"]), (18, 0));
    for (row, log) in runs {
        let printed = log.lines().find_map(|line| line.trim().strip_prefix("Avg. objective: ")).unwrap();
        assert_eq!(["status", "checked", "objective"].map(|name| &row[name]), ["feasible", "true", printed], "{log}");
    }
}
