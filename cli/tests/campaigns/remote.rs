//! Workers that the user starts: joining, leaving, losing the coordinator, and being refused.

use std::os::unix::fs::PermissionsExt;

use rustix::process::Signal;
use serde_json::Value;

use crate::support::*;

fn spooled(lab: &Lab) -> usize {
    lab.path("out/spool")
        .read_dir()
        .map_or(0, |files| files.flatten().filter(|file| file.path().extension().is_some()).count())
}

fn access(lab: &Lab) -> Value {
    serde_json::from_str(&lab.read("out/access.json")).unwrap()
}

#[test]
fn a_worker_finishes_alone_and_delivers_to_the_restarted_coordinator() {
    let lab = Lab::new(&shell_grid("seeds = 3", GATED));
    let coordinator = lab.start_coordinator("");
    let worker = lab.start(&format!("{WORKER} --jobs 2"));
    lab.wait_for_lines("started", 2);
    coordinator.kill();
    worker.wait_for("lost the coordinator");
    lab.open_gate();
    wait_until("both results are on disk", || spooled(&lab) == 2);

    // Another address, which the worker can learn only from the access file.
    lab.start_coordinator("--listen 127.0.0.2").finish(0);
    worker.finish(0);
    lab.assert_one_result_for_each_seed(3);
    assert_eq!((lab.count_lines("started"), spooled(&lab)), (3, 0));
}

#[test]
fn a_worker_gives_up_after_its_reconnect_timeout_and_the_next_delivers_its_results() {
    let lab = Lab::new(&shell_grid("seeds = 2", GATED));
    let coordinator = lab.start_coordinator("");
    let worker = lab.start(&format!("{WORKER} --jobs 2 --reconnect-timeout 1s"));
    lab.wait_for_lines("started", 2);
    coordinator.kill();
    lab.open_gate();
    worker.finish(1).says("gave up after 1 s").says("2 result(s) are kept in");
    // A grid that lacks their tasks leaves them waiting.
    lab.run(&format!("{RUN} --set seeds=[3]"), 0);
    lab.run(&format!("{RUN} --set seeds=3"), 0);
    lab.assert_one_result_for_each_seed(3);
    assert_eq!(lab.count_lines("started"), 3);
}

