//! Plots as SVG. Each kind gathers its numbers into a [`chart::Chart`], except for drawings of networks.

mod axis;
mod chart;
mod convergence;
mod distribution;
mod frame;
mod gallery;
mod legend;
mod network;
mod paired;
mod placement;
mod profile;
mod ranks;
mod shape;
mod svg;
mod trend;

use std::collections::HashMap;

pub(crate) use gallery::draw_run;

use crate::data::{Data, Evaluator};
use crate::expr::Expr;
use crate::group::{group, series};
use crate::marks::UNEVEN_INSTANCES;
use crate::runs::RunId;
use crate::spec::{GroupKey, PlotKind, PlotSpec};
use chart::Chart;

/// More series than this cannot be told apart by colour and dashes.
const MAX_SERIES: usize = 16;

pub(crate) struct Plot {
    pub name: String,
    pub caption: String,
    pub svg: String,
}

/// What every kind of chart works with.
struct Plotter<'a> {
    spec: &'a PlotSpec,
    data: &'a Data<'a>,
    evaluator: Evaluator<'a>,
    notes: Vec<String>,
    /// Of the series, in their order.
    labels: Vec<String>,
}

/// `Err` says why there is nothing to draw.
type PlotResult<T> = Result<T, String>;

/// One plot, or one for each part of a `split`. What is left out gets a notice.
pub(crate) fn build(spec: &PlotSpec, data: &Data, notices: &mut Vec<String>) -> Vec<Plot> {
    let mut plots = Vec::new();
    for part in spec.selection.parts("Plot", data, notices) {
        let notes = spec.selection.note.iter().cloned().collect();
        let mut plotter = Plotter { spec, data, evaluator: Evaluator::new(data), notes, labels: Vec::new() };
        match plotter.draw(&part.runs) {
            Ok(mut svg) => {
                svg.add_notes(&plotter.finish_notes(&part.runs));
                let title = if part.caption.is_empty() { &part.name } else { &part.caption };
                plots.push(Plot { svg: svg.finish(title), name: part.name, caption: part.caption });
            }
            Err(why) => notices.push(format!("Plot `{}` is left out: {why}.", part.name)),
        }
    }
    plots
}

