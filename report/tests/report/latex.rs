//! Tables and named values, as pdflatex sets them.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use regex::Regex;

use crate::sample::{self, Networks};
use crate::support::{Study, Written};
use crate::tools::{CLASSES, Pdf, typeset};

const PACKAGES: &str = "booktabs,graphicx,longtable";

fn inputs(report: &Written, class: &str, tables: &[&str]) -> Pdf {
    let body: String = tables.iter().map(|name| format!("\\input{{tables/{name}}}\n")).collect();
    typeset(report.folder.path(), class, PACKAGES, &body)
}

fn count_numbers(text: &str) -> HashMap<&str, usize> {
    let mut counts = HashMap::new();
    for number in Regex::new(r"\d+\.\d+").unwrap().find_iter(text) {
        *counts.entry(number.as_str()).or_default() += 1;
    }
    counts
}

#[test]
#[ignore = "needs pdflatex and Poppler"]
fn the_reference_tables_fit_every_class_whole_and_in_at_least_seven_points() {
    let campaigns = Path::new(env!("CARGO_MANIFEST_DIR")).join("../results/reference").read_dir().unwrap();
    let files = campaigns.flat_map(|entry| entry.unwrap().path().join("tables").read_dir()).flatten();
    let mut tables: Vec<_> = files.map(|entry| entry.unwrap().path()).collect();
    tables.retain(|path| path.extension().unwrap() == "md");
    tables.sort();
    assert!(tables.len() >= 53);
    let markdown: String = tables.iter().map(|path| fs::read_to_string(path).unwrap()).collect();
    // Tables of different campaigns may share a name.
    let float = |(index, path): (usize, &std::path::PathBuf)| {
        fs::read_to_string(path.with_extension("tex")).unwrap().replace("{tab:", &format!("{{tab{index}:"))
    };
    let body: String = tables.iter().enumerate().map(float).collect();
    for class in CLASSES {
        let pdf = typeset(tempfile::tempdir().unwrap().path(), class, PACKAGES, &body);
        assert!(pdf.smallest >= 7.0, "{class}: {} pt", pdf.smallest);
        let text = pdf.text();
        let printed = count_numbers(&text);
        for (number, count) in count_numbers(&markdown) {
            assert!(printed.get(number).is_some_and(|printed| *printed >= count), "{class} lacks {number}");
        }
    }
}

/// The objective of `i{row}` by `s{column}` is `{100 + row}.{10 + column}`.
fn grid(rows: usize, columns: usize, keys: &str) -> Written {
    let cells = (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)));
    let lines: String =
        cells.map(|(row, column)| format!("i{row} s{column} {}.{}\n", 100 + row, 10 + column)).collect();
    Study::of(&format!("instance solver objective\n{lines}")).report(&format!(
        "[[table]]\nname = 't'\ncaption = 'Costs'\nrows = 'instance'\nacross = 'solver'\n\
         columns = {{ label = 'z', value = 'objective', format = '.2f' }}\n{keys}"
    ))
}

#[test]
#[ignore = "needs pdflatex and Poppler"]
fn every_layout_has_each_cell_once_beside_its_key_and_one_number() {
    let shapes = [(1, 1, "auto"), (130, 2, "auto"), (70, 40, "auto"), (400, 2, "auto")].into_iter();
    let chosen = ["wide", "turned", "folded", "split", "long"].map(|layout| (60, 20, layout));
    for (rows, columns, layout) in shapes.chain(chosen) {
        let report = grid(rows, columns, &format!("layout = '{layout}'"));
        for class in ["{llncs}", "[conference]{IEEEtran}"] {
            let body =
                r"\input{tables/t} \begin{table}\caption{Next}\label{next}\end{table} Is \ref{tab:t},\ref{next}.";
            let pdf = typeset(report.folder.path(), class, PACKAGES, body);
            let (text, case) = (pdf.text(), format!("{rows} × {columns}, {layout}, {class}"));
            let counts = count_numbers(&text);
            assert!(counts.len() == rows * columns && counts.values().all(|count| *count == 1), "{case}: {text}");
            assert!(pdf.smallest >= 7.0 && ["Is 1,2.", "Is I,II."].iter().any(|end| text.contains(end)), "{case}");
            let mut key = None;
            for word in text.split_whitespace() {
                key = word.strip_prefix('i').and_then(|row| row.parse::<usize>().ok()).or(key);
                if counts.contains_key(word) {
                    assert_eq!(word[..3].parse::<usize>().ok(), key.map(|row| 100 + row), "{case}: {word}");
                }
            }
        }
    }
}

