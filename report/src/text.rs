//! Small pieces of prose.

use unicode_width::UnicodeWidthStr;

/// `1 run`, `2 runs`
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `a, b and c`, with the number of the rest after the first few.
pub(crate) fn listed(items: &[String]) -> String {
    const SHOWN: usize = 4;
    match items {
        [] => String::new(),
        [only] => only.clone(),
        _ if items.len() > SHOWN + 1 => format!("{} and {} more", items[..SHOWN].join(", "), items.len() - SHOWN),
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}

/// Breaks text between words, into lines of about so many letters.
pub(crate) fn wrapped(text: &str, letters: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.width() + 1 + word.width() <= letters => line.extend([" ", word]),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}
