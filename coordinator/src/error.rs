use std::path::{Path, PathBuf};

use crate::format;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// An error in the experiment, with its place.
    #[error("{0}")]
    Experiment(String),
    #[error("{} is not a campaign folder: it has no {}", .0.display(), format::MANIFEST)]
    NotACampaign(PathBuf),
    #[error("{} belongs to no campaign and would be overwritten; choose another --out", .0.display())]
    ForeignFile(PathBuf),
    #[error("another `espalier run` is using {}; stop it, or choose another --out", .0.display())]
    Locked(PathBuf),
    #[error(
        "{place} has format version {found}, newer than version {} of this Espalier; upgrade it",
        format::FORMAT_VERSION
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
    /// The batch system has refused or does not answer.
    #[error("{0}")]
    Batch(String),
}

impl Error {
    /// Whether the user's input is at fault, rather than the machine or the cluster.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Io { .. } | Self::NoWorkers(_) | Self::Batch(_))
    }

    pub(crate) fn io<'a>(verb: &'a str, path: &'a Path) -> impl Fn(std::io::Error) -> Self + Copy + 'a {
        move |cause| Self::Io { action: format!("{verb} {}", path.display()), cause }
    }
}
