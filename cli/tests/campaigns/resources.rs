//! Licences, GPUs and memory limits, seen from inside the runs.

use crate::support::*;

/// Notes its start and its end in `events`, and overlaps with any run that is allowed beside it.
fn busy(what: &str) -> String {
    format!(r#"echo "+{what}" >> "$LAB/events"; sleep 0.15; echo "-{what}" >> "$LAB/events" # {{seed}}"#)
}

/// The most runs at once among those whose note is `what`.
fn most_at_once(lab: &Lab, what: &str) -> i32 {
    let events = lab.read("events");
    let changes =
        events.lines().filter(|line| &line[1..] == what).map(|line| if line.starts_with('+') { 1 } else { -1 });
    let running = changes.scan(0, |running, change| {
        *running += change;
        Some(*running)
    });
    running.max().unwrap_or(0)
}

#[test]
fn licences_are_capped_across_all_workers() {
    let lab = Lab::new(&format!(
        "[resources]\nlicence = 2\n{}uses = {{ licence = 1 }}",
        shell_grid("seeds = 12", &busy("run"))
    ));
    let coordinator = lab.start_coordinator("");
    let _workers = [(); 2].map(|()| lab.start(&format!("{WORKER} --jobs 3")));
    coordinator.finish(0);
    assert!((1..=2).contains(&most_at_once(&lab, "run")));
    lab.run("plan e.toml --out out --set resources.licence=5", 0).says("0 to run");
    lab.run("plan e.toml --set solver.script.uses.licence=3", 2).says("has only 2 of `licence`");
    lab.run("plan e.toml --set solver.script.uses.license=1", 2).says("did you mean `licence`?");
}
