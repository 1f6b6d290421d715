use std::path::{Path, PathBuf};

/// Why an instance could not be read or built.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: std::io::Error },

    #[error("{}{}: {message}", path.display(), line.map(|line| format!(":{line}")).unwrap_or_default())]
    Malformed { path: PathBuf, line: Option<usize>, message: String },

    /// A library instance whose file is not in the data folder. The text says how to get it.
    #[error("{0}")]
    MissingData(String),

    /// A parameter that is unknown, absent or wrong. Callers use the name to point at it.
    #[error("{message}")]
    Parameter { name: String, message: String },

    #[error("{0}")]
    Invalid(String),
}

impl Error {
    pub fn parameter(name: &str, message: impl Into<String>) -> Self {
        Self::Parameter { name: name.to_owned(), message: message.into() }
    }

    /// An error in a file, without a line.
    pub(crate) fn malformed(path: &Path, message: impl ToString) -> Self {
        Self::Malformed { path: path.to_owned(), line: None, message: message.to_string() }
    }
}
