//! A failure never counts as a success, and never drops out.

use crate::support::Study;

/// Each line is a solver's run on each of eight instances, with `#` for the instance's number.
fn on_eight(header: &str, lines: &[&str]) -> Study {
    let rows = (1..=8).flat_map(|number| {
        lines.iter().map(move |line| format!("i{number} {}\n", line.replace('#', &number.to_string())))
    });
    Study::of(&format!("instance {header}\n{}", rows.collect::<String>()))
}

/// How often the first solver is better, ties and is worse.
fn record(study: &Study, keys: &str) -> String {
    study.table(&format!("test = 'wilcoxon'\n{keys}"))[1].split('|').skip(3).take(3).collect::<Vec<_>>().join(" ")
}

#[test]
fn no_way_of_giving_up_at_once_beats_a_sound_solver_on_time() {
    let header = "solver status objective bound wall_s struck limit";
    for quitter in [
        "memout - - 0.0# -",
        "memout 9 - 0.0# -",
        "feasible 9 - 0.0# yes",
        "done - 3 0.0# -",
        "done - - 0.0# -",
        "feasible 9 3 0.0# -",
        "crashed - - 0.0# -",
    ] {
        let study = on_eight(header, &["sound optimal 5 5 # - 60", &format!("quitter {quitter} 60")]);
        assert_eq!(record(&study, "value = 'wall_s'"), "8 0 0", "{quitter}");
        let row = &study.table("across = 'solver'\ncolumns = [{ value = 'wall_s', bold = 'min' }, 'count(solved)']")[1];
        assert!(row.starts_with("**4.50**|8|") && row.ends_with("|0"), "{quitter}: {row}");
        study.report("").says("sound is ahead");
    }
}

#[test]
fn two_solvers_that_both_run_out_of_time_tie() {
    let header = "solver status objective wall_s limit";
    for (a, b) in [("timeout - 10.0#", "timeout - 10.1#"), ("feasible 7 9.8#", "feasible 7 9.9#")] {
        let study = on_eight(header, &[&format!("a {a} 10"), &format!("b {b} 10")]);
        assert_eq!(record(&study, "value = 'wall_s'"), "0 8 0");
    }
    let heuristics = on_eight(header, &["a feasible 7 1.# 10", "b feasible 7 2.# 10"]);
    assert_eq!(record(&heuristics, "value = 'wall_s'"), "8 0 0");
}

#[test]
fn a_run_that_overshoots_its_limit_is_not_solved() {
    let study = Study::of("instance status objective wall_s limit\n a optimal 5 9 10\n b optimal 5 11 10");
    assert_eq!(
        study.table("rows = 'instance'\ncolumns = ['solved', 'answered', 'par(wall_s, 2)']")[1..],
        ["a|true|true|9", "b|false|true|20"]
    );
}

#[test]
fn a_command_that_only_finishes_is_solved_unless_others_found_something() {
    let study =
        Study::of("problem instance solver status objective\n none a x done -\n none b x done -\n none b y done 5");
    assert_eq!(
        study.report("").file("runs.csv").lines().map(|line| line.rsplit(',').next().unwrap()).collect::<Vec<_>>(),
        ["solved", "true", "false", "false"]
    );
}

#[test]
fn a_test_knows_the_direction_of_its_value() {
    for (maximise, good, bad) in [("-", "10# 9#", "20# 5#"), ("yes", "20# 21#", "10# 30#")] {
        let lines = [format!("good optimal {good} {maximise}"), format!("bad feasible {bad} {maximise}")];
        let study = on_eight("solver status objective bound maximise", &[&lines[0], &lines[1]]);
        for value in [
            "objective",
            "best(objective)",
            "100 * objective",
            "-objective",
            "objective / best_found",
            "best_found / objective",
            "objective - best_found",
            "best_found - objective",
            "abs(objective - best_found)",
            "ln(objective)",
            "round(mean(objective))",
            "gap(objective, best_found)",
            "gap(objective, bound)",
            "-gap(bound, best_found)",
            "bound",
            "primal_gap(objective, best_known)",
            "objective / objective[solver = 'bad']",
            "objective[solver = 'bad'] / objective",
            "solved",
            "share(objective == best_found)",
            "count(status == 'optimal')",
            "count(status != 'optimal')",
            "if(solved, 0, 1)",
        ] {
            assert_eq!(record(&study, &format!("value = \"{value}\"")), "8 0 0", "{value}, maximise: {maximise}");
        }
    }
}

