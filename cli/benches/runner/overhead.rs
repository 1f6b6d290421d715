//! Whole runs on two slots, from the start of `espalier run` to the end of its report.

use anyhow::Result;

use crate::bench::{Bench, medians, seconds, show};
use crate::spawn_loop;

const ROUNDS: usize = 5;
const RUN: &str = "run e.toml --out out --jobs 2";

pub fn no_op(bench: &Bench) -> Result<()> {
    const TASKS: usize = 10_000;
    const TASKS_FOR_PARALLEL: usize = 1000;
    bench.write(
        "e.toml",
        format!("[[grid]]\nseeds = {TASKS}\nsolver = {{ name = 'no-op', command = ['true', '{{seed}}'] }}"),
    )?;
    bench.write("all", (1..=TASKS).map(|seed| format!("{seed}\n")).collect::<String>())?;
    bench.write("some", (1..=TASKS_FOR_PARALLEL).map(|seed| format!("{seed}\n")).collect::<String>())?;
    let [ours, bare, xargs, parallel] = medians(ROUNDS, || {
        bench.forget_results();
        Ok([
            TASKS as f64 / seconds(&mut bench.espalier(RUN))?,
            TASKS as f64 / spawn_loop::seconds("true", TASKS, 2)?,
            TASKS as f64 / seconds(&mut bench.command("xargs", "-P2 -n1 -a all true"))?,
            TASKS_FOR_PARALLEL as f64 / seconds(&mut bench.command("parallel", "-j2 --joblog joblog -a some true"))?,
        ])
    })?;
    show("No-op commands a second", format!("{ours:.0}"));
    show(format!("  as a ratio to a posix_spawn loop, at {bare:.0}"), format!("{:.2}", ours / bare));
    show(format!("  as a ratio to xargs -P2, at {xargs:.0}"), format!("{:.2}", ours / xargs));
    show(format!("  as a ratio to GNU parallel with --joblog, at {parallel:.0}"), format!("{:.1}", ours / parallel));
    Ok(())
}

pub fn makespan(bench: &Bench) -> Result<()> {
    const TASKS: usize = 200;
    bench.write(
        "e.toml",
        format!("[[grid]]\nseeds = {TASKS}\nsolver = {{ name = 'nap', command = ['sleep', '0.1'] }}"),
    )?;
    bench.write("naps", "0.1\n".repeat(TASKS))?;
    let makespans = medians(ROUNDS, || {
        bench.forget_results();
        Ok([seconds(&mut bench.espalier(RUN))?, seconds(&mut bench.command("xargs", "-P2 -n1 -a naps sleep"))?])
    })?;
    let [ours, xargs] = makespans.map(|makespan| makespan / (TASKS as f64 * 0.1 / 2.0));
    show("Tasks of 100 ms: makespan over the ideal", format!("{ours:.3}"));
    show("  the same for xargs -P2", format!("{xargs:.3}"));
    Ok(())
}
