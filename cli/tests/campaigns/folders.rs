//! `compact` and `merge`.

use std::time::{Duration, Instant};

use crate::support::*;

/// Prints its seed, and 40 kB that do not compress.
fn noisy(lines: &str) -> String {
    shell_grid(lines, r#"echo >> "$LAB/started"; head -c 30000 /dev/urandom | base64; echo "cost {seed}""#)
        + "patterns = { objective = '^cost (.+)' }\n"
}

fn evidence_bytes(lab: &Lab) -> u64 {
    lab.path("out/evidence").read_dir().unwrap().map(|pack| pack.unwrap().metadata().unwrap().len()).sum()
}

/// Reads every run again under a new pattern, which fails if any evidence is gone.
fn assert_evidence_is_whole(lab: &Lab, seeds: usize) {
    let starts = lab.count_lines("started");
    lab.run(&format!("{RUN} --set seeds={seeds} --set solver.script.patterns.again=^cost.(.+)"), 0);
    let expected: Vec<String> = (1..=seeds).map(|seed| seed.to_string()).collect();
    assert_eq!((lab.column("again"), lab.count_lines("started")), (expected, starts));
}

#[test]
fn compact_drops_what_is_superseded_and_nothing_else() {
    let lab = Lab::new(&noisy("seeds = 8"));
    lab.run(RUN, 0);
    lab.run(&format!("{RUN} --set seeds=2"), 0);
    let (table, before) = (lab.read("out/runs.csv"), evidence_bytes(&lab));
    lab.run("compact out", 0).says("kept 2 records, dropped 6");
    lab.run("report out", 0);
    assert_eq!((lab.read("out/runs.csv"), lab.records().len()), (table, 2));
    assert!(evidence_bytes(&lab) < before / 3);
    assert_evidence_is_whole(&lab, 2);

    lab.run("compact out --evidence", 0).says("kept 2 records, dropped 2");
    lab.run("report out", 0);
    assert_eq!((evidence_bytes(&lab), lab.column("objective").len()), (0, 2));
    lab.run("compact tmp", 2).says("not a campaign folder");
}

#[test]
fn compact_keeps_runs_that_wait_to_be_read_and_leaves_a_running_campaign_alone() {
    let lab = Lab::new(&noisy("seeds = 3"));
    lab.run(RUN, 0);
    let coordinator = lab.start_coordinator("--set solver.script.patterns.again=^cost.(.+)");
    lab.run("compact out", 2).says("is using");
    coordinator.kill();
    lab.run("compact out", 0).says("kept 3 records, dropped 0");
    assert_evidence_is_whole(&lab, 3);
}

#[test]
fn compact_loses_nothing_whenever_it_is_killed() {
    let lab = Lab::new(&noisy("seeds = 40"));
    lab.run(RUN, 0);
    lab.run(&format!("{RUN} --set seeds=20"), 0);
    let restore = || lab.launch(lab.command("sh").args(["-c", "rm -rf out && cp -r saved out"])).finish(0);
    lab.launch(lab.command("cp").args(["-r", "out", "saved"])).finish(0);
    let started = Instant::now();
    lab.run("compact out", 0);
    let whole = started.elapsed().min(Duration::from_secs(1));
    for step in 0..12 {
        restore();
        let compact = lab.start("compact out");
        std::thread::sleep(whole * step / 12);
        compact.kill();
        if step % 2 == 0 {
            lab.run("compact out", 0).says("kept 20 records");
        }
        assert_evidence_is_whole(&lab, 20);
    }
}

#[test]
fn merge_joins_results_grids_and_evidence_once() {
    let lab = Lab::new(&noisy(""));
    lab.run("run e.toml --out laptop --set seeds=1,2", 0);
    lab.run("run e.toml --out cluster --set seeds=2,3", 0);
    let sources = || ["laptop", "cluster"].map(|name| lab.read(&format!("{name}/runs.jsonl")));
    let before = sources();
    lab.run("merge laptop cluster --out out", 0).says("1 task had different runs");
    assert_eq!(lab.column("objective"), ["1", "2", "3"]);
    lab.run("merge laptop cluster --out out", 0).says("added 0 results");
    assert_eq!(sources(), before);
    assert_evidence_is_whole(&lab, 3);
    lab.run("merge laptop tmp --out elsewhere", 2).says("not a campaign folder");
    lab.run("merge laptop out --out elsewhere", 2).says("`script` has another command");
    assert!(!lab.path("elsewhere").exists());
}
