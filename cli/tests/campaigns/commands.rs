//! Each command on sound input and on bad input.

use crate::support::*;

const STUDY: &str = "[[grid]]
problem = 'cmst'
instances = 'a.json'
params = { Q = [1, 2, 3] }
time_limit = '60s'
[[grid.solver]]
name = 'brkga'
params = { generations = 2 }
seeds = 2
";

#[test]
fn a_campaign_gives_the_optima_in_grid_order_and_a_second_run_adds_nothing() {
    let lab = Lab::new(STUDY);
    lab.run("plan e.toml --out out", 0).says("6 tasks, 6 to run").says("Worst-case CPU time: 6 min");
    assert!(!lab.path("out").exists());
    let first = lab.run(RUN, 0);
    assert_eq!(lab.column("objective"), ["12", "12", "7", "7", "3", "3"]);
    let header = "id,problem,instance,Q,solver,solver.generations,seed,status,objective,bound,time_to_best_s,wall_s,cpu_s,max_rss_mb,worker,";
    assert!(lab.read("out/runs.csv").starts_with(header));

    let log = lab.read("out/runs.jsonl");
    assert_eq!(lab.run(RUN, 0).stdout, first.stdout);
    assert_eq!(lab.run("report out", 0).stdout, first.stdout);
    assert_eq!(lab.read("out/runs.jsonl"), log);
    lab.run("status out", 0).says("finished, 6 of 6 tasks done (6 feasible)");
}

#[test]
fn tasks_start_in_the_order_that_plan_lists() {
    let lab = Lab::new(&shell_grid("seeds = 12", GATED));
    lab.open_gate();
    let listed = lab.run("plan e.toml --list", 0).stdout;
    let order: Vec<&str> = listed.lines().filter_map(|line| line.split_once(", seed ")?.1.split(':').next()).collect();
    lab.run(&format!("{RUN} --jobs 1"), 0);
    assert_eq!(lab.read("started").lines().collect::<Vec<_>>(), order);
    lab.assert_one_result_for_each_seed(12);
}

#[test]
fn instance_solve_and_check_work_together() {
    let lab = Lab::new("");
    lab.write("i.json", lab.run("instance cmst a.json --set Q=3", 0).stdout);
    lab.write(
        "s.json",
        lab.run("solve i.json --solver brkga --seed 3 --time-limit 1min --set generations=2", 0).stdout,
    );
    assert_eq!(lab.run("check i.json s.json", 0).stdout, "3\n");
    lab.run("check a.json s.json", 1).says("invalid: ");
    lab.write("s.json", "{\"edges\": [[0, 1],");
    lab.run("check a.json s.json", 2).says("s.json:1");
    lab.run("solve a.json --solver brgka", 2).says("did you mean `brkga`?");
    lab.run("list", 0).says("solver esau-williams").says("generations");
}

#[test]
fn bad_input_exits_with_2_and_writes_nothing() {
    for (from, to, cause) in [
        ("seeds", "sedes", "e.toml:9:1: unknown key `sedes`; did you mean `seeds`?"),
        ("[1, 2, 3]", "0", "e.toml:4:16: `Q` must be"),
        ("'a.json'", "'b*.json'", "no file matches"),
        ("'a.json'", "'orlib:tc80-1'", "ESPALIER_DATA"),
        ("'a.json'", "'heavy.json'", "demand"),
        ("seeds = 2", "threads = 3", "needs 3 threads, but there are only 2 slots"),
    ] {
        let lab = Lab::new(&STUDY.replace(from, to));
        lab.write("heavy.json", INSTANCE.replace("[0,1,1,1]", "[0,1,2,1]"));
        lab.launch(
            lab.command(BINARY).args(RUN.split(' ')).args(["--jobs", "2"]).env("ESPALIER_DATA", lab.path("none")),
        )
        .finish(2)
        .says(cause);
        assert!(!lab.path("out").exists(), "{to}");
    }
    let lab = Lab::new(STUDY);
    lab.run(&format!("{RUN} --listen 7000"), 2).says("HOST:PORT");
    assert!(!lab.path("out").exists());
    lab.run("report out", 2).says("is not a campaign folder");
    lab.write("out/experiment.toml", "# somebody's own");
    lab.run(RUN, 2).says("would be overwritten");
}

#[test]
fn without_a_terminal_progress_comes_as_plain_lines() {
    let lab = Lab::new(&shell_grid("seeds = 3", GATED));
    let run = lab.start(&format!("{RUN} --jobs 2"));
    run.wait_for("0/3 done, 2 tasks on 1 worker\n");
    lab.open_gate();
    assert!(!run.finish(0).stderr.contains('\u{1b}'));
}
