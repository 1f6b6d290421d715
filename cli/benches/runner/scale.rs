//! Campaigns of 100,000 and 1,000,000 tasks: planned, run to 99%, killed, resumed and reported.

use std::time::Instant;

use anyhow::{Context, Result};

use crate::bench::{Bench, Running, medians, seconds, show};
use crate::simulated::deliver;

const WORKERS: u64 = 1000;
const RUN: &str = "run e.toml --out out --jobs 0";

pub fn measure(bench: &Bench) -> Result<()> {
    espalier_coordinator::campaign::allow_many_connections();
    let [small_total, ..] = medians(|| campaign(bench, 100_000))?;
    let [total, plan, rate, cpu_per_result, running_memory, resume, resumed_memory, report, report_memory] =
        medians(|| campaign(bench, 1_000_000))?;
    show("Results made durable a second, from 1,000 workers", format!("{rate:.0}"));
    show("  the coordinator's CPU time for each", format!("{:.1} µs", cpu_per_result * 1e6));
    show("  its peak memory", format!("{running_memory:.0} MB"));
    show("plan of 1,000,000 tasks", format!("{plan:.2} s"));
    show("Resuming at 99%: time to the first dispatch", format!("{resume:.2} s"));
    show("  peak memory of that run, with its closing report", format!("{resumed_memory:.0} MB"));
    show("report", format!("{report:.1} s, {report_memory:.0} MB"));
    show("All of this, from 100,000 to 1,000,000 tasks", format!("{:.1} times as long", total / small_total));
    Ok(())
}

fn campaign(bench: &Bench, tasks: u64) -> Result<[f64; 9]> {
    bench.forget_results();
    bench.write(
        "e.toml",
        format!(
            "[[grid]]\nproblem = 'cmst'\ninstances = 'random'\nseeds = 100\ntime_limit = 1
             params = {{ n = 21, Q = [3, 5], replicate = {{ from = 1, to = {} }} }}
             solver = {{ name = 'brkga', params = {{ elite = [0.1, 0.15, 0.2, 0.25, 0.3] }} }}",
            tasks / 1000
        ),
    )?;
    let access = bench.path("out/access.json");
    let started = Instant::now();
    let plan = seconds(&mut bench.espalier("plan e.toml --out out"))?;

    let (coordinator, delivered) = (Running::start(&mut bench.espalier(RUN))?, tasks / 100 * 99);
    let shift = deliver(&access, WORKERS, delivered)?;
    let rate = delivered as f64 / (shift.last_acknowledgement - shift.first_task).as_secs_f64();
    let (cpu, running_memory) =
        coordinator.cpu_seconds().zip(coordinator.peak_megabytes()).context("the coordinator has ended")?;
    drop(coordinator);

    let resumed_at = Instant::now();
    let coordinator = Running::start(&mut bench.espalier(RUN))?;
    let resume = (deliver(&access, 100, tasks - delivered)?.first_task - resumed_at).as_secs_f64();
    let resumed_memory = coordinator.finish()?;

    let reported_at = Instant::now();
    let report_memory = Running::start(&mut bench.espalier("report out"))?.finish()?;
    let (report, total) = (reported_at.elapsed().as_secs_f64(), started.elapsed().as_secs_f64());
    Ok([total, plan, rate, cpu / delivered as f64, running_memory, resume, resumed_memory, report, report_memory])
}