#[test]
fn a_frozen_workers_task_runs_elsewhere_and_its_late_result_counts_once() {
    let script = format!(r#"[ -z "$SLOW" ] || {{ echo >> "$LAB/slow"; sleep 600; }}; {GATED}"#);
    let lab = Lab::new(&shell_grid("", &script));
    let coordinator = lab.start_coordinator("--worker-timeout 4");
    let frozen = lab.start(WORKER);
    lab.wait_for_lines("started", 1);
    frozen.signal(Signal::STOP);
    let other = lab.launch(lab.command(BINARY).args(WORKER.split(' ')).env("SLOW", "1"));
    lab.wait_for_lines("slow", 1);
    lab.open_gate();
    frozen.signal(Signal::CONT);
    coordinator.finish(0).says("silent for 4 s");
    lab.assert_one_result_for_each_seed(1);
    assert!(lab.column("worker")[0].ends_with(&format!(":{}", frozen.pid())));
    frozen.finish(0);
    other.finish(0);
}

#[test]
fn heartbeats_keep_going_while_every_core_is_busy() {
    let cores = std::thread::available_parallelism().unwrap();
    let lab = Lab::new(&shell_grid(
        &format!("seeds = {cores}\ntime_limit = 7"),
        r#"echo >> "$LAB/started"; while :; do :; done"#,
    ));
    let output = lab.run(&format!("{RUN} --worker-timeout 3"), 0);
    assert!(!output.stderr.contains("lost"), "{}", output.stderr);
    assert_eq!(lab.count_lines("started"), cores.get());
}

#[test]
fn workers_that_leave_cost_a_task_nothing() {
    let lab = Lab::new(&shell_grid("", GATED));
    let coordinator = lab.start_coordinator("");
    for starts in 1..=6 {
        let worker = lab.start(WORKER);
        lab.wait_for_lines("started", starts);
        worker.signal(Signal::TERM);
        worker.finish(0);
    }
    let _busy = lab.start(WORKER);
    lab.wait_for_lines("started", 7);
    lab.run(&format!("{WORKER} --idle-exit 0.5"), 0).says("nothing to do");
    lab.open_gate();
    assert!(!coordinator.finish(0).stderr.contains("lost"));
    lab.assert_one_result_for_each_seed(1);
}

#[test]
fn a_file_of_100_mb_travels_once_to_a_worker_that_has_only_the_access_file() {
    let lab =
        Lab::new(&(shell_grid("seeds = 2", r#"cmp big "$LAB/big" && echo '{"objective": {seed}}'"#) + "files = 'big'"));
    lab.write("big", (0..=250).collect::<Vec<u8>>().repeat(400_000));
    let work = |seeds: &str| {
        let coordinator = lab.start_coordinator(seeds);
        lab.write("elsewhere/access.json", lab.read("out/access.json"));
        lab.run("worker --access elsewhere/access.json --cache elsewhere/cache", 0);
        coordinator.finish(0);
        let cached: Vec<_> =
            lab.path("elsewhere/cache").read_dir().unwrap().map(|file| file.unwrap().metadata().unwrap()).collect();
        assert_eq!(cached.len(), 1);
        cached[0].modified().unwrap()
    };
    assert_eq!(work(""), work("--set seeds=3"));
    lab.assert_one_result_for_each_seed(3);
}

#[test]
fn the_address_to_dial_can_differ_from_the_one_bound() {
    let lab = Lab::new(&shell_grid("", "true"));
    let coordinator = lab.start_coordinator("--listen 127.0.0.1:0 --advertise localhost");
    assert!(access(&lab)["address"].as_str().unwrap().starts_with("localhost:"));
    lab.run(WORKER, 0);
    coordinator.finish(0);
}

#[test]
fn secrets_stay_private_and_a_wrong_one_is_refused_with_the_reason() {
    let other = Lab::new(&shell_grid("", "true"));
    other.run(RUN, 0);
    let lab = Lab::new(&shell_grid("", "env; cat /proc/$PPID/cmdline"));
    let coordinator = lab.start_coordinator("");
    for (field, value, reason) in [
        ("token", access(&other)["token"].clone(), "wrong secret"),
        ("certificate", access(&other)["certificate"].clone(), "does not hold the certificate"),
        ("protocol", 2.into(), "protocol version 2"),
    ] {
        let mut wrong = access(&lab);
        wrong[field] = value;
        other.write("wrong.json", wrong.to_string());
        other.run("worker --access wrong.json", 2).says(reason);
    }
    lab.run(WORKER, 0);
    coordinator.finish(0);
    lab.run(&format!("{RUN} --slurm --dry-run"), 0).says("#SBATCH");

    let token = access(&lab)["token"].as_str().unwrap().to_owned();
    let holders = lab.launch(lab.command("grep").args(["-rlF", &token, "."])).finish(0).stdout;
    let mut holders: Vec<&str> = holders.lines().collect();
    holders.sort_unstable();
    assert_eq!(holders, ["./out/access.json", "./out/secrets.json"]);
    assert!(holders.iter().all(|file| lab.path(file).metadata().unwrap().permissions().mode() & 0o777 == 0o600));
}

#[test]
#[ignore = "needs Python with grpcio-tools, named by $ESPALIER_PYTHON"]
fn a_python_client_generated_from_the_proto_files_reads_the_status() {
    let lab = Lab::new(&format!("name = 'watched'\n{}", shell_grid("seeds = 3", GATED)));
    let _run = lab.start(&format!("{RUN} --jobs 2"));
    lab.wait_for_lines("started", 2);
    let python = std::env::var("ESPALIER_PYTHON").unwrap_or("python3".to_owned());
    let client = lab
        .launch(lab.command(&python).arg(repository().join("examples/status-client/status.py")).arg("out/access.json"));
    client.finish(0).says("watched: 0 of 3 done, 2 running").says(": 2 on 2 slots");
}