#[test]
#[ignore = "needs pdflatex and Poppler"]
fn a_narrow_table_is_folded_and_a_long_one_continues() {
    let folded = inputs(&grid(70, 2, ""), "{article}", &["t"]);
    assert!(folded.pages.len() == 1 && Regex::new(r"i0 .* i35 ").unwrap().is_match(&folded.text()));
    let report = sample::study().report_with(sample::EVERYTHING, &Networks);
    let pages = inputs(&report, "{article}", &["long", "short", "pairs", "ranks"]).pages;
    assert!(pages[1].contains("(continued)") && pages[1].contains("greedy"), "{pages:?}");
}

#[test]
#[ignore = "needs pdflatex and Poppler"]
fn the_bare_tabular_aligns_decimal_points_and_keeps_marks_from_the_next_column() {
    let study =
        Study::of("instance status objective\n a optimal 1234.5\n b feasible 2.125\n c feasible 77\n c crashed -");
    let report = study.report(
        "[[table]]\nname = 't'\nrows = 'instance'
         columns = [{ label = 'z', value = 'objective', format = '.4g', mark_optimal = true }, { label = 'next', value = \"'text'\" }]",
    );
    let pdf = typeset(report.folder.path(), "{article}", "booktabs", r"\noindent\input{tables/t.tabular}");
    // A digit of Computer Modern is 5 pt wide.
    let point = |number: &str, digits: f64| pdf.word(number).left + 4.98 * digits;
    let points = [point("1235", 4.0), point("2.125", 1.0), point("77", 2.0)];
    assert!(points.iter().all(|point| (point - points[0]).abs() < 0.1), "{points:?}");
    assert!(["1235*", "2.125", "77"].iter().all(|number| pdf.word(number).right + 10.0 < pdf.word("text").left));
}

#[test]
#[ignore = "needs pdflatex and Poppler"]
fn names_stay_text_and_every_mark_is_set() {
    let study = Study::of(
        "instance solver status objective wall_s\n a x optimal 1 1\n a y timeout 2 9\n b x optimal 1 1\n b y timeout - 9",
    );
    let page = inputs(&study.report(""), "{article}", &["summary", "tests", "instances"]).text();
    assert!(["9+", "Unchecked", "# No value"].iter().all(|text| page.contains(text)), "{page}");

    let page = inputs(&sample::hostile().report_with(sample::HOSTILE, &Networks), "{article}", &["names"]).text();
    assert!(["& <c> 50%", "=1+1", "\\input{x}", "U+6771"].iter().all(|text| page.contains(text)), "{page}");
}

#[test]
#[ignore = "needs pdflatex and Poppler"]
fn captions_and_notes_may_be_latex_and_no_subscript_is_below_seven_points() {
    let keys = r"note = 'See there.'
                 caption_tex = 'Costs at 5\% of \emph{$Z_{best}$}'
                 note_tex = 'See \url{x} and $10^{a_b}$.'";
    let report = grid(3, 12, keys);
    let pdf = typeset(report.folder.path(), "{llncs}", &format!("{PACKAGES},hyperref"), r"\input{tables/t}");
    assert!(pdf.text().contains("Costs at 5% of Z") && pdf.text().contains("See x and 10") && pdf.smallest >= 7.0);
    assert!(report.file("tables/t.md").contains("Costs") && !report.terminal.contains("emph"));
}

const VALUES: &str = "
[[value]]
name = 'gap'
where = \"solver == 'y'\"
value = 'gap(objective, best_found)'
format = '+.1f%'
[[value]]
name = 'mixed'
value = 'objective'
[[value]]
name = 'pooled'
value = 'min(objective)'
pool = true
[[value]]
name = 'incomplete'
where = \"solver == 'z'\"
value = 'objective'";

fn with_values() -> Written {
    let runs =
        "a x feasible 100\n a y feasible 110\n b x feasible -10\n b y feasible -8\n a z feasible 120\n a z crashed -";
    Study::of(&format!("instance solver status objective\n{runs}")).report(VALUES)
}

#[test]
fn a_named_value_never_mixes_solvers_and_a_doubtful_one_gets_a_notice() {
    let report = with_values();
    assert_eq!(report.rows("values")[1..], ["gap|+15.0%", "mixed|–?", "pooled|-10†", "incomplete|120†"]);
    report.says("note: Value `mixed`:").says("note: Value `incomplete`: Incomplete");
    for name in ["mean_gap", "top10", "endTime"] {
        let error = Study::default().layout(&format!("[[value]]\nname = '{name}'\nvalue = '1'")).err().unwrap();
        assert!(error.message.contains("LaTeX"), "{error}");
    }
}

#[test]
#[ignore = "needs pdflatex and Poppler"]
fn named_values_are_macros_for_text_and_formulas() {
    let body = r"\input{tables/values.macros} It is \gap{}, $\pooled$ and \mixed.";
    let text = typeset(with_values().folder.path(), "{article}", "booktabs", body).text();
    assert!(text.contains("It is +15.0%, −10 and ??."), "{text}");
}
