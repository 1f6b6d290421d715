//! Stops of every kind: nothing recorded is lost or run again, and nothing unfinished counts.

use rustix::process::{Signal, kill_process, kill_process_group};

use crate::support::*;

/// The first two tasks to start end at once, and the others wait at the gate.
fn two_quick_then_gated(seeds: usize) -> Lab {
    let script =
        format!(r#"if mkdir "$LAB/a" || mkdir "$LAB/b"; then echo '{{"objective": {{seed}}}}'; else {GATED}; fi"#);
    Lab::new(&shell_grid(&format!("seeds = {seeds}"), &script))
}

#[test]
fn an_interrupt_stops_cleanly_and_a_task_cut_short_is_no_result() {
    for signal in [Signal::INT, Signal::TERM] {
        let lab = two_quick_then_gated(5);
        let run = lab.start(&format!("{RUN} --jobs 2"));
        lab.wait_for_lines("started", 2);
        let worker = children(run.pid())[0];
        kill_process_group(run.pid(), signal).unwrap();
        run.finish(130).says("interrupted with 2 of 5 tasks done").says("run e.toml --out out --jobs 2");
        assert!(!is_alive(worker));
        assert_eq!((lab.rows().len(), &lab.status()["state"]), (2, &"stopped".into()));
        lab.open_gate();
        lab.run(RUN, 0);
        lab.assert_one_result_for_each_seed(5);
        assert_eq!(lab.count_lines("started"), 2 + 3);
    }
}

/// This is how Slurm ends a job, and the solver may be first in line and exit normally.
#[test]
fn a_shutdown_that_reaches_the_solver_first_leaves_no_result() {
    let lab = Lab::new(&shell_grid(
        "",
        r#"trap 'echo "{\"objective\": 0}"; exit 0' TERM; echo $PPID $$ >> "$LAB/pids"; sleep 600 & wait"#,
    ));
    let _coordinator = lab.start_coordinator("");
    let worker = lab.start(&format!("{WORKER} --jobs 1"));
    lab.wait_for_lines("pids", 1);
    let [supervisor, solver] = pids(&lab.read("pids"))[..] else { panic!() };
    kill_process(supervisor, Signal::CONT).unwrap();
    kill_process(solver, Signal::TERM).unwrap();
    wait_until("the solver has exited", || !is_alive(solver));
    kill_process(supervisor, Signal::TERM).unwrap();
    worker.signal(Signal::TERM);
    worker.finish(0);
    assert_eq!(lab.status()["done"], 0);
}

#[test]
fn the_local_worker_ends_with_a_killed_coordinator() {
    let lab = Lab::new(&shell_grid("seeds = 2", GATED));
    let run = lab.start(&format!("{RUN} --jobs 2"));
    lab.wait_for_lines("started", 2);
    let worker = children(run.pid())[0];
    let supervisors = children(worker);
    run.kill();
    wait_until("the worker is gone", || !is_alive(worker) && !supervisors.iter().any(|&pid| is_alive(pid)));
}

#[test]
fn a_killed_or_frozen_local_worker_is_replaced() {
    let lab = Lab::new(&shell_grid("", GATED));
    let run = lab.start(&format!("{RUN} --worker-timeout 5"));
    for (starts, signal) in [(1, Signal::KILL), (2, Signal::STOP)] {
        lab.wait_for_lines("started", starts);
        kill_process(children(run.pid())[0], signal).unwrap();
    }
    lab.wait_for_lines("started", 3);
    lab.open_gate();
    run.finish(0).says("silent for 5 s");
    lab.assert_one_result_for_each_seed(1);
}

#[test]
fn a_task_that_keeps_killing_its_worker_is_set_aside() {
    // The parent of a task is its supervisor, whose parent is the worker that this test's `run` started.
    for victim in ["$(cut -d' ' -f4 /proc/$PPID/stat)", "$PPID"] {
        let lab = Lab::new(&shell_grid(
            "seeds = 6",
            &format!("[ {{seed}} != 3 ] || {{ kill -KILL {victim}; sleep 600; }}; sleep 0.3"),
        ));
        lab.run(&format!("{RUN} --jobs 2"), 1).says("keeps killing workers");
        assert_eq!(lab.column("status"), ["done", "done", "crashed", "done", "done", "done"]);
    }
}

#[test]
fn status_and_report_work_during_a_run_and_a_second_coordinator_is_refused() {
    let lab = two_quick_then_gated(5);
    let run = lab.start(&format!("{RUN} --jobs 2"));
    lab.wait_for_lines("started", 2);
    lab.wait_for_lines("out/runs.jsonl", 2);
    let status = lab.status();
    assert_eq!(
        [
            &status["total"],
            &status["done"],
            &status["running"].as_u64().unwrap().min(2).into(),
            &status["workers"][0]["slots"]
        ],
        [5, 2, 2, 2]
    );
    assert_eq!(status["state"], "running");
    lab.run("report out", 0);
    assert_eq!(lab.rows().len(), 2);
    lab.run(RUN, 2).says("another `espalier run` is using out");
    lab.open_gate();
    run.finish(0);
    lab.assert_one_result_for_each_seed(5);
}

#[test]
fn damage_costs_only_the_damaged_records() {
    let lab = Lab::new(&shell_grid("seeds = 10", GATED));
    lab.open_gate();
    lab.run(RUN, 0);
    let mut log = std::fs::read(lab.path("out/runs.jsonl")).unwrap();
    let third_end = log.iter().enumerate().filter(|&(_, &byte)| byte == b'\n').nth(2).unwrap().0;
    log[third_end - 50..third_end + 50].fill(0);
    lab.write("out/runs.jsonl", &log[..log.len() - 20]);
    lab.write("out/index/db", [7; 9000]);
    lab.run("status out", 0).says("7 of 10 tasks done").says("3 damaged records");
    lab.run(RUN, 0).says("had 3 damaged records");
    lab.assert_one_result_for_each_seed(10);
    assert_eq!(lab.count_lines("started"), 13);
}

/// Each record is about 20 kB, so that 100 of them do not fit into 1 MiB.
fn bulky_runs() -> Lab {
    Lab::new(&shell_grid("seeds = 100", r#"seq 4000; echo '{"objective": {seed}}'"#))
}

#[test]
fn a_log_that_cannot_grow_stops_the_run_and_it_resumes() {
    let lab = bulky_runs();
    let limited = lab.launch(lab.command("bash").args(["-c", &format!("ulimit -f 1024; exec \"$0\" {RUN}"), BINARY]));
    limited.finish(1).says("cannot store results in out/runs.jsonl: File too large");
    let stored = lab.read("out/runs.jsonl");
    lab.run(RUN, 0);
    lab.assert_one_result_for_each_seed(100);
    assert!(lab.read("out/runs.jsonl").starts_with(&stored));
}

#[test]
#[ignore = "needs root, to mount a small disk"]
fn a_full_disk_stops_the_run_and_it_resumes() {
    let lab = bulky_runs();
    let script = format!(
        "mkdir out && mount -t tmpfs -o size=1500k none out || exit 9
         \"$0\" {RUN}; echo \"first exit: $?\"
         mount -o remount,size=50m out && \"$0\" {RUN} && cp -r out kept"
    );
    let output = lab.launch(lab.command("unshare").args(["--mount", "sh", "-c", &script, BINARY])).finish(0);
    output.says("No space left on device").says("first exit: 1");
    std::fs::rename(lab.path("kept"), lab.path("out")).unwrap();
    lab.assert_one_result_for_each_seed(100);
}

#[test]
fn a_failure_that_waits_in_the_spool_does_not_stand_in_for_its_retry() {
    let lab = Lab::new(&shell_grid("", &format!(r#"{GATED}; [ -e "$LAB/mended" ]"#)));
    let coordinator = lab.start_coordinator("");
    let worker = lab.start(&format!("{WORKER} --patience 1"));
    lab.wait_for_lines("started", 1);
    coordinator.kill();
    lab.open_gate();
    worker.finish(1).says("1 result(s) are kept");
    // As if the coordinator had been killed between its sync and its acknowledgement.
    let spooled = lab.path("out/spool").read_dir().unwrap().next().unwrap().unwrap().path();
    let failure = std::fs::read(&spooled).unwrap();
    lab.run(RUN, 1);
    std::fs::write(&spooled, failure).unwrap();
    lab.write("mended", "");
    lab.run(&format!("{RUN} --retry crashed"), 0);
    assert_eq!((lab.column("status"), lab.records().len(), spooled.exists()), (vec!["done".to_owned()], 2, false));
}
