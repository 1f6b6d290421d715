//! A frame with two axes, and series within it.

use super::axis::Axis;
use super::frame::Frame;
use super::shape::Series;
use super::svg::{INK, MUTED, Path, Pen, Svg, TextStyle, shortened, text_width};
use super::{PlotResult, legend};

const WIDTH: f64 = 560.0;
const FRAME_HEIGHT: f64 = 270.0;
const PAIRED_SIDE: f64 = 400.0;
const MARGIN: f64 = 12.0;
const TICK: f64 = 4.0;
pub(super) const TICK_LETTERS: usize = 28;
const GRID: Pen = Pen::line("#e6e6e6", 0.8);

pub(super) struct Chart {
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

impl Chart {
    pub(super) fn draw(mut self, notes: &mut Vec<String>) -> PlotResult<Svg> {
        let shown = |[x, y]: [f64; 2]| self.x.can_show(x) && self.y.can_show(y);
        let dropped: usize = self.series.iter_mut().map(|series| series.shape.retain(shown)).sum();
        if dropped > 0 {
            notes.push(format!("Values beyond the axes: {dropped}."));
        }
        let extent = || self.series.iter().flat_map(|series| series.shape.extent());
        let scales = self.x.fit(extent().map(|[x, _]| x)).zip(self.y.fit(extent().map(|[_, y]| y)));
        let (x, y) = scales.ok_or("it has no values to show")?;

        let mut svg = Svg::new(WIDTH);
        svg.height = 4.0;
        legend::draw(&mut svg, self.series.iter().map(Series::legend));
        let top = svg.height + 8.0;
        let left = 2.0 * MARGIN + 14.0 + y.ticks.iter().map(|(_, label)| text_width(label)).fold(0.0, f64::max);
        let right = if self.x.paired { left + PAIRED_SIDE } else { WIDTH - MARGIN - 10.0 };
        let frame =
            Frame { x, y, left, right, top, bottom: top + if self.x.paired { PAIRED_SIDE } else { FRAME_HEIGHT } };
        self.draw_y_axis(&frame, &mut svg);
        self.draw_x_axis(&frame, &mut svg);
        let mut border = Path::default();
        border.add_rectangle([frame.left, frame.top], [frame.right, frame.bottom]);
        svg.path(&border, Pen::line(INK, 0.8));
        self.draw_guides(&frame, &mut svg);
        for series in &self.series {
            series.draw(&frame, &mut svg);
        }
        Ok(svg)
    }

    /// The diagonal and the borders.
    fn draw_guides(&self, frame: &Frame, svg: &mut Svg) {
        let ([left, right], [bottom, top]) = (frame.x.ends(), frame.y.ends());
        let line = |ends: [[f64; 2]; 2]| Path::through(ends.map(|end| frame.place(end)));
        let (low, high) = (left.max(bottom), right.min(top));
        if self.x.paired && low < high {
            svg.path(&line([[low, low], [high, high]]), Pen::line(MUTED, 1.0));
        }
        let x_border = self.x.border.filter(|(x, _)| frame.x.contains(*x)).map(|(x, _)| [[x, bottom], [x, top]]);
        let y_border = self.y.border.filter(|(y, _)| frame.y.contains(*y)).map(|(y, _)| [[left, y], [right, y]]);
        for ends in x_border.into_iter().chain(y_border) {
            svg.path(&line(ends), Pen::line(MUTED, 0.8).dashed("4 3"));
        }
    }

    fn draw_y_axis(&self, frame: &Frame, svg: &mut Svg) {
        let (mut grid, mut ticks) = (Path::default(), Path::default());
        for (value, label) in &frame.y.ticks {
            let [_, y] = frame.place([0.0, *value]);
            grid.add([[frame.left, y], [frame.right, y]]);
            ticks.add([[frame.left - TICK, y], [frame.left, y]]);
            svg.text([frame.left - TICK - 3.0, y + 4.5], label, TextStyle::END);
        }
        svg.path(&grid, GRID);
        svg.path(&ticks, Pen::line(INK, 0.8));
        let middle = [MARGIN + 8.0, (frame.top + frame.bottom) / 2.0];
        svg.text(middle, &shortened(&self.y.label, 46), TextStyle { degrees: -90.0, ..TextStyle::MIDDLE });
    }

    /// Names that do not fit side by side are slanted, and thinned out if that is not enough.
    fn draw_x_axis(&self, frame: &Frame, svg: &mut Svg) {
        let room = (frame.right - frame.left) / frame.x.ticks.len().max(1) as f64;
        let labels: Vec<String> = frame.x.ticks.iter().map(|(_, label)| shortened(label, TICK_LETTERS)).collect();
        let widest = labels.iter().map(|label| text_width(label)).fold(0.0, f64::max);
        let slanted = widest + 4.0 > room && self.x.border.is_none();
        let (mut grid, mut ticks) = (Path::default(), Path::default());
        for ((value, _), label) in frame.x.ticks.iter().zip(&labels).step_by((16.0 / room).ceil() as usize) {
            let [x, _] = frame.place([*value, 0.0]);
            if self.x.categories.is_empty() {
                grid.add([[x, frame.top], [x, frame.bottom]]);
            }
            ticks.add([[x, frame.bottom], [x, frame.bottom + TICK]]);
            if slanted {
                svg.text([x + 4.0, frame.bottom + 14.0], label, TextStyle { degrees: -55.0, ..TextStyle::END });
            } else {
                svg.text([x, frame.bottom + 18.0], label, TextStyle::MIDDLE);
            }
        }
        svg.path(&grid, GRID);
        svg.path(&ticks, Pen::line(INK, 0.8));
        svg.height = frame.bottom + if slanted { 20.0 + 0.82 * widest } else { 26.0 };
        if !self.x.label.is_empty() {
            svg.text(
                [(frame.left + frame.right) / 2.0, svg.height + 12.0],
                &shortened(&self.x.label, 70),
                TextStyle::MIDDLE,
            );
            svg.height += 22.0;
        }
    }
}
