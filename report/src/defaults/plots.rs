//! The default plots.

use super::study::{Contents, PRIMAL_GAP, SETTINGS_IN_PAIRS, Study, StudyKind};
use super::{literal, quoted};

pub(super) fn declare(contents: &Contents) -> String {
    contents.studies.iter().map(|study| plots_of(contents, study)).collect()
}

fn plots_of(contents: &Contents, study: &Study) -> String {
    let (is_heuristic, by_time) = (study.kind == StudyKind::Heuristic, study.ranks_by_time());
    let is_full = study.compares() && !contents.is_large;
    let gaps = format!("value = {{ value = '{PRIMAL_GAP}', label = 'primal gap (%)' }}");
    let times = "value = { value = 'par(wall_s, 1)', label = 'time (s), with unsolved runs at their limit' }";
    // On one instance too, since a poor first solution would flatten a plot of objectives.
    let reference =
        if study.has_objectives { "reference = { value = 'run.best_known', label = 'best known' }" } else { "" };
    let plots = [
        (study.any_solved && study.kind != StudyKind::Timing, "solved", "solved", "Instances solved", ""),
        (
            study.compares() && by_time,
            "profile",
            "profile",
            "Performance profile of running times",
            "solved = 'run.solved'",
        ),
        (study.has_objectives, "gaps", "box", "Gaps to the best known objective", &gaps),
        (
            study.has_objectives || study.kind == StudyKind::Bounds,
            "convergence",
            "convergence",
            "Progress over time",
            reference,
        ),
        (
            is_heuristic && !contents.is_large,
            "time-to-target",
            "time-to-target",
            "Time to reach the best known objective",
            "",
        ),
        (is_full && study.settings.len() == 2, "paired", "scatter", "Instance by instance", &paired(study)),
        (
            is_full && (3..=SETTINGS_IN_PAIRS).contains(&study.settings.len()),
            "ranks",
            "critical-difference",
            "Mean ranks, and which differences are significant",
            study.criterion(),
        ),
        (by_time && !study.has_objectives, "times", "histogram", "Running times", times),
        (study.has_objectives, "solutions", "solution", "The best solutions found", "panels = 6"),
    ];
    let declare = |(_, name, kind, caption, keys): (bool, &str, &str, &str, &str)| {
        format!("{}{}kind = '{kind}'\n{keys}\n", contents.header("plot", name, study), study.caption(caption, contents))
    };
    plots.into_iter().filter(|plot| plot.0).map(declare).collect()
}

/// The keys that set the first two settings against each other.
fn paired(study: &Study) -> String {
    let (value, label, solved) = match study.kind {
        StudyKind::Exact | StudyKind::Timing => ("wall_s", "time (s)", "run.solved"),
        StudyKind::Heuristic => (PRIMAL_GAP, "primal gap (%)", "run.answered"),
        StudyKind::Bounds => ("bound", "bound", "has(bound)"),
    };
    let axis = |(key, setting): (&str, &String)| {
        let value = quoted(&format!("{value}[run.setting = {}]", literal(setting)));
        format!("{key} = {{ value = {value}, label = {} }}\n", quoted(&format!("{setting}: {label}")))
    };
    let axes: String = ["x", "y"].into_iter().zip(&study.settings).map(axis).collect();
    // Settings whose labels differ only in quotes give no pair.
    let letters = |label: &String| label.replace(|letter: char| "'\"\0".contains(letter), "");
    let is_pair = matches!(&study.settings[..], [a, b] if letters(a) != letters(b));
    if is_pair { format!("{axes}solved = '{solved}'") } else { axes }
}
