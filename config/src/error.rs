//! Errors in an experiment, and how they are drawn.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use espalier_types::{suggest, text};

/// Where a key or a value was written.
#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// Bytes of the experiment file.
    File(Range<usize>),
    /// An argument of the command line.
    Argument(Arc<str>),
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{kind}")]
pub struct Error {
    pub origin: Origin,
    pub kind: ErrorKind,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ErrorKind {
    /// The text is not TOML.
    #[error("{0}")]
    Syntax(String),
    /// A key, or a value that must be one of several names.
    #[error("{}", suggest::unknown(what, name, known.iter().map(String::as_str)))]
    Unknown { what: String, name: String, known: Vec<String> },
    #[error("the key `{0}` is missing here")]
    MissingKey(String),
    /// A value of another type or range.
    #[error("expected {0}")]
    Expected(String),
    /// A value that is well formed but cannot be used, with the reason.
    #[error("{0}")]
    Invalid(String),
}

impl Origin {
    pub fn error(&self, message: impl ToString) -> Error {
        self.with(ErrorKind::Invalid(message.to_string()))
    }

    pub fn expected(&self, what: impl ToString) -> Error {
        self.with(ErrorKind::Expected(what.to_string()))
    }

    /// `name` is no known `what`.
    pub fn unknown(&self, what: &str, name: &str, known: impl IntoIterator<Item = impl AsRef<str>>) -> Error {
        let known = known.into_iter().map(|name| name.as_ref().to_owned()).collect();
        self.with(ErrorKind::Unknown { what: what.to_owned(), name: name.to_owned(), known })
    }

    pub(crate) fn with(&self, kind: ErrorKind) -> Error {
        Error { origin: self.clone(), kind }
    }
}

impl Error {
    /// The message behind `file:line:column`, which editors can jump to, and the line with the place marked.
    pub fn render(&self, path: &Path, source: &str) -> String {
        let span = match &self.origin {
            Origin::Argument(argument) => return format!("{argument}: {self}"),
            Origin::File(span) => span,
        };
        let before = source.get(..span.start).unwrap_or(source);
        let line_start = before.rfind('\n').map_or(0, |end| end + 1);
        let (number, column) = (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1);
        // A table's span covers many lines, of which the first says enough.
        let rest = source[before.len()..].lines().next().unwrap_or_default();
        let (marked, rest) = rest.split_at_checked(span.len()).unwrap_or((rest, ""));
        let [lead, marked, rest] = [&before[line_start..], marked, rest].map(text::one_line);
        let line = format!("{lead}{marked}{rest}");
        let annotation = AnnotationKind::Primary.span(lead.len()..lead.len() + marked.len());
        let snippet = Snippet::source(&line).line_start(number).annotation(annotation);
        let excerpt = Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)]);
        format!("{}:{number}:{column}: {self}\n{}", path.display(), excerpt.trim_end())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_span_of_any_text_can_be_drawn() {
        let source = "é = 'a\u{202e}\t'\r\n\n[b]\u{1b}\nc = 1";
        for (start, end) in
            (0..source.len() + 2).flat_map(|start| (start..source.len() + 2).map(move |end| (start, end)))
        {
            let drawn = Origin::File(start..end).error("wrong").render(Path::new("e.toml"), source);
            assert!(drawn.starts_with("e.toml:") && !drawn.contains(['\u{202e}', '\u{1b}']), "{drawn}");
        }
    }
}
