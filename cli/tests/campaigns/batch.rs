//! `run --batch` on a real Grid Engine, as `.ci/local-sge` starts it, and on a system that the file describes.

use rustix::process::Signal;

use crate::support::*;

const BATCH_RUN: &str = "run e.toml --out out --batch --listen 127.0.0.1";

fn in_cluster(lab: &Lab, program: &str, arguments: &str) -> Process {
    let enter = std::env::var("SGE_ROOT").expect("start .ci/local-sge first") + "/enter";
    lab.launch(lab.command(&enter).arg(program).args(arguments.split_whitespace()))
}

/// The ids of this campaign's jobs. The tests share the cluster.
fn queue(lab: &Lab) -> Vec<String> {
    let saved: serde_json::Value = serde_json::from_str(&lab.read("name.json")).unwrap();
    let listing = in_cluster(lab, "qstat", "").finish(0).stdout;
    let own = listing.lines().filter(|line| line.contains(saved["name"].as_str().unwrap()));
    own.map(|line| line.split_whitespace().next().unwrap().to_owned()).collect()
}

#[test]
#[ignore = "needs a Grid Engine from .ci/local-sge"]
fn a_campaign_on_grid_engine_survives_a_deleted_job_and_a_killed_coordinator() {
    let script = format!(r#"[ "$SET_UP$NSLOTS" = yes2 ] || exit 1; echo $$ >> "$LAB/pids"; {GATED}"#);
    let batch = "[batch]\nsystem = 'sge'\ncpus = 2\nmax_jobs = 2\ntime = '10min'\npoll = '1s'\nsetup = 'export SET_UP=yes'\nextra_args = '-q all.q'";
    let lab = Lab::new(&(shell_grid("seeds = 12\ntime_limit = '5min'", &script) + batch));
    let run = in_cluster(&lab, BINARY, BATCH_RUN);
    lab.wait_for_lines("started", 4);
    lab.write("name.json", lab.read("out/batch/queue.json"));
    let first = &queue(&lab)[0];
    in_cluster(&lab, "qstat", &format!("-j {first}")).finish(0).says("h_rt=600");
    in_cluster(&lab, "qdel", first).finish(0);
    lab.wait_for_lines("started", 6);
    wait_until("its tasks have ended", || {
        pids(&lab.read("pids")).into_iter().filter(|&pid| is_alive(pid)).count() == 4
    });
    assert!(!run.output().stderr.contains("lost the worker"), "a deleted job counts against no task");

    run.kill();
    let run = in_cluster(&lab, BINARY, BATCH_RUN);
    run.wait_for("adopted 2 batch jobs");
    lab.open_gate();
    run.finish(0);
    lab.assert_one_result_for_each_seed(12);
    wait_until("the queue is empty", || queue(&lab).is_empty());
}

#[test]
#[ignore = "needs a Grid Engine from .ci/local-sge"]
fn grid_engines_held_failed_and_refused_jobs_are_reported_and_none_is_left() {
    let with = |option: &str| {
        Lab::new(&format!("{}[batch]\nsystem = 'sge'\npoll = '0.5s'\nextra_args = '{option}'", shell_grid("", "true")))
    };
    let lab = with("-h");
    let run = in_cluster(&lab, BINARY, BATCH_RUN);
    run.wait_for("is held (hqw)");
    lab.write("name.json", lab.read("out/batch/queue.json"));
    run.kill();
    assert_eq!(queue(&lab).len(), 1);
    in_cluster(&lab, BINARY, "stop out").finish(0).says("cancelled 1 batch job");
    assert_eq!(queue(&lab), [""; 0]);

    in_cluster(&with("-i /no/such/file"), BINARY, BATCH_RUN).finish(1).says("could not be launched (Eqw)");
    in_cluster(&with("-q none"), BINARY, BATCH_RUN).finish(1).says("unknown queue");
}

/// Its jobs are local processes, and it takes the script on stdin.
const DESCRIBED: &str = r#"
[batch]
submit = ["./submit", "{name}", "{minutes}"]
list = ["./list"]
cancel = ["sh", "-c", "echo $@ >> cancelled; kill $@", "cancel"]
job_id_variable = "MY_JOB"
states = { running = "RUN" }
time = "90s"
max_jobs = 2
poll = "0.5s"
"#;

const LIST_LIVE: &str = r#"touch jobs; while read -r id rest; do grep -qs '^State:.[RSD]' /proc/$id/status && echo $id $rest; done < jobs; true"#;

fn described(grid: &str, list: &str) -> Lab {
    let lab = Lab::new(&(shell_grid(grid, GATED) + DESCRIBED));
    lab.write_script(
        "submit",
        r#"script=$(cat); sh -c 'MY_JOB=$$.server exec bash -c "$0"' "$script" >/dev/null 2>&1 &
           echo "$! $1 RUN $2" >> jobs; echo "Job <$!> is submitted""#,
    );
    lab.write_script("list", list);
    lab
}

#[test]
fn a_described_system_runs_a_campaign() {
    let lab = described("seeds = 5", LIST_LIVE);
    let run = lab.start(BATCH_RUN);
    lab.wait_for_lines("started", 2);
    let ids: Vec<String> = lab.read("jobs").lines().map(|line| line.split(' ').next().unwrap().to_owned()).collect();
    wait_until("both jobs run", || {
        let jobs = lab.status()["jobs"].as_array().unwrap().clone();
        jobs.iter().filter(|job| job["state"] == "running" && ids.iter().any(|id| job["id"] == **id)).count() == 2
    });
    lab.open_gate();
    run.finish(0);
    lab.assert_one_result_for_each_seed(5);
    assert_eq!(lab.read("jobs").matches(" RUN 2\n").count(), 2);
}

#[test]
fn a_queue_that_shows_nothing_gets_no_more_jobs_and_keeps_none() {
    let lab = described("seeds = 9", "echo >> polls");
    let run = lab.start(BATCH_RUN);
    lab.wait_for_lines("started", 2);
    lab.wait_for_lines("polls", lab.count_lines("polls") + 3);
    run.signal(Signal::INT);
    run.finish(130).says("cancelled 2 batch jobs");
    assert!(lab.read("cancelled").split_whitespace().count() >= 2);
    wait_until("the jobs have ended", || !pids(&lab.read("cancelled")).into_iter().any(is_alive));
}

#[test]
fn a_task_that_outlasts_whole_jobs_is_left_out() {
    let lab = described("", LIST_LIVE);
    let run = lab.start(&format!("{BATCH_RUN} --set batch.time=80s"));
    for jobs in [1, 2] {
        lab.wait_for_lines("started", jobs);
        let last = pids(lab.read("jobs").lines().last().unwrap().split(' ').next().unwrap())[0];
        rustix::process::kill_process(last, Signal::TERM).unwrap();
    }
    run.finish(1).says("has outlasted 2 whole jobs");
    assert_eq!((lab.count_lines("jobs"), lab.records().len()), (2, 0));
}

#[test]
fn a_faulty_description_is_refused() {
    for (batch, cause) in [
        (String::new(), "needs a [batch] section"),
        ("[batch]\nsystem = 'pbs'".to_owned(), "give `submit`"),
        (DESCRIBED.replace("{name}", "mine"), "must give the job the name"),
        (DESCRIBED.replace("{minutes}", "{minuets}"), "minuets"),
        (DESCRIBED.replace("time = \"90s\"", ""), "needs a `time`"),
        (DESCRIBED.replace("MY_JOB", "a b"), "a variable's name"),
    ] {
        Lab::new(&(shell_grid("", "true") + &batch)).run(BATCH_RUN, 2).says(cause);
    }
}
