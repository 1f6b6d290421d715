//! Tables of statistical tests between solvers.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::rows::key_cells;
use super::{Cell, Row, Table};
use crate::data::{Data, Evaluator};
use crate::group::series;
use crate::marks::Caveats;
use crate::number::Format;
use crate::runs::RunId;
use crate::spec::{Comparison, GroupKey, Test};
use crate::{Value, stats};

const SIGNIFICANCE: f64 = 0.05;
/// Beyond this, all pairs are too many to read: name a baseline.
const MAX_PAIRS: usize = 1000;

/// One of the things that are compared.
struct Competitor {
    label: String,
    runs: Rc<[RunId]>,
    /// For each instance that it has; the smaller the better.
    scores: BTreeMap<u32, Score>,
}

#[derive(Clone, Copy)]
struct Score {
    /// `None` also where it would rest on fewer runs than were asked for.
    value: Option<f64>,
    caveats: Caveats,
}

pub(super) fn build(
    spec: &Comparison,
    keys: &[GroupKey],
    runs: &[RunId],
    evaluator: &mut Evaluator,
) -> Result<Table, String> {
    let mut rows = Vec::new();
    let (mut notes, mut untested) = (Vec::new(), 0);
    for group in crate::group::group(evaluator.data, keys, runs) {
        let competitors = competitors(spec, &group.runs, evaluator);
        let baseline = spec.baseline.as_ref().map(|label| {
            let labels = || competitors.iter().map(|competitor| competitor.label.as_str());
            let unknown = || format!("its baseline is none of {}", labels().collect::<Vec<_>>().join("; "));
            labels().position(|candidate| candidate == label).ok_or_else(unknown)
        });
        let (baseline, format) = (baseline.transpose()?, spec.format.clone().unwrap_or(Format::p_value()));
        let results = match spec.test {
            Test::Wilcoxon => {
                let pairs = pairs(competitors.len(), baseline)?;
                let results = pairwise(&competitors, &pairs, &format);
                untested += pairs.len() - results.len();
                results
            }
            Test::Friedman => {
                let results = ranked(&competitors, baseline, &format, &group.heading(keys), &mut notes);
                untested += usize::from(results.is_empty() && competitors.len() > 1);
                results
            }
        };
        for (position, cells) in results.into_iter().enumerate() {
            let cells = [key_cells(keys, &group, if position == 0 { 0 } else { keys.len() }), cells].concat();
            rows.push(Row { cells, is_total: false, starts_group: position == 0 && !rows.is_empty() });
        }
    }
    if rows.is_empty() {
        return Err("a test needs two solvers or settings with results on the same instances".into());
    }
    let (header, method): (&[&str], _) = match spec.test {
        Test::Wilcoxon => (
            &["A", "B", "instances", "A better", "ties", "B better", "W", "p", "p (Holm)"],
            "Wilcoxon's signed-rank test, two-sided,",
        ),
        Test::Friedman => (&["solver", "instances", "mean rank", "p", "p (Holm)"], "Friedman's test"),
    };
    let direction = spec.direction(evaluator.data, runs);
    notes.insert(0, format!("{method} on {}, paired by instance. {direction}", spec.value_text));
    if untested > 0 {
        notes.push(format!("Tests left out, for want of an instance on which every side has a value: {untested}."));
    }
    let labels = keys.iter().map(|key| key.label.clone()).chain(header.iter().map(|&label| label.into()));
    let headings = labels.map(|label| vec![label]).collect();
    Ok(Table { name: String::new(), caption: String::new(), notes, headings, rows })
}

fn competitors(spec: &Comparison, runs: &[RunId], evaluator: &mut Evaluator) -> Vec<Competitor> {
    let data = evaluator.data;
    let mut score = |runs: &[RunId]| {
        evaluator.caveats = Caveats::default();
        let value = evaluator.of_all(&spec.value, runs).number();
        let caveats = evaluator.caveats;
        let sign = if spec.prefers_larger(data, runs[0]) { -1.0 } else { 1.0 };
        let value = value.filter(|_| caveats.is_complete()).map(|value| sign * value);
        (data.runs[runs[0]].instance, Score { value, caveats })
    };
    let competitor = |(label, runs): (String, Vec<RunId>)| Competitor {
        label,
        scores: data.by_instance(&runs).map(&mut score).collect(),
        runs: runs.into(),
    };
    series(data, &spec.across, runs).into_iter().map(competitor).collect()
}

/// The values on the instances where all have one, and a cell that counts those and is marked for the others.
fn paired(competitors: &[&Competitor]) -> (Vec<Vec<f64>>, Cell) {
    let scores = || competitors.iter().flat_map(|competitor| competitor.scores.values());
    let row = |instance| competitors.iter().map(|competitor| competitor.scores.get(instance)?.value).collect();
    let rows: Vec<Vec<f64>> = competitors[0].scores.keys().filter_map(row).collect();
    let partial = rows.len() * competitors.len() < scores().count();
    let caveats = scores().fold(Caveats { partial, ..Caveats::default() }, |all, score| all.and(score.caveats));
    let count = Cell { caveats, ..Cell::new(rows.len()) };
    (rows, count)
}

