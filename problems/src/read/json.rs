use std::path::Path;

use serde::de::DeserializeOwned;

use crate::Error;

/// Parses JSON text that was read from `path`.
pub fn json<T: DeserializeOwned>(text: &str, path: &Path) -> Result<T, Error> {
    serde_json::from_str(text).map_err(|error| {
        let place = format!(" at line {} column {}", error.line(), error.column());
        let message = error.to_string().replace(&place, &format!(" (column {})", error.column()));
        Error::Malformed { path: path.to_owned(), line: Some(error.line()).filter(|&line| line > 0), message }
    })
}
