//! Objectives and bounds over time.

use super::axis::Axis;
use super::chart::Chart;
use super::shape::{Series, Shape};
use super::{PlotResult, Plotter};
use crate::expr::{Column, Known};
use crate::runs::{Measure, RunId};
use crate::{Archive, TracePoint, stats};

/// About how many traces are read for one series.
const MAX_TRACES: usize = 1000;
/// Earlier points are drawn at this time, since a logarithmic axis has no zero.
const EARLIEST_S: f64 = 1e-4;

/// Pairs of a time and the value from then on.
type Curve = Vec<[f64; 2]>;

impl Plotter<'_> {
    /// One instance shows its objective; several show the gap to the best found. Both are means, first over seeds.
    pub(super) fn convergence(&mut self, runs: &[RunId], archive: &dyn Archive) -> PlotResult<Chart> {
        let data = self.data;
        let mut series = self.series_on_shared_instances(runs)?;
        let instances = data.by_instance(&series[0].1).count();
        let most_seeds = series.iter().flat_map(|(_, runs)| data.by_instance(runs)).map(<[_]>::len).max().unwrap_or(1);
        let read = (MAX_TRACES / most_seeds).clamp(1, instances);
        if read < instances || most_seeds > MAX_TRACES {
            self.notes.push(format!("From the first {read} of {instances} instances, and at most {MAX_TRACES} seeds."));
        }
        let mut end = EARLIEST_S;
        let mut drawn = Vec::new();
        for (style, (label, runs)) in series.iter_mut().enumerate() {
            let (mut objectives, mut bounds) = (Vec::new(), Vec::new());
            for seeds in data.by_instance(runs).take(read) {
                let traces = self.traces(&seeds[..seeds.len().min(MAX_TRACES)], archive, &mut end);
                let scale = self.scale(seeds[0], read > 1);
                let curves = |pick: fn(&TracePoint) -> Option<f64>| -> Vec<Curve> {
                    let point = |event: &TracePoint| Some([event.seconds.max(EARLIEST_S), scale(pick(event)?)?]);
                    traces.iter().map(|trace| trace.iter().filter_map(point).collect()).collect()
                };
                objectives.push(self.mean_curve(curves(|event| event.objective)));
                bounds.push(self.mean_curve(curves(|event| event.bound)));
            }
            drawn.push(Series { label: label.clone(), style, shape: Shape::Steps(self.mean_curve(objectives)) });
            drawn.push(Series {
                label: format!("{label} bound"),
                style,
                shape: Shape::BoundSteps(self.mean_curve(bounds)),
            });
        }
        drawn.retain_mut(|series| match &mut series.shape {
            Shape::Steps(curve) | Shape::BoundSteps(curve) => {
                curve.extend(curve.last().map(|&[time, last]| [time.max(end) * 1.1, last]));
                !curve.is_empty()
            }
            _ => false,
        });
        let y = if read > 1 {
            "mean gap to best found (%)"
        } else if most_seeds > 1 {
            "mean objective"
        } else {
            "objective"
        };
        Ok(Chart { x: Axis { log: true, ..Axis::new("time (s)") }, y: Axis::new(y), series: drawn })
    }

    fn traces(&mut self, seeds: &[RunId], archive: &dyn Archive, end: &mut f64) -> Vec<Vec<TracePoint>> {
        let mut traces = Vec::new();
        for run in seeds.iter().map(|&run| &self.data.runs[run]) {
            self.evaluator.caveats.unfinished |= !run.has_valid_result();
            if run.has_valid_result() {
                self.evaluator.cpu_models.insert(run.cpu_model);
                *end = end.max(run.measure(Measure::Wall).unwrap_or(0.0));
                traces.push(archive.trace(run.handle));
            }
        }
        traces
    }

    fn scale(&self, run: RunId, as_gap: bool) -> impl Fn(f64) -> Option<f64> + use<> {
        let best = self.data.read(&Column::Known(Known::BestFound), run).number();
        let sense = self.data.runs.instance(run).sense();
        move |value| if as_gap { crate::expr::gap(value, best?, sense) } else { Some(value) }
    }

    /// Starts once every curve has, so that no step comes from a change in what is averaged. Empty curves are noted.
    fn mean_curve(&mut self, mut curves: Vec<Curve>) -> Curve {
        let count = curves.len();
        curves.retain(|curve| !curve.is_empty());
        self.evaluator.caveats.partial |= !curves.is_empty() && curves.len() < count;
        let Some(start) = curves.iter().map(|curve| curve[0][0]).reduce(f64::max) else { return Vec::new() };
        let mut times: Vec<f64> = curves.iter().flatten().map(|[time, _]| time.max(start)).collect();
        times.sort_by(|a, b| b.total_cmp(a));
        // Of times that the eye cannot tell apart, the last is kept.
        times.dedup_by(|earlier, kept| *earlier * 1.02 > *kept);
        let at = |curve: &Curve, time: f64| curve[curve.partition_point(|[since, _]| *since <= time).max(1) - 1][1];
        let mean = |time: f64| stats::mean(&curves.iter().map(|curve| at(curve, time)).collect::<Vec<_>>());
        times.into_iter().rev().map(|time| [time, mean(time)]).collect()
    }
}
