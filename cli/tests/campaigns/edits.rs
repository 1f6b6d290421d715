//! After an edit, `plan` says what will run and why, and only that runs.

use crate::support::*;

const STUDY: &str = "[[grid]]
instances = ['one.txt', 'two.txt']
time_limit = 60
solver = { name = 'mine', command = ['./mine', '{instance}'], patterns = { objective = '(.+)' } }
";

const PLAN: &str = "plan e.toml --out out";

#[test]
fn only_what_an_edit_touches_runs_again() {
    let lab = Lab::new(STUDY);
    lab.write("one.txt", "1");
    lab.write("two.txt", "2");
    lab.write_script("mine", r#"echo >> "$LAB/started"; cat "$1""#);
    let run_and_expect = |starts, objectives: [&str; 2]| {
        lab.run(RUN, 0);
        assert_eq!((lab.count_lines("started"), lab.records().len()), (starts, starts));
        assert_eq!(lab.column("objective"), objectives);
    };
    run_and_expect(2, ["1", "2"]);

    lab.write("two.txt", "22");
    lab.run(PLAN, 0).says("1  mine: the instance two changed").says("Superseded: 1 result");
    run_and_expect(3, ["1", "22"]);

    lab.write_script("mine", r#"echo >> "$LAB/started"; cat "$1"; echo 0"#);
    lab.run(PLAN, 0).says("2  mine: the solver's file mine changed");
    run_and_expect(5, ["10", "220"]);

    lab.run(&format!("{PLAN} --set time_limit=61"), 0).says("2  mine: the limits changed");
    lab.run(&format!("{PLAN} --set seeds=2"), 0).says("2  mine: new in the grid");

    lab.write("e.toml", format!("# relabelled\n{}", STUDY.replace("'mine'", "'ours'").replace("60", "'1 min'")));
    lab.run(PLAN, 0).says("0 to run");
    run_and_expect(5, ["10", "220"]);
    assert_eq!(lab.column("solver"), ["ours", "ours"]);
}

#[test]
fn an_edit_during_a_run_does_not_reach_it() {
    let lab = Lab::new(&(shell_grid("seeds = 2", &format!("{GATED}; cat answer")) + "files = ['answer']"));
    lab.write("answer", "{\"objective\": 7}");
    let run = lab.start(&format!("{RUN} --jobs 1"));
    lab.wait_for_lines("started", 1);
    lab.write("answer", "{\"objective\": 8}");
    lab.open_gate();
    run.finish(0);
    assert_eq!(lab.column("objective"), ["7", "7"]);
}

#[test]
fn failures_run_again_only_when_asked_to() {
    let lab = Lab::new(&shell_grid("seeds = 3", r#"echo >> "$LAB/started"; [ {seed} != 2 ] || [ -e "$LAB/mended" ]"#));
    lab.run(RUN, 1);
    lab.write("mended", "");
    lab.run(RUN, 1);
    assert_eq!(lab.column("status"), ["done", "crashed", "done"]);
    lab.run(&format!("{PLAN} --retry crashed"), 0).says("1  script: retry of a result with status crashed");
    lab.run(&format!("{RUN} --retry crashed"), 0);
    assert_eq!((lab.column("status"), lab.count_lines("started")), (vec!["done".to_owned(); 3], 4));
}
