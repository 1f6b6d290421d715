//! Reads the numbers that programs print.

use std::sync::LazyLock;

use regex::Regex;

/// What MIP solvers print for infinity, and so for "none yet".
const SOLVER_INFINITIES: [f64; 5] = [1e20, 1e30, 1e50, 1e75, 1e100];

const PLACEHOLDERS: [&str; 7] = ["none", "null", "n/a", "na", "large", "∞", "-∞"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reading {
    Number(f64),
    /// A dash, an infinity, or another way to say that there is no value.
    Absent,
    /// As `1,234`, which is a thousand or one.
    Ambiguous,
    /// It has digits, but is no number.
    Malformed,
    Word,
}

macro_rules! is_match {
    ($pattern:literal, $text:expr) => {{
        static REGEX: LazyLock<Regex> = LazyLock::new(|| Regex::new($pattern).expect("the pattern is valid"));
        REGEX.is_match($text)
    }};
}

/// For a metric, which may as well be text: only forms that cannot be a version, a list or a hash.
pub(super) fn metric(text: &str) -> Reading {
    let plain = if text.parse::<f64>().is_ok() {
        text.to_owned()
    } else if !text.bytes().any(|byte| byte.is_ascii_digit()) {
        return Reading::Word;
    } else if is_match!(r"^[+-]?([0-9]*\.[0-9]*[dD][+-]?|[0-9]+[dD][+-])[0-9]+$", text) {
        text.replace(['d', 'D'], "e")
    } else if is_match!(r"^[+-]?[0-9]?\.[0-9]+[+-][0-9]{3}$", text) {
        // Fortran drops the letter from an exponent of three digits.
        format!("{}e{}", &text[..text.len() - 4], &text[text.len() - 4..])
    } else if is_match!(r"^[+-]?[1-9][0-9]{0,2},[0-9]{3}$", text) {
        return Reading::Ambiguous;
    } else if is_match!(r"^[+-]?[1-9][0-9]{0,2}((,[0-9]{3})+|([_'’\u{a0}\u{202f}][0-9]{3})+)(\.[0-9]+)?$", text) {
        text.replace(|letter: char| !letter.is_ascii_digit() && !"+-.".contains(letter), "")
    } else {
        return Reading::Malformed;
    };
    match plain.parse::<f64>() {
        Ok(number) if number.is_finite() => Reading::Number(number),
        Ok(_) => Reading::Absent,
        Err(_) => Reading::Malformed,
    }
}

/// For an objective or a bound, which has to be a number.
pub(super) fn figure(text: &str) -> Reading {
    let text = text.trim_end_matches([',', ';', ')', '*']).replace('−', "-");
    let text = text.strip_suffix('.').unwrap_or(&text);
    let reading = match metric(text) {
        Reading::Malformed if is_match!(r"^[+-]?[1-9][0-9]{0,2}( [0-9]{3})+(\.[0-9]+)?$", text) => {
            metric(&text.replace(' ', ""))
        }
        // A decimal comma, or points between the thousands.
        Reading::Malformed
            if is_match!(r"^[+-]?([0-9]+|[1-9][0-9]{0,2}([. ][0-9]{3})+)(,[0-9]+([eE][+-]?[0-9]+)?)?$", text) =>
        {
            metric(&text.replace(['.', ' '], "").replace(',', "."))
        }
        other => other,
    };
    let is_placeholder =
        || text.chars().all(|letter| "-–—?".contains(letter)) || PLACEHOLDERS.contains(&text.to_lowercase().as_str());
    match reading {
        Reading::Number(number) if SOLVER_INFINITIES.contains(&number.abs()) || number.abs() >= 1e308 => {
            Reading::Absent
        }
        Reading::Word if is_placeholder() => Reading::Absent,
        other => other,
    }
}

/// Whether the text after a captured number continues that number.
pub(super) fn continues(rest: &str) -> bool {
    rest.starts_with([',', '.', 'e', 'E', 'd', 'D']) && is_match!(r"^(,[0-9]{3}\b|\.0*[1-9]|[eEdD][+-][0-9])", rest)
}

#[cfg(test)]
mod tests {
    use super::Reading::*;
    use super::*;

    #[test]
    fn printed_figures_are_read_or_refused_but_never_guessed() {
        for text in [
            "1234.5",
            "1.2345D+03",
            "1.2345d3",
            ".12345+004",
            "1,234.5",
            "1_234.5",
            "1'234.5",
            "1 234.5",
            "1.234,5",
            "1234,5",
            "1234.5,",
            "1234.5.",
        ] {
            assert_eq!(figure(text), Number(1234.5), "{text}");
        }
        assert_eq!(
            ["−7", "1,234,567", "1.234.567", "0,125"].map(figure),
            [-7.0, 1234567.0, 1234567.0, 0.125].map(Number)
        );
        for text in ["-", "--", "", "None", "inf", "-Infinity", "nan", "1e+50", "-1.79769e+308"] {
            assert_eq!(figure(text), Absent, "{text}");
        }
        assert_eq!(["1,234", "1,2,3", "12abc", "="].map(figure), [Ambiguous, Malformed, Malformed, Word]);
        assert_eq!(["12d3", "1.100.200", "3,4", "1e50"].map(metric), [Malformed, Malformed, Malformed, Number(1e50)]);
        assert_eq!(
            [",234 nodes", "e+03", ".5", ".0", ", 234", ". Next"].map(continues),
            [true, true, true, false, false, false]
        );
    }
}
