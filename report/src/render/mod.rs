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

/// Line breaks and escape sequences become spaces.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