#[test]
fn large_instances_do_not_dominate_the_default_test() {
    // `a` is half as good again on three small instances, and a thousandth worse on three large ones.
    let rows = (1..=3).map(|i| format!("s{i} a {i}0\n s{i} b {}\n l{i} a {i}00{i}000\n l{i} b {i}000000\n", 15 * i));
    let study = Study::of(&format!("instance solver objective\n{}", rows.collect::<String>()));
    let effect =
        |keys: &str| study.table(&format!("test = 'wilcoxon'\n{keys}"))[1].rsplit('|').next().unwrap().to_owned();
    assert_eq!(
        [effect(""), effect("differences = 'absolute'"), effect("value = 'objective'")],
        ["0.43", "-0.43", "-0.43"]
    );
}

#[test]
fn an_optimum_of_zero_does_not_hide_the_worse_solver() {
    let study =
        Study::of("instance solver objective\n a good 0\n b good 11\n c good 0\n a bad 50\n b bad 10\n c bad 70");
    assert_eq!(
        study.report("").says("good is ahead").rows("summary")[1..],
        ["good|3|3|3|3.33|–|**3.03**", "bad|3|3|3|–|–|66.67"]
    );
    assert_eq!(record(&study, "value = 'gap(objective, best_found)'"), "2 0 1");
}

#[test]
fn a_proof_of_infeasibility_is_an_answer() {
    let study = Study::of(
        "instance solver status objective\n a x infeasible -\n a y timeout -\n b x infeasible -\n b y infeasible -\n c x optimal 1\n c y optimal 1",
    );
    assert_eq!(record(&study, ""), "1 2 0");
}

#[test]
fn a_test_says_when_its_filter_may_have_dropped_failures() {
    let study = on_eight("solver status objective wall_s", &["a optimal 1 1.#", "b optimal 1 2.#"]);
    study
        .report("[[table]]\nname = 't'\ntest = 'wilcoxon'\nwhere = 'solved_by_all()'")
        .says("failures may be left out");
}

#[test]
fn numbers_get_the_digits_that_tell_them_apart() {
    let study =
        Study::of("instance solver objective\n a x 3e-11\n a y 0.004\n b x 12.501\n b y 12.502\n c x 7.5\n c y 8");
    assert_eq!(study.report("").column("instances", "x / objective").unwrap(), ["3e-11", "12.501", "7.5"]);
    assert_eq!(
        study.table("rows = 'instance'\nacross = 'solver'\ncolumns = [{ value = 'objective', bold = 'min' }]")[1..],
        ["a|**3.0e-11**|0.0040", "b|**12.501**|12.502", "c|**7.50**|8.00"]
    );
    assert_eq!(
        study.table("where = \"instance == 'b'\"\nrows = 'solver'\ncolumns = 'objective'")[1..],
        ["x|12.501", "y|12.502"]
    );
}

#[test]
fn bold_follows_each_instances_direction() {
    let study = Study::of("problem solver objective maximise\n cost x 1 -\n cost y 2 -\n gain x 1 yes\n gain y 2 yes");
    let rows = study.table("rows = 'problem'\nacross = 'solver'\ncolumns = [{ value = 'objective', bold = 'best' }]");
    assert_eq!(rows[1..], ["cost|**1**|2", "gain|1|**2**"]);
    study.report("").says("cost: On 1 instance, x is ahead").says("gain: On 1 instance, y is ahead");
}
