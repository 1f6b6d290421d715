//! What turns a run's evidence into its result, beside the patterns.

use std::collections::{BTreeMap, BTreeSet};

use espalier_proto::Digest;
use serde::{Deserialize, Serialize};

use super::canonical::Canonical;
use super::file::StoredFile;

/// The signs by which a program claims a status.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Claim {
    pub(crate) patterns: BTreeSet<String>,
    pub(crate) exit_codes: BTreeSet<i32>,
}

/// A user's parser or checker.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Script {
    pub arguments: Vec<String>,
    pub files: Vec<StoredFile>,
    pub(crate) environment: BTreeMap<String, String>,
    pub(crate) placeholders: BTreeSet<String>,
    /// See [`Command::installed_program`](super::Command).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) installed_program: Option<String>,
    pub(crate) wall_s: Option<f64>,
    pub(crate) memory_bytes: Option<u64>,
}

impl Script {
    /// Its limits are left out: they decide whether there is a result, not which.
    pub(super) fn fingerprint(&self) -> Digest {
        let mut canonical = Canonical::default();
        self.arguments.iter().for_each(|argument| canonical.add("argument", &[argument]));
        self.environment.iter().for_each(|(name, value)| canonical.add("env", &[name, value]));
        self.files.iter().for_each(|file| canonical.add("file", &[&file.name, &file.digest]));
        canonical.hash()
    }
}

/// The checker of a user's own problem.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checker {
    pub script: Script,
    pub(crate) tolerance: Option<f64>,
    pub(super) fingerprint: Digest,
}

impl Checker {
    pub(crate) fn new(script: Script, maximise: bool, tolerance: Option<f64>) -> Self {
        let mut canonical = Canonical::default();
        canonical.add("checker", &[&script.fingerprint(), &maximise]);
        tolerance.iter().for_each(|tolerance| canonical.add("tolerance", &[tolerance]));
        Self { script, tolerance, fingerprint: canonical.hash() }
    }
}
