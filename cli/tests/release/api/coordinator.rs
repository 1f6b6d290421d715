use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fmt::{Debug, Display};
use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use espalier_coordinator::{Error, campaign, counted, experiment, plan, quoted, slurm, store, tuning};
use espalier_problems as problems;
use espalier_proto as proto;

use super::any;

constants! {
    plan::Key::LIMITS: [plan::Key; 4];
    plan::StoredFile::INSTANCE: &str;
    plan::MAX_TASKS: u64;
    store::Folder::MANIFEST: &str;
    store::RESERVED_NAMES: [&str; _];
    store::FORMAT_VERSION: u64;
    tuning::TARGETS: [&str; _];
}

aliases! {
    campaign::Interrupt = Pin<&mut dyn Future<Output = ()>>;
    plan::Pattern = Vec<(plan::Key, Vec<problems::Value>)>;
}

literals! {
    campaign::Options {
        jobs: usize, pin: bool, listen: Option<String>, advertise: Option<String>, slurm: bool,
        retry: Vec<proto::v1::RunStatus>, worker_timeout: Duration, executable: PathBuf,
    }
    experiment::Overrides { profile: Option<String>, settings: Vec<String> }
}

fields! {
    campaign::Campaign {}
    experiment::Columns { params: BTreeSet<String>, solver_params: BTreeSet<String>, metrics: BTreeSet<String> }
    experiment::Mistake { origin: experiment::Origin, message: String }
    experiment::Supplies { sketches: BTreeMap<proto::Digest, problems::Sketch> }
    experiment::Experiment {
        path: PathBuf, text: String, overrides: experiment::Overrides, name: String, description: String,
        plan: plan::Plan, columns: experiment::Columns, supplies: experiment::Supplies, slurm: slurm::Settings,
        tuning: Option<tuning::Settings>, stop_after_crashes: u32, warnings: Vec<String>,
    }
    plan::Agenda { tally: plan::Tally, pending: Vec<plan::Pending>, proven: HashSet<proto::Digest> }
    plan::Pending { id: proto::TaskId, position: u32 }
    plan::Tally { total: u64, statuses: BTreeMap<proto::v1::RunStatus, u64> }
    plan::Axis {
        key: plan::Key, values: plan::Values, level: plan::Level, stride: u64, default: Option<problems::Value>,
    }
    plan::Cell { position: u32, grid: &plan::Grid, solver: &plan::SolverEntry }
    plan::Reasons {}
    plan::Command {
        arguments: Vec<String>, environment: BTreeMap<String, String>, placeholders: BTreeSet<String>,
        files: Vec<plan::StoredFile>, patterns: BTreeMap<String, String>, exit_codes: BTreeSet<i32>, is_checked: bool,
    }
    plan::StoredFile { name: String, digest: proto::Digest, executable: bool }
    plan::Plan { grids: Vec<plan::Grid> }
    plan::Grid {
        name: String, problem: String, maximise: bool, axes: Vec<plan::Axis>, cases: u64, instances: plan::Instances,
        solvers: Vec<plan::SolverEntry>, exclude: Vec<plan::Pattern>, only: Vec<plan::Pattern>,
    }
    plan::SolverEntry {
        label: String, program: plan::Program, fingerprint: proto::Digest, axes: Vec<plan::Axis>, runs: u64,
    }
    slurm::Pilot { script: String }
    slurm::Settings {
        partition: Option<String>, account: Option<String>, time: Option<Duration>, cpus: Option<u32>,
        memory_bytes: Option<u64>, extra_args: Vec<String>, setup: Vec<String>, max_jobs: u32, idle: Duration,
        poll: Duration,
    }
    store::Folder {}
    store::Manifest {
        format: u64, espalier: String, name: String, description: String, file: String,
        overrides: experiment::Overrides, columns: experiment::Columns, plan: plan::Plan,
        tuning: Option<tuning::Findings>,
    }
    store::Record {
        id: proto::TaskId, status: proto::v1::RunStatus, objective: Option<f64>, bound: Option<f64>,
        time_to_best_s: Option<f64>, wall_s: Option<f64>, cpu_s: Option<f64>, max_rss_mb: Option<f64>,
        worker: Cow<str>, host: Cow<str>, cpu_model: Cow<str>, espalier: Cow<str>, recorded_at: Cow<str>,
        reason: Cow<str>,
    }
    store::Location { status: proto::v1::RunStatus }
    store::Results {}
    tuning::Settings {
        train: plan::Grid, test: plan::Grid, parameters: Vec<tuning::TunedParameter>, target: String,
        population: usize, generations: usize, selection: usize, seed: u64,
    }
    tuning::TunedParameter { axis: plan::Axis, description: String }
    tuning::Findings {
        target: String, maximise: bool, candidates: usize, parameters: Vec<tuning::Adopted>,
        finalists: Vec<tuning::Finalist>,
    }
    tuning::Adopted { name: String, description: String, tested: Vec<problems::Value>, value: problems::Value }
    tuning::Finalist { label: String, means: Vec<Option<f64>> }
    tuning::Tuner {}
}

