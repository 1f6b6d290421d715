//! The marks that a series makes in a chart.

use std::collections::HashSet;

use super::frame::Frame;
use super::legend::Entry;
use super::svg::{Marker, Path, Pen, Position, Svg, colour};

/// With the colours, these keep lines apart in black and white too.
const DASHES: [&str; 5] = ["", "7 3", "2 2.5", "9 3 2 3", "4 4"];
/// A line with more points has no markers.
const MAX_MARKERS: usize = 40;
const RADIUS: f64 = 3.4;

pub(super) struct Series {
    pub label: String,
    /// Picks the colour, dashes and marker.
    pub style: usize,
    pub shape: Shape,
}

pub(super) enum Shape {
    /// Each value holds until the next point.
    Steps(Vec<[f64; 2]>),
    /// Steps in a lighter line, to go with others of the same colour.
    BoundSteps(Vec<[f64; 2]>),
    /// The steps of a single run, beside the mean of several.
    RunSteps(Vec<[f64; 2]>),
    Line(Vec<Point>),
    Dots(Vec<[f64; 2]>),
    Bars {
        points: Vec<Point>,
        width: f64,
    },
    Boxes {
        boxes: Vec<BoxSummary>,
        width: f64,
    },
}

pub(super) struct Point {
    pub at: [f64; 2],
    pub interval: Option<(f64, f64)>,
    /// PlotResult hollow.
    pub incomplete: bool,
}

/// Whiskers reach the furthest value within 1.5 times the box's length.
pub(super) struct BoxSummary {
    pub x: f64,
    /// From the lower whisker, through the quartiles, to the upper one.
    pub levels: [f64; 5],
    pub outliers: Vec<f64>,
}

impl Shape {
    /// Counts the values that cannot be shown. Points are dropped; bars and boxes run to the edge of the frame.
    pub(super) fn retain(&mut self, shown: impl Fn([f64; 2]) -> bool) -> usize {
        match self {
            Self::Line(points) => points.extract_if(.., |point| !shown(point.at)).count(),
            Self::Bars { points, .. } => points.iter().filter(|point| !shown(point.at)).count(),
            Self::Dots(points) => points.extract_if(.., |point| !shown(*point)).count(),
            Self::Boxes { .. } => self.extent().into_iter().filter(|point| !shown(*point)).count(),
            Self::Steps(_) | Self::BoundSteps(_) | Self::RunSteps(_) => 0,
        }
    }

    /// Points that the frame must hold.
    pub(super) fn extent(&self) -> Vec<[f64; 2]> {
        let corners = |point: &Point, width: f64| {
            let ([x, y], (low, high)) = (point.at, point.interval.unwrap_or((point.at[1], point.at[1])));
            [[x, y], [x - width / 2.0, low], [x + width / 2.0, high]]
        };
        match self {
            Self::Steps(points) | Self::BoundSteps(points) | Self::RunSteps(points) | Self::Dots(points) => {
                points.clone()
            }
            Self::Line(points) => points.iter().flat_map(|point| corners(point, 0.0)).collect(),
            Self::Bars { points, width } => points.iter().flat_map(|point| corners(point, *width)).collect(),
            Self::Boxes { boxes, .. } => {
                boxes.iter().flat_map(|one| one.levels.iter().chain(&one.outliers).map(|&y| [one.x, y])).collect()
            }
        }
    }
}

impl Series {
    fn pen(&self) -> Pen {
        let colour = colour(self.style);
        match self.shape {
            Shape::Steps(_) | Shape::Line(_) => Pen::line(colour, 1.8).dashed(DASHES[self.style % DASHES.len()]),
            Shape::BoundSteps(_) => Pen::line(colour, 1.0).dashed("1.5 1.5"),
            Shape::RunSteps(_) => Pen::line(colour, 0.5),
            Shape::Dots(_) => Pen::line(colour, 1.0).filled(colour, 0.45),
            Shape::Bars { .. } => Pen::line(colour, 1.0).filled(colour, 0.8),
            Shape::Boxes { .. } => Pen::line(colour, 1.2).filled(colour, 0.25),
        }
    }

    fn marker_pen(&self, hollow: bool) -> Pen {
        Pen::line(colour(self.style), 1.2).filled(if hollow { "#fff" } else { colour(self.style) }, 1.0)
    }

    pub(super) fn legend(&self) -> Entry {
        let (pen, marker) = (self.pen(), Marker::of_series(self.style));
        let (line, marker) = match self.shape {
            Shape::Steps(_) | Shape::BoundSteps(_) | Shape::RunSteps(_) => (Some(pen), None),
            Shape::Line(_) => (Some(pen), Some((marker, RADIUS, self.marker_pen(false)))),
            Shape::Dots(_) => (None, Some((marker, RADIUS, pen))),
            Shape::Bars { .. } | Shape::Boxes { .. } => (None, Some((Marker::Square, 6.0, pen))),
        };
        Entry { label: self.label.clone(), line, marker }
    }

