//! What the columns of a file of results mean.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use espalier_types::Value;
use espalier_types::suggest::nearest;

/// The columns that mean what they do in `runs.csv`.
const STANDARD: [&str; 13] = [
    "problem",
    "instance",
    "solver",
    "seed",
    "status",
    "objective",
    "bound",
    "time_to_best_s",
    "wall_s",
    "cpu_s",
    "max_rss_mb",
    "time_limit_s",
    "exit_code",
];
/// Columns of `runs.csv` that are about the campaign which wrote it.
const IGNORED: [&str; 6] = ["id", "worker", "checked", "solved", "imported", "cpu_model"];
/// Other names for standard columns. They get a warning, and are not taken for those.
const SYNONYMS: [(&str, &str); 5] = [
    ("instance", "name file filename benchmark model"),
    ("wall_s", "time times time_s runtime run_time seconds secs elapsed walltime wall_time solve_time"),
    ("objective", "cost obj value ub primal primal_bound best objval objective_value"),
    ("bound", "lb dual dual_bound lower_bound best_bound"),
    ("status", "result outcome state answer"),
];

#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    Standard(&'static str),
    Parameter(String),
    SolverParameter(String),
    Metric(String),
    Ignored,
}

/// `Wall S` is `wall_s`.
fn plain(name: &str) -> String {
    name.to_lowercase().replace([' ', '-'], "_")
}

/// `parameters` and `metrics` are those of the campaign.
pub fn classify(header: &[String], parameters: &[&str], metrics: &BTreeSet<String>) -> Result<Vec<Column>> {
    let column = |name: &String| {
        let standard = plain(name.strip_prefix("run.").unwrap_or(name));
        let parameter = name.strip_prefix("param.").unwrap_or(name);
        let exact = parameters.iter().find(|known| **known == parameter);
        let parameter = exact.or_else(|| parameters.iter().find(|known| plain(known) == plain(parameter)));
        if let Some(standard) = STANDARD.into_iter().find(|known| *known == standard) {
            Column::Standard(standard)
        } else if let Some(parameter) = parameter {
            Column::Parameter((*parameter).to_owned())
        } else if let Some(name) = name.strip_prefix("solver.") {
            Column::SolverParameter(name.to_owned())
        } else if name.is_empty() || IGNORED.contains(&&*standard) {
            Column::Ignored
        } else {
            let name = name.strip_prefix("metric.").unwrap_or(name);
            let known = metrics.get(name).or_else(|| metrics.iter().find(|known| plain(known) == plain(name)));
            Column::Metric(known.map_or(name, String::as_str).to_owned())
        }
    };
    let columns: Vec<Column> = header.iter().map(column).collect();
    for (position, column) in columns.iter().enumerate().filter(|(_, column)| **column != Column::Ignored) {
        if let Some(earlier) = columns[..position].iter().position(|earlier| earlier == column) {
            bail!("the columns `{}` and `{}` mean the same", header[earlier], header[position]);
        }
    }
    Ok(columns)
}

/// A sentence for each metric that looks like a standard column or a parameter which the file lacks.
pub fn near_misses(columns: &[Column], parameters: &[&str]) -> Vec<String> {
    let standard: Vec<&str> = STANDARD.into_iter().filter(|name| !columns.contains(&Column::Standard(name))).collect();
    let parameters =
        parameters.iter().copied().filter(|name| !columns.contains(&Column::Parameter((*name).to_owned())));
    let lacking: Vec<&str> = standard.into_iter().chain(parameters).collect();
    let near_miss = |column: &Column| {
        let Column::Metric(name) = column else { return None };
        // A unit in brackets is no part of the name.
        let word = plain(name.split(['(', '[']).next().unwrap_or(name).trim());
        let synonym = SYNONYMS.into_iter().find(|(_, words)| words.split(' ').any(|other| other == word));
        let meant = synonym.map_or_else(
            || nearest(&word, &lacking),
            |(meant, _)| Some(meant).filter(|meant| lacking.contains(meant)),
        )?;
        Some(format!("the column `{name}` is taken as a metric; if it is `{meant}`, rename it"))
    };
    columns.iter().filter_map(near_miss).collect()
}

pub fn is_missing(field: &str) -> bool {
    ["", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"].contains(&&*field.to_lowercase())
}

/// Spreadsheets write truth values in capitals.
pub fn value(field: &str) -> Value {
    field.to_lowercase().parse().map_or_else(|_| Value::parse(field), Value::Bool)
}