enums! {
    campaign::Ending { Finished, Interrupted }
    experiment::Origin { File { 0: Range<usize> }, Argument { 0: Arc<str> } }
    plan::Key {
        Instance, Param { 0: String }, Solver, SolverParam { 0: String }, TimeLimit, CpuLimit, MemoryLimit, Threads,
        Seed,
    }
    plan::Level { Case, Run }
    plan::Values { List { 0: Vec<problems::Value> }, Range { from: i64, step: i64, count: u64 } }
    plan::Reason {
        NotRunYet, New, InstanceChanged { 0: String }, FileChanged { 0: String }, CommandChanged,
        RevisionChanged { from: u32, to: u32 }, LimitsChanged, Retry { 0: proto::v1::RunStatus },
    }
    plan::Program { Builtin { name: String, revision: u32 }, Command { 0: plan::Command } }
    plan::Instances { Built { 0: Vec<Option<proto::Digest>> }, Files { 0: Vec<plan::StoredFile> } }
    tuning::Step {
        Run { plan: plan::Plan, description: String }, Finished { plan: plan::Plan, findings: tuning::Findings },
    }
}

open_enums! {
    Error {
        Experiment { 0: String }, NotACampaign { 0: PathBuf }, ForeignFile { 0: PathBuf }, Locked { 0: PathBuf },
        NewerFormat { place: String, found: u64 }, DamagedManifest { path: PathBuf, cause: String },
        Listen { address: String, cause: String }, Io { action: String, cause: std::io::Error },
        NoWorkers { 0: String },
    }
}

implements! {
    campaign::Ending: Copy, Debug, PartialEq;
    experiment::Columns: Clone, Debug, Default, PartialEq;
    experiment::Mistake: Debug;
    experiment::Origin: Clone, Debug, PartialEq;
    experiment::Supplies: Default;
    experiment::Overrides: Clone, Debug, Default, PartialEq;
    plan::Agenda: Default;
    plan::Pending: Copy, Ord;
    plan::Tally: Clone, Debug, Default;
    plan::Axis: Clone, Debug, PartialEq;
    plan::Key: Clone, Debug, Display, Ord;
    plan::Level: Copy, Debug, Eq;
    plan::Values: Clone, Debug, PartialEq;
    plan::Cell: Copy, Display;
    plan::Reason: Clone, Debug, Display, Ord;
    plan::Command: Clone, Debug, PartialEq;
    plan::Program: Clone, Debug, PartialEq;
    plan::StoredFile: Clone, Debug, PartialEq;
    plan::Plan: Clone, Debug, Default, PartialEq;
    plan::Grid: Clone, Debug, PartialEq;
    plan::Instances: Clone, Debug, PartialEq;
    plan::SolverEntry: Clone, Debug, PartialEq;
    slurm::Settings: Clone, Debug, Default;
    store::Folder: Clone, Debug;
    store::Location: Copy;
    tuning::Findings: Clone, Debug;
    tuning::Adopted: Clone, Debug;
    tuning::Finalist: Clone, Debug;
    Error: std::error::Error;
}

