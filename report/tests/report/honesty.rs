//! Nothing is averaged, dropped or believed in silence.

use crate::support::Study;

#[test]
fn cells_with_missing_or_failed_runs_are_marked() {
    let study = Study::of(
        "instance status   objective wall_s
         whole    feasible 10        1
         waiting  feasible 10        1
         waiting  pending  -         -
         broken   feasible 10        1
         broken   invalid  1         9
         slow     feasible 10        1
         slow     timeout  -         9
         never    timeout  -         9",
    );
    let keys = "rows = 'instance'\ntotal = 'All'\ncolumns = ['objective', 'best(objective)', 'worst(objective)', 'wall_s', 'runs()']";
    assert_eq!(
        study.table(keys)[1..],
        [
            "whole|10|10|10|1|1",
            "waiting|10†|10†|10†|1†|2",
            "broken|10†|10†|10†|1†|2",
            "slow|10‡|10|10‡|5+|2",
            "never|–|–|–|9+|1",
            "All|10†|10†|10†|3.40+†|8"
        ]
    );
    let report = study.report(&format!("[[table]]\nname = 't'\n{keys}"));
    assert!(report.terminal.contains("† Incomplete"));
    assert!(
        report
            .file("tables/t.csv")
            .contains("slow,10,10,10,5,2,objective: partial; worst(objective): partial,wall_s: censored\n")
    );
    assert_eq!(report.file("runs.csv").lines().count(), 8, "a header, and all but the task without a result");
}

#[test]
fn a_filter_on_results_keeps_the_runs_that_may_yet_pass_it() {
    let study = Study::of("solver status objective\n x optimal 10\n x feasible 20\n x pending -\n y pending -");
    assert_eq!(study.table("where = \"status == 'optimal' and solver == 'x'\"\ncolumns = 'objective'")[1..], ["10†"]);
}

#[test]
fn solvers_and_settings_are_never_averaged_unless_pooled() {
    let study = Study::of("instance solver s.k objective\n a x 1 10\n a x 2 20\n a y - 60");
    assert_eq!(
        study.table("rows = 'instance'\ncolumns = 'objective'"),
        ["instance|objective / x / k = 1|objective / x / k = 2|objective / y", "a|10|20|60"]
    );
    assert_eq!(study.table("pool = true\ncolumns = ['objective', 'best(objective)']")[1], "30|10");
    let rows = study.table("rows = ['instance', 'setting']\ntotal = 'Mean'\ncolumns = 'objective'");
    assert_eq!(rows[4..], ["Mean|x (k=1)|10", "Mean|x (k=2)|20", "Mean|y|60"]);

    let disjoint = Study::of("instance solver objective\n a x 10\n b y 20");
    assert_eq!(disjoint.table("rows = 'instance'\ntotal = 'Mean'\ncolumns = 'objective'")[3], "Mean|–?");
    let limits = Study::of("limit objective\n 1 20\n 60 10");
    assert_eq!(
        limits.table("columns = 'objective'"),
        ["objective / time_limit_s = 1|objective / time_limit_s = 60", "20|10"]
    );
}

#[test]
fn a_solver_that_ran_on_fewer_instances_is_marked_and_cannot_win() {
    let study = Study::of("instance solver objective\n small x 10\n large x 100\n small y 10");
    assert_eq!(study.table("across = 'solver'\ncolumns = [{ value = 'objective', bold = 'min' }]")[1], "55|10‡");
}

#[test]
fn mixed_cpu_models_and_varying_settings_get_a_note() {
    let study = Study::of("instance s.k cpu_model objective wall_s\n a 1 Xeon 1 1\n b 2 Epyc 1 2");
    let notes = |column: &str| study.report(&format!("[[table]]\nname = 't'\ncolumns = '{column}'")).terminal;
    assert!(notes("wall_s").contains("different CPU models: Epyc; Xeon."));
    assert!(!notes("objective").contains("CPU models"));
    assert!(notes("objective").contains("instances were run with different k."));
    assert!(notes("metric.nodes").contains("No run has reported the metric nodes."));
}

