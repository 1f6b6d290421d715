//! A campaign folder in format 1 opens whole.

use serde_json::{Value, json};

use crate::fixture::{Csv, frozen, stored_campaign, study};
use crate::support::Lab;

const RESUME: &str = "run experiment.toml --out out --jobs 2";

fn frozen_runs() -> Csv {
    Csv::read(&frozen("campaign/runs.csv"))
}

fn current_runs(lab: &Lab) -> Csv {
    Csv::read(&lab.path("out/runs.csv"))
}

/// The stored campaign, reported from the files that the manual calls enough for that.
fn reported_afresh() -> Lab {
    let lab = study();
    for name in ["runs.jsonl", "campaign.json", "experiment.toml", "references/paper.csv", "sketches.json"] {
        lab.write(&format!("out/{name}"), std::fs::read(frozen("campaign").join(name)).unwrap());
    }
    lab.run("report out", 0);
    lab
}

fn id_of(solver: &str) -> String {
    frozen_runs().rows.into_iter().find(|row| row["solver"] == solver).unwrap()["id"].clone()
}

#[test]
fn runs_csv_has_the_same_values_and_starts_with_the_same_columns() {
    let (old, new) = (frozen_runs(), current_runs(&reported_afresh()));
    old.assert_kept_in(&new, "runs.csv");
    assert_eq!(new.header[..old.header.len()], old.header);
}

#[test]
fn declared_tables_have_the_same_values_and_every_file_is_written() {
    let lab = reported_afresh();
    let tables = ["results", "groups-four", "groups-sites", "statuses", "expressions", "pairs", "ranks"];
    for table in tables {
        let name = format!("tables/{table}.csv");
        // The default comparison of pairs after Friedman's test was corrected. The next test pins these two columns.
        let corrected: &[&str] = if table == "ranks" { &["p", "p (Holm)"] } else { &[] };
        Csv::read(&frozen("campaign").join(&name))
            .without(corrected)
            .assert_kept_in(&Csv::read(&lab.path("out").join(&name)), &name);
        assert!(lab.read(&format!("out/tables/{table}.md")).contains('|'), "{table}.md");
        assert!(lab.read(&format!("out/tables/{table}.tex")).contains(r"\toprule"), "{table}.tex");
    }
    for plot in ["line", "bar-four", "scatter", "box", "histogram", "profile", "solved", "convergence", "solution"] {
        assert!(lab.read(&format!("out/plots/{plot}.svg")).contains("</svg>"), "{plot}.svg");
    }
    assert!(lab.read("out/report.html").contains("Costs by solver"));
}

#[test]
fn friedmans_table_has_the_same_p_values_under_the_name_of_their_method() {
    let lab = reported_afresh();
    let test = "test = \"friedman\"";
    lab.write(
        "out/experiment.toml",
        lab.read("out/experiment.toml").replace(test, &format!("{test}\npost_hoc = \"mean-ranks\"")),
    );
    lab.run("report out", 0);
    Csv::read(&frozen("campaign/tables/ranks.csv"))
        .assert_kept_in(&Csv::read(&lab.path("out/tables/ranks.csv")), "ranks.csv");
}

#[test]
fn status_logs_and_solutions_are_read_from_it() {
    let lab = stored_campaign();
    let (status, runs) = (lab.status(), frozen_runs().rows);
    let expected = json!({
        "name": "release", "state": "finished", "total": runs.len(), "done": runs.len(), "missing": 0, "running": 0,
        "workers": [],
    });
    expected.as_object().unwrap().iter().for_each(|(field, value)| assert_eq!(status[field], *value, "{field}"));
    for name in ["optimal", "feasible", "infeasible", "done", "timeout", "invalid", "crashed"] {
        assert_eq!(status["statuses"][name], runs.iter().filter(|row| row["status"] == name).count(), "{name}");
    }
    let is_crash = |failure: &&Value| failure["id"] == id_of("crash");
    let crash = status["failures"].as_array().unwrap().iter().find(is_crash).unwrap();
    assert_eq!(crash["status"], "crashed");
    assert!(crash["task"].as_str().unwrap().contains("crash") && crash["reason"].as_str().unwrap().contains('3'));

    lab.run(&format!("log out {}", &id_of("crash")[..8]), 0).says("out of licences");
    lab.run(&format!("export out {}", id_of("retried")), 0).says("0,2,edge");
}

#[test]
fn resuming_starts_no_command_and_keeps_every_record() {
    let lab = stored_campaign();
    // The stored crash and invalid solution make the exit code 1.
    lab.run(RESUME, 1);
    assert_eq!(lab.read("started"), "");
    frozen_runs().commands_only().assert_kept_in(&current_runs(&lab).commands_only(), "runs.csv");
    assert!(lab.read("out/runs.jsonl").starts_with(&std::fs::read_to_string(frozen("campaign/runs.jsonl")).unwrap()));
    assert_eq!(current_runs(&lab).rows.len(), frozen_runs().rows.len());
}

#[test]
fn a_retry_starts_only_the_task_that_crashed_last() {
    let lab = stored_campaign();
    lab.run(&format!("{RESUME} --retry crashed"), 1);
    assert_eq!(lab.read("started"), "crash\n");
}

#[test]
fn a_new_campaign_gives_the_commands_the_same_ids_and_results() {
    let lab = study();
    lab.run(RESUME, 1);
    let measured = ["time_to_best_s", "wall_s", "cpu_s", "max_rss_mb", "worker"];
    let (old, new) = (frozen_runs().commands_only().without(&measured), current_runs(&lab).commands_only());
    old.assert_kept_in(&new, "runs.csv");
    lab.run(&format!("log out {}", id_of("protocol")), 0)
        .says("seed 1, depth 2, width 0.5, Q 2, 60 s, {text}, limits 50 2048 1");

    let frozen_log = std::fs::read_to_string(frozen("campaign/runs.jsonl")).unwrap();
    let is_chosen = |record: &Value| record["id"] == id_of("protocol");
    let old: Value = frozen_log.lines().map(|line| serde_json::from_str(line).unwrap()).find(is_chosen).unwrap();
    let new = lab.records().into_iter().find(is_chosen).unwrap();
    for field in old.as_object().unwrap().keys() {
        assert!(new.get(field).is_some(), "`{field}` is gone from runs.jsonl");
    }
}

#[test]
fn the_campaigns_of_the_papers_give_back_their_tables() {
    // The other LaTeX file adds only the code that fits the table to the page.
    let endings = [".csv", ".md", ".tabular.tex"];
    crate::support::assert_campaigns_give_back_their_tables("cli/tests/release/format-1/papers", &endings);
}
