//! Experiments and results for this crate's tests.

use espalier_problems::{Kind, Parameter, SolverInfo};
use tempfile::TempDir;

use crate::experiment::{Experiment, Overrides};
use crate::store::Folder;

const PARAMETERS: &[Parameter] = &[
    Parameter::new("decoder", Kind::Choice(&["cost", "predecessor"]), "predecessor", ""),
    Parameter::new("elite", Kind::SHARE, "0.25", ""),
];

pub(crate) const CATALOGUE: &[SolverInfo] = &[
    SolverInfo { problem: "cmst", name: "greedy", revision: 1, summary: "", parameters: &[], metrics: &[] },
    SolverInfo { problem: "cmst", name: "genetic", revision: 1, summary: "", parameters: PARAMETERS, metrics: &[] },
];

pub(crate) const TRIANGLE: &str =
    r#"{"cost": [[0, 1, 2], [1, 0, 3], [2, 3, 0]], "root": 0, "demand": [0, 1, 2], "Q": 3}"#;

pub(crate) struct Workspace(pub TempDir);

impl Workspace {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn with(self, name: &str, content: &str) -> Self {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        self
    }

    pub(crate) fn folder(&self) -> Folder {
        Folder::new(self.0.path().join("out"))
    }

    pub(crate) fn load(&self, text: &str) -> Experiment {
        self.try_load(text, None, &[]).unwrap_or_else(|message| panic!("{message}"))
    }

    pub(crate) fn try_load(&self, text: &str, profile: Option<&str>, settings: &[&str]) -> Result<Experiment, String> {
        let path = self.0.path().join("e.toml");
        std::fs::write(&path, text).unwrap();
        let overrides = Overrides {
            profile: profile.map(str::to_owned),
            settings: settings.iter().map(|&setting| setting.to_owned()).collect(),
        };
        Experiment::load(&path, overrides, CATALOGUE)
            .map_err(|error| error.to_string().replace(&format!("{}/", self.0.path().display()), ""))
    }
}

/// A command that does nothing, with so many seeds.
pub(crate) fn idle_grid(seeds: usize) -> String {
    format!("[[grid]]\nseeds = {seeds}\nsolver = {{ name = 'idle', command = ['true'] }}")
}
