//! Mistakes in an experiment, and how they are shown.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// Where a key or a value was written.
#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// Bytes of the experiment file.
    File(Range<usize>),
    /// An argument of the command line.
    Argument(Arc<str>),
}

impl Origin {
    pub fn mistake(&self, message: impl ToString) -> Mistake {
        Mistake { origin: self.clone(), message: message.to_string() }
    }
}

#[derive(Debug)]
pub struct Mistake {
    pub origin: Origin,
    pub message: String,
}

impl Mistake {
    /// The message with `file:line:column`, and the line itself with the place marked.
    pub fn render(&self, path: &Path, text: &str) -> String {
        const EXCERPT_CHARS: usize = 160;
        let span = match &self.origin {
            Origin::Argument(argument) => return format!("{argument}: {}", self.message),
            Origin::File(span) => span,
        };
        let before = text.get(..span.start).unwrap_or(text);
        let line_start = before.rfind('\n').map_or(0, |end| end + 1);
        let line = text[line_start..].lines().next().unwrap_or_default();
        let (number, column) = (before.matches('\n').count() + 1, before[line_start..].chars().count());

        let skipped = column.saturating_sub(EXCERPT_CHARS / 2);
        let excerpt: String =
            line.chars().skip(skipped).take(EXCERPT_CHARS).map(|c| if c.is_control() { ' ' } else { c }).collect();
        let marked = text.get(span.clone()).and_then(|marked| marked.lines().next()).unwrap_or_default();
        let marks = "^".repeat(marked.chars().count().clamp(1, EXCERPT_CHARS / 2));
        let (margin, indent) = (" ".repeat(number.to_string().len()), " ".repeat(column - skipped));
        format!(
            "{}:{number}:{}: {}\n {number} | {excerpt}\n {margin} | {indent}{marks}",
            path.display(),
            column + 1,
            self.message
        )
    }
}
