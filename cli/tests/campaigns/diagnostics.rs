//! `-v`, `-vv` and `events.log`.

use crate::support::{Lab, RUN, WORKER, shell_grid};

#[test]
fn verbosity_tells_who_joined_and_why_tasks_wait_and_the_folder_keeps_that_without_secrets() {
    let lab = Lab::new(&shell_grid("seeds = 2", "true"));
    let coordinator = lab.start_coordinator("-v");
    coordinator.wait_for("tasks wait: no worker has joined");
    let worker = lab.run(&format!("-vv {WORKER} --jobs 1"), 0);
    let told = coordinator.finish(0);
    told.says("a worker joined").says("slots=1");
    assert!(!told.stderr.contains("assigned"), "{}", told.stderr);

    let detailed = lab.run(&format!("{RUN} --set seeds=3 -vv"), 0);
    detailed.says("assigned script, seed 3").says("stored a result");
    assert!(!lab.run(&format!("{RUN} --set seeds=4"), 0).stderr.contains("joined"));

    let events = lab.read("out/events.log");
    assert_eq!(events.matches("a worker joined").count(), 3, "{events}");
    assert!(events.contains("no worker has joined") && events.contains("stopped with 4 of 4 tasks done"), "{events}");
    let access: serde_json::Value = serde_json::from_str(&lab.read("out/access.json")).unwrap();
    for text in [events, told.stderr, detailed.stderr, worker.stderr] {
        assert!(!text.contains(access["token"].as_str().unwrap()));
    }
    lab.run("status out -v", 0).says("read the log");
}
