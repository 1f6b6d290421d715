//! The output, as the real programs read it. `.ci/install-report-tools` installs them.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::Command;

use crate::sample::{self, Networks};
use crate::support::Study;

pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|cause| panic!("cannot run {:?}: {cause}", command.get_program()));
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{text}{}", String::from_utf8_lossy(&output.stderr));
    text
}

/// The text of each page.
fn typeset(folder: &Path, tables: &[&str]) -> Vec<String> {
    let inputs: String = tables.iter().map(|name| format!("\\input{{tables/{name}}}\n")).collect();
    let paper = format!(
        "\\documentclass{{article}}\n\\usepackage{{booktabs,graphicx,longtable}}\n\\begin{{document}}\n{inputs}\\end{{document}}\n"
    );
    fs::write(folder.join("paper.tex"), paper).unwrap();
    let pdflatex = || {
        run(Command::new("pdflatex").args(["-interaction=nonstopmode", "-halt-on-error", "paper"]).current_dir(folder))
    };
    // A long table settles its widths on the second pass.
    pdflatex();
    let log = pdflatex();
    assert!(!log.contains("Overfull"), "{log}");
    let text = run(Command::new("pdftotext").args(["-layout", "paper.pdf", "-"]).current_dir(folder));
    text.split_terminator('\u{c}').map(str::to_owned).collect()
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn latex_tables_compile_and_long_ones_break_across_pages() {
    let report = sample::study().report_with(sample::EVERYTHING, &Networks);
    let pages = typeset(report.folder.path(), &["long", "short", "pairs", "ranks"]);
    assert!(
        pages[0].contains("continues") && pages[1].contains("(continued)") && pages[1].contains("greedy"),
        "{pages:?}"
    );

    let study = Study::of(
        "instance solver status objective wall_s\n a x optimal 1 1\n a y timeout 2 9\n b x optimal 1 1\n b y timeout - 9",
    );
    let page = typeset(study.report("").folder.path(), &["summary", "tests", "instances"]).concat();
    assert!(["9+", "Unchecked", "# No value"].iter().all(|text| page.contains(text)), "{page}");

    let report = sample::hostile().report_with(sample::HOSTILE, &Networks);
    let page = typeset(report.folder.path(), &["names"]).concat();
    assert!(["& <c> 50%", "=1+1", "\\input{x}", "U+6771"].iter().all(|text| page.contains(text)), "{page}");
}

/// Opens the page with `steps` run on each load, and returns what they pass to `say`.
fn browse(folder: &Path, steps: &str) -> String {
    let harness = format!(
        "<script>const $ = (css) => document.querySelector(css), all = (css) => [...document.querySelectorAll(css)];
         const say = (...words) => $('#said').append(words.join(' ') + '\\n');
         try {{ {steps} }} catch (error) {{ say(error); }}</script>"
    );
    let page = fs::read_to_string(folder.join("report.html")).unwrap() + "<output id=said></output>" + &harness;
    fs::write(folder.join("driven.html"), page).unwrap();
    let profile = tempfile::tempdir().unwrap();
    let mut chromium = Command::new("timeout");
    chromium.arg("60").arg(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    chromium.args(["--disable-component-update", "--disable-sync", "--virtual-time-budget=15000", "--dump-dom"]);
    // Chromium refuses to start as root with its sandbox on. A new folder is owned by whoever we are.
    if profile.path().metadata().unwrap().uid() == 0 {
        chromium.arg("--no-sandbox");
    }
    chromium.arg(format!("--user-data-dir={}", profile.path().display()));
    let dom = run(chromium.arg(format!("file://{}", folder.join("driven.html").display())));
    dom.split_once("<output id=\"said\">").unwrap().1.split_once("</output>").unwrap().0.to_owned()
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_sorts_a_table_and_opens_a_cell() {
    let report = sample::study().report_with(sample::EVERYTHING, &Networks);
    let said = browse(
        report.folder.path(),
        "const sizes = () => all('#table-short tbody tr').map((row) => row.cells[0].textContent).join();
         const header = all('#table-short th[scope=col]')[2];
         for (const _ of [1, 2, 3]) { header.click(); say(header.ariaSort, sizes()); }
         const cell = $('#table-long tbody tr').cells[8];
         cell.click();
         const runs = all('dialog tbody tr').map((row) => [1, 2, 3, 4].map((at) => row.cells[at].textContent).join('|'));
         say($('dialog').open, ...runs);
         say($('dialog svg').textContent.includes('exact: ' + parseInt(cell.textContent)));
         $('dialog').close();
         $('#failures button').click();
         say($('dialog h2').textContent, $('dialog tbody').textContent.includes('exit status 101'));",
    );
    assert_eq!(
        said,
        "ascending 20,40,60,80,Average\ndescending 80,60,40,20,Average\n 20,40,60,80,Average\n\
         true i1 (n=20)|exact|1|optimal i1 (n=20)|exact|2|optimal\ntrue\n1 run true\n"
    );
}

#[test]
#[ignore = "needs Chromium"]
fn names_stay_text_in_the_browser() {
    let report = sample::hostile().report_with(sample::HOSTILE, &Networks);
    let steps = "all('[data-runs]').forEach((cell) => { cell.click(); $('dialog').close(); });
                 $('.statuses button').click();
                 say(all('img, c').length, all('dialog tbody tr').length, $('dialog tbody tr').cells[1].textContent);";
    assert_eq!(browse(report.folder.path(), steps), "0 9 a_b &amp; &lt;c&gt; 50%\n");
}

#[test]
#[ignore = "needs Chromium"]
fn a_running_campaigns_page_reloads_and_keeps_the_readers_place() {
    let folder = tempfile::tempdir().unwrap();
    sample::study().write_into(folder.path(), sample::EVERYTHING, &Networks, true);
    let steps = "const header = $('#table-short th[scope=col]');
                 if (performance.getEntriesByType('navigation')[0].type === 'reload') {
                   say('reloaded', header.ariaSort, $('#table-short tbody td').textContent, scrollY);
                   for (let timer = 1; timer < 100; timer++) clearInterval(timer);
                 } else { header.click(); header.click(); scrollTo(0, 700); }";
    assert_eq!(browse(folder.path(), steps), "reloaded descending 80 700\n");
}
