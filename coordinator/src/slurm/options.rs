//! Options of `sbatch`, as directives of a script and as words of its command line.

use serde::{Deserialize, Serialize};

/// Each is `--name`, `--name=value`, `--name value` or `-n value`. Of two with one name, the later counts.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Options(Vec<String>);

impl Options {
    pub(super) fn extend(&mut self, written: &[String]) {
        self.0.extend(written.iter().map(|option| option.trim().to_owned()));
    }

    pub(super) fn set(&mut self, name: &str, value: Option<impl std::fmt::Display>) {
        self.0.extend(value.map(|value| format!("--{name}={value}")));
    }

    /// Whether an option starts with one of these.
    pub(super) fn has(&self, starts: &[&str]) -> bool {
        self.0.iter().any(|option| starts.iter().any(|start| option.starts_with(start)))
    }

    pub(super) fn value(&self, names: &[&str]) -> Option<String> {
        let value_of = |option: &String, name: &str| {
            let rest = option.strip_prefix(name)?;
            let value = rest.strip_prefix(['=', ' ']).or((!name.starts_with("--")).then_some(rest))?;
            Some(value.trim().to_owned())
        };
        self.0.iter().rev().find_map(|option| names.iter().find_map(|name| value_of(option, name)))
    }

    pub(super) fn arguments(&self) -> Vec<String> {
        let words = |option: &String| match split(option) {
            Some((name, " ", value)) => vec![name.to_owned(), value.to_owned()],
            Some((name, separator, value)) => vec![format!("{name}{separator}{value}")],
            None => vec![option.clone()],
        };
        self.0.iter().flat_map(words).collect()
    }

    /// A job script that ends in `command`.
    pub(super) fn script(&self, setup: &[String], command: &str) -> String {
        let directive = |option: &String| match split(option) {
            Some((name, separator, value)) => format!("#SBATCH {name}{separator}{}", directive_word(value)),
            None => format!("#SBATCH {}", directive_word(option)),
        };
        let mut lines = vec!["#!/bin/bash".to_owned()];
        lines.extend(self.0.iter().map(directive));
        // A command ends the directives, so that no line of the set-up is read as one.
        lines.push("set -e".to_owned());
        lines.extend(setup.iter().cloned());
        format!("{}\n{command}\n", lines.join("\n"))
    }
}

/// The name, the separator and the value.
fn split(option: &str) -> Option<(&str, &str, &str)> {
    let (name, value) = option.split_once(['=', ' '])?;
    (name.starts_with('-') && directive_word(name) == name)
        .then(|| (name, &option[name.len()..=name.len()], value.trim()))
}

/// sbatch splits a directive at spaces and ends it at `#`. It knows quotes and backslashes.
fn directive_word(text: &str) -> String {
    if !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "-_.,:/%=@+".contains(c)) {
        return text.to_owned();
    }
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
