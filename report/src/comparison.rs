//! Compares settings instance by instance. Tables of tests, the critical-difference diagram and the report's opening
//! all take their numbers from here.

use std::collections::BTreeMap;
use std::rc::Rc;

use espalier_types::rules::Score;

use crate::data::{Data, Evaluator, Scored};
use crate::expr::{Column, Expr, Requirement};
use crate::marks::Caveats;
use crate::runs::{Measure, RunId};
use crate::spec::Criterion;
use crate::stats::{self, Differences, Friedman, PairedTest};

pub(crate) const SIGNIFICANCE: f64 = 0.05;
/// Beyond this, all pairs are too many to read: name a baseline.
const MAX_PAIRS: usize = 1000;

/// A criterion whose value is settled.
pub(crate) struct Scoring<'a> {
    criterion: &'a Criterion,
    label: String,
    value: Expr,
    requirement: Requirement,
}

/// One of the settings that are compared.
pub(crate) struct Competitor {
    pub label: String,
    pub runs: Rc<[RunId]>,
    by_instance: BTreeMap<u32, Scored>,
}

/// The instances that a test rests on.
#[derive(Clone, Copy)]
pub(crate) struct Coverage {
    pub instances: usize,
    pub caveats: Caveats,
}

/// The test of two competitors, which are given by their positions.
pub(crate) struct Pair {
    pub sides: [usize; 2],
    pub coverage: Coverage,
    pub test: PairedTest,
    /// The p-value after Holm's correction.
    pub adjusted: f64,
}

impl<'a> Scoring<'a> {
    /// Without a value of its own, it takes the objective, or else the bound, or else the time.
    pub(crate) fn new(criterion: &'a Criterion, data: &Data, runs: &[RunId]) -> Self {
        let (label, value) = criterion.value.clone().unwrap_or_else(|| {
            let is_present = |measure: &Measure| runs.iter().any(|&run| data.runs[run].measure(*measure).is_some());
            let measure = [Measure::Objective, Measure::Bound].into_iter().find(is_present).unwrap_or(Measure::Wall);
            (measure.name().to_owned(), Expr::column(Column::Measure(measure)).number_per_instance())
        });
        Self { requirement: Requirement::of(&value, criterion.solved.as_ref()), criterion, label, value }
    }

    fn prefers_larger(&self, data: &Data, run: RunId) -> bool {
        self.criterion.larger_is_better.unwrap_or_else(|| self.value.is_larger_better(data.runs.instance(run).maximise))
    }

    pub(crate) fn competitors(&self, series: Vec<(String, Vec<RunId>)>, evaluator: &mut Evaluator) -> Vec<Competitor> {
        let data = evaluator.data;
        let mut score = |runs: &[RunId]| {
            let mut scored = evaluator.score(&self.value, &self.requirement, self.prefers_larger(data, runs[0]), runs);
            if self.criterion.drops_failures {
                scored.score = scored.score.filter(|score| score.unanswered == 0.0 && score.value.is_some());
                scored.caveats.unfinished |= !data.all_valid(runs);
            }
            (data.runs[runs[0]].instance, scored)
        };
        let competitor = |(label, runs): (String, Vec<RunId>)| Competitor {
            label,
            by_instance: data.by_instance(&runs).map(&mut score).collect(),
            runs: runs.into(),
        };
        series.into_iter().map(competitor).collect()
    }

