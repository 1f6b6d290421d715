//! Results that cannot all be true, or that nobody has checked.

use crate::support::Study;

#[test]
fn each_kind_of_contradiction_is_listed() {
    for (runs, message) in [
        ("x feasible - -\n y infeasible - -", "y on a, seed 1: called infeasible, but x has found a solution."),
        ("x feasible 7 -\n y infeasible - -", "called infeasible, but there is a solution of 7."),
        ("x optimal 7 -\n y optimal 8 -", "y on a, seed 1: called optimal, but objective 8 is above a solution of 7."),
        ("x optimal 7 -\n y timeout 6 -", "y on a, seed 1: objective 6 is below the proven bound 7."),
        ("x feasible 7 -\n y done - 9", "y on a, seed 1: bound 9 is above a solution of 7."),
    ] {
        let report = Study::of(&format!("solver status objective bound\n{runs}")).report("");
        assert!(
            report
                .says(message)
                .file("report.html")
                .contains(message.rsplit(": ").next().unwrap().trim_end_matches('.'))
        );
    }
    let agreed = Study::of(
        "solver status objective bound\n x optimal 7.0000001 -\n y optimal 7 -\n z timeout 9 6\n w invalid 1 -",
    );
    assert!(!agreed.report("").terminal.contains("ontradict"));
}

#[test]
fn a_refuted_claim_makes_no_winner() {
    let study = Study::of(
        "instance solver status wall_s limit\n a honest feasible 5 9\n a liar infeasible 1 9\n b honest timeout 9 9\n b liar infeasible 1 9",
    );
    let report = study.report("");
    report.says("no solver can be called ahead").says("Contradictions involve 1 run of liar.");
    assert!(report.rows("summary").iter().all(|row| !row.contains("**")) && report.rows("summary")[2].contains("|2!|"));
}

#[test]
fn an_unchecked_value_is_marked_never_bold_and_not_the_best_found() {
    let study = Study::of(
        "instance solver status objective\n a x feasible 10\n a y feasible 12\n a killed timeout 3\n b x timeout -\n b y timeout -\n b killed timeout 3",
    );
    let report = study.report("[[table]]\nname = 't'\nrows = 'instance'\nacross = 'solver'\ncolumns = ['best_found', { value = 'objective', bold = 'min' }]");
    assert_eq!(report.rows("t")[1..], ["a|10|**10**|12|3~", "b|3|–|–|3~"]);
    assert_eq!(report.column("t", "caveats").unwrap(), ["killed / objective: unchecked"; 2]);
    study.report("").says("killed is ahead if its unchecked results are true");

    let nothing_checked = Study::of("solver status objective\n x done 10\n y done 12");
    assert_eq!(
        nothing_checked.table("across = 'solver'\ncolumns = [{ value = 'objective', bold = 'min' }]")[1],
        "**10**|12"
    );
    nothing_checked.report("").says("No solution has been checked.");
}

#[test]
fn two_builds_are_never_averaged_in_silence() {
    let study = Study::of("instance solver digest objective\n a x aaaa 1\n b x bbbb 2\n a y cccc 1\n b y - 2");
    let note = "The results of x mix 2 builds of its program (aaaa, bbbb).";
    let report = study.report("[[table]]\nname = 't'\ncolumns = 'objective'\n[[table]]\nname = 'y'\nwhere = \"solver == 'y'\"\ncolumns = 'objective'");
    assert!(report.file("tables/t.md").contains(note) && !report.file("tables/y.md").contains("builds"));
    study.report("").says(&format!("Take care: {note}"));
}

#[test]
fn a_users_names_win_over_the_new_columns() {
    let study = Study::of("p.checked m.solved status objective\n 7 half optimal 1");
    assert!(study.report("").file("runs.csv").contains("worker,solved,exit_code,run.checked,run.solved\n"));
    assert_eq!(study.table("columns = ['checked', 'solved', 'run.checked', 'run.solved']")[1], "7|half|true|true");
}

#[test]
fn neither_rounding_nor_a_refuted_optimum_casts_doubt_on_a_checked_solution() {
    let study = Study::of(
        "instance solver status  objective checked file
         up       ours   optimal 292.1178  true    -
         up       theirs optimal 292.12    false   f.csv
         down     ours   optimal 179.1419  true    -
         down     theirs optimal 179.14    false   f.csv
         wrong    ours   optimal 268.4838  true    -
         wrong    theirs optimal 268.5     false   f.csv",
    );
    let report = study.report("");
    report.says("Contradictions involve 1 run of theirs.").says("theirs on wrong, seed 5: called optimal");
    assert!(report.rows("instances")[3].starts_with("wrong|**268.48***|–|268.50!~"), "{}", report.terminal);
}
