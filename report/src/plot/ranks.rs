//! The critical-difference diagram of Demšar (2006), with the pairwise tests of Benavoli, Corani and Mangili (2016).

use std::ops::RangeInclusive;

use super::svg::{INK, MUTED, Path, Pen, Svg, TextStyle, shortened, text_width};
use super::{PlotResult, Plotter};
use crate::comparison::{Pair, SIGNIFICANCE, Scoring, by_mean_rank, friedman};
use crate::number::Format;
use crate::runs::RunId;
use crate::spec::Criterion;
use crate::text::counted;

const LEAST_WIDTH: f64 = 560.0;
const LEAST_AXIS_LENGTH: f64 = 300.0;
const AXIS_Y: f64 = 46.0;
const BAR_SPACING: f64 = 9.0;
const ROW_HEIGHT: f64 = 20.0;

impl Plotter<'_> {
    pub(super) fn critical_difference(&mut self, criterion: &Criterion, runs: &[RunId]) -> PlotResult<Svg> {
        let (scoring, series) = (Scoring::new(criterion, self.data, runs), self.series(runs)?);
        let competitors = scoring.competitors(series, &mut self.evaluator);
        let (test, coverage) =
            friedman(&competitors).ok_or("it needs two solvers or settings with results on the same instances")?;
        let (order, (pairs, _)) = (by_mean_rank(&test), scoring.pairs(&competitors, None)?);
        let differ = |a: usize, b: usize| {
            test.p_value < SIGNIFICANCE
                && Pair::find(&pairs, [order[a], order[b]]).is_some_and(|(pair, _)| pair.is_significant())
        };
        let bars = cliques(order.len(), differ);
        self.evaluator.caveats = coverage.caveats;
        self.notes.push(format!(
            "Mean ranks over {} {} Friedman's test gives p = {}. A bar joins solvers whose differences are not significant at {SIGNIFICANCE}, by Wilcoxon's test with Holm's correction.",
            counted(coverage.instances, "instance"),
            scoring.describe(self.data, runs),
            Format::p_value().apply(test.p_value),
        ));
        let label = |position: usize| &competitors[order[position]].label;
        for (a, b) in (0..order.len()).flat_map(|a| (a + 1..order.len()).map(move |b| (a, b))) {
            if !differ(a, b) && !bars.iter().any(|bar| bar.contains(&a) && bar.contains(&b)) {
                self.notes.push(format!("{} and {} do not differ significantly either.", label(a), label(b)));
            }
        }
        self.notes.extend(scoring.failure_note(&competitors).into_iter().chain(self.spec.selection.note_on_results()));
        let ranked = order.iter().map(|&position| {
            let rank = test.mean_ranks[position];
            (rank, format!("{} ({})", shortened(&competitors[position].label, 48), Format::fixed(2).apply(rank)))
        });
        Ok(draw(&ranked.collect::<Vec<_>>(), &bars))
    }
}

/// The longest runs of neighbours among which no two differ.
fn cliques(count: usize, differ: impl Fn(usize, usize) -> bool) -> Vec<RangeInclusive<usize>> {
    let mut cliques: Vec<RangeInclusive<usize>> = Vec::new();
    for first in 0..count {
        let last = (first..count)
            .take_while(|&next| (first..next).all(|member| !differ(member, next)))
            .last()
            .unwrap_or(first);
        if last > first && cliques.last().is_none_or(|earlier| *earlier.end() < last) {
            cliques.push(first..=last);
        }
    }
    cliques
}

/// The better half is labelled on the left, and the rest on the right.
fn draw(ranked: &[(f64, String)], bars: &[RangeInclusive<usize>]) -> Svg {
    let (count, on_the_left) = (ranked.len(), ranked.len().div_ceil(2));
    let margin = 24.0 + ranked.iter().map(|(_, label)| text_width(label)).fold(0.0, f64::max);
    let mut svg = Svg::new(LEAST_WIDTH.max(LEAST_AXIS_LENGTH + 2.0 * margin));
    let (left, right) = (margin, svg.width - margin);
    let x = |rank: f64| left + (rank - 1.0) / (count as f64 - 1.0) * (right - left);
    svg.text([svg.width / 2.0, 16.0], "mean rank (1 is best)", TextStyle { colour: MUTED, ..TextStyle::MIDDLE });
    let mut lines = Path::through([[left, AXIS_Y], [right, AXIS_Y]]);
    for rank in 1..=count {
        lines.add([[x(rank as f64), AXIS_Y - 5.0], [x(rank as f64), AXIS_Y]]);
        svg.text([x(rank as f64), AXIS_Y - 10.0], &rank.to_string(), TextStyle::MIDDLE);
    }
    let first_row = AXIS_Y + 22.0 + BAR_SPACING * bars.len() as f64;
    for (position, (rank, label)) in ranked.iter().enumerate() {
        let (row, end, outwards, style) = match position < on_the_left {
            true => (position, left, -1.0, TextStyle::END),
            false => (count - 1 - position, right, 1.0, TextStyle::START),
        };
        let y = first_row + ROW_HEIGHT * row as f64;
        lines.add([[x(*rank), AXIS_Y], [x(*rank), y], [end + 10.0 * outwards, y]]);
        svg.text([end + 14.0 * outwards, y + 4.5], label, style);
    }
    svg.path(&lines, Pen::line(INK, 0.9));
    for (row, bar) in bars.iter().enumerate() {
        let y = AXIS_Y + 12.0 + BAR_SPACING * row as f64;
        let ends = [[x(ranked[*bar.start()].0) - 4.0, y], [x(ranked[*bar.end()].0) + 4.0, y]];
        svg.path(&Path::through(ends), Pen::line(INK, 4.0));
    }
    svg.height = first_row + ROW_HEIGHT * on_the_left as f64;
    svg
}

#[cfg(test)]
mod tests {
    #[test]
    fn bars_are_maximal_and_cover_no_pair_that_differs() {
        assert_eq!(super::cliques(5, |a, b| b - a > 1 || a == 3), [0..=1, 1..=2, 2..=3]);
        assert_eq!(super::cliques(3, |_, _| false), [0..=2]);
        assert_eq!(super::cliques(3, |a, b| (a, b) == (1, 2)), [0..=1]);
    }
}
