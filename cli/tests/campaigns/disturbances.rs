//! A run that was suspended or short of CPU does not pass for a clean one.

use std::time::Duration;

use rustix::process::{Signal, kill_process};

use crate::support::*;

#[test]
fn a_suspended_run_is_done_again() {
    for whole_tree in [false, true] {
        let lab = Lab::new(&shell_grid("", GATED));
        let coordinator = lab.start_coordinator("");
        let worker = lab.start(&format!("{WORKER} --jobs 1"));
        lab.wait_for_lines("started", 1);
        let mut victims = children(worker.pid());
        if whole_tree {
            victims.extend(children(victims[0]).into_iter().chain([worker.pid()]));
        }
        for signal in [Signal::STOP, Signal::CONT] {
            victims.iter().for_each(|&pid| kill_process(pid, signal).unwrap());
            std::thread::sleep(Duration::from_millis(500));
        }
        lab.open_gate();
        coordinator.finish(0);
        worker.finish(0).says("runs again, since it was suspended");
        assert_eq!(lab.count_lines("started"), 2);
        lab.assert_one_result_for_each_seed(1);
    }
}

#[test]
fn a_stopped_solver_is_no_timeout_unless_it_stops_every_time() {
    let once = shell_solver("once", r#"if mkdir "$LAB/first"; then kill -STOP $$; fi"#);
    let always = shell_solver("always", r#"echo >> "$LAB/started"; kill -STOP $$"#);
    let lab = Lab::new(&format!("[[grid]]\ntime_limit = 2\n{once}grace = 0.1\n{always}grace = 0.1"));
    lab.run(&format!("{RUN} --jobs 2"), 0).says("suspended each time it was tried");
    assert_eq!(lab.column("status"), ["done", "timeout"]);
    assert_eq!(lab.count_lines("started"), 3);
}

#[test]
fn a_run_that_gets_a_fraction_of_a_core_is_marked_and_stays_so_when_it_is_read_again() {
    let table = "[[table]]\nname = 'times'\ncolumns = ['wall_s']\n[[table]]\nname = 'others'\ncolumns = ['cpu_model', 'max_rss_mb']";
    let lab = Lab::new(&format!("{}{table}", shell_grid("seeds = 4\ntime_limit = 3", "while :; do :; done # {seed}")));
    let allowed = rustix::thread::sched_getaffinity(None).unwrap();
    let core = (0..).find(|&core| allowed.is_set(core)).unwrap().to_string();
    let run = lab.launch(lab.command("taskset").args(["-c", &core, BINARY]).args(RUN.split(' ')).arg("--jobs=4"));
    run.finish(0).says("runs waited for a CPU").says("^ Disturbed");
    assert!(lab.read("out/tables/times.csv").contains("disturbed"));
    assert!(lab.read("out/tables/others.csv").lines().next().unwrap().ends_with("max_rss_mb"));

    lab.run(&format!("{RUN} --set solver.script.exit_codes=[0,3]"), 0);
    let mut waits: Vec<_> = lab.records().iter().map(|record| record["run.cpu_wait_s"].as_f64().unwrap()).collect();
    waits.sort_by(f64::total_cmp);
    assert!(waits.len() == 8 && waits.chunks(2).all(|pair| pair[0] == pair[1]), "{waits:?}");
}

#[test]
fn a_worker_stops_cleanly_on_a_hangup_unless_it_runs_under_nohup() {
    let lab = Lab::new(&shell_grid("", GATED));
    let coordinator = lab.start_coordinator("");
    let start =
        |prefix: [&str; 2]| lab.launch(lab.command("env").args(prefix).arg(BINARY).args(WORKER.split(' ')).arg("-j1"));
    let worker = start(["--default-signal=HUP", "env"]);
    lab.wait_for_lines("started", 1);
    worker.signal(Signal::HUP);
    worker.finish(0);

    let worker = start(["env", "nohup"]);
    lab.wait_for_lines("started", 2);
    worker.signal(Signal::HUP);
    kill_process(children(worker.pid())[0], Signal::HUP).unwrap();
    lab.open_gate();
    coordinator.finish(0);
    assert_eq!(lab.count_lines("started"), 2);
}
