use unicode_width::UnicodeWidthStr;

use espalier_types::text::one_line;

use crate::Table;
use crate::table::{Cell, HeaderSpan, Row};

/// A longer table shows this many rows: its first and its last.
const MAX_ROWS: usize = 250;
const LAST_ROWS: usize = 5;
const GAP: &str = "  ";

struct ColumnWidths {
    widths: Vec<usize>,
    /// Of the marks, which hang to the right so that digits stay aligned.
    mark_widths: Vec<usize>,
    numeric: Vec<bool>,
}

impl Table {
    /// Text with aligned columns. `with_bold` allows the escape sequences for bold.
    pub(crate) fn to_terminal(&self, with_bold: bool) -> String {
        let hidden = if self.rows.len() > MAX_ROWS { MAX_ROWS - LAST_ROWS..self.rows.len() - LAST_ROWS } else { 0..0 };
        let shown: Vec<&Row> = self.rows[..hidden.start].iter().chain(&self.rows[hidden.end..]).collect();
        let header = self.header_rows();
        let grid = ColumnWidths::new(&header, &shown, self.numeric_columns());
        let rule = "─".repeat(grid.width(0..grid.widths.len()));

        let title =
            if self.caption.is_empty() { self.name.clone() } else { format!("{}: {}", self.name, self.caption) };
        let mut lines = vec![one_line(&title), rule.clone()];
        lines.extend(header.iter().enumerate().map(|(level, labels)| grid.header(labels, level + 1 == header.len())));
        lines.push(rule.clone());
        for (position, row) in shown.iter().enumerate() {
            let follows_gap = position == hidden.start && !hidden.is_empty();
            if follows_gap {
                lines.push(format!("… {} more rows in tables/{}.csv", hidden.len(), self.name));
            }
            if row.starts_group {
                lines.push(if row.is_total { rule.clone() } else { String::new() });
            }
            lines.push(grid.row(row, follows_gap, with_bold));
        }
        lines.push(rule);
        lines.extend(self.notes.iter().map(|note| one_line(note)));
        lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
    }
}

impl ColumnWidths {
    fn new(header: &[Vec<HeaderSpan>], rows: &[&Row], numeric: Vec<bool>) -> Self {
        let widest = |width: &dyn Fn(&Cell) -> usize| -> Vec<usize> {
            (0..numeric.len())
                .map(|column| rows.iter().map(|row| width(&row.cells[column])).max().unwrap_or(0))
                .collect()
        };
        let (widths, mark_widths) =
            (widest(&|cell| one_line(&cell.text).width()), widest(&|cell| cell.marks().count()));
        let mut grid = Self { widths, mark_widths, numeric };
        for (level, labels) in header.iter().rev().enumerate() {
            for HeaderSpan { label, columns } in labels {
                let room = if level == 0 { grid.widths[columns.start] } else { grid.width(columns.clone()) };
                let lacking = one_line(&label.text).width().saturating_sub(room);
                columns.clone().cycle().take(lacking).for_each(|column| grid.widths[column] += 1);
            }
        }
        grid
    }

    fn width(&self, columns: std::ops::Range<usize>) -> usize {
        columns
            .map(|column| self.widths[column] + self.mark_widths[column] + GAP.len())
            .sum::<usize>()
            .saturating_sub(GAP.len())
    }

    fn header(&self, labels: &[HeaderSpan], is_last: bool) -> String {
        let field = |HeaderSpan { label, columns }: &HeaderSpan| {
            if is_last || label.text.is_empty() {
                return self.field(columns.start, &label.text, "");
            }
            let text = one_line(&label.text);
            let spare = self.width(columns.clone()) - text.width();
            let wing = |length: usize| "─".repeat(length.saturating_sub(1));
            let (left, right) = (spare / 2, spare - spare / 2);
            format!("{}{}{text}{}{}", wing(left), " ".repeat(left.min(1)), " ".repeat(right.min(1)), wing(right))
        };
        labels.iter().map(field).collect::<Vec<_>>().join(GAP)
    }

    fn row(&self, row: &Row, with_all_keys: bool, with_bold: bool) -> String {
        let field = |(column, cell): (usize, &Cell)| {
            let field =
                self.field(column, if cell.repeated && !with_all_keys { "" } else { &cell.text }, &cell.symbols());
            if cell.bold && with_bold { format!("\u{1b}[1m{field}\u{1b}[0m") } else { field }
        };
        row.cells.iter().enumerate().map(field).collect::<Vec<_>>().join(GAP)
    }

    fn field(&self, column: usize, text: &str, marks: &str) -> String {
        let text = one_line(text);
        let padding = " ".repeat(self.widths[column] - text.width());
        let mark_padding = " ".repeat(self.mark_widths[column] - marks.chars().count());
        if self.numeric[column] {
            format!("{padding}{text}{marks}{mark_padding}")
        } else {
            format!("{text}{marks}{padding}{mark_padding}")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bold_is_only_for_terminals_that_allow_it() {
        let mut table = Table::new("t", "", &["best"], vec![vec![7.0.into()]]);
        table.rows[0].cells[0].bold = true;
        assert!(table.to_terminal(true).contains("\n\u{1b}[1m   7\u{1b}[0m\n"));
        assert!(table.to_terminal(false).contains("\n   7\n"));
    }
}
