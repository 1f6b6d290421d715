//! Large campaigns with simulated workers: planned, run to 99%, killed, resumed and reported.

use std::time::Instant;

use anyhow::{Context, Result};

use crate::bench::{Bench, Running, medians, seconds, show};
use crate::simulated::{Pace, deliver};

const ROUNDS: usize = 3;
const WORKERS: u64 = 1000;
const RUN: &str = "run e.toml --out out --jobs 0";

pub fn million(bench: &Bench) -> Result<()> {
    let [small_total, ..] = medians(ROUNDS, || campaign(bench, 100_000))?;
    let [total, plan, rate, running_memory, resume, resumed_memory, report, report_memory] =
        medians(ROUNDS, || campaign(bench, 1_000_000))?;
    show("Results made durable a second, from 1,000 workers", format!("{rate:.0}"));
    show("  the coordinator's peak memory", format!("{running_memory:.0} MB"));
    show("plan of 1,000,000 tasks", format!("{plan:.2} s"));
    show("Resuming at 99%: time to the first dispatch", format!("{resume:.2} s"));
    show("  the peak memory of that coordinator, to its end", format!("{resumed_memory:.0} MB"));
    show("report", format!("{report:.1} s, {report_memory:.0} MB"));
    show("All of this, from 100,000 to 1,000,000 tasks", format!("{:.1} times as long", total / small_total));
    Ok(())
}

pub fn one_by_one(bench: &Bench) -> Result<()> {
    const TASKS: u64 = 100_000;
    let [rate, cpu_per_result] = medians(ROUNDS, || {
        prepare(bench, TASKS)?;
        let Delivery { seconds, cpu_seconds, .. } = run_until_killed(bench, almost(TASKS), Pace::OneByOne)?;
        Ok([almost(TASKS) as f64 / seconds, cpu_seconds / almost(TASKS) as f64])
    })?;
    show("Results made durable a second, each in a message of its own", format!("{rate:.0}"));
    show("  the coordinator's CPU time for each, with its start", format!("{:.0} µs", cpu_per_result * 1e6));
    Ok(())
}

fn almost(tasks: u64) -> u64 {
    tasks / 100 * 99
}

fn prepare(bench: &Bench, tasks: u64) -> Result<()> {
    espalier_coordinator::campaign::allow_many_connections();
    bench.forget_results();
    let replicates = tasks / 1000;
    bench.write(
        "e.toml",
        format!(
            "[[grid]]\nproblem = 'cmst'\ninstances = 'random'\nseeds = 100\ntime_limit = 1
             params = {{ n = 21, Q = [3, 5], replicate = {{ from = 1, to = {replicates} }} }}
             solver = {{ name = 'brkga', params = {{ elite = [0.1, 0.15, 0.2, 0.25, 0.3] }} }}"
        ),
    )
}

struct Delivery {
    /// From the first task to the last acknowledgement, and so without the handshakes.
    seconds: f64,
    cpu_seconds: f64,
    peak_megabytes: f64,
}

fn run_until_killed(bench: &Bench, results: u64, pace: Pace) -> Result<Delivery> {
    let coordinator = Running::start(&mut bench.espalier(RUN))?;
    let timing = deliver(&bench.path("out/access.json"), WORKERS, results, pace)?;
    let (cpu_seconds, peak_megabytes) =
        coordinator.cpu_seconds().zip(coordinator.peak_megabytes()).context("the coordinator has ended")?;
    Ok(Delivery {
        seconds: (timing.last_acknowledgement - timing.first_task).as_secs_f64(),
        cpu_seconds,
        peak_megabytes,
    })
}

fn campaign(bench: &Bench, tasks: u64) -> Result<[f64; 8]> {
    prepare(bench, tasks)?;
    let plan = seconds(&mut bench.espalier("plan e.toml --out out"))?;
    let delivery = run_until_killed(bench, almost(tasks), Pace::Instant)?;

    let resumed_at = Instant::now();
    let coordinator = Running::start(&mut bench.espalier(RUN))?;
    let timing = deliver(&bench.path("out/access.json"), 10, tasks - almost(tasks), Pace::Instant)?;
    let resumed_memory = coordinator.finish()?;

    let reported_at = Instant::now();
    let report_memory = Running::start(&mut bench.espalier("report out"))?.finish()?;
    let (report, total) =
        (reported_at.elapsed().as_secs_f64(), plan + delivery.seconds + resumed_at.elapsed().as_secs_f64());
    let (rate, resume) = (almost(tasks) as f64 / delivery.seconds, (timing.first_task - resumed_at).as_secs_f64());
    Ok([total, plan, rate, delivery.peak_megabytes, resume, resumed_memory, report, report_memory])
}
