//! The best solutions of some instances, side by side.

use super::network::Network;
use super::svg::{MUTED, Svg, TextStyle};
use super::{PlotResult, Plotter, legend};
use crate::Value;
use crate::data::Data;
use crate::group::group;
use crate::number::round;
use crate::runs::{Measure, RunId};
use crate::spec::Gallery;
use crate::text::wrapped;

const SINGLE_WIDTH: f64 = 480.0;
const PANEL_WIDTH: f64 = 300.0;
const LINE_HEIGHT: f64 = 16.0;

struct Panel {
    network: Network,
    title: String,
    subtitle: String,
}

impl Panel {
    fn new(data: &Data, run: RunId) -> Option<Self> {
        let objective = Value::from(round(data.runs[run].measure(Measure::Objective)?, 7));
        Some(Self {
            network: Network::new(&data.archive.drawing(data.runs[run].handle)?)?,
            title: data.instance_label(run),
            subtitle: format!("{}: {objective}", data.setting_label(run)),
        })
    }
}

/// The run's solution on its own.
pub(crate) fn draw_run(data: &Data, run: RunId) -> Option<String> {
    Some(draw(&[Panel::new(data, run)?], 1, None).finish(&data.describe(run)))
}

impl Plotter<'_> {
    /// A panel for each instance and, within it, for each series.
    pub(super) fn gallery(&mut self, gallery: &Gallery, runs: &[RunId]) -> PlotResult<Svg> {
        let data = self.data;
        let groups = data.by_instance(runs).flat_map(|runs| group(data, &self.spec.series, runs));
        let best: Vec<RunId> = groups.filter_map(|group| data.best_solution(&group.runs)).collect();
        let panels: Vec<Panel> = best.iter().take(gallery.panels).filter_map(|&run| Panel::new(data, run)).collect();
        if panels.is_empty() {
            return Err("it has no solution to draw".into());
        }
        if best.len() > panels.len() {
            self.notes.push(format!("The first {} of {}.", panels.len(), best.len()));
        }
        let per_row = gallery.per_row.unwrap_or(if panels.len() == 4 { 2 } else { 3 }).min(panels.len());
        Ok(draw(&panels, per_row, gallery.labels))
    }
}

fn draw(panels: &[Panel], per_row: usize, labels: Option<bool>) -> Svg {
    let width = if per_row == 1 { SINGLE_WIDTH } else { PANEL_WIDTH };
    let mut svg = Svg::new(width * per_row as f64);
    for row in panels.chunks(per_row) {
        let height = row.iter().map(|panel| panel.network.height(width)).fold(0.0, f64::max);
        let mut bottom = svg.height;
        for (position, panel) in row.iter().enumerate() {
            let left = position as f64 * width;
            let corner = [left, svg.height];
            panel.network.draw(&mut svg, corner, [width, height], labels);
            let mut y = svg.height + height - 4.0;
            for (text, style) in
                [(&panel.title, TextStyle::MIDDLE), (&panel.subtitle, TextStyle { colour: MUTED, ..TextStyle::MIDDLE })]
            {
                for line in wrapped(text, (width / 7.2) as usize) {
                    y += LINE_HEIGHT;
                    svg.text([left + width / 2.0, y], &line, style);
                }
            }
            bottom = bottom.max(y);
        }
        svg.height = bottom + 12.0;
    }
    legend::draw(&mut svg, Network::legend(&panels.iter().map(|panel| &panel.network).collect::<Vec<_>>()).into_iter());
    svg.height += 6.0;
    svg
}
