//! Sorting text, and keeping it from being read as something else.

use std::borrow::Cow;
use std::cmp::Ordering;

/// Compares digits as numbers, so that `n2` comes before `n10`.
pub fn natural_order(a: &str, b: &str) -> Ordering {
    fn pieces(text: &str) -> impl Iterator<Item = (usize, &[u8])> {
        let pieces = text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        pieces.map(|piece| (if piece[0].is_ascii_digit() { piece.len() } else { usize::MAX }, piece))
    }
    pieces(a).cmp(pieces(b))
}

/// Line breaks, escape sequences and changes of direction become spaces.
pub fn one_line(text: &str) -> String {
    text.replace(is_control, " ")
}

/// Includes the overrides of the direction of writing, which would turn round the digits that follow.
pub fn is_control(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A CSV field in which a spreadsheet finds no formula.
pub fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    let is_number = || text.parse::<f64>().is_ok_and(f64::is_finite);
    if text.starts_with(['\t', '\r']) || (text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number()) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_sort_as_numbers() {
        let mut names = ["n10", "n2b", "m", "n2", "7"];
        names.sort_by(|a, b| natural_order(a, b));
        assert_eq!(names, ["7", "m", "n2", "n2b", "n10"]);
    }
}
