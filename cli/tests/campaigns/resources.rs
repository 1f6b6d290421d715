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

#[test]
fn each_run_has_gpus_of_its_own() {
    let script = format!(r#"echo "$CUDA_VISIBLE_DEVICES" >> "$LAB/lists"; {}"#, busy("$gpu"));
    let script = format!(
        r#"for gpu in $(echo "$CUDA_VISIBLE_DEVICES" | tr , ' '); do {script}
                            done"#
    );
    let solvers = [1, 2].map(|gpus| {
        format!("{}uses = {{ gpu = {gpus} }}\n", shell_solver(&format!("s{gpus}"), &format!("{script} # {gpus}")))
    });
    let lab = Lab::new(&format!("[[grid]]\nseeds = 4\n{}", solvers.concat()));
    let run = lab.launch(lab.command(BINARY).args(RUN.split(' ')).arg("-j4").env("CUDA_VISIBLE_DEVICES", "3,5,GPU-a"));
    run.finish(0);
    assert_eq!(["3", "5", "GPU-a"].map(|gpu| most_at_once(&lab, gpu)), [1; 3]);
    assert_eq!((lab.count_lines("lists"), lab.read("lists").matches(',').count()), (12, 8));
}

#[test]
fn the_memory_limits_of_parallel_runs_fit_the_worker() {
    let lab = Lab::new(&shell_grid("seeds = 6\nmemory_limit = '100MiB'", &busy("run")));
    let run = lab.launch(lab.command(BINARY).args(RUN.split(' ')).arg("-j4").env("SLURM_MEM_PER_NODE", "250"));
    run.finish(0).says("memory");
    assert!((1..=2).contains(&most_at_once(&lab, "run")));
}

#[test]
fn threads_overrule_inherited_counts_but_not_the_solvers_own() {
    let script = r#"echo $OMP_NUM_THREADS $OPENBLAS_NUM_THREADS $RAYON_NUM_THREADS $MKL_NUM_THREADS > "$LAB/counts""#;
    let lab = Lab::new(&(shell_grid("threads = 2", script) + "env = { MKL_NUM_THREADS = '5' }"));
    lab.launch(lab.command(BINARY).args(RUN.split(' ')).arg("-j2").env("OPENBLAS_NUM_THREADS", "64")).finish(0);
    assert_eq!(lab.read("counts"), "2 2 2 5\n");
}
