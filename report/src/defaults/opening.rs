//! The sentences that open the default report.

use std::collections::HashSet;

use super::study::{BOUND_GAP, GEOMETRIC_MEAN, PAR2, PRIMAL_GAP, SETTINGS_IN_PAIRS, SOLVED, Study, StudyKind};
use super::{doubts, layout_of};
use crate::comparison::{Pair, Scoring};
use crate::data::{Data, Evaluator};
use crate::expr::{Column, Expr};
use crate::group::group;
use crate::number::{Format, extra_digits};
use crate::runs::RunId;
use crate::spec::{Body, Content, GroupKey};
use crate::text::{counted, listed};
use crate::value::close;

/// With fewer, even a solver that is always better has a p above 0.05.
const LEAST_INSTANCES_FOR_A_TEST: usize = 6;

/// A measure that settings are ranked by.
struct Headline {
    expression: &'static str,
    /// Of a sentence, with `{}` for the value.
    phrase: &'static str,
    larger_is_better: bool,
}

/// A setting with its value of each measure.
struct Entry {
    label: String,
    runs: Vec<RunId>,
    values: Vec<Option<f64>>,
}

/// The first decides, and the second breaks ties.
fn measures(study: &Study) -> Vec<Headline> {
    let smallest = |expression, phrase| Headline { expression, phrase, larger_is_better: false };
    let solved = |phrase| Headline { expression: SOLVED, phrase, larger_is_better: true };
    match study.kind {
        StudyKind::Exact if study.has_limits => vec![solved("{} solved"), smallest(PAR2, "a PAR2 of {} s")],
        StudyKind::Exact => vec![
            solved("{} solved"),
            smallest("sgm(if(run.solved, wall_s), 10)", "a shifted geometric mean of {} s on those"),
        ],
        StudyKind::Timing if study.has_limits => {
            vec![solved("{} finished"), smallest(GEOMETRIC_MEAN, "a geometric mean time of {} s")]
        }
        StudyKind::Timing => vec![
            solved("{} finished"),
            smallest("geomean(mean(if(run.solved, wall_s)))", "a geometric mean time of {} s"),
        ],
        StudyKind::Heuristic => [smallest(PRIMAL_GAP, "a mean primal gap of {}%")]
            .into_iter()
            .chain(study.any_solved.then(|| solved("{} solved")))
            .collect(),
        StudyKind::Bounds => vec![smallest(BOUND_GAP, "a mean gap to the best bound of {}%")],
    }
}

pub(super) fn paragraphs(data: &Data, study: &Study, names_problem: bool) -> Vec<String> {
    let (measures, mut entries) = (measures(study), entries(data, study));
    let instances = entries.first().map_or(0, |entry| data.by_instance(&entry.runs).count());
    let verdict = if instances > 0 {
        let in_grid_order: Vec<_> = entries.iter().map(|entry| (entry.label.clone(), entry.runs.clone())).collect();
        rank(data, &measures, &mut entries);
        let (lead, is_ahead) = describe_lead(data, study, &measures, &entries, instances);
        let test = is_ahead.then(|| describe_test(data, study, in_grid_order, &entries[0].label, instances));
        [lead].into_iter().chain(test).collect::<Vec<_>>().join(" ")
    } else if study.runs.iter().all(|&run| data.runs[run].status.is_none()) {
        return Vec::new();
    } else {
        "No instance has results of all the solvers, so they are not ranked.".to_owned()
    };
    let prefix = match (names_problem, study.problem.as_str()) {
        (false, _) => String::new(),
        (true, "") => "Without a problem: ".into(),
        (true, problem) => format!("{problem}: "),
    };
    let doubts = doubts::sentences(data, study, instances);
    [prefix + &verdict]
        .into_iter()
        .chain((!doubts.is_empty()).then(|| format!("Take care: {}", doubts.join(" "))))
        .collect()
}

/// Each setting with its runs on the instances for which every setting has all its results.
fn entries(data: &Data, study: &Study) -> Vec<Entry> {
    let is_shared = |runs: &&[RunId]| {
        let labels: HashSet<&str> =
            data.by_instance_and_setting(runs).map(|seeds| data.setting_label(seeds[0])).collect();
        labels.len() == study.settings.len() && !data.any_pending(runs)
    };
    let shared = data.without_repeats(data.by_instance(&study.runs).filter(is_shared).flatten().copied().collect());
    let entry = |runs: Vec<RunId>| {
        Some(Entry { label: data.setting_label(*runs.first()?).to_owned(), runs, values: Vec::new() })
    };
    group(data, &[GroupKey::column("", Column::Setting)], &shared)
        .into_iter()
        .filter_map(|group| entry(group.runs))
        .collect()
}

/// Computes the measures, and sorts from the best to the worst.
fn rank(data: &Data, measures: &[Headline], entries: &mut [Entry]) {
    let mut evaluator = Evaluator::new(data);
    for expression in measures.iter().map(|measure| parse(measure.expression)) {
        entries.iter_mut().for_each(|entry| entry.values.push(evaluator.of_all(&expression, &entry.runs).number()));
    }
    let key = |entry: &Entry| -> Vec<f64> {
        let signed = |(value, measure): (&Option<f64>, &Headline)| {
            value.map_or(f64::INFINITY, |value| {
                crate::number::denoise(if measure.larger_is_better { -value } else { value })
            })
        };
        entry.values.iter().zip(measures).map(signed).collect()
    };
    entries.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
}

