//! Command lines of format 1 are accepted, and print what scripts read.

use serde_json::{Value, json};

use crate::fixture::study;

const SELECTION: &str = "e.toml --out out --profile quick --set Q=5 --set seeds=1,2";
const PLACEMENT: &str =
    "--jobs 2 --pin --retry crashed,invalid --listen 127.0.0.1:7000 --advertise 127.0.0.1 --slurm --worker-timeout 10s";

#[test]
fn every_command_takes_its_flags() {
    let lines = [
        "init crtp --dir study",
        "init --list",
        &format!("run {SELECTION} {PLACEMENT} --dry-run"),
        "run e.toml -j 0 --retry optimal,feasible,infeasible,done,timeout,memout",
        &format!("plan {SELECTION} --retry crashed --list"),
        &format!("tune {SELECTION} {PLACEMENT}"),
        "tune e.toml -j 1",
        "worker --access access.json --jobs 2 --pin --patience 1min --idle-exit 90 --cache c --spool s --attached",
        "worker --access access.json -j 2",
        "status out --json",
        "report out --tables e.toml",
        "log out 3fa9c2",
        "export out 3fa9c2 --format csv",
        "export a.json b.json --format dot",
        "export a.json b.json --format graphviz",
        "instance cmst random --set n=5 --set Q=2",
        "solve a.json --solver brkga --seed 2 --time-limit 1.5min --threads 2 --set elite=0.2",
        "check a.json b.json",
        "list cmst",
        "data fetch orlib eil51 --from here --from there",
        "data list",
        "completions bash",
        "completions elvish",
        "completions fish",
        "completions powershell",
        "completions zsh",
        "supervise scratch",
    ];
    // Arguments are parsed in order, so a final `--help` succeeds only if all before it do, and nothing runs.
    let lab = study();
    for line in lines {
        lab.run(&format!("{line} --help"), 0).says("Usage");
    }
    lab.run("worker --no-such-flag --help", 2);
    lab.run("export a.json b.json --format no-such-format --help", 2);
    for flag in ["--version", "-V", "-h", "help"] {
        lab.run(flag, 0).says("espalier");
    }
}

#[test]
fn init_offers_the_same_experiments() {
    let lab = study();
    let names =
        ["quickstart", "cmst", "cmst-bounds", "cmst-inequalities", "cmst-variants", "cmtnssp", "crtp", "gspnchr"];
    for name in names.into_iter().chain(["rckrmsf", "rckrmsf-tuning"]) {
        lab.run(&format!("init {name} --dir {name}"), 0);
        assert!(lab.read(&format!("{name}/{name}.toml")).contains("[[grid"), "{name}");
    }
}

#[test]
fn instance_solve_check_and_export_print_the_same_forms() {
    let lab = study();
    let instance = lab.run("instance cmst four.json --set Q=3", 0).stdout;
    let cost = json!([[0, 2, 7, 4], [2, 0, 1, 8], [7, 1, 0, 3], [4, 8, 3, 0]]);
    let expected = json!({ "problem": "cmst", "root": 0, "Q": 3, "demand": [0, 1, 1, 1], "cost": cost });
    assert_eq!(serde_json::from_str::<Value>(&instance).unwrap(), expected);
    lab.write("instance.json", instance);

    let output = lab.run("solve instance.json --solver exact", 0).stdout;
    let lines: Vec<Value> = output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let last = |field: &str| lines.iter().rev().find_map(|line| line.get(field)).unwrap();
    assert_eq!([last("objective"), last("bound")], [6, 6]);
    assert!(last("edges").is_array() && last("metrics")["nodes"].is_number());
    lab.write("output.json", output);
    assert_eq!(lab.run("check instance.json output.json", 0).stdout, "6\n");

    lab.write("path.json", r#"{"edges": [[0, 1], [1, 2], [2, 3]]}"#);
    assert!(lab.run("check four.json path.json", 1).stdout.starts_with("invalid: "));
    assert_eq!(lab.run("export instance.json path.json", 0).stdout, "from,to,kind\n0,1,edge\n1,2,edge\n2,3,edge\n");
    lab.run("check four.json missing.json", 2);
}
