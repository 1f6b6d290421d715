//! Campaigns on a real Slurm of three nodes with four CPUs each, as `.ci/local-slurm` starts it.

use std::collections::HashSet;
use std::os::unix::process::CommandExt;
use std::sync::{Mutex, MutexGuard};

use rustix::process::Signal;

use crate::support::*;

pub const SLURM_RUN: &str = "run e.toml --out out --slurm --listen 127.0.0.1";

/// The tests take turns, since they fill the cluster and look at all its jobs.
pub fn cluster() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    let configuration =
        std::fs::read_to_string(std::env::var("SLURM_CONF").expect("start .ci/local-slurm first")).unwrap();
    assert!(configuration.contains("ClusterName=local\n"), "these tests are for a throw-away cluster");
    TURN.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

pub fn queue(lab: &Lab, format: &str) -> Vec<String> {
    lab.launch(lab.command("squeue").args(["--noheader", "--all", "--format", format]))
        .finish(0)
        .stdout
        .lines()
        .map(str::to_owned)
        .collect()
}

#[test]
#[ignore = "needs a Slurm from .ci/local-slurm"]
fn a_campaign_on_three_nodes_survives_a_cancelled_job_and_a_killed_coordinator() {
    let _turn = cluster();
    let comment = r#"it's "50%" #1; $(touch x)"#;
    let settings = format!(
        "[slurm]\ncpus = 4\nmax_jobs = 3\ntime = '5min'\npartition = 'main'\nsetup = ['export SET_UP=yes']\nextra_args = ['''--comment={comment}''']"
    );
    let script = format!(r#"[ "$SET_UP" = yes ] || exit 1; echo $SLURMD_NODENAME >> "$LAB/nodes"; {GATED}"#);
    let lab = Lab::new(&(shell_grid("seeds = 40\ntime_limit = '3min'", &script) + &settings));
    let run = lab.start(SLURM_RUN);
    lab.wait_for_lines("started", 12);
    assert_eq!(lab.read("nodes").lines().collect::<HashSet<_>>(), HashSet::from(["n1", "n2", "n3"]));
    assert_eq!(queue(&lab, "%k"), [comment; 3]);

    lab.launch(lab.command("scancel").arg(&queue(&lab, "%i")[0])).finish(0);
    lab.wait_for_lines("started", 16);
    assert!(!run.output().stderr.contains("lost the worker"), "a cancelled job counts against no task");
    assert_eq!(run.output().stderr.matches("submitted").count(), 4);

    run.kill();
    let run = lab.start(SLURM_RUN);
    run.wait_for("adopted 3 Slurm jobs");
    wait_until("the workers are back", || lab.status()["workers"].as_array().unwrap().len() == 3);
    lab.open_gate();
    assert!(!run.finish(0).stderr.contains("submitted"));
    lab.assert_one_result_for_each_seed(40);
    assert_eq!((lab.count_lines("started"), queue(&lab, "%i")), (44, vec![]));
}

#[test]
#[ignore = "needs a Slurm from .ci/local-slurm"]
fn no_settings_are_needed_and_an_interrupt_cancels_the_jobs() {
    let _turn = cluster();
    let lab = Lab::new(&shell_grid("seeds = 2", GATED));
    let run = lab.start(SLURM_RUN);
    lab.wait_for_lines("started", 2);
    run.signal(Signal::INT);
    run.finish(130).says("cancelled 2 Slurm jobs");
    assert_eq!((lab.records().len(), queue(&lab, "%i")), (0, vec![]));
    lab.open_gate();
    lab.run(SLURM_RUN, 0);
    lab.assert_one_result_for_each_seed(2);
}

#[test]
#[ignore = "needs a Slurm from .ci/local-slurm"]
fn what_cannot_run_is_reported_once_without_a_storm() {
    let _turn = cluster();
    for (settings, report, submissions) in [
        ("partition = 'none'", "nvalid partition", 0),
        ("cpus = 64\npoll = 1", "can never start (PartitionConfig)", 1),
        ("time = '1min'", "fit no allocation", 0),
        // Only the worker can tell how long this job is.
        ("extra_args = '--time=1'", "fit no allocation", 1),
        ("setup = 'echo no such module; false'", "| no such module", 3),
        // The worker joins, and then cannot make a scratch folder.
        ("setup = 'export TMPDIR=/proc; exec() { command \"$@\" --cache \"$LAB/cache\"; }'", "keep ending", 3),
    ] {
        let lab = Lab::new(&format!("{}[slurm]\n{settings}", shell_grid("time_limit = '10min'", "true")));
        let stderr = lab.run(SLURM_RUN, 1).stderr;
        assert!(
            stderr.lines().filter(|line| line.contains(report)).count() == 1
                && stderr.matches("submitted").count() == submissions,
            "{stderr}"
        );
        assert_eq!((lab.records().len(), queue(&lab, "%i")), (0, vec![]));
    }
}

#[test]
#[ignore = "needs a Slurm from .ci/local-slurm"]
fn a_users_slurm_variables_hide_no_job() {
    let _turn = cluster();
    let lab = Lab::new(&shell_grid("", GATED));
    let variables = [("SBATCH_JOB_NAME", "mine"), ("SQUEUE_STATES", "PENDING"), ("SQUEUE_ACCOUNT", "other")];
    let run = lab.launch(lab.command(BINARY).args(SLURM_RUN.split(' ')).envs(variables));
    lab.wait_for_lines("started", 1);
    run.signal(Signal::INT);
    run.finish(130).says("cancelled 1 Slurm job");
    assert_eq!(queue(&lab, "%i"), [""; 0]);
}

#[test]
#[ignore = "needs a Slurm from .ci/local-slurm"]
fn when_slurm_gives_up_the_local_worker_does_what_it_can_and_the_run_ends() {
    let _turn = cluster();
    let lab = Lab::new(&(shell_grid("threads = [1, 2]", "true") + "[slurm]\npartition = 'none'"));
    lab.run(&format!("{SLURM_RUN} --jobs 1"), 1).says("nvalid partition");
    assert_eq!(lab.records().iter().map(|record| record["threads"].as_u64()).collect::<Vec<_>>(), [Some(1)]);
}

#[test]
#[ignore = "needs a Slurm from .ci/local-slurm"]
fn the_coordinator_itself_can_be_a_batch_job() {
    let _turn = cluster();
    let lab = Lab::new(&shell_grid("seeds = 3", GATED));
    lab.open_gate();
    lab.write_script(
        "campaign.sh",
        &format!("#SBATCH --mem-per-cpu=100\nexec \"$1\" {SLURM_RUN} --set slurm.memory=500M"),
    );
    lab.launch(lab.command("sbatch").args(["--wait", "campaign.sh", BINARY])).finish(0);
    lab.assert_one_result_for_each_seed(3);
    wait_until("the job has left the queue", || queue(&lab, "%i").is_empty());
}

#[test]
#[ignore = "needs a Slurm from .ci/local-slurm"]
fn jobs_in_a_hidden_partition_are_seen_by_a_user_other_than_root_and_the_file_beats_variables() {
    const NOBODY: u32 = 65534;
    let _turn = cluster();
    let settings =
        "[slurm]\npartition = 'hidden'\naccount = 'ours'\nmax_jobs = 2\npoll = '0.5s'\nextra_args = ['--hold', '-t 7']";
    let lab = Lab::new(&(shell_grid("seeds = 9", GATED) + settings));
    // The checkout may be closed to other users.
    std::fs::copy(BINARY, lab.path("espalier")).unwrap();
    lab.launch(lab.command("chown").args(["-R", &NOBODY.to_string(), "."])).finish(0);
    let variables = [("SBATCH_ACCOUNT", "theirs"), ("SBATCH_PARTITION", "main"), ("SBATCH_TIMELIMIT", "1")];
    let run = lab.launch(lab.command("./espalier").args(SLURM_RUN.split(' ')).envs(variables).uid(NOBODY).gid(NOBODY));
    run.wait_for("is held (JobHeldUser)");
    run.wait_for("jobs: 2 held (JobHeldUser)");
    lab.run("status out", 0).says(": held (JobHeldUser)");
    assert_eq!(queue(&lab, "%P %a %l"), ["hidden ours 7:00"; 2]);
    assert_eq!(lab.launch(lab.command("squeue").arg("--noheader").uid(NOBODY).gid(NOBODY)).finish(0).stdout, "");
    run.signal(Signal::INT);
    run.finish(130).says("cancelled 2 Slurm jobs");
    assert_eq!(queue(&lab, "%i"), [""; 0]);
}

#[test]
#[ignore = "needs a Slurm from .ci/local-slurm"]
fn a_job_spans_whole_nodes_and_may_exceed_the_limit_of_one_of_its_partitions() {
    let _turn = cluster();
    let settings =
        "[slurm]\nnodes = 2\nmax_jobs = 1\npartition = 'main,short'\ntime = '10min'\nextra_args = '--exclusive'";
    let script = format!(r#"echo $SLURMD_NODENAME >> "$LAB/nodes"; {GATED}"#);
    let lab = Lab::new(&(shell_grid("seeds = 20", &script) + settings));
    let run = lab.start(SLURM_RUN);
    lab.wait_for_lines("started", 8);
    assert_eq!((lab.read("nodes").lines().collect::<HashSet<_>>().len(), queue(&lab, "%D")), (2, vec!["2".to_owned()]));
    lab.open_gate();
    assert_eq!(run.finish(0).stderr.matches("submitted").count(), 1);
    lab.assert_one_result_for_each_seed(20);
    wait_until("the queue is empty", || queue(&lab, "%i").is_empty());
}

#[test]
#[ignore = "needs a Slurm from .ci/local-slurm"]
fn a_coordinator_that_has_a_whole_node_uses_it() {
    let _turn = cluster();
    let lab = Lab::new(&shell_grid("threads = 4", "true"));
    lab.write_script("campaign.sh", &format!("#SBATCH --cpus-per-task=1 --exclusive\nexec \"$1\" {RUN}"));
    lab.launch(lab.command("sbatch").args(["--wait", "campaign.sh", BINARY])).finish(0);
    assert_eq!(lab.records().len(), 1);
    wait_until("the queue is empty", || queue(&lab, "%i").is_empty());
}

#[test]
#[ignore = "needs a Slurm from .ci/local-slurm"]
fn a_coordinator_that_the_nodes_cannot_reach_says_so_after_one_job() {
    let _turn = cluster();
    let lab = Lab::new(&shell_grid("", "true"));
    // The port is the coordinator's own, but it is bound on another address of loopback.
    let output = lab.run(&format!("{SLURM_RUN} --advertise 127.0.0.2"), 1);
    output.says("cannot reach the coordinator at 127.0.0.2").says("with --advertise");
    assert_eq!(output.stderr.matches("submitted").count(), 1);
    wait_until("the queue is empty", || queue(&lab, "%i").is_empty());
}

#[test]
fn a_dry_run_prints_the_script_and_does_nothing_and_a_missing_slurm_is_named() {
    let lab = Lab::new(&shell_grid("", "true"));
    lab.run(&format!("{SLURM_RUN} --dry-run --set slurm.account=lab"), 0)
        .says("#SBATCH --account=lab")
        .says(" worker --access ");
    assert!(!lab.path("out").exists());
    lab.launch(lab.command(BINARY).args(SLURM_RUN.split(' ')).env("PATH", lab.path("tmp")))
        .finish(1)
        .says("cannot run squeue");
}