#[test]
fn a_result_below_a_published_optimum_or_a_proven_bound_is_flagged() {
    let study = Study::of(
        "instance content solver status   objective bound
         proven   1       h      feasible 99        -
         record   2       h      feasible 99        -
         equal    3       h      feasible 100       -
         twin     4       h      feasible 49        -
         other    4       lp     done     -         50",
    )
    .with_reference("instance,best,proven\nproven,100,true\nrecord,100,false\nequal,100,TRUE");
    let report = study.report(
        "[reference.paper]\nfile = 'paper.csv'\noptimum = 'if(proven, best)'
         [[table]]\nname = 't'\nwhere = \"solver == 'h'\"\nrows = 'instance'
         columns = [{ value = 'objective', mark_optimal = true }]",
    );
    assert_eq!(report.rows("t")[1..], ["proven|99!", "record|99", "equal|100*", "twin|49!"]);
    assert!(report.terminal.contains("h on proven, seed 0: objective 99 is below the published optimum 100."));
    assert!(report.terminal.contains("h on twin, seed 3: objective 49 is below the proven bound 50."));
}

#[test]
fn the_rounding_of_a_published_optimum_raises_no_alarm() {
    let study = Study::of("instance objective\n a 325.816\n b 281.05").with_reference("instance,z\na,325.82\nb,281.06");
    let rows = study.table(
        "rows = 'instance'\ncolumns = [{ value = 'objective', mark_optimal = true }]\n[reference.paper]\nfile = 'p'\noptimum = 'z'",
    );
    assert_eq!(rows[1..], ["a|325.82*", "b|281.05!"]);
}

#[test]
fn a_task_that_two_grids_share_counts_once() {
    let study = Study::of("id grid seed objective\n t1 one 1 10\n t2 one 2 20\n t1 two 1 10");
    assert_eq!(study.cell("objective"), "15");
    assert_eq!(study.table("rows = 'grid'\ncolumns = 'runs()'")[1..], ["one|2", "two|1"]);
    assert_eq!(study.report("").file("runs.csv").lines().count(), 3);
}

#[test]
fn a_published_optimum_is_credited_and_not_called_measured_however_its_header_is_spelt() {
    let study =
        Study::of("instance p.Q objective\n a 5 110").with_reference("Instance,q,Previous Best\na,5,100\na,9,80");
    let report = study.report(
        "[reference.paper]\nfile = 'p'\nsource = 'Ruiz'\noptimum = 'previous_best'
         [[table]]\nname = 't'\ncolumns = ['optimum', 'objective', 'paper.previous_best']
         [[table]]\nname = 'gaps'\ncolumns = 'gap(objective, optimum)'",
    );
    assert_eq!(report.rows("t"), ["optimum|Measured / objective|Published / previous_best", "100|110|100"]);
    assert!(report.file("tables/gaps.md").contains("Published values: Ruiz."));
}

#[test]
fn large_objectives_a_few_units_from_the_optimum_are_not_optimal() {
    let study = Study::of(
        "instance objective  bound
         above    66048950   -
         below    66048940   -
         open     66048950   66048944.5
         billion  2000000001 -",
    )
    .with_reference("instance,z\nabove,66048945\nbelow,66048945\nbillion,2000000000");
    let rows = study.table(
        "rows = 'instance'\ncolumns = [{ value = 'objective', mark_optimal = true }, 'objective - optimum']
         [reference.paper]\nfile = 'p'\noptimum = 'z'",
    );
    assert_eq!(rows[1..], ["above|66048950|5", "below|66048940!|–!", "open|66048950|–", "billion|2000000001|1"]);
}

#[test]
fn a_doubt_follows_the_best_value_into_the_cells_of_other_solvers() {
    let study = Study::of("solver objective bound\n wrong 50 -\n right 110 100");
    let rows = study
        .table("where = \"solver == 'right'\"\ncolumns = ['objective', 'gap(objective, best_found)', 'best_bound']");
    assert_eq!(rows[1], "110|120!|100!");
}

