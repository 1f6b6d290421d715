//! A table in each of its formats. In all of them, users' text stays text.

mod csv;
mod html;
mod latex;
mod latex_text;
mod markdown;
mod network;
mod terminal;

pub(crate) use csv::CsvWriter;
pub(crate) use html::Escaped;
pub(crate) use latex_text::latex_text;

/// Line breaks, escape sequences and changes of direction become spaces.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(is_control, " ")
}

/// An override of the direction of writing would turn round the digits that follow it.
fn is_control(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
