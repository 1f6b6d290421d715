//! A solver's regular expressions, compiled.

use std::collections::BTreeMap;

use espalier_proto::v1;
use espalier_types::Status;
use regex::Regex;

use crate::job::command_of;

/// They are kept while one task after another has the same ones.
#[derive(Default)]
pub(crate) struct Patterns {
    source: (BTreeMap<String, String>, BTreeMap<String, v1::Claim>),
    /// By the name of what they capture.
    pub(super) values: Vec<(String, Regex)>,
    pub(super) claims: Vec<(Status, Regex)>,
}

impl Patterns {
    pub(crate) fn compile_for(&mut self, task: &v1::Task) -> Result<(), regex::Error> {
        let Some(command) = command_of(task) else {
            *self = Self::default();
            return Ok(());
        };
        if self.source.0 == command.patterns && self.source.1 == command.claims {
            return Ok(());
        }
        let mut compiled = Self { source: (command.patterns.clone(), command.claims.clone()), ..Self::default() };
        for (name, pattern) in &command.patterns {
            compiled.values.push((name.clone(), Regex::new(pattern)?));
        }
        for (status, claim) in claims_of(command) {
            for pattern in &claim.patterns {
                compiled.claims.push((status, Regex::new(pattern)?));
            }
        }
        *self = compiled;
        Ok(())
    }
}

pub(super) fn claims_of(command: &v1::Command) -> impl Iterator<Item = (Status, &v1::Claim)> {
    command.claims.iter().filter_map(|(name, claim)| Some((Status::from_name(name)?, claim)))
}
