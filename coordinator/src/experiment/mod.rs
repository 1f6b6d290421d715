//! From an experiment file to a plan. Every error is found here, before anything is written.

mod axes;
pub(crate) mod batch;
mod columns;
mod command;
mod declared;
mod defaults;
mod filters;
mod grid;
mod inputs;
mod overrides;
mod placeholders;
mod problem;
mod reading;
mod resources;
mod revisions;
mod sheets;
pub(crate) mod slurm;
mod solver;
mod sources;
pub(crate) mod space;
pub(crate) mod ssh;
#[cfg(test)]
mod tests;
pub(crate) mod tuning;
mod units;
mod words;

use std::path::{Path, PathBuf};

use espalier_config::{Error, Node};
use espalier_problems::SolverInfo;

pub use columns::Columns;
#[allow(deprecated)]
pub use espalier_config::{Mistake, Origin};
pub use inputs::Inputs;
pub(crate) use resources::Resources;
pub use units::parse_duration;

use crate::plan::Plan;

#[deprecated = "use `Inputs`"]
pub type Supplies = Inputs;

/// A JSON Schema of the experiment file, without the keys that the report reads.
pub const JSON_SCHEMA: &str = include_str!("schema.json");

/// The top-level keys that a profile may set as they are.
const SETTINGS_KEYS: [&str; 11] = [
    "name",
    "description",
    "table_note",
    "resources",
    "slurm",
    "batch",
    "ssh",
    "wrapper",
    "on_end",
    "tune",
    "stop_after_crashes",
];

/// The report reads the last four.
const STRUCTURE_KEYS: [&str; 7] = ["grid", "problem", "profile", "table", "plot", "value", "reference"];

const DEFAULT_STOP_AFTER_CRASHES: i64 = 10;

/// What the command line changes.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Overrides {
    pub profile: Option<String>,
    /// Each as `KEY=VALUE`.
    pub settings: Vec<String>,
}

pub struct Experiment {
    pub path: PathBuf,
    pub text: String,
    pub overrides: Overrides,
    pub name: String,
    pub description: String,
    /// Goes under every table and plot; empty for none.
    pub table_note: String,
    pub plan: Plan,
    pub columns: Columns,
    pub supplies: Inputs,
    pub(crate) resources: Resources,
    pub slurm: slurm::Settings,
    pub(crate) batch: Option<batch::Settings>,
    pub(crate) ssh: ssh::Settings,
    /// The command to run at the end; empty for none.
    pub on_end: Vec<String>,
    pub tuning: Option<tuning::Settings>,
    /// A solver whose first runs all fail is stopped after so many; 0 for never.
    pub stop_after_crashes: u32,
    /// What is probably wrong, but can run.
    pub warnings: Vec<String>,
}

/// The state of reading one experiment.
struct Reader<'a> {
    catalogue: &'a [SolverInfo],
    /// The folder that paths are relative to.
    base: PathBuf,
    has_overrides: bool,
    /// That of the solvers that have none of their own.
    wrapper: Option<Node>,
    inputs: Inputs,
    resources: Resources,
    positions: u64,
    warnings: Vec<Error>,
}

impl Experiment {
    pub fn load(path: &Path, overrides: Overrides, catalogue: &[SolverInfo]) -> Result<Self, crate::Error> {
        let text = espalier_problems::read::text(path).map_err(|error| crate::Error::Experiment(error.to_string()))?;
        Self::read(path, &text, overrides, catalogue)
            .map_err(|error| crate::Error::Experiment(error.render(path, &text)))
    }

    /// Puts the content of an instance or a declared file at `destination`.
    pub fn copy_input(&self, digest: espalier_proto::Digest, destination: &Path) -> Result<(), crate::Error> {
        self.supplies.copy_to(digest, destination)
    }

    /// `results/NAME`, or `results/NAME-PROFILE`, so that a trial does not replace the real tables.
    pub fn default_folder(&self) -> PathBuf {
        let name = self.overrides.profile.iter().fold(self.name.clone(), |name, profile| format!("{name}-{profile}"));
        let plain = name.replace(|c: char| !c.is_alphanumeric() && !"-_.".contains(c), "-");
        Path::new("results")
            .join(Some(plain.trim_start_matches('.')).filter(|name| !name.is_empty()).unwrap_or("experiment"))
    }

