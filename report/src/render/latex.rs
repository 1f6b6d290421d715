//! Booktabs tables, to be `\input` into a paper.

use crate::escape::latex_text;
use crate::label::Label;
use crate::table::{Cell, HeaderSpan, Row};
use crate::{Table, Value};

/// A table with more rows breaks across pages.
const ROWS_ON_A_PAGE: usize = 36;

/// Each with half the space between columns, in points.
const SMALLER_TYPES: [(&str, f64); 5] =
    [("small", 4.0), ("footnotesize", 3.0), ("scriptsize", 3.0), ("scriptsize", 2.0), ("tiny", 2.0)];

/// The caption keeps its size, and a table that is still too wide stays centred.
const LONG_TABLE_SETUP: &str = r"\def\shrinkto#1#2{\sbox0{\sample}\ifdim\wd0>\linewidth#1\tabcolsep=#2pt\fi}%
\expandafter\let\expandafter\plaincaption\csname LT@makecaption\endcsname
\expandafter\def\csname LT@makecaption\endcsname#1#2#3{\plaincaption#1{\normalsize#2}{\normalsize#3}}%
\LTcapwidth=\linewidth \LTleft=0pt plus 1fill minus 1fill \LTright=\LTleft \LTpost=\smallskipamount
";

impl Table {
    /// A float, scaled down if it is wider than the text; or a `longtable` if it is long.
    pub(crate) fn to_latex(&self) -> String {
        let numeric = self.numeric_columns();
        let column = |(position, &numeric): (usize, &bool)| {
            // Marks hang into the space after their column, which has room for one.
            let marks = self.rows.iter().map(|row| row.cells[position].marks().count()).max().unwrap_or(0);
            let room = if marks > 1 {
                format!("@{{\\hspace{{\\dimexpr2\\tabcolsep+{}pt}}}}", 4 * (marks - 1))
            } else {
                String::new()
            };
            format!("{}{room}", if numeric { 'r' } else { 'l' })
        };
        let columns: String = numeric.iter().enumerate().map(column).collect();
        let title = latex_text(if self.caption.is_empty() { &self.name } else { &self.caption });
        let caption = format!("\\caption{{{title}}}\\label{{tab:{}}}", crate::output::slug(&self.name));
        let (head, body) = (self.latex_head(), self.rows.iter().map(row).collect::<String>());
        let notes: String = self.notes.iter().map(|note| format!("{}\\par\n", self::note(note))).collect();
        let notes = if notes.is_empty() { notes } else { format!("{{\\footnotesize\\raggedright\n{notes}}}\n") };
        if self.rows.len() > ROWS_ON_A_PAGE {
            let (size, count) = (self.latex_fitting(&columns, &head), numeric.len());
            format!(
                "% Needs \\usepackage{{booktabs,longtable}}\n\\begingroup{size}\n\\begin{{longtable}}{{{columns}}}\n\
                 {caption}\\\\\n{head}\\endfirsthead\n\\caption[]{{{title} (continued)}}\\\\\n{head}\\endhead\n\
                 \\midrule\n\\multicolumn{{{count}}}{{r}}{{\\emph{{continues}}}}\\\\\n\\endfoot\n\\bottomrule\n\\endlastfoot\n\
                 {body}\\end{{longtable}}\n\\endgroup\n{notes}"
            )
        } else {
            format!(
                "% Needs \\usepackage{{booktabs,graphicx}}\n\\begin{{table}}[htbp]\n\\centering\\small\n{caption}\n\\smallskip\n\
                 \\resizebox{{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}}{{!}}{{%\n\
                 \\begin{{tabular}}{{{columns}}}\n{head}{body}\\bottomrule\n\\end{{tabular}}}}\\par\\smallskip\n{notes}\\end{{table}}\n"
            )
        }
    }

    fn latex_head(&self) -> String {
        let header = self.header_rows();
        let mut head = String::from("\\toprule\n");
        for (level, labels) in header.iter().enumerate() {
            let is_last = level + 1 == header.len();
            let field = |HeaderSpan { label, columns }: &HeaderSpan| match label.latex() {
                text if is_last || text.is_empty() => text,
                text => format!("\\multicolumn{{{}}}{{c}}{{{text}}}", columns.len()),
            };
            head += &format!("{} \\\\\n", labels.iter().map(field).collect::<Vec<_>>().join(" & "));
            for HeaderSpan { columns, .. } in
                labels.iter().filter(|spanning| !is_last && !spanning.label.text.is_empty())
            {
                head += &format!("\\cmidrule(lr){{{}-{}}}\n", columns.start + 1, columns.end);
            }
        }
        head + "\\midrule\n"
    }

    /// A `longtable` cannot be scaled. So TeX measures its header and its widest cells, and takes the largest type
    /// that fits the paper's own text width.
    fn latex_fitting(&self, columns: &str, head: &str) -> String {
        let widest = |column: usize| {
            let cells = self.rows.iter().map(|row| &row.cells[column]).filter(|cell| !cell.repeated);
            cells.max_by_key(|cell| (cell.text.chars().count(), cell.bold)).map_or(String::new(), field)
        };
        let widest = (0..self.headings.len()).map(widest).collect::<Vec<_>>().join(" & ");
        let steps: String =
            SMALLER_TYPES.iter().map(|(size, gap)| format!("\\shrinkto{{\\{size}}}{{{gap}}}")).collect();
        format!(
            "\\def\\sample{{\\begin{{tabular}}{{{columns}}}\n{head}{widest}\n\\end{{tabular}}}}%\n{LONG_TABLE_SETUP}\\small{steps}"
        )
    }
}

impl Label {
    fn latex(&self) -> String {
        self.tex.clone().unwrap_or_else(|| latex_text(&self.text))
    }
}

fn row(row: &Row) -> String {
    let rule = match (row.starts_group, row.is_total) {
        (false, _) => "",
        (true, false) => "\\addlinespace\n",
        (true, true) => "\\midrule\n",
    };
    format!("{rule}{} \\\\\n", row.cells.iter().map(field).collect::<Vec<_>>().join(" & "))
}

fn field(cell: &Cell) -> String {
    if cell.repeated {
        return String::new();
    }
    let text = if matches!(cell.value, Value::Number(_)) { number(&cell.text) } else { latex_text(&cell.text) };
    let text = if cell.bold { format!("\\textbf{{\\boldmath {text}}}") } else { text };
    match cell.symbols().as_str() {
        "" => text,
        marks => format!(
            "{text}\\rlap{{\\textsuperscript{{{}}}}}",
            latex_text(marks).replace("{*}", "$*$").replace(r"\textasciitilde{}", r"$\sim$")
        ),
    }
}

/// A text's tilde is too small to be seen as a mark.
fn note(text: &str) -> String {
    text.strip_prefix("~ ").map_or_else(|| latex_text(text), |meaning| format!("$\\sim$ {}", latex_text(meaning)))
}

/// With a real minus sign, and a power of ten for an exponent.
fn number(text: &str) -> String {
    let (sign, rest) = text.strip_prefix('-').map_or(("", text), |rest| ("$-$", rest));
    let (digits, rest) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && !"+.,".contains(c)).unwrap_or(rest.len()));
    let exponent = rest
        .strip_prefix('e')
        .map_or("", |rest| &rest[..rest.find(|c: char| !c.is_ascii_digit() && c != '-').unwrap_or(rest.len())]);
    match exponent {
        "" => format!("{sign}{digits}{}", latex_text(rest)),
        _ => format!("{sign}{digits}${{}}\\times10^{{{exponent}}}${}", latex_text(&rest[1 + exponent.len()..])),
    }
}