functions! {
    campaign::allow_many_connections();
    experiment::Mistake::render(&experiment::Mistake, &Path, &str) -> String;
    experiment::Origin::mistake(&experiment::Origin, &str) -> experiment::Mistake;
    experiment::parse_duration(&str) -> Result<f64, String>;
    experiment::Experiment::load(&Path, experiment::Overrides, &[problems::SolverInfo])
        -> Result<experiment::Experiment, Error>;
    experiment::Experiment::default_folder(&experiment::Experiment) -> PathBuf;
    plan::Agenda::new(&plan::Plan, fn(proto::TaskId) -> Option<proto::v1::RunStatus>) -> plan::Agenda;
    plan::Agenda::rank_of(&plan::Agenda, proto::TaskId) -> Option<usize>;
    plan::Tally::record(&mut plan::Tally, proto::v1::RunStatus);
    plan::Tally::done(&plan::Tally) -> u64;
    plan::Tally::missing(&plan::Tally) -> u64;
    plan::Tally::failures(&plan::Tally) -> u64;
    plan::Axis::new(plan::Key, plan::Values, Option<problems::Value>) -> plan::Axis;
    plan::Values::count(&plan::Values) -> u64;
    plan::Values::get(&plan::Values, u64) -> Cow<problems::Value>;
    plan::Cell::value(&plan::Cell, &plan::Key) -> Option<Cow<problems::Value>>;
    plan::Cell::instance_label(&plan::Cell) -> &str;
    plan::Cell::instance_index(&plan::Cell) -> Option<usize>;
    plan::Cell::case_name(&plan::Cell) -> String;
    plan::Cell::instance_digest(&plan::Cell) -> Option<proto::Digest>;
    plan::Cell::seed(&plan::Cell) -> u64;
    plan::Cell::limits(&plan::Cell) -> proto::v1::Limits;
    plan::Cell::id(&plan::Cell) -> proto::TaskId;
    plan::Cell::variable(&plan::Cell, &str) -> Option<String>;
    plan::Cell::to_task(&plan::Cell, proto::TaskId, bool) -> proto::v1::Task;
    plan::Reasons::new(&plan::Plan, Option<&plan::Plan>) -> plan::Reasons;
    plan::Reasons::of(&plan::Reasons, &plan::Cell) -> plan::Reason;
    plan::Program::fingerprint(&plan::Program) -> proto::Digest;
    plan::Program::files(&plan::Program) -> &[plan::StoredFile];
    plan::StoredFile::to_message(&plan::StoredFile) -> proto::v1::File;
    plan::Plan::positions(&plan::Plan) -> u64;
    plan::Plan::cell(&plan::Plan, u32) -> plan::Cell;
    plan::Grid::program_key(&plan::Grid, &plan::SolverEntry) -> proto::Digest;
    plan::Grid::keys(&plan::Grid) -> Vec<plan::Key>;
    plan::Grid::positions(&plan::Grid) -> u64;
    plan::Grid::first_cell_of(&plan::Grid, u64) -> Option<plan::Cell>;
    plan::revision_key(&str, &str) -> String;
    slurm::Pilot::new(&experiment::Experiment, &store::Folder, bool) -> Result<slurm::Pilot, Error>;
    store::Folder::new(&Path) -> store::Folder;
    store::Folder::path(&store::Folder) -> &Path;
    store::Folder::log(&store::Folder) -> PathBuf;
    store::Folder::experiment(&store::Folder) -> PathBuf;
    store::Folder::access(&store::Folder) -> PathBuf;
    store::Folder::is_running(&store::Folder) -> bool;
    store::Folder::manifest(&store::Folder) -> Result<store::Manifest, Error>;
    store::Folder::earlier_manifest(&store::Folder) -> Result<Option<store::Manifest>, Error>;
    store::Folder::sketches(&store::Folder) -> BTreeMap<proto::Digest, problems::Sketch>;
    store::Record::metrics(&store::Record) -> Vec<(&str, problems::Value)>;
    store::Record::solution(&store::Record) -> Option<problems::Solution>;
    store::Record::trace(&store::Record) -> Vec<(f64, Option<f64>, Option<f64>)>;
    store::Record::log(&store::Record) -> String;
    store::Results::read(&store::Folder) -> Result<store::Results, Error>;
    store::Results::damage(&store::Results) -> Option<String>;
    store::Results::locate(&store::Results, proto::TaskId) -> Option<store::Location>;
    store::Results::status(&store::Results, proto::TaskId) -> Option<proto::v1::RunStatus>;
    store::Results::record(&store::Results, store::Location, &mut Vec<u8>) -> Result<store::Record, Error>;
    store::write_atomically(&Path, fn(&mut File) -> std::io::Result<()>) -> Result<(), Error>;
    tuning::Tuner::new(&tuning::Settings) -> tuning::Tuner;
    tuning::Tuner::step(&mut tuning::Tuner, &store::Results) -> Result<tuning::Step, Error>;
    Error::is_bad_input(&Error) -> bool;
    counted(usize, &str) -> String;
    quoted(&str) -> Cow<str>;
}

iterators! {
    plan::Values::iter(&plan::Values) -> Cow<problems::Value>;
    plan::Cell::params(&plan::Cell) -> (&str, Cow<problems::Value>);
    plan::Cell::solver_columns(&plan::Cell) -> (&str, Cow<problems::Value>);
    plan::Plan::cells(&plan::Plan) -> plan::Cell;
    plan::Plan::builtin_revisions(&plan::Plan) -> (String, u32);
    plan::Grid::all_axes(&plan::Grid) -> &plan::Axis;
    store::Results::ids(&store::Results) -> proto::TaskId;
}

async_functions! {
    campaign::Campaign::open(&experiment::Experiment, store::Folder, campaign::Options, &mut dyn campaign::Observer)
        -> Result<campaign::Campaign, Error>;
    campaign::Campaign::execute(&mut campaign::Campaign, plan::Plan, campaign::Interrupt)
        -> Result<campaign::Ending, Error>;
    campaign::Campaign::tune(&mut campaign::Campaign, &tuning::Settings, campaign::Interrupt)
        -> Result<campaign::Ending, Error>;
    campaign::Campaign::close(campaign::Campaign, bool) -> Result<plan::Tally, Error>;
}

struct Own;

impl campaign::Observer for Own {
    fn progress(&mut self, _: &plan::Tally, _: usize, _: usize) {}
    fn failure(&mut self, _: &plan::Cell, _: &proto::v1::TaskResult) {}
    fn notice(&mut self, _: &str) {}
    fn warning(&mut self, _: &str) {}
}
