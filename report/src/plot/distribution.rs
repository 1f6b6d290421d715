//! Box plots and histograms.

use super::axis::{Axis, round_step};
use super::chart::{Chart, TICK_LETTERS};
use super::shape::{BoxSummary, Point, Series, Shape};
use super::trend::slot;
use super::{PlotResult, Plotter};
use crate::runs::RunId;
use crate::spec::{GroupKey, Quantity};
use crate::stats::quantile;

impl Plotter<'_> {
    /// A plot of gaps that left out the runs without one would favour their solvers.
    fn value_of_every_run(&mut self, value: &Quantity, runs: &[RunId]) -> Quantity {
        let Some(primal_gap) = &self.spec.primal_gap else { return value.clone() };
        let (all, mut lacks_gap) = (self.data.runs, false);
        self.evaluator
            .for_each_run(&value.value, runs, |run, gap| lacks_gap |= gap.is_missing() && all[run].status.is_some());
        if lacks_gap { primal_gap } else { value }.clone()
    }

    /// Without `x`, the series stand along the axis; with it, they stand side by side at each of its values.
    pub(super) fn boxes(
        &mut self,
        value: &Quantity,
        x: Option<&GroupKey>,
        per_run: Option<bool>,
        runs: &[RunId],
    ) -> PlotResult<Chart> {
        let (series, per_run, data) = (self.series(runs)?, self.is_per_run(per_run, runs), self.data);
        let value = self.value_of_every_run(value, runs);
        let positions = x.map(|key| self.positions(key, runs, false)).transpose()?;
        self.check_instances(x, runs);
        // The axis shortens long names, and may make two alike.
        let needs_legend = series.iter().any(|(label, _)| label.chars().count() > TICK_LETTERS);
        let mut summary = |x: f64, runs: &[RunId]| {
            summarise(x, self.samples(&value.value, per_run, runs).into_iter().flatten().collect())
        };
        let mut drawn = Vec::new();
        for (style, (label, runs)) in series.iter().enumerate() {
            let (label, width, boxes) = match &positions {
                None => (
                    if needs_legend { label.clone() } else { String::new() },
                    0.5f64.min(0.15 * series.len() as f64),
                    summary(style as f64, runs).into_iter().collect(),
                ),
                Some(positions) => {
                    let (offset, width) = slot(style, series.len());
                    let boxes = positions.divide(data, runs).filter_map(|(x, runs)| summary(x + offset, &runs));
                    (label.clone(), 0.8 * width, boxes.collect())
                }
            };
            drawn.push(Series { label, style, shape: Shape::Boxes { boxes, width } });
        }
        let by_series = || Axis { categories: series.into_iter().map(|(label, _)| label).collect(), ..Axis::default() };
        Ok(Chart {
            x: positions.map_or_else(by_series, |positions| positions.axis),
            y: Axis::new(&value.label),
            series: drawn,
        })
    }

    /// A bin holds its lower end. With `bins`, the last holds its upper end too.
    pub(super) fn histogram(
        &mut self,
        value: &Quantity,
        bins: Option<usize>,
        per_run: Option<bool>,
        runs: &[RunId],
    ) -> PlotResult<Chart> {
        let (series, per_run) = (self.series(runs)?, self.is_per_run(per_run, runs));
        let value = self.value_of_every_run(value, runs);
        if self.spec.x.log == Some(true) {
            return Err("a histogram has no logarithmic x axis; take log10 of its value".into());
        }
        self.check_instances(None, runs);
        let samples: Vec<Vec<f64>> = series
            .iter()
            .map(|(_, runs)| self.samples(&value.value, per_run, runs).into_iter().flatten().collect())
            .collect();
        let all = || samples.iter().flatten().copied();
        let (low, high) = all().reduce(f64::min).zip(all().reduce(f64::max)).ok_or("it has no values to show")?;
        let range = if crate::value::close(low, high) { low.abs().max(1.0) } else { (high - low).max(1e-300) };
        let (start, step, bins) = bins.map_or_else(
            || {
                let step = round_step(range / (2.0 * (samples[0].len() as f64).sqrt()).clamp(8.0, 30.0));
                let start = (low / step + 1e-9).floor() * step;
                (start, step, ((high - start) / step + 1e-9) as usize + 1)
            },
            |bins| (low, range / bins as f64, bins),
        );
        let bars = |(style, ((label, _), samples)): (usize, (&(String, _), &Vec<f64>))| {
            let mut counts = vec![0; bins];
            samples.iter().for_each(|sample| counts[(((sample - start) / step + 1e-9) as usize).min(bins - 1)] += 1);
            let (offset, width) = slot(style, series.len());
            let bar = |(bin, count): (usize, i32)| Point {
                at: [start + (bin as f64 + 0.5 + offset) * step, count.into()],
                interval: None,
                incomplete: false,
            };
            let points = counts.into_iter().enumerate().filter(|(_, count)| *count > 0).map(bar).collect();
            Series { label: label.clone(), style, shape: Shape::Bars { points, width: width * step } }
        };
        let edges: Vec<f64> = (0..=bins).map(|edge| start + edge as f64 * step).collect();
        let round_edges = step == round_step(step);
        Ok(Chart {
            series: series.iter().zip(&samples).enumerate().map(bars).collect(),
            x: Axis {
                tight: true,
                ticks: if round_edges { edges.clone() } else { Vec::new() },
                includes: edges,
                ..Axis::new(&value.label)
            },
            y: Axis { includes: vec![0.0], counts: true, ..Axis::new(if per_run { "runs" } else { "instances" }) },
        })
    }
}

fn summarise(x: f64, mut values: Vec<f64>) -> Option<BoxSummary> {
    values.sort_by(f64::total_cmp);
    values.first()?;
    let [first, median, third] = [0.25, 0.5, 0.75].map(|fraction| quantile(&values, fraction));
    let reach = first - 1.5 * (third - first)..=third + 1.5 * (third - first);
    let (within, outliers): (Vec<f64>, Vec<f64>) = values.into_iter().partition(|value| reach.contains(value));
    Some(BoxSummary {
        x,
        levels: [within.first()?.min(first), first, median, third, within.last()?.max(third)],
        outliers,
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn whiskers_stop_at_the_last_value_within_reach() {
        // The quartiles are 3 and 7, so whiskers may reach 13.
        let summary = super::summarise(0.0, vec![14.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 12.0]).unwrap();
        assert_eq!((summary.levels, summary.outliers), ([1.0, 3.0, 5.0, 7.0, 12.0], vec![14.0]));
    }
}
