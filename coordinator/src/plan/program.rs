use std::collections::{BTreeMap, BTreeSet};

use espalier_proto::{Digest, v1};
use serde::{Deserialize, Serialize};

use super::canonical::Canonical;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Program {
    Builtin { name: String, revision: u32 },
    Command(Command),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Command {
    pub arguments: Vec<String>,
    pub environment: BTreeMap<String, String>,
    /// The placeholders that the arguments and the environment use.
    pub placeholders: BTreeSet<String>,
    /// Sorted by name.
    pub files: Vec<StoredFile>,
    pub patterns: BTreeMap<String, String>,
    pub exit_codes: BTreeSet<i32>,
    /// Whether the problem's checker, if there is one, judges the answer.
    pub is_checked: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredFile {
    pub name: String,
    pub digest: Digest,
    pub executable: bool,
}

impl StoredFile {
    /// The name that a built instance has in the scratch folder.
    pub const INSTANCE: &str = "instance.json";

    pub fn to_message(&self) -> v1::File {
        v1::File { name: self.name.clone(), digest: self.digest.to_vec(), executable: self.executable }
    }
}

impl Program {
    /// Task ids are built on this, so it must never change for a program that exists today.
    pub fn fingerprint(&self) -> Digest {
        let mut canonical = Canonical::default();
        match self {
            Self::Builtin { name, revision } => canonical.add("builtin", &[name, revision]),
            Self::Command(command) => {
                command.arguments.iter().for_each(|argument| canonical.add("argument", &[argument]));
                command.environment.iter().for_each(|(name, value)| canonical.add("env", &[name, value]));
                command
                    .files
                    .iter()
                    .for_each(|file| canonical.add("file", &[&file.name, &file.digest, &file.executable]));
                command.patterns.iter().for_each(|(name, pattern)| canonical.add("pattern", &[name, pattern]));
                command.exit_codes.iter().for_each(|code| canonical.add("exit", &[code]));
                canonical.add("checked", &[&command.is_checked]);
            }
        }
        canonical.hash()
    }

    pub fn files(&self) -> &[StoredFile] {
        match self {
            Self::Builtin { .. } => &[],
            Self::Command(command) => &command.files,
        }
    }
}