impl Plotter<'_> {
    fn draw(&mut self, runs: &[RunId]) -> PlotResult<svg::Svg> {
        let mut chart: Chart = match &self.spec.kind {
            PlotKind::Solution(gallery) => return self.gallery(gallery, runs),
            PlotKind::CriticalDifference(criterion) => return self.critical_difference(criterion, runs),
            PlotKind::Profile { value, solved } => self.profile(value, solved.as_ref(), runs),
            PlotKind::Solved { time, solved, as_share } => {
                self.solved_over_time(time, solved.as_ref(), *as_share, runs)
            }
            PlotKind::Convergence { reference } => self.convergence(reference.as_ref(), runs),
            PlotKind::Paired { x, y, solved } => self.paired([x, y], solved.as_ref(), runs),
            PlotKind::Box { value, x, per_run } => self.boxes(value, x.as_ref(), *per_run, runs),
            PlotKind::Histogram { value, bins, per_run } => self.histogram(value, *bins, *per_run, runs),
            PlotKind::Trend { x, y, interval, bars } => self.trend(x, y, *interval, *bars, runs),
            PlotKind::Scatter { x, y, per_run } => self.scatter(x, y, *per_run, runs),
        }?;
        if let Some(styles) = self.campaign_wide_styles() {
            chart.series.iter_mut().for_each(|series| series.style = styles[series.style]);
        }
        chart.x.apply(&self.spec.x);
        chart.y.apply(&self.spec.y);
        chart.draw(&mut self.notes)
    }

    /// A solver keeps its colour from plot to plot, as long as there are enough colours for the whole campaign.
    fn campaign_wide_styles(&self) -> Option<Vec<usize>> {
        let mut settings: Vec<&str> = Vec::new();
        for label in &self.data.setting_labels {
            if settings.len() <= svg::COLOURS.len() && !settings.contains(&&**label) {
                settings.push(label);
            }
        }
        let position = |label: &String| settings.iter().position(|setting| setting == label);
        self.labels.iter().map(position).collect::<Option<_>>().filter(|_| settings.len() <= svg::COLOURS.len())
    }

    fn series(&mut self, runs: &[RunId]) -> PlotResult<Vec<(String, Vec<RunId>)>> {
        let (data, keys) = (self.data, &self.spec.series);
        let series: Vec<_> = if self.spec.pool {
            group(data, keys, runs)
                .into_iter()
                .map(|part| (part.heading(keys), data.without_repeats(part.runs)))
                .collect()
        } else {
            series(data, keys, runs)
        };
        self.labels = series.iter().map(|(label, _)| label.clone()).collect();
        few_enough(series)
    }

    /// Curves compare only on the instances that all of them have.
    fn series_on_shared_instances(&mut self, runs: &[RunId]) -> PlotResult<Vec<(String, Vec<RunId>)>> {
        let (data, mut series) = (self.data, self.series(runs)?);
        let mut counts: HashMap<u32, usize> = HashMap::new();
        for seeds in series.iter().flat_map(|(_, runs)| data.by_instance(runs)) {
            *counts.entry(data.runs[seeds[0]].instance).or_default() += 1;
        }
        let all = series.len();
        match counts.values().filter(|&&count| count == all).count() {
            0 => return Err("its series have no instance in common; use `where` or `split`".into()),
            shared if shared < counts.len() => {
                self.notes.push(format!("On the {shared} of {} instances that every series has.", counts.len()));
            }
            _ => {}
        }
        for (_, runs) in &mut series {
            runs.retain(|&run| counts[&data.runs[run].instance] == all);
        }
        Ok(series)
    }

    /// Notes it if solvers that stand side by side, at some value of `x`, differ in their instances.
    fn check_instances(&mut self, x: Option<&GroupKey>, runs: &[RunId]) {
        let keys: Vec<GroupKey> = self.spec.series.iter().chain(x).cloned().collect();
        let groups = group(self.data, &keys, runs);
        let peers = groups.iter().map(|group| {
            let others = keys.iter().zip(&group.values).filter(|(key, _)| !key.is_setting());
            (others.map(|(_, value)| value).collect::<Vec<_>>(), group.runs.as_slice())
        });
        if self.data.lack_instances(&peers.collect::<Vec<_>>()).contains(&true) {
            self.notes.push(UNEVEN_INSTANCES.into());
        }
    }

    /// Values are per instance, unless there is only one.
    fn is_per_run(&self, declared: Option<bool>, runs: &[RunId]) -> bool {
        declared.unwrap_or_else(|| self.data.by_instance(runs).nth(1).is_none())
    }

    /// One entry for each run, or for each instance. A missing one is noted.
    fn samples(&mut self, value: &Expr, per_run: bool, runs: &[RunId]) -> Vec<Option<f64>> {
        let mut samples = Vec::new();
        if per_run {
            self.evaluator.for_each_run(value, runs, |_, value| samples.push(value.number()));
            self.evaluator.caveats.unfinished |= self.data.is_unfinished(value, runs);
        } else {
            let value = value.clone().number_per_instance();
            samples.extend(self.data.by_instance(runs).map(|runs| self.evaluator.of_all(&value, runs).number()));
        }
        self.evaluator.caveats.partial |= samples.contains(&None);
        samples
    }

    fn finish_notes(mut self, runs: &[RunId]) -> Vec<String> {
        self.notes.extend(self.evaluator.caveats.marks().map(|mark| mark.meaning.to_owned()));
        self.notes.extend(self.evaluator.source_notes(runs));
        self.notes
    }
}

fn few_enough<T>(series: Vec<T>) -> PlotResult<Vec<T>> {
    if series.len() > MAX_SERIES {
        return Err(format!(
            "it has {} series, and {MAX_SERIES} can be told apart; use `where` or `split`",
            series.len()
        ));
    }
    Ok(series)
}
