//! The output that the manual shows for reports is real.

use crate::support::{BINARY, Lab, repository};

/// With the campaign of the examples in `study`, and the page's code blocks as pairs of a language and a text.
fn open(page: &str) -> (Lab, Vec<(String, String)>) {
    let lab = Lab::new("");
    lab.launch(
        lab.command("cp").arg("-r").arg(repository().join("cli/tests/release/format-1/papers/rckrmsf")).arg("study"),
    )
    .finish(0);
    let text = std::fs::read_to_string(repository().join(page)).unwrap();
    let blocks = text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    (lab, blocks.map(|(language, text)| (language.into(), text.into())).collect())
}

#[test]
fn the_examples_of_reports_give_the_output_that_is_shown() {
    let (lab, blocks) = open("docs/reports.md");
    let of = |wanted: &str| {
        blocks.iter().filter(|(language, _)| language == wanted).map(|(_, text)| text.as_str()).collect::<Vec<_>>()
    };
    lab.write("mine.toml", of("toml").concat());
    let printed = lab.run("report study --tables mine.toml", 0).stdout;
    assert!(of("text").len() > 5 && !printed.contains("left out"), "{printed}");
    // A notice comes after all tables.
    for paragraph in of("text").iter().flat_map(|text| text.split("\n\n")) {
        assert!(printed.contains(paragraph), "{paragraph} is not in {printed}");
    }
    assert_eq!(of("latex"), [lab.read("study/tables/values.macros.tex")]);
}

#[test]
fn the_example_of_a_comparison_gives_the_output_that_is_shown() {
    let (lab, blocks) = open("docs/changes.md");
    let settings = ["--before", "alns (phi1=5, phi2=10)", "--after", "alns (phi1=5, phi2=5)"];
    let printed = lab.launch(lab.command(BINARY).args(["report", "study"]).args(settings)).finish(0).stdout;
    let (_, shown) = blocks.iter().find(|(language, _)| language == "text").unwrap();
    // Each `…` stands for rows that are left out.
    assert!(shown.split("…\n").all(|part| printed.contains(part)), "{printed}");
}
