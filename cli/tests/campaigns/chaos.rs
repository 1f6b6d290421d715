//! Kills coordinator and workers again and again, and compares with an undisturbed run.

use std::time::Duration;

use rand::{Rng, SeedableRng};
use rustix::process::{Signal, kill_process};

use crate::support::*;

const TASKS: usize = 2000;
const KILLS: usize = 60;

const STUDY: &str = "[[grid]]
problem = 'cmst'
instances = 'random'
params = { n = 12, Q = [3, 4], replicate = { from = 1, to = 10 } }
seeds = 100
solver = { name = 'brkga', params = { generations = 1, populations = 1, improvement = false } }
";

#[test]
fn a_campaign_that_is_killed_again_and_again_ends_like_an_undisturbed_one() {
    let undisturbed = Lab::new(STUDY);
    undisturbed.run(RUN, 0);

    let lab = Lab::new(STUDY);
    let (start_run, start_worker) =
        (|| lab.start(&format!("{RUN} --jobs 1")), || lab.start(&format!("{WORKER} --jobs 1")));
    let mut random = espalier_problems::Random::seed_from_u64(2000);
    let (mut run, mut worker) = (start_run(), start_worker());
    let mut recorded = String::new();
    for kill in 0..KILLS {
        // Most kills wait for some new results. The others also catch processes as they start.
        if kill % 3 != 0 {
            lab.wait_for_lines("out/runs.jsonl", recorded.lines().count() + 1);
        }
        std::thread::sleep(Duration::from_millis(random.random_range(0..15)));
        assert!(!run.has_ended(), "the campaign ended after only {kill} kills");
        let victims = random.random_range(1..8);
        if victims & 1 != 0 {
            children(run.pid()).into_iter().for_each(|local_worker| _ = kill_process(local_worker, Signal::KILL));
        }
        if victims & 2 != 0 {
            worker.kill();
            worker = start_worker();
        }
        if victims & 4 != 0 || victims == 1 && kill % 3 == 0 {
            run.kill();
            run = start_run();
        }
        let log = lab.read("out/runs.jsonl");
        assert!(log.starts_with(&recorded), "a record was lost");
        recorded = log[..log.rfind('\n').map_or(0, |end| end + 1)].to_owned();
    }
    run.finish(0);

    assert_eq!((lab.records().len(), lab.rows().len()), (TASKS, TASKS));
    for column in ["id", "status", "objective"] {
        assert_eq!(lab.column(column), undisturbed.column(column));
    }
}
