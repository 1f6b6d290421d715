use espalier_types::text::one_line;

use crate::Table;
use crate::table::Cell;

impl Table {
    /// A pipe table. It has one line of header, so spanning labels are repeated in each column.
    pub(crate) fn to_markdown(&self) -> String {
        let line = |fields: Vec<String>| format!("| {} |\n", fields.join(" | "));
        let mut text =
            if self.caption.is_empty() { String::new() } else { format!("**{}**\n\n", escape(&self.caption)) };
        text += &line(self.flat_header().iter().map(|label| escape(label)).collect());
        text +=
            &line(self.numeric_columns().iter().map(|&numeric| if numeric { "--:" } else { ":--" }.into()).collect());
        for row in &self.rows {
            text += &line(row.cells.iter().map(field).collect());
        }
        for note in &self.notes {
            text += &format!("\n{}\n", paragraph(note));
        }
        text
    }
}

fn field(cell: &Cell) -> String {
    let (text, marks) = (escape(&cell.text), escape(&cell.symbols()));
    match (cell.repeated, cell.bold) {
        (true, _) => String::new(),
        (false, true) => format!("**{text}**{marks}"),
        (false, false) => text + &marks,
    }
}

/// At the start of a line, more signs have a meaning.
fn paragraph(text: &str) -> String {
    let mut text = escape(text);
    let digits = text.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(text.len());
    if text[digits..].starts_with(if digits == 0 { &['#', '-', '+', '='][..] } else { &['.', ')'] }) {
        text.insert(digits, '\\');
    }
    text
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for letter in one_line(text).trim().chars() {
        match letter {
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' => escaped.extend(['\\', letter]),
            _ => escaped.push(letter),
        }
    }
    escaped
}
