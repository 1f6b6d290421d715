use std::fmt::{Debug, Display};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use espalier_report::{
    Archive, Campaign, Drawing, Error, Layout, NoArchive, Outcome, ReferenceData, ReferenceFile, Report, Role, Runs,
    Schema, Spec, Status, Table, Task, TracePoint, Value, WriteError, stats,
};

use super::any;

constants! {
    NoArchive: NoArchive;
    Status::ALL: [Status; 8];
}

literals! {
    Drawing {
        roles: Vec<Role>, coordinates: Option<Vec<[f64; 2]>>, names: Option<Vec<String>>, edges: Vec<[usize; 2]>,
        pendants: Vec<[usize; 2]>,
    }
    TracePoint { seconds: f64, objective: Option<f64>, bound: Option<f64> }
    Campaign { name: String, experiment: String, provenance: Vec<(String, String)>, running: bool, tables: Vec<Table> }
    Report { layout: &Layout, runs: &Runs, campaign: &Campaign, archive: &dyn Archive, bold: bool }
    Outcome {
        status: Status, objective: Option<f64>, bound: Option<f64>, time_to_best_s: Option<f64>, wall_s: Option<f64>,
        cpu_s: Option<f64>, max_rss_mb: Option<f64>, worker: &str, cpu_model: &str, reason: &str,
        metrics: &[(&str, Value)], handle: u64,
    }
    Task {
        id: &str, grid: &str, problem: &str, instance: &str, content: u128, parameters: &[(&str, Value)], solver: &str,
        solver_parameters: &[(&str, Value)], seed: u64, time_limit_s: Option<f64>, maximise: bool,
        outcome: Option<Outcome>,
    }
    ReferenceData { header: Vec<String>, rows: Vec<Vec<String>> }
    Schema { parameters: Vec<String>, solver_parameters: Vec<String>, metrics: Vec<String> }
}

fields! {
    stats::Friedman { instances: usize, mean_ranks: Vec<f64>, statistic: f64, p_value: f64 }
    stats::Wilcoxon { less: usize, equal: usize, greater: usize, statistic: f64, p_value: f64 }
    Error { message: String, span: Range<usize> }
    WriteError { path: PathBuf, cause: std::io::Error }
    Runs {}
    Layout {}
    ReferenceFile { name: String, path: String, span: Range<usize> }
    Spec {}
    Table { notes: Vec<String> }
}

enums! {
    Role { Root, Customer, RingCustomer, Steiner }
    Status { Optimal, Feasible, Infeasible, Done, Timeout, Memout, Invalid, Crashed }
    Value { Missing, Bool { 0: bool }, Number { 0: f64 }, Text { 0: Arc<str> } }
}

implements! {
    stats::Friedman: Clone, Debug, PartialEq;
    stats::Wilcoxon: Copy, Debug, PartialEq;
    Drawing: Clone, Debug, Default, PartialEq;
    NoArchive: Archive;
    Role: Copy, Debug, Eq;
    TracePoint: Copy, Debug, PartialEq;
    Error: Clone, PartialEq, std::error::Error;
    WriteError: std::error::Error;
    Campaign: Clone, Debug, Default;
    Outcome: Clone, Debug;
    Runs: Default, std::ops::Index<u32>;
    Status: Copy, Debug, Eq;
    Task: Clone, Debug, Default;
    Layout: Default;
    ReferenceData: Clone, Debug, Default;
    ReferenceFile: Clone, Debug, PartialEq;
    Schema: Clone, Debug, Default;
    Spec: Clone, Debug;
    Table: Clone, Debug;
    Value: Clone, Debug, Default, Display, Eq, From<&'static serde_json::Value>, From<&'static str>, From<Option<f64>>, From<String>, From<bool>,
        From<f64>, From<usize>, std::hash::Hash;
}

functions! {
    stats::bootstrap_mean(&[f64]) -> Option<(f64, f64)>;
    stats::Friedman::compare(&stats::Friedman, usize, usize) -> f64;
    stats::friedman(&[Vec<f64>]) -> Option<stats::Friedman>;
    stats::wilcoxon(&[(f64, f64)]) -> stats::Wilcoxon;
    stats::holm(&[f64]) -> Vec<f64>;
    Drawing::to_csv(&Drawing) -> String;
    Drawing::to_dot(&Drawing) -> String;
    Report::write(&Report, &Path) -> Result<String, WriteError>;
    Outcome::new(Status) -> Outcome;
    Runs::push(&mut Runs, &Task);
    Status::name(Status) -> &'static str;
    Status::from_name(&str) -> Option<Status>;
    Spec::parse(&str) -> Result<Spec, Error>;
    Spec::reference_files(&Spec) -> &[ReferenceFile];
    Spec::validate(&Spec, &Schema, Vec<ReferenceData>) -> Result<Layout, Error>;
    Table::new(&str, &str, &[&str], Vec<Vec<Value>>) -> Table;
}

struct Own;

impl Archive for Own {
    fn drawing(&self, _: u64) -> Option<Drawing> {
        any()
    }
    fn trace(&self, _: u64) -> Vec<TracePoint> {
        any()
    }
}