    fn read(path: &Path, text: &str, overrides: Overrides, catalogue: &[SolverInfo]) -> Result<Self, Error> {
        let (root, columns) = effective_tree(text, &overrides, catalogue)?;
        let grids = root.items_of("grid");
        let base = base_of(path).map_err(|error| root.error(error))?;
        let sources = sources::read(grids, &base)?;
        let has_overrides = overrides != Overrides::default();
        let mut reader = Reader {
            catalogue,
            base,
            has_overrides,
            wrapper: root.get("wrapper").cloned(),
            inputs: Inputs::default(),
            resources: resources::read(&root)?,
            positions: 0,
            warnings: Vec::new(),
        };
        let mut plan = Plan {
            grids: grids
                .iter()
                .zip(&sources)
                .map(|(grid, sources)| reader.grid(&root, grid, sources))
                .collect::<Result<_, _>>()?,
        };
        defaults::fill(&mut plan.grids, &sources);
        if plan.tasks().next().is_none() {
            let cause = if grids.is_empty() { "there is no `[[grid]]`" } else { "every task is excluded" };
            return Err(grids.first().unwrap_or(&root).error(format!("nothing to run: {cause}")));
        }

        tracing::info!(file = %path.display(), grids = plan.grids.len(), "read the experiment");
        for owner in grids.iter().chain(root.get("tune")) {
            axes::warn_of_single_ranges(owner, &mut reader.warnings);
        }
        let warnings = reader.warnings.iter().map(|warning| warning.render(path, text));
        let warnings =
            warnings.chain(reader.inputs.warnings.iter().map(|warning| relative(warning, &reader.base))).collect();
        reader.inputs.summaries.iter_mut().for_each(|summary| *summary = relative(summary, &reader.base));
        let file_stem = || path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let stop_after_crashes = root.read("stop_after_crashes", |count| count.integer(0..=1_000_000))?;
        let table_note = with_settings(root.read("table_note", Node::word)?.unwrap_or_default(), &overrides.settings);
        Ok(Self {
            path: path.to_owned(),
            text: text.to_owned(),
            overrides,
            name: root.read("name", Node::word)?.unwrap_or_else(file_stem),
            description: root.read("description", Node::word)?.unwrap_or_default(),
            table_note,
            tuning: root.read("tune", |node| tuning::read(node, &plan, &columns, catalogue, &reader.base))?,
            plan,
            columns,
            supplies: reader.inputs,
            resources: reader.resources,
            slurm: root.read("slurm", slurm::read)?.unwrap_or_default(),
            batch: root.read("batch", batch::read)?,
            ssh: root.read("ssh", ssh::read)?.unwrap_or_default(),
            on_end: root.read("on_end", read_hook)?.unwrap_or_default(),
            stop_after_crashes: stop_after_crashes.unwrap_or(DEFAULT_STOP_AFTER_CRASHES) as u32,
            warnings,
        })
    }
}

/// The settings may have changed what the note describes, so it names them.
fn with_settings(note: String, settings: &[String]) -> String {
    let others: Vec<&str> =
        settings.iter().map(|setting| setting.trim()).filter(|setting| !setting.starts_with("table_note")).collect();
    if note.is_empty() || others.is_empty() {
        note
    } else {
        format!("{note} Changed on the command line: {}.", others.join("; "))
    }
}

/// Shortens the path that starts a note to what the experiment has.
fn relative(note: &str, base: &Path) -> String {
    note.strip_prefix(&format!("{}/", base.display())).unwrap_or(note).to_owned()
}

/// A line of shell, or a program and its arguments.
fn read_hook(node: &Node) -> Result<Vec<String>, Error> {
    match node.text() {
        Ok(line) => Ok(["sh", "-c", line].map(str::to_owned).to_vec()),
        Err(_) => node.items().iter().map(Node::word).collect(),
    }
}

/// The folder that the experiment's paths are relative to.
fn base_of(path: &Path) -> std::io::Result<PathBuf> {
    Ok(std::path::absolute(path)?.parent().unwrap_or(path).to_owned())
}

/// The tree under the overrides. The other profiles are tried too, for their columns and their errors.
fn effective_tree(text: &str, overrides: &Overrides, catalogue: &[SolverInfo]) -> Result<(Node, Columns), Error> {
    let mut root = Node::parse_document(text)?;
    root.expect_keys(&[&STRUCTURE_KEYS[..], &SETTINGS_KEYS].concat())?;
    let mut columns = Columns::default();
    let mut visit = |root: &Node| {
        root.items_of("grid").iter().try_for_each(|grid| grid.expect_keys(&grid::keys()))?;
        problem::check_declarations(root)?;
        columns.gather(root, catalogue)
    };
    visit(&root)?;
    for profile in root.entries_of("profile")? {
        let mut variant = root.clone();
        overrides::apply_profile(&mut variant, &profile.key, catalogue)?;
        visit(&variant)?;
    }
    if let Some(profile) = &overrides.profile {
        overrides::apply_profile(&mut root, profile, catalogue)?;
    }
    for setting in &overrides.settings {
        overrides::apply_setting(&mut root, setting, catalogue)?;
    }
    visit(&root)?;
    Ok((root, columns))
}