fn parse(expression: &str) -> Expr {
    let layout = layout_of(&format!("[[table]]\nname = 't'\ncolumns = '{expression}'"), &[]);
    let Body::Columns { root, .. } = &layout.tables[0].body else { unreachable!("the table has columns") };
    let Content::Group(columns) = &root.content else { unreachable!("the root is a group") };
    let Content::Leaf(leaf) = &columns[0].content else { unreachable!("the column is an expression") };
    leaf.value.clone()
}

/// Also says whether one setting is ahead of all others.
fn describe_lead(
    data: &Data,
    study: &Study,
    measures: &[Headline],
    entries: &[Entry],
    instances: usize,
) -> (String, bool) {
    let (first, on) = (&entries[0], format!("On {}", counted(instances, "instance")));
    if study.kind != StudyKind::Bounds
        && entries.iter().flat_map(|entry| &entry.runs).all(|&run| !data.verdict(run).answered)
    {
        return (
            format!("{on}, no run has {}.", if study.kind == StudyKind::Timing { "finished" } else { "an answer" }),
            false,
        );
    }
    let ties = |entry: &&Entry| {
        entry.values.iter().zip(&first.values).all(|(a, b)| a.zip(*b).map_or(a == b, |(a, b)| close(a, b)))
    };
    let leaders: Vec<String> = entries.iter().take_while(ties).map(|entry| entry.label.clone()).collect();
    let next = entries.get(leaders.len());
    let figures = |entry: &Entry| {
        let figure = |(position, measure): (usize, &Headline)| {
            let shown = [Some(first), next].into_iter().flatten().filter_map(|entry| entry.values[position]);
            let shown: Vec<f64> = shown.collect();
            let format = Format::automatic(&shown);
            let extra = extra_digits(shown.iter().map(|&value| (&format, value)).collect());
            Some(measure.phrase.replace("{}", &format.apply_widened(entry.values[position]?, extra)))
        };
        measures.iter().enumerate().filter_map(figure).collect::<Vec<_>>().join(" and ")
    };
    let (names, own) = (listed(&leaders), figures(first));
    let against = next.map_or(String::new(), |next| format!(" Next is {}, with {}.", next.label, figures(next)));
    let is_contradicted = first.runs.iter().any(|&run| data.has_doubtful_claim(run));
    match (entries.len(), leaders.len()) {
        (1, _) => (format!("{on}, {names} has {own}."), false),
        (_, 2..) => (format!("{on}, {names} tie, with {own}.{against}"), false),
        _ if is_contradicted => (
            format!(
                "{on}, no solver can be called ahead. {names} has {own}, but some of its results are contradicted.{against}"
            ),
            false,
        ),
        _ if first.runs.iter().any(|&run| data.is_unchecked_rival(run)) => {
            (format!("{on}, {names} is ahead if its unchecked results are true, with {own}.{against}"), true)
        }
        _ => (format!("{on}, {names} is ahead, with {own}.{against}"), true),
    }
}

/// Whether the leader is significantly better than each of the others.
fn describe_test(
    data: &Data,
    study: &Study,
    series: Vec<(String, Vec<RunId>)>,
    leader: &str,
    instances: usize,
) -> String {
    if instances < LEAST_INSTANCES_FOR_A_TEST {
        return format!("The lead is not significant: a test needs at least {LEAST_INSTANCES_FOR_A_TEST} instances.");
    }
    let layout = layout_of(&format!("[[table]]\nname = 't'\ntest = 'wilcoxon'\n{}", study.criterion()), &[]);
    let Body::Comparison(test) = &layout.tables[0].body else { unreachable!("the table is a test") };
    let scoring = Scoring::new(&test.criterion, data, &study.runs);
    let competitors = scoring.competitors(series, &mut Evaluator::new(data));
    let leader = competitors.iter().position(|competitor| competitor.label == leader).unwrap_or(0);
    let baseline = (competitors.len() > SETTINGS_IN_PAIRS).then_some(leader);
    let (pairs, _) = scoring.pairs(&competitors, baseline).unwrap_or_default();
    let (mut beaten, mut undecided, mut better) = (Vec::new(), Vec::new(), Vec::new());
    for (other, competitor) in competitors.iter().enumerate() {
        let Some((pair, effect)) = Pair::find(&pairs, [leader, other]) else { continue };
        let list = match (pair.is_significant(), effect > 0.0) {
            (true, true) => &mut beaten,
            (true, false) => &mut better,
            (false, _) => &mut undecided,
        };
        let p = if pair.adjusted > 0.0 {
            format!("= {}", Format::p_value().apply(pair.adjusted))
        } else {
            "< 1e-300".into()
        };
        list.push(format!("{} (p {p})", competitor.label));
    }
    let clauses = [
        (beaten, "is significant over"),
        (undecided, "is not significant over"),
        (better, "is reversed, instance by instance, against"),
    ];
    let clauses = clauses
        .iter()
        .filter(|(labels, _)| !labels.is_empty())
        .map(|(labels, clause)| format!("{clause} {}", listed(labels)));
    let clauses = clauses.collect::<Vec<_>>().join(", and ");
    let on = match study.kind {
        StudyKind::Exact | StudyKind::Timing => "times",
        StudyKind::Heuristic => "objectives",
        StudyKind::Bounds => "bounds",
    };
    let correction = if competitors.len() > 2 { " with Holm's correction" } else { "" };
    match clauses.as_str() {
        "" => "The lead could not be tested.".into(),
        _ => format!("By Wilcoxon's test on the {on}{correction}, the lead {clauses}."),
    }
}
