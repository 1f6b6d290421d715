//! What keeps results and the user's files safe from other programs, other coordinators and sick workers.

use rustix::process::Signal;

use crate::support::*;

/// Three runs that end at once, and one that waits for the gate.
fn half_done() -> (Lab, Process) {
    let script = r#"echo >> "$LAB/started"; [ $(wc -l < "$LAB/started") != 4 ] || until [ -e "$LAB/gate" ]; do sleep 0.05; done; echo '{"objective": {seed}}'"#;
    let lab = Lab::new(&shell_grid("seeds = 4", script));
    // The tests themselves may be running under `nohup`.
    let run = lab
        .launch(lab.command("env").args(["--default-signal=HUP", BINARY]).args(RUN.split(' ')).args(["--jobs", "1"]));
    lab.wait_for_lines("out/runs.jsonl", 3);
    lab.wait_for_lines("started", 4);
    (lab, run)
}

fn shell(lab: &Lab, script: &str) {
    lab.launch(lab.command("sh").args(["-c", script])).finish(0);
}

#[test]
fn a_log_that_is_replaced_deleted_or_moved_stops_the_run_and_loses_no_record() {
    for (change, message, remedy) in [
        ("head -1 out/runs.jsonl > copy; mv copy out/runs.jsonl", "replaced", "true"),
        ("rm out/runs.jsonl", "deleted", "true"),
        ("echo > other; mv other out/runs.jsonl", "replaced", "cat out/runs.rescued-* >> out/runs.jsonl"),
        ("mv out elsewhere", "moved", "rm -rf out; mv elsewhere out"),
        ("rm -r out", "deleted", "rm -rf out; mkdir out; cp tmp/runs.rescued-* out/runs.jsonl"),
    ] {
        let (lab, run) = half_done();
        let stored = lab.read("out/runs.jsonl");
        shell(&lab, change);
        lab.open_gate();
        run.finish(1).says(&format!("it was {message} by another program"));
        shell(&lab, remedy);
        lab.run(RUN, 0);
        assert!(lab.read("out/runs.jsonl").starts_with(&stored), "{change}");
        lab.assert_one_result_for_each_seed(4);
    }
}

#[test]
fn a_log_that_is_overwritten_in_place_or_evidence_that_is_deleted_stops_the_run() {
    for (change, message) in
        [(": > out/runs.jsonl", "changed by another"), ("rm -r out/evidence", "deleted by another")]
    {
        let (lab, run) = half_done();
        shell(&lab, change);
        lab.open_gate();
        run.finish(1).says(message);
        lab.run(RUN, 0);
        lab.assert_one_result_for_each_seed(4);
    }
}

#[test]
fn a_folder_with_a_users_file_of_one_of_our_names_is_refused_untouched() {
    let names = [
        "runs.csv",
        "runs.jsonl",
        "secrets.json",
        "campaign.json",
        "index",
        "lock",
        "tables/mine.tex",
        "references/a.csv",
    ];
    for name in names {
        let lab = Lab::new(&shell_grid("", "true"));
        lab.write(&format!("out/{name}"), "mine");
        lab.run(RUN, 2).says("belongs to no campaign");
        assert_eq!(
            (lab.read(&format!("out/{name}")).as_str(), lab.path("out").read_dir().unwrap().count()),
            ("mine", 1)
        );
    }
}

#[test]
fn an_experiment_that_runs_in_its_own_folder_is_never_overwritten() {
    let lab = Lab::new(&shell_grid("seeds = 2", "true"));
    let own = shell_grid("", "true");
    lab.write("experiment.toml", &own);
    lab.run("run experiment.toml --out .", 0);
    lab.run("run experiment.toml --out . --set seeds=3", 0);
    lab.run("run e.toml --out .", 2).says("experiment.toml belongs to no campaign");
    assert_eq!(lab.read("experiment.toml"), own);
}

/// Has `flock` succeed without locking, and the host go by another name, as on another node of GPFS.
fn on_another_node(lab: &Lab, arguments: &str) -> Process {
    let source = r#"#define _GNU_SOURCE
        #include <string.h>
        #include <sys/syscall.h>
        #include <unistd.h>
        int flock(int file, int operation) { return 0; }
        ssize_t readlink(const char *path, char *target, size_t size) {
            if (strcmp(path, "/proc/self/ns/pid")) return syscall(SYS_readlinkat, -100, path, target, size);
            return *target = 'x', 1;
        }"#;
    lab.write("node.c", source);
    shell(lab, "cc -shared -fPIC -o node.so node.c");
    lab.launch(lab.command(BINARY).args(arguments.split(' ')).env("LD_PRELOAD", "./node.so"))
}

