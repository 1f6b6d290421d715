//! An experiment file in format 1 means what it meant.

use espalier_coordinator::experiment::{Experiment, Overrides};
use espalier_problems::{Kind, PROBLEMS, Parameter, SolverInfo};

use crate::fixture::{Csv, assert_still_has, frozen, listing, study};

/// The built-in solvers at the revisions that they had in format 1, which are part of their tasks' ids.
fn catalogue_at_frozen_revisions() -> Vec<SolverInfo> {
    let revisions = listing("revisions.txt");
    let at_frozen_revision = |info: SolverInfo| {
        let revision = revisions.iter().find_map(|line| line.strip_prefix(&format!("{} {} ", info.problem, info.name)));
        SolverInfo { revision: revision.map_or(info.revision, |revision| revision.parse().unwrap()), ..info }
    };
    espalier_solvers::all().map(|solver| at_frozen_revision(solver.info)).collect()
}

fn task_ids(file: &str, profile: Option<&str>, settings: &[&str]) -> Vec<String> {
    let settings = settings.iter().map(|&setting| setting.to_owned()).collect();
    let overrides = Overrides { profile: profile.map(str::to_owned), settings };
    let experiment = Experiment::load(&frozen("study").join(file), overrides, &catalogue_at_frozen_revisions());
    experiment.unwrap().plan.cells().map(|cell| cell.id().to_string()).collect()
}

#[test]
fn every_task_has_the_same_id() {
    let runs = Csv::read(&frozen("campaign/runs.csv")).rows;
    assert_eq!(task_ids("experiment.toml", None, &[]), Vec::from_iter(runs.iter().map(|row| row["id"].clone())));
}

#[test]
fn profiles_and_overrides_give_the_same_tasks() {
    let ids = [
        task_ids("profiles.toml", Some("narrow"), &[]),
        task_ids("profiles.toml", Some("replaced"), &[]),
        task_ids("profiles.toml", Some("narrow"), &["seeds=5,6", "solvers=protocol", "solver.protocol.depth=7,8"]),
    ];
    assert_eq!(ids.concat(), listing("profile-ids.txt"));
}

#[test]
fn the_slurm_keys_reach_the_job_script() {
    let output = study().run("run experiment.toml --slurm --dry-run", 0);
    for text in ["short", "networks", "--time=720", "--cpus-per-task=16", "--mem=32768M", "--exclusive", "load python"]
    {
        output.says(text);
    }
}

#[test]
fn the_tuning_keys_give_both_tables() {
    let lab = study();
    lab.run("tune experiment.toml --profile short --out out --jobs 2", 0);
    assert!(lab.read("out/tables/tuned-parameters.csv").contains("temperature"));
    assert!(!Csv::read(&lab.path("out/tables/tuned-comparison.csv")).rows.is_empty());
}

/// A line for each parameter, for each of its choices, and for each metric.
fn declared(owner: &str, parameters: &[Parameter], metrics: &[&str]) -> Vec<String> {
    let mut lines = vec![owner.to_owned()];
    for Parameter { name, kind, .. } in parameters {
        lines.push(format!("{owner} parameter {name}"));
        if let Kind::Choice(choices) = kind {
            lines.extend(choices.iter().map(|choice| format!("{owner} parameter {name} = {choice}")));
        }
    }
    lines.extend(metrics.iter().map(|metric| format!("{owner} metric {metric}")));
    lines
}

#[test]
fn problems_and_solvers_keep_their_parameters_and_metrics() {
    let problems = PROBLEMS.iter().flat_map(|problem| declared(problem.name, problem.parameters, problem.metrics));
    let solvers = espalier_solvers::all().map(|solver| solver.info);
    let solvers =
        solvers.flat_map(|info| declared(&format!("{} {}", info.problem, info.name), info.parameters, info.metrics));
    assert_still_has("catalogue.txt", &problems.chain(solvers).collect::<Vec<_>>());
}
