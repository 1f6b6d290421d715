//! Parallel solvers on one thread and on two, with a budget in iterations.

use std::process::Stdio;
use std::time::Instant;

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::bench::{Bench, medians, show};

/// On a shared host, single speed-ups scatter widely.
const ROUNDS: usize = 15;

/// A name, the arguments of `espalier instance`, and those of `espalier solve`.
const CASES: [(&str, &str, &str); 3] = [
    ("brkga", "cmst random --set n=81 --set Q=10 --set style=te", "--solver brkga --set generations=20 --set stall=20"),
    (
        "grasp",
        "cmtnssp random --set n=76 --set m=4 --set alpha=0.75 --set class=B",
        "--solver grasp --set iterations=2000",
    ),
    ("RVR", "gspnchr random --set n=70 --set terminals=0.5", "--solver vns --set iterations=1 --set samples=1000000"),
];

pub fn measure(bench: &Bench) -> Result<()> {
    for (name, instance, solver) in CASES {
        bench.write("instance.json", output(bench, &format!("instance {instance}"))?)?;
        let solve = |threads: usize| -> Result<_> {
            let started = Instant::now();
            let printed = output(bench, &format!("solve instance.json {solver} --threads {threads}"))?;
            Ok((started.elapsed().as_secs_f64(), result(&printed)))
        };
        let [speed_up] = medians(ROUNDS, || {
            let ((alone, first), (together, second)) = (solve(1)?, solve(2)?);
            ensure!(first[0].is_some() && first == second, "{name} gives another result on two threads");
            Ok([alone / together])
        })?;
        show(format!("{name} on 2 threads, with the same result as on 1"), format!("{speed_up:.2} times as fast"));
    }
    Ok(())
}

/// The last solution, and the last estimate of reliability if there is one.
fn result(printed: &str) -> [Option<Value>; 2] {
    ["/edges", "/metrics/mean_reliability"].map(|path| {
        printed.lines().rev().find_map(|line| serde_json::from_str::<Value>(line).ok()?.pointer(path).cloned())
    })
}

fn output(bench: &Bench, arguments: &str) -> Result<String> {
    let output = bench.espalier(arguments).stdout(Stdio::piped()).stderr(Stdio::inherit()).output()?;
    ensure!(output.status.success(), "espalier {arguments} failed");
    Ok(String::from_utf8(output.stdout)?)
}
