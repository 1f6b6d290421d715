//! The experiments and examples that the project ships.

use std::path::{Path, PathBuf};

use crate::support::*;

fn run(lab: &Lab, command: &str, file: impl AsRef<Path>, arguments: &str) -> Output {
    lab.launch(
        lab.command(BINARY)
            .arg(command)
            .arg(repository().join(file))
            .args(["--out", "out"])
            .args(arguments.split_whitespace()),
    )
    .finish(0)
}

fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = repository().join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

#[test]
fn the_python_example_gives_checked_solutions() {
    let lab = Lab::new("");
    run(&lab, "run", "examples/own-solver/experiment.toml", "");
    assert_eq!(lab.column("status"), ["feasible"; 10]);
    assert!(lab.rows().iter().all(|row| row["best_try"].is_empty() == (row["solver"] != "prim")));
}

#[test]
fn the_compression_example_measures_what_gzip_does() {
    let lab = Lab::new("");
    run(&lab, "run", "examples/compression/experiment.toml", "--set seeds=1");
    let packed = lab
        .command("gzip")
        .arg("-1")
        .stdin(std::fs::File::open(repository().join("Cargo.lock")).unwrap())
        .output()
        .unwrap();
    assert_eq!(lab.column("objective")[0], packed.stdout.len().to_string());
}

/// Code blocks marked `toml experiment` are whole experiments.
#[test]
fn the_experiments_in_the_manual_load() {
    let mut blocks = 0;
    for page in files_in("docs", "md").into_iter().chain([repository().join("README.md")]) {
        for block in std::fs::read_to_string(page).unwrap().split("```toml experiment\n").skip(1) {
            let lab = Lab::new(block.split("```").next().unwrap());
            lab.write("mine/a.json", INSTANCE);
            lab.write_script("solver", "true");
            lab.run("plan e.toml", 0);
            blocks += 1;
        }
    }
    assert!(blocks > 0);
}

#[test]
#[ignore = "needs the public data sets"]
fn every_shipped_experiment_loads() {
    let lab = Lab::new("");
    for file in files_in("experiments", "toml").into_iter().chain(files_in("benchmarks", "toml")) {
        let text = std::fs::read_to_string(&file).unwrap();
        let profiles = ["quick", "laptop"].into_iter().filter(|name| text.contains(&format!("[profile.{name}")));
        for arguments in profiles.map(|name| format!("--profile {name}")).chain([String::new()]) {
            run(&lab, "plan", &file, &arguments).says("Worst-case CPU time");
        }
    }
}

#[test]
#[ignore = "needs the public data sets"]
fn the_spanning_tree_experiment_reaches_published_optima() {
    let lab = Lab::new("");
    run(
        &lab,
        "run",
        "experiments/cmst.toml",
        "--profile quick --set grids=unit --set instances=orlib:tc80-1 --set time_limit=1h",
    );
    let best: Vec<_> = lab
        .column("objective")
        .chunks(3)
        .map(|seeds| seeds.iter().map(|value| value.parse::<u32>().unwrap()).min())
        .collect();
    assert_eq!(best, [1099, 888, 834].map(Some));
}
