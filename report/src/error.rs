use std::ops::Range;
use std::path::PathBuf;

use espalier_config::Origin;

/// An error in the declaration of a report.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    /// Includes a suggestion, where there is one.
    pub message: String,
    /// Bytes of the experiment's text.
    pub span: Range<usize>,
}

impl From<espalier_config::Error> for Error {
    fn from(error: espalier_config::Error) -> Self {
        Self { message: error.to_string(), span: span_of(&error.origin) }
    }
}

/// A report is declared in the file only, so no origin is an argument.
pub(crate) fn span_of(origin: &Origin) -> Range<usize> {
    if let Origin::File(span) = origin { span.clone() } else { 0..0 }
}

/// A file of the report could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
pub struct WriteError {
    pub path: PathBuf,
    pub cause: std::io::Error,
}
