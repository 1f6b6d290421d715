//! Parallel solvers on one thread and on two, with a budget in iterations.

use std::process::Stdio;
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::bench::{Bench, medians, show};

/// A name, the arguments of `espalier instance`, and those of `espalier solve`.
const CASES: [(&str, &str, &str); 1] = [(
    "brkga",
    "cmst random --set n=81 --set Q=10 --set style=te",
    "--solver brkga --set generations=30 --set stall=30",
)];

pub fn measure(bench: &Bench) -> Result<()> {
    for (name, instance, solver) in CASES {
        bench.write("instance.json", output(bench, &format!("instance {instance}"))?)?;
        let solve = |threads: usize| -> Result<(f64, Vec<String>)> {
            let started = Instant::now();
            let news = output(bench, &format!("solve instance.json {solver} --threads {threads}"))?;
            Ok((
                started.elapsed().as_secs_f64(),
                news.lines().filter(|line| line.contains("edges")).map(str::to_owned).collect(),
            ))
        };
        let [speed_up] = medians(|| {
            let ((alone, first), (together, second)) = (solve(1)?, solve(2)?);
            ensure!(
                first.last().is_some() && first.last() == second.last(),
                "{name} gives another result on two threads"
            );
            Ok([alone / together])
        })?;
        show(format!("{name} on 2 threads, with the same result as on 1"), format!("{speed_up:.2} times as fast"));
    }
    Ok(())
}

fn output(bench: &Bench, arguments: &str) -> Result<String> {
    let output = bench.espalier(arguments).stdout(Stdio::piped()).stderr(Stdio::inherit()).output()?;
    ensure!(output.status.success(), "espalier {arguments} failed");
    Ok(String::from_utf8(output.stdout)?)
}
