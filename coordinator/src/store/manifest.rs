//! `campaign.json`.

use espalier_types::Value;
use serde::{Deserialize, Serialize};

use crate::experiment::{Columns, Overrides};
use crate::plan::Plan;

/// What a report needs beside the log and the experiment's text.
#[derive(Serialize, Deserialize)]
pub struct Manifest {
    pub format: u64,
    /// The version of Espalier that ran last.
    pub espalier: String,
    pub name: String,
    pub description: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub table_note: String,
    /// The name of the experiment file.
    pub file: String,
    /// The folder's `experiment.toml` is the file that was run, not a copy that may be replaced.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) experiment_is_original: bool,
    pub overrides: Overrides,
    pub columns: Columns,
    pub plan: Plan,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tuning: Option<TuningResult>,
}

/// What a finished tuning has found. It is kept in the manifest, for the report.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TuningResult {
    pub target: String,
    pub maximise: bool,
    pub candidates: usize,
    pub parameters: Vec<Adopted>,
    /// The tuned setting first, then its rivals.
    pub finalists: Vec<Finalist>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub race: Option<RaceResult>,
}

/// What a race adds. Its adopted parameters are those that apply, and they list no tested values.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RaceResult {
    pub parameters: Vec<RacedParameter>,
    pub progress: Vec<Leader>,
    /// How many runs were cut off because they could no longer win.
    pub capped: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RacedParameter {
    pub name: String,
    pub range: String,
    pub untuned: Option<Value>,
    /// Its share of the differences between settings.
    pub importance: f64,
}

/// The best setting after some of the budget.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Leader {
    pub runs: usize,
    pub cpu_s: f64,
    /// Its number, which is 0 for the untuned one.
    pub setting: usize,
    pub own_runs: usize,
    /// Over the untuned setting, as the logarithm of a ratio.
    pub gain: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Adopted {
    pub name: String,
    pub description: String,
    pub tested: Vec<Value>,
    pub value: Value,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finalist {
    pub label: String,
    /// The mean over the seeds on each test instance; none if a run gave no value that counts.
    pub means: Vec<Option<f64>>,
}
