//! A finished plot, drawn at the size that each of its formats needs.

use super::chart::{Chart, LEAST_HEIGHT, Layout};
use super::gallery::Panels;
use super::links::Links;
use super::picture::{Picture, UNIT};
use super::ranks::Ranks;
use super::render::svg::Medium;
use super::render::{pdf, pgfplots, svg, tikz};
use crate::spec::Size;

/// In points: 8 cm, which fits a column of the common two-column classes.
const COLUMN: f64 = 8.0 * 72.0 / 2.54;
/// In pixels.
const WIDTH_ON_THE_PAGE: f64 = 560.0;

pub(super) enum Figure {
    Chart(Box<Chart>),
    Ranks(Ranks),
    Gallery(Panels),
}

pub(crate) struct Plot {
    pub name: String,
    pub caption: String,
    pub pgfplots: bool,
    pub(super) figure: Figure,
    pub(super) csv: Vec<u8>,
    pub notes: Vec<String>,
    pub(super) show_notes: bool,
    pub(super) size: Size,
}

impl Plot {
    /// Pairs of a file extension and that file's content.
    pub(crate) fn files(&self) -> Vec<(&'static str, Vec<u8>)> {
        let (notes, mut source) = (self.printed_notes(), None);
        let mut picture = match &self.figure {
            Figure::Chart(chart) => {
                let layout = self.lay_out(chart);
                source = self.pgfplots.then(|| pgfplots::write(chart, &layout, notes));
                layout.picture
            }
            _ => self.draw(self.width(), None),
        };
        picture.add_notes(notes);
        picture.height = picture.height.max(self.size.height.unwrap_or(0.0) / UNIT);
        let svg = svg::write(&picture, self.title(), &self.notes, Medium::File);
        let mut files =
            vec![("svg", svg.into()), ("pdf", pdf::write(&picture, self.title())), ("csv", self.csv.clone())];
        files.extend(self.pgfplots.then(|| ("tex", source.unwrap_or_else(|| tikz::write(&picture)).into())));
        files
    }

    /// With points that open their runs.
    pub(crate) fn to_html(&self, links: &mut Links) -> String {
        let mut picture = match &self.figure {
            Figure::Gallery(panels) => panels.draw_for_page(Some(links)),
            _ => self.draw(WIDTH_ON_THE_PAGE, Some(links)),
        };
        picture.add_notes(&self.notes);
        svg::write(&picture, self.title(), &[], Medium::Page)
    }

    /// Says so if the legend, labels and notes leave no room within the declared height.
    pub(super) fn notice(&self) -> Option<String> {
        let (Figure::Chart(chart), Some(height)) = (&self.figure, self.size.height) else { return None };
        let excess = self.excess(&self.lay_out(chart), height);
        (excess > 0.5).then(|| {
            let centimetres = (height + excess * UNIT) / 72.0 * 2.54;
            format!("Plot `{}` is {centimetres:.1} cm high, to hold its legend, labels and notes.", self.name)
        })
    }

    fn draw(&self, width: f64, links: Option<&mut Links>) -> Picture {
        match &self.figure {
            Figure::Chart(chart) => chart.draw(width, None, links).picture,
            Figure::Ranks(ranks) => ranks.draw(width, links),
            Figure::Gallery(panels) => panels.draw_for_paper(width, self.size.width.is_some()),
        }
    }

    /// The frame gets what the rest leaves of the declared height.
    fn lay_out(&self, chart: &Chart) -> Layout {
        let layout = chart.draw(self.width(), None, None);
        let Some(height) = self.size.height else { return layout };
        // A lower frame may put the label beside it on more lines, which moves the others.
        (0..2).fold(layout, |layout, _| {
            let frame = layout.frame.bottom - layout.frame.top - self.excess(&layout, height);
            chart.draw(self.width(), Some(frame.max(LEAST_HEIGHT)), None)
        })
    }

    /// By how many units it is higher, with its notes, than so many points.
    fn excess(&self, layout: &Layout, height: f64) -> f64 {
        let mut notes = Picture::new(self.width());
        notes.add_notes(self.printed_notes());
        layout.picture.height + notes.height - height / UNIT
    }

    fn width(&self) -> f64 {
        self.size.width.unwrap_or(COLUMN) / UNIT
    }

    fn printed_notes(&self) -> &[String] {
        if self.show_notes { &self.notes } else { &[] }
    }

    fn title(&self) -> &str {
        if self.caption.is_empty() { &self.name } else { &self.caption }
    }
}
