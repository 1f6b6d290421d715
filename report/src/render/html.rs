use std::fmt::Write;
use std::rc::Rc;

use crate::Table;
use crate::escape::Escaped;
use crate::runs::RunId;
use crate::table::{Cell, HeaderSpan, Row};

/// The rest wait in a `<template>`, where they cost the browser no layout.
const ROWS_AT_FIRST: usize = 300;

impl Table {
    /// `link` gives the number by which the page knows a cell's runs.
    pub(crate) fn to_html(&self, max_rows: usize, link: &mut dyn FnMut(&Rc<[RunId]>) -> usize) -> String {
        let numeric = self.numeric_columns();
        let mut html = String::from("<table>\n<thead>\n");
        let header = self.header_rows();
        for (level, labels) in header.iter().enumerate() {
            html.push_str("<tr>");
            for HeaderSpan { label, columns } in labels {
                let text = Escaped(&label.text);
                let _ = match (level + 1 == header.len(), label.text.is_empty()) {
                    (true, _) => {
                        let class = if numeric[columns.start] { "" } else { " class=text" };
                        write!(html, "<th scope=col{class}><button>{text}</button>")
                    }
                    (false, true) => write!(html, "<td>"),
                    (false, false) => write!(html, "<th scope=colgroup colspan={}><span>{text}</span>", columns.len()),
                };
            }
            html.push('\n');
        }
        html.push_str("<tbody>\n");
        let rows = &self.rows[..self.rows.len().min(max_rows)];
        let (first, rest) = rows.split_at(rows.len().min(ROWS_AT_FIRST));
        for (rows, after) in [(first, "</table>\n<template>\n"), (rest, "</template>")] {
            rows.iter().for_each(|row| write_row(&mut html, row, &numeric, link));
            html.push_str(after);
        }
        html
    }
}

fn write_row(html: &mut String, row: &Row, numeric: &[bool], link: &mut dyn FnMut(&Rc<[RunId]>) -> usize) {
    let _ = write!(html, "<tr{}>", classes(&[("total", row.is_total), ("group", row.starts_group)]));
    for (cell, numeric) in row.cells.iter().zip(numeric) {
        let Cell { bold, repeated, caveats, .. } = *cell;
        let class = classes(&[("text", !numeric), ("best", bold), ("repeated", repeated), ("doubt", caveats.doubtful)]);
        let _ = match &cell.runs {
            Some(runs) => write!(html, "<td{class} data-runs={}>{}", link(runs), Escaped(&cell.text)),
            None => write!(html, "<td{class}>{}", Escaped(&cell.text)),
        };
        if cell.marks().next().is_some() {
            let _ = write!(html, "<sup>{}</sup>", cell.symbols());
        }
    }
    html.push('\n');
}

fn classes(candidates: &[(&str, bool)]) -> String {
    let names: Vec<&str> = candidates.iter().filter(|(_, applies)| *applies).map(|(name, _)| *name).collect();
    if names.is_empty() { String::new() } else { format!(" class=\"{}\"", names.join(" ")) }
}
