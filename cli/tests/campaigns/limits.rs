//! Limits hold over the whole process tree, and no process outlives its task.

use rustix::process::{Signal, kill_process, kill_process_group};

use crate::support::*;

/// Starts a child, an orphan in a session of its own, and one that ignores SIGTERM.
const BROOD: &str = r#"sleep 600 & a=$!; b=$(setsid sleep 600 > /dev/null 2>&1 & echo $!); (trap "" TERM; exec sleep 600) & echo $$ $a $b $! >> "$LAB/pids""#;

fn assert_brood_ends(lab: &Lab) {
    let brood = pids(lab.read("pids").lines().next().unwrap());
    assert_eq!(brood.len(), 4);
    wait_until("the task's processes are gone", || !brood.iter().any(|&pid| is_alive(pid)));
}

#[test]
fn at_the_time_limit_comes_sigterm_then_sigkill_and_the_best_solution_stays() {
    let parting =
        r#"trap 'sleep 0.2; echo "{\"objective\": 7, \"edges\": [[0,1],[1,2],[0,3]]}"; exit 1' TERM; sleep 600 & wait"#;
    let stubborn = shell_solver("stubborn", &format!("{BROOD}; trap '' TERM; sleep 600"));
    let lab = Lab::new(&(shell_grid("problem = 'cmst'\ninstances = 'a.json'\ntime_limit = 2", parting) + &stubborn));
    lab.run(RUN, 0);
    assert_eq!([lab.column("status"), lab.column("objective")], [["feasible", "timeout"], ["7", ""]]);
    assert_brood_ends(&lab);
}

#[test]
fn a_listing_that_the_limit_cuts_off_gives_way_to_the_one_before() {
    let cases = [
        ("second", "echo 0-1 0-2 0-3; echo better; echo 0-1 1-2", "feasible", "12"),
        ("first", "echo 0-1 1-2", "timeout", ""),
        ("whole", "echo 0-1 0-2 0-3; echo better; echo 0-1 1-2 0-3", "feasible", "7"),
        ("wrong", "echo 0-1 0-2 0-3; echo better; echo 0-1 1-2; echo that is all", "invalid", ""),
    ];
    let solvers = cases.map(|(name, script, ..)| {
        shell_solver(name, &format!("{script}; sleep 600")) + "patterns = { edge = '(\\d)-(\\d)' }\n"
    });
    let lab =
        Lab::new(&format!("[[grid]]\nproblem = 'cmst'\ninstances = 'a.json'\ntime_limit = 2\n{}", solvers.concat()));
    lab.run(&format!("{RUN} --jobs 4"), 1);
    assert_eq!(lab.column("status"), cases.map(|(.., status, _)| status));
    assert_eq!(lab.column("objective"), cases.map(|(.., objective)| objective));
}

#[test]
fn cpu_time_is_summed_over_the_tree() {
    let lab = Lab::new(&shell_grid(
        "cpu_limit = 0.5",
        "for i in 1 2; do (setsid sh -c 'while :; do :; done' &); done; sleep 600",
    ));
    lab.run(RUN, 0);
    let record = &lab.records()[0];
    assert!(record["status"] == "timeout" && record["reason"] == "reached the CPU time limit of 0.5 s", "{record}");
    assert!(record["cpu_s"].as_f64().unwrap() >= 0.5, "{record}");
}

#[test]
fn memory_is_summed_over_the_tree() {
    // Each `dd` holds a buffer of 40 MiB for as long as nobody reads its output.
    let hogs = "for i in $(seq {hogs}); do dd if=/dev/zero bs=40M count=1 2> /dev/null | sleep {seconds} & done; wait";
    let lab = Lab::new(&shell_grid(
        "params = { hogs = [1, 3], seconds = [1, 600] }\nzip = ['hogs', 'seconds']\nmemory_limit = '100MiB'",
        hogs,
    ));
    lab.run(RUN, 0);
    assert_eq!(lab.column("status"), ["done", "memout"]);
    assert!(lab.column("max_rss_mb")[1].parse::<f64>().unwrap() > 100.0);
}

#[test]
fn what_a_task_leaves_running_is_ended_with_it() {
    let lab = Lab::new(&shell_grid("", BROOD));
    lab.run(RUN, 0);
    assert!(!pids(&lab.read("pids")).into_iter().any(is_alive));
}

#[test]
fn no_process_outlives_a_killed_worker_or_supervisor() {
    for victim in ["worker's group", "supervisor"] {
        let lab = Lab::new(&shell_grid("", &format!("{BROOD}; wait")));
        let _coordinator = lab.start_coordinator("");
        let worker = lab.start(&format!("{WORKER} --jobs 1"));
        lab.wait_for_lines("pids", 1);
        match victim {
            "supervisor" => kill_process(children(worker.pid())[0], Signal::KILL).unwrap(),
            _ => kill_process_group(worker.pid(), Signal::KILL).unwrap(),
        }
        assert_brood_ends(&lab);
        assert_eq!(lab.records().len(), 0);
    }
}

