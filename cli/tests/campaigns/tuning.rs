//! Tuning a user's command whose best setting is known.

use std::collections::HashSet;

use crate::support::*;

const TUNE: &str = "tune e.toml --out out";

/// The objective is `case + (a - 3)² + (b - 1)²`.
fn study() -> Lab {
    let script = r#"echo {case} {a} {b} >> "$LAB/started"; [ $(wc -l < "$LAB/started") -lt 30 ] || until [ -e "$LAB/gate" ]; do sleep 0.05; done
                    echo "{\"objective\": $(( {case} + ({a} - 3) * ({a} - 3) + ({b} - 1) * ({b} - 1) ))}""#;
    let grid = |lines| shell_grid(lines, script) + "params = { a = 5, b = 2 }\n";
    let tune = "[tune]\nsolver = 'script'\ntrain = 'seen'\ntest = 'unseen'\npopulation = 8\ngenerations = 8\nparams = { a = { from = 0, to = 6 }, b = [0, 1, 2, 3] }";
    Lab::new(
        &(grid("name = 'seen'\nparams = { case = [1, 2, 3] }")
            + &grid("name = 'unseen'\nparams = { case = { from = 11, to = 16 } }")
            + tune),
    )
}

#[test]
fn tuning_finds_the_best_setting_resumes_and_repeats_no_run() {
    let lab = study();
    let first = lab.start(&format!("{TUNE} --jobs 1"));
    lab.wait_for_lines("started", 30);
    first.signal(rustix::process::Signal::INT);
    first.finish(130);
    lab.open_gate();
    let output = lab.run(TUNE, 0);

    let table = |name| lab.read(&format!("out/tables/{name}.csv"));
    assert!(
        table("tuned-parameters").ends_with("a,,\"{0, 1, 2, 3, 4, 5, 6}\",3\nb,,\"{0, 1, 2, 3}\",1\n"),
        "{}",
        table("tuned-parameters")
    );
    // Untuned is 5 worse on all six cases, and six like signs have the chance 2 / 2⁶.
    assert!(
        table("tuned-comparison").contains("untuned,6,13.5,18.5,6,0,0,0,0.03125,1\n"),
        "{}",
        table("tuned-comparison")
    );
    let started = lab.read("started");
    let distinct: HashSet<&str> = started.lines().collect();
    assert_eq!(
        (distinct.len(), started.lines().count()),
        (lab.records().len(), lab.records().len() + 1),
        "only the run that was cut short is repeated"
    );
    assert_eq!(lab.run("report out", 0).stdout, output.stdout);

    let undisturbed = study();
    undisturbed.open_gate();
    assert_eq!(undisturbed.run(TUNE, 0).stdout, output.stdout);
}

#[test]
fn a_tuning_that_would_mislead_is_refused() {
    for (setting, cause) in [
        ("grid.unseen.case=3,4", "an instance that it has seen (case=3)"),
        ("tune.params.c=1,2", "the command has no `solver.c`"),
        ("tune.target=objektive", "did you mean `objective`?"),
        ("solver.a=1,2", "with one setting"),
    ] {
        study().run(&format!("{TUNE} --set {setting}"), 2).says(cause);
    }
    Lab::new(&shell_grid("", "true")).run(TUNE, 2).says("has no [tune] section");
}

#[test]
fn a_setting_cannot_win_on_time_by_quitting_and_time_is_minimised_where_objectives_are_not() {
    let script =
        r#": {case}; case {mode} in quit) echo '{"bound": 9}'; exit;; slow) sleep 1;; esac; echo '{"objective": 5}'"#;
    let grid = |lines: &str| shell_grid(&format!("maximise = true\n{lines}"), script) + "params = { mode = 'quit' }\n";
    let tune = "[tune]\nsolver = 'script'\ntrain = 'seen'\ntest = 'unseen'\ntarget = 'wall_s'\npopulation = 8\ngenerations = 2\nparams = { mode = ['quit', 'slow', 'fast'] }";
    let lab = Lab::new(
        &(grid("name = 'seen'\nparams = { case = 1 }") + &grid("name = 'unseen'\nparams = { case = [2, 3] }") + tune),
    );
    lab.run(TUNE, 0).says("The untuned setting has runs without an answer on 2 instances.");
    assert!(lab.read("out/tables/tuned-parameters.csv").ends_with(",fast\n"));
    assert!(lab.read("out/tables/tuned-comparison.csv").contains(",,2,0,0,0,0.5,1\nworst,2,"));
}