    pub(super) fn draw(&self, frame: &Frame, svg: &mut Svg) {
        let marker = Marker::of_series(self.style);
        match &self.shape {
            Shape::Steps(points) | Shape::BoundSteps(points) | Shape::RunSteps(points) => {
                svg.path(&steps(points, frame), self.pen())
            }
            Shape::Dots(points) => svg.path(&markers(marker, points.iter().copied(), RADIUS, frame), self.pen()),
            Shape::Line(points) => {
                svg.path(&Path::through(points.iter().map(|point| frame.place(point.at))), self.pen());
                svg.path(&error_bars(points, frame), Pen::line(colour(self.style), 1.0));
                for hollow in [false, true].into_iter().filter(|&hollow| hollow || points.len() <= MAX_MARKERS) {
                    let chosen = points.iter().filter(|point| point.incomplete == hollow).map(|point| point.at);
                    svg.path(&markers(marker, chosen, RADIUS, frame), self.marker_pen(hollow));
                }
            }
            Shape::Bars { points, width } => {
                for hollow in [false, true] {
                    let mut bars = Path::default();
                    for &Point { at: [x, y], .. } in points.iter().filter(|point| point.incomplete == hollow) {
                        bars.add_rectangle(frame.place([x - width / 2.0, y]), frame.place([x + width / 2.0, 0.0]));
                    }
                    svg.path(&bars, if hollow { self.marker_pen(true) } else { self.pen() });
                }
                svg.path(&error_bars(points, frame), Pen::line(super::svg::INK, 1.0));
            }
            Shape::Boxes { boxes, width } => self.draw_boxes(boxes, *width, frame, svg),
        }
    }

    fn draw_boxes(&self, boxes: &[BoxSummary], width: f64, frame: &Frame, svg: &mut Svg) {
        let (mut outlines, mut medians) = (Path::default(), Path::default());
        for &BoxSummary { x, levels: [low, first, median, third, high], .. } in boxes {
            let across =
                |y: f64, width: f64| [[x - width / 2.0, y], [x + width / 2.0, y]].map(|point| frame.place(point));
            outlines.add_rectangle(across(first, width)[0], across(third, width)[1]);
            for (quartile, end) in [(first, low), (third, high)] {
                outlines.add([frame.place([x, quartile]), frame.place([x, end])]);
                outlines.add(across(end, width / 2.0));
            }
            medians.add(across(median, width));
        }
        svg.path(&outlines, self.pen());
        svg.path(&medians, Pen::line(colour(self.style), 2.6));
        let outliers = boxes.iter().flat_map(|one| one.outliers.iter().map(|&y| [one.x, y]));
        svg.path(&markers(Marker::Circle, outliers, 2.4, frame), Pen::line(colour(self.style), 1.0));
    }
}

/// Steps too small to see are merged, so that the file's size does not grow with the campaign. The line is broken
/// where it is above or below the frame, and ends at the height that it has on reaching the right edge.
fn steps(points: &[[f64; 2]], frame: &Frame) -> Path {
    let (within, beyond) = points.split_at(points.partition_point(|&[x, _]| !frame.ends_before(x)));
    let at_the_edge = beyond.first().zip(within.last()).map(|(&[x, _], &[_, y])| [x, y]);
    let points = [within, at_the_edge.as_slice()].concat();
    let (mut path, mut corners) = (Path::default(), Vec::<Position>::new());
    for (position, &point) in points.iter().enumerate() {
        let ([x, y], is_inside) = (frame.place(point), frame.has_height(point[1]));
        match corners.last().copied() {
            Some([_, last_y]) if (y - last_y).abs() < 0.3 && is_inside && position + 1 < points.len() => {}
            Some([_, last_y]) => corners.extend([[x, last_y], [x, y]]),
            None if is_inside => corners.extend([[x, frame.place(points[position.saturating_sub(1)])[1]], [x, y]]),
            None => {}
        }
        if !is_inside {
            path.add(corners.drain(..));
        }
    }
    path.add(corners);
    path
}

/// One marker stands for all that would cover it.
fn markers(marker: Marker, points: impl Iterator<Item = [f64; 2]>, radius: f64, frame: &Frame) -> Path {
    let (mut path, mut covered) = (Path::default(), HashSet::new());
    for position in points.map(|point| frame.place(point)) {
        if covered.insert(position.map(|coordinate| (coordinate / 2.0) as i32)) {
            path.add_marker(marker, position, radius);
        }
    }
    path
}

fn error_bars(points: &[Point], frame: &Frame) -> Path {
    let mut path = Path::default();
    for point in points {
        let Some((low, high)) = point.interval else { continue };
        let ends = [low, high].map(|y| frame.place([point.at[0], y]));
        path.add(ends);
        ends.iter().for_each(|&[x, y]| path.add([[x - 3.0, y], [x + 3.0, y]]));
    }
    path
}