    /// Tests every pair, or each competitor against the baseline. Also counts the pairs that have no instance.
    pub(crate) fn pairs(
        &self,
        competitors: &[Competitor],
        baseline: Option<usize>,
    ) -> Result<(Vec<Pair>, usize), String> {
        let count = competitors.len();
        let wanted: Vec<[usize; 2]> = match baseline {
            Some(baseline) => (0..count).filter(|&other| other != baseline).map(|other| [other, baseline]).collect(),
            None if count * count.saturating_sub(1) / 2 > MAX_PAIRS => {
                return Err(format!("it would compare over {MAX_PAIRS} pairs; name a `baseline`"));
            }
            None => (0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b])).collect(),
        };
        let test = |&sides: &[usize; 2]| {
            let (rows, coverage) = shared_scores(&sides.map(|side| &competitors[side]));
            let scores: Vec<_> = rows.iter().map(|row| (row[0], row[1])).collect();
            let test = stats::compare_scores(&scores, self.criterion.differences);
            (!rows.is_empty()).then_some(Pair { sides, coverage, test, adjusted: 1.0 })
        };
        let mut pairs: Vec<Pair> = wanted.iter().filter_map(test).collect();
        let adjusted = stats::holm(&pairs.iter().map(|pair| pair.test.wilcoxon.p_value).collect::<Vec<_>>());
        pairs.iter_mut().zip(adjusted).for_each(|(pair, adjusted)| pair.adjusted = adjusted);
        let untested = wanted.len() - pairs.len();
        Ok((pairs, untested))
    }

    /// What was compared and how, to follow the name of a test.
    pub(crate) fn describe(&self, data: &Data, runs: &[RunId]) -> String {
        let any = |larger| runs.iter().any(|&run| self.prefers_larger(data, run) == larger);
        let direction = match (any(false), any(true)) {
            (true, true) => "Each problem says what is better.",
            (true, false) => "Smaller is better.",
            (false, _) => "Larger is better.",
        };
        let relative =
            if self.criterion.differences == Differences::Relative { ", with relative differences" } else { "" };
        format!("on {}, paired by instance{relative}. {direction}", self.label)
    }

    /// What became of the runs without an answer, if there are any or the user has asked to drop them.
    pub(crate) fn failure_note(&self, competitors: &[Competitor]) -> Option<String> {
        let failure = self.requirement.describe_failure();
        if self.criterion.drops_failures {
            return Some(format!(
                "As asked, an instance is left out if a run on it {failure}, which favours the solvers that fail."
            ));
        }
        let mut scores =
            competitors.iter().flat_map(|competitor| competitor.by_instance.values()).filter_map(|scored| scored.score);
        let note = || format!("A run that {failure} ranks below every other run, and two such runs tie.");
        scores.any(|score| score.unanswered > 0.0).then(note)
    }
}

/// Friedman's test on the instances that all the competitors can be ranked on.
pub(crate) fn friedman(competitors: &[Competitor]) -> Option<(Friedman, Coverage)> {
    let (rows, coverage) = shared_scores(&competitors.iter().collect::<Vec<_>>());
    Some((stats::friedman(&rows.iter().map(|row| stats::dense_ranks(row)).collect::<Vec<_>>())?, coverage))
}

/// The positions of the competitors, from the best mean rank to the worst.
pub(crate) fn by_mean_rank(test: &Friedman) -> Vec<usize> {
    let mut order: Vec<usize> = (0..test.mean_ranks.len()).collect();
    order.sort_by(|&a, &b| test.mean_ranks[a].total_cmp(&test.mean_ranks[b]));
    order
}

impl Pair {
    /// The pair of these two, with its effect size in favour of the first.
    pub(crate) fn find(pairs: &[Self], [a, b]: [usize; 2]) -> Option<(&Self, f64)> {
        let pair = pairs.iter().find(|pair| pair.sides == [a, b] || pair.sides == [b, a])?;
        Some((pair, if pair.sides[0] == a { pair.test.effect_size } else { -pair.test.effect_size }))
    }

    pub(crate) fn is_significant(&self) -> bool {
        self.adjusted < SIGNIFICANCE
    }
}

/// A row for each instance on which all have a score.
fn shared_scores(competitors: &[&Competitor]) -> (Vec<Vec<Score>>, Coverage) {
    let all = || competitors.iter().flat_map(|competitor| competitor.by_instance.values());
    let row = |instance| {
        let scored = competitors.iter().map(|competitor| competitor.by_instance.get(instance).copied());
        Scored::comparable(&scored.collect::<Option<Vec<_>>>()?)
    };
    let rows: Vec<_> =
        competitors.first().into_iter().flat_map(|first| first.by_instance.keys()).filter_map(row).collect();
    let partial = rows.len() * competitors.len() < all().count();
    let caveats = all().fold(Caveats { partial, ..Caveats::default() }, |all, scored| all.and(scored.caveats));
    let coverage = Coverage { instances: rows.len(), caveats };
    (rows, coverage)
}
