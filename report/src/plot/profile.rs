//! Performance profiles (Dolan and Moré, 2002) and instances solved over time.

use super::axis::Axis;
use super::chart::Chart;
use super::shape::{Series, Shape};
use super::{PlotResult, Plotter};
use crate::Value;
use crate::expr::{Expr, Level};
use crate::runs::RunId;
use crate::spec::Quantity;
use crate::value::close;

impl Plotter<'_> {
    pub(super) fn profile(&mut self, value: &Quantity, solved: &Expr, runs: &[RunId]) -> PlotResult<Chart> {
        let (labels, lists): (Vec<_>, Vec<_>) = self.series_on_shared_instances(runs)?.into_iter().unzip();
        let (data, solved, per_instance) =
            (self.data, solved.clone().for_all_runs(), value.value.clone().per_instance());
        let mut cost = |runs: &[RunId]| {
            (self.evaluator.of_all(&solved, runs).as_bool() == Some(true)).then_some(())?;
            let cost = self.evaluator.of_all(&per_instance, runs).number();
            self.evaluator.caveats.partial |= cost.is_none();
            let cost = cost?;
            Some(if per_instance.is_larger_better(data.runs.instance(runs[0]).maximise) { 1.0 / cost } else { cost })
        };
        let costs: Vec<Vec<Option<f64>>> =
            lists.iter().map(|runs| data.by_instance(runs).map(&mut cost).collect()).collect();
        if costs.iter().flatten().flatten().any(|cost| *cost < 0.0) {
            return Err("a profile takes ratios, and some of its values are negative".into());
        }
        let weight = 100.0 / costs[0].len() as f64;
        let ratios = |own: &Vec<Option<f64>>| {
            let ratio = |(instance, cost): (usize, &Option<f64>)| {
                let best = costs.iter().filter_map(|rival| rival[instance]).reduce(f64::min)?;
                Some((if close((*cost)?, best) { 1.0 } else { (*cost)? / best }, weight))
                    .filter(|(ratio, _)| ratio.is_finite())
            };
            own.iter().enumerate().filter_map(ratio).collect()
        };
        let ratios: Vec<Vec<(f64, f64)>> = costs.iter().map(ratios).collect();
        let without_ratio = costs.iter().flatten().flatten().count() - ratios.iter().flatten().count();
        if without_ratio > 0 {
            self.notes
                .push(format!("Values that have no ratio, because of a zero, count as unsolved: {without_ratio}."));
        }
        let largest =
            ratios.iter().flatten().map(|(ratio, _)| *ratio).reduce(f64::max).ok_or("no instance is solved")?;
        let end = if largest > 1.0 { largest.powf(1.05) } else { 2.0 };
        Ok(Chart {
            x: Axis {
                log: true,
                tight: true,
                ..Axis::new(format!("{}, as a ratio to the best solver's", value.label))
            },
            y: Axis { includes: vec![0.0, 100.0], ..Axis::new("instances within that ratio (%)") },
            series: cumulative(labels, ratios, 1.0, end),
        })
    }

    /// An instance counts for the share of its seeds that have solved it.
    pub(super) fn solved_over_time(&mut self, time: &Quantity, solved: &Expr, runs: &[RunId]) -> PlotResult<Chart> {
        let (labels, lists): (Vec<_>, Vec<_>) = self.series_on_shared_instances(runs)?.into_iter().unzip();
        let data = self.data;
        let mut latest: f64 = 0.0;
        let mut events = |seeds: &[RunId]| {
            let mut values = |expr: &Expr| {
                let mut values: Vec<Value> = Vec::new();
                self.evaluator.for_each_run(expr, seeds, |_, value| values.push(value.clone()));
                values
            };
            let (times, solved) = (values(&time.value), values(solved));
            self.evaluator.caveats.unfinished |= !data.all_valid(seeds);
            if time.value.level == Level::Run {
                latest = times.iter().filter_map(Value::number).fold(latest, f64::max);
            }
            let times = times.iter().zip(solved).filter(|(_, solved)| solved.as_bool() == Some(true));
            self.evaluator.caveats.partial |= times.clone().any(|(time, _)| time.number().is_none());
            times.filter_map(|(time, _)| Some((time.number()?, 1.0 / seeds.len() as f64))).collect::<Vec<_>>()
        };
        let events: Vec<Vec<(f64, f64)>> =
            lists.iter().map(|runs| data.by_instance(runs).flat_map(&mut events).collect()).collect();
        let times = || events.iter().flatten().map(|(time, _)| *time);
        let last = times().reduce(f64::max).ok_or("no instance is solved")?.max(latest).max(1e-3);
        let first = times().filter(|time| *time > 0.0).fold(last, f64::min);
        let log = self.spec.x.log.unwrap_or(true);
        let instances = data.by_instance(&lists[0]).count();
        Ok(Chart {
            x: Axis { log, tight: true, ..Axis::new(&time.label) },
            y: Axis {
                includes: vec![0.0, instances as f64],
                counts: true,
                ..Axis::new(format!("instances solved, of {instances}"))
            },
            series: if log {
                cumulative(labels, events, first / 1.5, last * 1.2)
            } else {
                cumulative(labels, events, 0.0, last * 1.03)
            },
        })
    }
}

/// For each series, the sum of the weights of its events up to each position.
fn cumulative(labels: Vec<String>, events: Vec<Vec<(f64, f64)>>, start: f64, end: f64) -> Vec<Series> {
    let series = |(style, (label, mut events)): (usize, (String, Vec<(f64, f64)>))| {
        events.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut points = vec![[start, 0.0]];
        let mut sum = 0.0;
        for (position, weight) in events {
            sum += weight;
            points.pop_if(|[last, _]| *last >= position);
            points.push([position.max(start), sum]);
        }
        points.push([end, sum]);
        Series { label, style, shape: Shape::Steps(points) }
    };
    labels.into_iter().zip(events).enumerate().map(series).collect()
}
