//! Following and ending a campaign from outside: `--detach`, `status --watch`, `stop` and `on_end`.

use crate::slurm::{SLURM_RUN, cluster, queue};
use crate::support::*;

const HOOK: &str = "on_end = 'echo \"$ESPALIER_OUTCOME: $ESPALIER_SUMMARY\" >> ended'\n";

#[test]
fn a_run_is_watched_and_stopped_from_outside_and_its_hook_is_told() {
    let lab = Lab::new(&(HOOK.to_owned() + &shell_grid("seeds = 3", &format!("[ {{seed}} = 1 ] && exit; {GATED}"))));
    let run = lab.start(&format!("{RUN} --jobs 1"));
    lab.wait_for_lines("started", 1);
    let watch = lab.start("status --watch out");
    wait_until("the time left is shown", || watch.output().stdout.contains("1/3 done, about "));
    lab.run("stop out", 0).says("stopped the coordinator");
    run.finish(130);
    watch.finish(0).says("stopped, 1 of 3 tasks done");
    lab.run("stop out", 0).says("nothing was running");

    lab.open_gate();
    lab.run(RUN, 0);
    assert_eq!(lab.read("ended"), "interrupted: 1 of 3 tasks done (1 done)\nfinished: 3 of 3 tasks done (3 done)\n");
    lab.run(&format!("{RUN} --set on_end=./missing"), 0).says("`on_end` has failed");
}

fn coordinators(lab: &Lab, state: &str) -> Vec<String> {
    let suffix = format!("-coordinator {state}");
    queue(lab, "%i %j %T")
        .iter()
        .filter(|job| job.ends_with(&suffix))
        .map(|job| job.split(' ').next().unwrap().to_owned())
        .collect()
}

#[test]
#[ignore = "needs a Slurm from .ci/local-slurm"]
fn a_detached_coordinator_renews_itself_after_its_end_and_its_death_and_keeps_its_workers() {
    let _turn = cluster();
    let lab = Lab::new(&format!("{HOOK}{}[slurm]\nmax_jobs = 2", shell_grid("seeds = 4", GATED)));
    lab.run(&format!("{SLURM_RUN} --detach"), 0).says("submitted the coordinator");
    lab.run(&format!("{SLURM_RUN} --detach"), 2);
    let watch = lab.start("status --watch out");
    lab.wait_for_lines("started", 2);
    for (renewals, signal) in [(1, "--signal=TERM"), (2, "--signal=KILL")] {
        assert_eq!(coordinators(&lab, "PENDING").len(), 1);
        lab.launch(lab.command("scancel").args(["--batch", signal]).args(coordinators(&lab, "RUNNING"))).finish(0);
        wait_until("a successor has the jobs", || {
            lab.read("out/slurm/coordinator.out").matches("adopted 2").count() == renewals
        });
    }
    wait_until("the workers are back", || lab.status()["workers"].as_array().unwrap().len() == 2);
    lab.open_gate();
    watch.finish(0).says("finished, 4 of 4");
    lab.wait_for_lines("ended", 1);
    wait_until("the queue is empty", || queue(&lab, "%i").is_empty());
    lab.assert_one_result_for_each_seed(4);
    assert_eq!((lab.count_lines("started"), lab.read("ended").as_str()), (4, "finished: 4 of 4 tasks done (4 done)\n"));
}

#[test]
#[ignore = "needs a Slurm from .ci/local-slurm"]
fn one_command_stops_a_detached_campaign_whether_it_waits_or_runs() {
    let _turn = cluster();
    let lab = Lab::new(&shell_grid("seeds = 2", GATED));
    lab.run(&format!("{SLURM_RUN} --detach --set slurm.coordinator_args=--hold"), 0);
    lab.run("status out", 0).says("queued, 0 of 2").says("held (JobHeld");
    lab.run("stop out", 0).says("cancelled 1 Slurm job of the coordinator");
    lab.run(&format!("{SLURM_RUN} --detach"), 0);
    lab.wait_for_lines("started", 2);
    lab.run("stop out", 0);
    assert!(queue(&lab, "%T").iter().all(|state| state == "COMPLETING"));
    wait_until("the queue is empty", || queue(&lab, "%i").is_empty());
    assert_eq!(lab.status()["state"], "stopped");
}
