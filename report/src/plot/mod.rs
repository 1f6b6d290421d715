//! Plots. Each kind gathers its numbers into a [`Figure`], which is drawn as a picture that [`render`] writes out.

mod axis;
mod chart;
mod convergence;
mod csv;
mod distribution;
mod figure;
mod font;
mod frame;
mod gallery;
mod legend;
mod links;
mod look;
mod network;
mod paired;
mod picture;
mod placement;
mod profile;
mod ranks;
mod render;
mod shape;
mod trend;

use std::collections::{HashMap, HashSet};

pub(crate) use figure::Plot;
pub(crate) use gallery::draw_run;
pub(crate) use links::Links;

use crate::data::{Data, Evaluator};
use crate::expr::{Column, Expr};
use crate::group::{group, series};
use crate::marks::UNEVEN_INSTANCES;
use crate::runs::RunId;
use crate::spec::{GroupKey, PlotKind, PlotSpec};
use chart::Chart;
use figure::Figure;
use look::{LOOKS, Look};

/// What every kind of chart works with.
struct Plotter<'a> {
    spec: &'a PlotSpec,
    data: &'a Data<'a>,
    evaluator: Evaluator<'a>,
    notes: Vec<String>,
    /// For each series, the look that it has in the other plots.
    looks: Vec<Option<usize>>,
}

/// A value, and the runs behind it.
type Sample<'r> = (f64, &'r [RunId]);

/// `Err` says why there is nothing to draw.
type PlotResult<T> = Result<T, String>;

/// One plot, or one for each part of a `split`. What is left out gets a notice.
pub(crate) fn build(spec: &PlotSpec, data: &Data, notices: &mut Vec<String>) -> Vec<Plot> {
    let mut plots = Vec::new();
    for part in spec.selection.parts("Plot", data, notices) {
        let notes = spec.selection.note.iter().cloned().collect();
        let mut plotter = Plotter { spec, data, evaluator: Evaluator::new(data), notes, looks: Vec::new() };
        match plotter.gather(&part.runs) {
            Ok((figure, csv)) => {
                let (&PlotSpec { size, show_notes, pgfplots, .. }, notes) = (spec, plotter.finish_notes(&part.runs));
                let plot =
                    Plot { name: part.name, caption: part.caption, pgfplots, figure, csv, notes, show_notes, size };
                notices.extend(plot.notice());
                plots.push(plot);
            }
            Err(why) => notices.push(format!("Plot `{}` is left out: {why}.", part.name)),
        }
    }
    plots
}

impl Plotter<'_> {
    /// With its CSV file.
    fn gather(&mut self, runs: &[RunId]) -> PlotResult<(Figure, Vec<u8>)> {
        let data = self.data;
        let with_csv = |figure: Figure| {
            let csv = csv::write(&figure, data);
            (figure, csv)
        };
        let mut chart: Chart = match &self.spec.kind {
            PlotKind::Solution(gallery) => return self.gallery(gallery, runs).map(Figure::Gallery).map(with_csv),
            PlotKind::CriticalDifference(criterion) => {
                return self.critical_difference(criterion, runs).map(Figure::Ranks).map(with_csv);
            }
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
        let reserved = if self.looks.len() > 1 { data.setting_labels.iter().collect::<HashSet<_>>().len() } else { 0 };
        let looks = Look::assign(&self.looks, reserved);
        chart.series.iter_mut().for_each(|series| series.look = looks[series.look.0]);
        chart.x.apply(&self.spec.x);
        chart.y.apply(&self.spec.y);
        let (mut figure, csv) = with_csv(Figure::Chart(chart.into()));
        if let Figure::Chart(chart) = &mut figure {
            chart.trim(&mut self.notes)?;
        }
        Ok((figure, csv))
    }

    /// The runs of one solver have the look of their first setting, which follows its place in the campaign.
    fn look_of(&self, runs: &[RunId]) -> Option<usize> {
        let data = self.data;
        let settings: HashMap<u32, RunId> =
            data.by_instance_and_setting(runs).map(|seeds| (data.setting_of(seeds[0]), seeds[0])).collect();
        let (&first, &run) = settings.iter().min()?;
        let solver = |run: RunId| data.read(&Column::Solver, run);
        settings.values().all(|&other| solver(other) == solver(run)).then_some(())?;
        let (labels, own) = (data.setting_labels.iter(), &data.setting_labels[first as usize]);
        Some(labels.take_while(|label| *label != own).collect::<HashSet<_>>().len())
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
        self.looks = series.iter().map(|(_, runs)| self.look_of(runs)).collect();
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
            let shared = data.by_instance(runs).filter(|seeds| counts[&data.instance_of(seeds[0])] == all);
            *runs = shared.flatten().copied().collect();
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
    fn samples<'r>(&mut self, value: &Expr, per_run: bool, runs: &'r [RunId]) -> Vec<(Option<f64>, &'r [RunId])> {
        let mut samples = Vec::new();
        if per_run {
            let mut each = runs.chunks(1);
            self.evaluator
                .for_each_run(value, runs, |_, value| samples.extend(each.next().map(|run| (value.number(), run))));
            self.evaluator.caveats.unfinished |= self.data.is_unfinished(value, runs);
        } else {
            let value = value.clone().number_per_instance();
            samples
                .extend(self.data.by_instance(runs).map(|runs| (self.evaluator.of_all(&value, runs).number(), runs)));
        }
        self.evaluator.caveats.partial |= samples.iter().any(|(value, _)| value.is_none());
        samples
    }

    /// The samples that have a value.
    fn values<'r>(&mut self, value: &Expr, per_run: bool, runs: &'r [RunId]) -> Vec<Sample<'r>> {
        self.samples(value, per_run, runs).into_iter().filter_map(|(value, runs)| Some((value?, runs))).collect()
    }

    fn finish_notes(mut self, runs: &[RunId]) -> Vec<String> {
        self.notes.extend(self.evaluator.caveats.marks().map(|mark| mark.meaning.to_owned()));
        self.notes.extend(self.evaluator.source_notes(runs));
        self.notes
    }
}

fn few_enough<T>(series: Vec<T>) -> PlotResult<Vec<T>> {
    if series.len() > LOOKS {
        return Err(format!("it has {} series, and {LOOKS} can be told apart; use `where` or `split`", series.len()));
    }
    Ok(series)
}