fn pairs(competitors: usize, baseline: Option<usize>) -> Result<Vec<(usize, usize)>, String> {
    match baseline {
        Some(baseline) => {
            Ok((0..competitors).filter(|&other| other != baseline).map(|other| (other, baseline)).collect())
        }
        None if competitors * (competitors - 1) / 2 > MAX_PAIRS => {
            Err(format!("it would compare over {MAX_PAIRS} pairs; name a `baseline`"))
        }
        None => Ok((0..competitors).flat_map(|a| (a + 1..competitors).map(move |b| (a, b))).collect()),
    }
}

fn pairwise(competitors: &[Competitor], pairs: &[(usize, usize)], format: &Format) -> Vec<Vec<Cell>> {
    let (mut rows, mut p_values) = (Vec::new(), Vec::new());
    for (a, b) in pairs.iter().map(|&(a, b)| (&competitors[a], &competitors[b])) {
        let (values, count) = paired(&[a, b]);
        if values.is_empty() {
            continue;
        }
        let test = stats::wilcoxon(&values.iter().map(|pair| (pair[0], pair[1])).collect::<Vec<_>>());
        let counts = [test.less, test.equal, test.greater].map(Cell::new);
        let statistic = Cell::formatted(test.statistic.into(), &Format::fixed(1));
        rows.push([&[a.cell(), b.cell(), count][..], &counts, &[statistic]].concat());
        p_values.push(test.p_value);
    }
    rows.iter_mut().zip(p_cells(&p_values, format)).for_each(|(row, cells)| row.extend(cells));
    rows
}

fn ranked(
    competitors: &[Competitor],
    baseline: Option<usize>,
    format: &Format,
    group: &str,
    notes: &mut Vec<String>,
) -> Vec<Vec<Cell>> {
    let (values, count) = paired(&competitors.iter().collect::<Vec<_>>());
    let Some(test) = stats::friedman(&values) else { return Vec::new() };
    let mut order: Vec<usize> = (0..competitors.len()).collect();
    order.sort_by(|&a, &b| test.mean_ranks[a].total_cmp(&test.mean_ranks[b]));
    let control = baseline.unwrap_or(order[0]);
    notes.push(format!(
        "{group}{}χ²({}) = {:.2}, p = {}. Each solver's p is against {}.",
        if group.is_empty() { "" } else { ": " },
        competitors.len() - 1,
        test.statistic,
        format.apply(test.p_value),
        competitors[control].label
    ));
    let p_values: Vec<f64> =
        order.iter().filter(|&&other| other != control).map(|&other| test.compare(other, control)).collect();
    let mut p_cells = p_cells(&p_values, format).into_iter();
    let row = |&position: &usize| {
        let compared = if position == control { None } else { p_cells.next() };
        let [raw, mut adjusted] = compared.unwrap_or_else(|| [(); 2].map(|()| Cell::formatted(Value::Missing, format)));
        // The comparisons count only once the test as a whole has found a difference.
        adjusted.bold &= test.p_value < SIGNIFICANCE;
        let rank = Cell::formatted(test.mean_ranks[position].into(), &Format::fixed(2));
        vec![competitors[position].cell(), count.clone(), rank, raw, adjusted]
    };
    order.iter().map(row).collect()
}

/// Each p-value as it is, and after Holm's correction.
fn p_cells(p_values: &[f64], format: &Format) -> Vec<[Cell; 2]> {
    let cell = |p: f64| Cell::formatted(p.into(), format);
    let pair = |(&raw, adjusted)| [cell(raw), Cell { bold: adjusted < SIGNIFICANCE, ..cell(adjusted) }];
    p_values.iter().zip(stats::holm(p_values)).map(pair).collect()
}

impl Comparison {
    fn prefers_larger(&self, data: &Data, run: RunId) -> bool {
        self.larger_is_better.unwrap_or_else(|| self.value.is_larger_better(data.runs.instance(run).maximise))
    }

    fn direction(&self, data: &Data, runs: &[RunId]) -> &'static str {
        let any = |larger| runs.iter().any(|&run| self.prefers_larger(data, run) == larger);
        match (any(false), any(true)) {
            (true, true) => "Each problem says what is better.",
            (true, false) => "Smaller is better.",
            (false, _) => "Larger is better.",
        }
    }
}

impl Competitor {
    fn cell(&self) -> Cell {
        Cell { runs: Some(self.runs.clone()), ..Cell::new(self.label.as_str()) }
    }
}