#[test]
fn no_other_solver_stands_in_for_one_without_a_value() {
    let study = Study::of(
        "p.Q solver status   objective wall_s
         1   x      optimal  10        4
         2   x      optimal  20        6
         2   y      feasible 30        9",
    );
    let rows = study.table("where = 'Q == 2'\nrows = 'solver'\ncolumns = 'objective[Q = 1]'");
    assert_eq!(rows[1..], ["x|10", "y|–"]);
    let rows = study.table(
        r#"where = "Q == 2"
           rows = "solver"
           columns = [{ name = "proof", where = "status == 'optimal'", value = "wall_s" }, "proof / 2"]"#,
    );
    assert_eq!(rows[1..], ["x|6|3", "y|–|–"]);
}

#[test]
fn the_worst_bound_is_marked_where_a_run_has_none() {
    assert_eq!(Study::of("status bound\n done 5\n timeout -").cell("worst(bound)"), "5‡");
}

#[test]
fn a_filter_on_results_marks_even_the_cells_that_read_none() {
    let study = Study::of("instance solver status\n a x optimal\n b x pending\n a y optimal\n b y timeout");
    let proved = "where = \"status == 'optimal'\"";
    assert_eq!(study.table(&format!("{proved}\nrows = 'solver'\ncolumns = 'runs()'"))[1..], ["x|2†", "y|1"]);
    assert_eq!(
        study.table(&format!("across = 'solver'\ncolumns = [{{ value = 'instances()', {proved} }}]"))[1],
        "2†|1"
    );
}

#[test]
fn no_condition_makes_an_incomplete_cell_bold() {
    let study = Study::of("instance status objective\n a feasible 1\n b feasible 1\n b crashed -");
    let rows = study.table("rows = 'instance'\ncolumns = [{ value = 'objective', bold_if = 'best(objective) < 2' }]");
    assert_eq!(rows[1..], ["a|**1**", "b|1†"]);
}

#[test]
fn a_solver_cannot_win_by_leaving_out_the_hard_instances() {
    let study = Study::of("instance solver wall_s\n easy x 2\n hard x 50\n easy y 3");
    let report =
        study.report("[[table]]\nname = 't'\nrows = 'solver'\ncolumns = [{ value = 'wall_s', bold = 'column-min' }]");
    assert_eq!(report.rows("t")[1..], ["x|26", "y|3"]);
    assert!(report.terminal.contains("do not all cover the same instances"));

    let study = Study::of(
        "instance solver status wall_s\n easy x optimal 2\n hard x optimal 50\n easy y optimal 3\n hard y timeout 60",
    );
    let rows = study
        .table("across = 'solver'\ncolumns = [{ value = 'wall_s', where = \"status == 'optimal'\", bold = 'min' }]");
    assert_eq!(rows[1], "26|3");
}

#[test]
fn tasks_that_differ_in_nothing_that_a_column_shows_get_a_note() {
    let study = Study::of("id grid seed wall_s\n t1 one 1 10\n t2 two 1 40\n t1 three 1 10");
    let report = study.report("[[table]]\nname = 't'\ncolumns = 'wall_s'");
    assert_eq!(report.rows("t")[1], "25");
    assert!(report.terminal.contains("different commands or limits"));
}

#[test]
fn a_published_row_goes_to_the_instance_that_it_spells() {
    let study = Study::of("instance objective\n 4.1 1\n 4.10 1\n 5.10 1")
        .with_reference("instance,z\n4.1,429\n4.10,514\n5.1,253");
    let published = "columns = 'paper.z'\n[reference.paper]\nfile = 'p'";
    assert_eq!(study.table(&format!("rows = 'instance'\n{published}"))[1..], ["4.1|429", "4.10|514", "5.10|–"]);

    let third = Study::of("p.r objective\n 0.3333333333333333 1").with_reference("r,z\n0.3333333333333333,7");
    assert_eq!(third.table(published)[1], "7");
}

#[test]
fn only_times_of_a_disturbed_run_are_marked() {
    let study = Study::of(
        "instance status  objective wall_s limit disturbed
         calm     optimal 10        1      9     -
         busy     optimal 10        5      9     yes",
    );
    let keys = "rows = 'instance'\ncolumns = ['objective', 'wall_s', 'par(wall_s, 2)', 'runs()']";
    assert_eq!(study.table(keys)[1..], ["calm|10|1|1|1", "busy|10|5^|5^|1"]);
}
