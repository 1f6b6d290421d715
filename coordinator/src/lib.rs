//! The coordinator: expands an experiment file into tasks, hands them to workers, and stores
//! their results.

pub mod campaign;
pub mod experiment;
pub mod plan;
mod scheduler;
pub mod slurm;
pub mod store;
#[cfg(test)]
mod testing;
pub mod tuning;

use std::fmt::Display;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A mistake in the experiment, with its place.
    #[error("{0}")]
    Experiment(String),
    #[error("{} is not a campaign folder: it has no {}", .0.display(), store::Folder::MANIFEST)]
    NotACampaign(PathBuf),
    #[error("{} belongs to no campaign and would be overwritten; choose another --out", .0.display())]
    ForeignFile(PathBuf),
    #[error("another `espalier run` is using {}; stop it, or choose another --out", .0.display())]
    Locked(PathBuf),
    #[error(
        "{place} has format version {found}, newer than version {} of this Espalier; upgrade it",
        store::FORMAT_VERSION
    )]
    NewerFormat { place: String, found: u64 },
    #[error("{} is damaged ({cause}); `espalier run` writes it anew", path.display())]
    DamagedManifest { path: PathBuf, cause: String },
    #[error("cannot listen on {address}: {cause}")]
    Listen { address: String, cause: String },
    #[error("cannot {action}: {cause}")]
    Io { action: String, cause: std::io::Error },
    /// No worker is left, and none will come.
    #[error("{0}")]
    NoWorkers(String),
}

impl Error {
    /// Whether the user's input is at fault, rather than the machine or the cluster.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Io { .. } | Self::NoWorkers(_))
    }

    fn io<'a>(verb: &'a str, path: &'a Path) -> impl Fn(std::io::Error) -> Self + Copy + 'a {
        move |cause| Self::Io { action: format!("{verb} {}", path.display()), cause }
    }
}

/// `1 task`, `2 tasks`.
pub fn counted<N: Display + PartialEq + From<u8>>(count: N, noun: &str) -> String {
    format!("{count} {noun}{}", if count == N::from(1) { "" } else { "s" })
}

/// Text as one word for a shell.
pub fn quoted(text: &str) -> std::borrow::Cow<'_, str> {
    // Only text with a NUL cannot be quoted, and no path or argument has one.
    shlex::try_quote(text).unwrap_or_default()
}

/// The last lines of some output, each on a new line behind a bar.
fn quoted_tail(output: &str, count: usize) -> String {
    let lines: Vec<&str> = output.lines().collect();
    lines[lines.len().saturating_sub(count)..].iter().map(|line| format!("\n  | {line:.300}")).collect()
}