#[test]
fn a_tasks_process_group_dies_with_its_supervisor_when_no_worker_is_left_to_clean_up() {
    let lab = Lab::new(&shell_grid("", r#"sleep 600 & echo $$ $! >> "$LAB/pids"; wait"#));
    let _coordinator = lab.start_coordinator("");
    let worker = lab.start(&format!("{WORKER} --jobs 1"));
    lab.wait_for_lines("pids", 1);
    worker.signal(Signal::STOP);
    kill_process(children(worker.pid())[0], Signal::KILL).unwrap();
    wait_until("the task's processes are gone", || !pids(&lab.read("pids")).into_iter().any(is_alive));
}

#[test]
fn one_tasks_output_does_not_count_as_the_next_ones_memory() {
    // Whichever task comes second prints a line that takes the supervisor some 100 MiB to read.
    let script = r#"mkdir "$LAB/first" || ! mkdir "$LAB/second" || cat "$LAB/line""#;
    let lab = Lab::new(&shell_grid("seeds = 3", script));
    lab.write("line", format!("{{\"unknown\": [{}0]}}\n", "[0],".repeat(300_000)));
    lab.run(&format!("{RUN} --jobs 1"), 0);
    let peaks: Vec<f64> = lab.records().iter().map(|record| record["max_rss_mb"].as_f64().unwrap()).collect();
    assert!(peaks[2] < peaks[0] + 2.0, "{peaks:?}");
}

#[test]
fn threads_reserve_slots() {
    let script = r#"echo {threads} >> "$LAB/load"; sleep 0.1; echo -{threads} >> "$LAB/load""#;
    let lab = Lab::new(&shell_grid("seeds = 6\nthreads = [1, 2, 3]", script));
    lab.run(&format!("{RUN} --jobs 3"), 0);
    let changes: Vec<i32> = lab.read("load").lines().map(|change| change.parse().unwrap()).collect();
    let peak = (1..=changes.len()).map(|count| changes[..count].iter().sum::<i32>()).max();
    assert_eq!((changes.len(), peak), (36, Some(3)));
    // Too few slots matter only while there is a wide task to run.
    lab.run(&format!("{RUN} --jobs 2"), 0);
    lab.run(&format!("{RUN} --jobs 2 --retry done"), 2).says("needs 3 threads, but there are only 2 slots");
}

#[test]
fn pinned_tasks_get_a_core_each() {
    let slots = std::thread::available_parallelism().unwrap().get().min(2);
    let lab = Lab::new(&shell_grid(
        &format!("seeds = {slots}"),
        &format!(r#"grep Cpus_allowed_list /proc/self/status >> "$LAB/cores"; {GATED}"#),
    ));
    let run = lab.start(&format!("{RUN} --pin --jobs {slots}"));
    lab.wait_for_lines("started", slots);
    lab.open_gate();
    run.finish(0);
    let cores: std::collections::HashSet<u32> =
        lab.read("cores").lines().map(|line| line.split_whitespace().last().unwrap().parse().unwrap()).collect();
    assert_eq!(cores.len(), slots);
}

#[test]
fn pinned_workers_of_one_host_never_share_a_core() {
    let script = format!(r#"grep Cpus_allowed_list /proc/self/status >> "$LAB/cores"; {GATED}"#);
    let cores = std::thread::available_parallelism().unwrap().get().min(2);
    let lab = Lab::new(&shell_grid("seeds = 8", &script));
    let _coordinator = lab.start_coordinator("");
    let _workers: Vec<_> = (0..cores).map(|_| lab.start(&format!("{WORKER} --jobs 1 --pin"))).collect();
    lab.wait_for_lines("started", cores);
    assert_eq!(lab.read("cores").lines().collect::<std::collections::HashSet<_>>().len(), cores);
    let all = rustix::thread::sched_getaffinity(None).unwrap().count();
    lab.start(&format!("{WORKER} --jobs {all} --pin")).wait_for("which other workers on this host hold");
}

#[test]
fn a_solver_gets_its_own_stop_signal_and_grace_even_if_the_worker_ignores_that_signal() {
    let solvers = ["INT", "QUIT"].map(|signal| {
        let script =
            format!(r#"trap 'sleep 2.5; echo "{{\"objective\": 7}}"; exit' {signal}; while :; do sleep 0.1; done"#);
        format!("{}stop_signal = '{signal}'\ngrace = 200\n", shell_solver(signal, &script))
    });
    let lab = Lab::new(&format!("[[grid]]\ntime_limit = 2\n{}", solvers.concat()));
    let script = format!(r#"trap '' INT QUIT; exec "$0" {RUN} --jobs 2"#);
    lab.launch(lab.command("sh").args(["-c", &script, BINARY])).finish(0);
    assert_eq!(lab.column("objective"), ["7", "7"]);
}

#[test]
fn memory_that_processes_share_counts_once() {
    let script = r#"held=$(head -c 30M /dev/zero | tr '\0' x); for round in 1 2 3 4 5; do
                        for helper in 1 2 3 4 5 6 7 8; do (sleep 0.1; true) & done; wait; done"#;
    let alone = shell_solver("alone", &script.replace("1 2 3 4 5 6 7 8", ""));
    let lab = Lab::new(&(shell_grid("", script) + &alone));
    lab.run(RUN, 0);
    let peaks: Vec<f64> = lab.column("max_rss_mb").iter().map(|peak| peak.parse().unwrap()).collect();
    assert!(peaks[1] > 30.0 && peaks[0] < 1.25 * peaks[1], "{peaks:?}");
}