#[test]
fn a_second_coordinator_is_refused_where_flock_does_not_hold_and_takes_over_from_a_dead_one() {
    let (lab, run) = half_done();
    on_another_node(&lab, RUN).finish(2).says("is using");
    on_another_node(&lab, "status out").finish(0).says("running");
    run.kill();
    lab.open_gate();
    on_another_node(&lab, RUN).finish(0);
    lab.assert_one_result_for_each_seed(4);
}

#[test]
fn a_frozen_coordinator_that_has_lost_its_folder_writes_nothing_more() {
    let (lab, run) = half_done();
    run.signal(Signal::STOP);
    lab.open_gate();
    std::fs::remove_dir_all(lab.path("out/index")).unwrap();
    on_another_node(&lab, RUN).finish(0);
    run.signal(Signal::CONT);
    run.finish(1).says("has taken over the folder");
    lab.assert_one_result_for_each_seed(4);
}

#[test]
fn deleting_the_lock_file_lets_no_second_coordinator_in() {
    let (lab, _run) = half_done();
    std::fs::remove_file(lab.path("out/lock")).unwrap();
    lab.run(RUN, 2).says("is using");
}

#[test]
fn an_interrupted_retry_goes_on_where_it_stopped() {
    let script = r#"echo >> "$LAB/started"; [ $(wc -l < "$LAB/started") != 7 ] || sleep 600; exit 3 # {seed}"#;
    let lab = Lab::new(&shell_grid("seeds = 4", script));
    let retry = format!("{RUN} --jobs 1 --retry crashed");
    lab.run(RUN, 1);
    let run = lab.start(&retry);
    lab.wait_for_lines("started", 7);
    lab.wait_for_lines("out/runs.jsonl", 6);
    run.kill();
    lab.run("plan e.toml --out out --retry crashed", 0).says("2 to run");
    lab.run(&retry, 1);
    assert_eq!(lab.records().len(), 8);
    lab.run(&retry, 1);
    assert_eq!(lab.records().len(), 12, "a retry that has finished starts anew");
}

#[test]
fn a_hangup_stops_the_run_cleanly_unless_it_is_under_nohup() {
    let (lab, run) = half_done();
    run.signal(Signal::HUP);
    run.finish(130).says("interrupted with 3 of 4");

    lab.write("started", "\n\n\n");
    let run = lab.launch(lab.command("nohup").arg(BINARY).args(RUN.split(' ')));
    lab.wait_for_lines("started", 4);
    run.signal(Signal::HUP);
    lab.open_gate();
    run.finish(0);
    lab.assert_one_result_for_each_seed(4);
}

#[test]
fn a_report_does_not_outlive_its_coordinator() {
    let (lab, run) = half_done();
    // The report waits for ever to read this.
    shell(&lab, "rm out/experiment.toml; mkfifo out/experiment.toml");
    lab.open_gate();
    let is_report =
        |pid: &_| std::fs::read_to_string(format!("/proc/{pid}/cmdline")).is_ok_and(|line| line.contains("\0report\0"));
    let is_waiting =
        |pid: &_| std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| stat.contains(") S "));
    let mut report = None;
    wait_until("a report starts", || {
        report = children(run.pid()).into_iter().find(|pid| is_report(pid) && is_waiting(pid));
        report.is_some()
    });
    run.kill();
    wait_until("the report ends", || !is_alive(report.unwrap()));
}

#[test]
fn a_worker_that_lacks_the_solver_is_set_aside_and_its_failures_run_elsewhere() {
    let lab = Lab::new("[[grid]]\nseeds = 30\nsolver = { name = 's', command = ['site-solver', '{seed}'] }");
    lab.write_script("tools/site-solver", &GATED.replace("{seed}", "'\"$1\"'").replacen("'\"$1\"'", "$1", 1));
    let coordinator = lab.start_coordinator("");
    let path = format!("{}:{}", lab.path("tools").display(), std::env::var("PATH").unwrap());
    let _sound = lab.launch(lab.command(BINARY).args(WORKER.split(' ')).args(["--jobs", "1"]).env("PATH", path));
    lab.wait_for_lines("started", 1);
    let _sick = lab.start(&format!("{WORKER} --jobs 2"));
    lab.wait_for_lines("out/runs.jsonl", 1);
    lab.open_gate();
    coordinator.finish(0).says("set aside the worker").says("cannot start `site-solver`");
    assert_eq!(lab.column("objective"), (1..=30).map(|seed| seed.to_string()).collect::<Vec<_>>());
    assert!(lab.records().len() <= 32);
}
