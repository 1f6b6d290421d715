use std::ops::Range;
use std::path::PathBuf;

pub(crate) type Span = Range<usize>;

/// A mistake in the declaration of a report.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    /// Includes a suggestion, where there is one.
    pub message: String,
    /// Bytes of the experiment's text.
    pub span: Range<usize>,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>, span: &Span) -> Self {
        Self { message: message.into(), span: span.clone() }
    }

    /// Names the closest of the `known` words, or else lists them.
    pub(crate) fn unknown<S: AsRef<str>>(what: &str, word: &str, known: &[S], span: &Span) -> Self {
        let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
        let hint = match closest(word, &known) {
            Some(closest) => format!("did you mean `{closest}`?"),
            None if known.is_empty() => "there are none".to_owned(),
            None => format!("the choices are {}", known.join(", ")),
        };
        Self::new(format!("unknown {what} `{word}`; {hint}"), span)
    }
}

pub(crate) fn closest<'a>(word: &str, known: &[&'a str]) -> Option<&'a str> {
    let word = word.to_lowercase();
    let distance = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let lacks_affix = candidate.ends_with(&format!(".{word}")) || candidate.starts_with(&format!("{word}_"));
        if lacks_affix { 1 } else { strsim::damerau_levenshtein(&word, &candidate) }
    };
    let closest = known.iter().copied().min_by_key(|candidate| distance(candidate))?;
    (distance(closest) <= word.len().div_ceil(3).min(word.len().saturating_sub(1))).then_some(closest)
}

/// A file of the report could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
pub struct WriteError {
    pub path: PathBuf,
    pub cause: std::io::Error,
}
