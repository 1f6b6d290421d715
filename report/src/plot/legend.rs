use super::svg::{Marker, Path, Pen, Svg, TextStyle, shortened, text_width};

const SAMPLE_WIDTH: f64 = 24.0;
const ROW_HEIGHT: f64 = 19.0;
const GAP: f64 = 14.0;

pub(super) struct Entry {
    pub label: String,
    pub line: Option<Pen>,
    pub marker: Option<(Marker, f64, Pen)>,
}

impl Entry {
    fn sample_width(&self) -> f64 {
        if self.line.is_some() { SAMPLE_WIDTH } else { 12.0 }
    }

    fn width(&self) -> f64 {
        self.sample_width() + 5.0 + text_width(&self.label) + GAP
    }
}

/// Adds centred rows of entries at the bottom of the picture.
pub(super) fn draw(svg: &mut Svg, entries: impl Iterator<Item = Entry>) {
    let mut rows: Vec<Vec<Entry>> = Vec::new();
    let width = |row: &[Entry]| row.iter().map(Entry::width).sum::<f64>();
    for entry in entries.filter(|entry| !entry.label.is_empty()) {
        let entry = Entry { label: shortened(&entry.label, 70), ..entry };
        match rows.last_mut() {
            Some(row) if width(row) + entry.width() <= svg.width => row.push(entry),
            _ => rows.push(vec![entry]),
        }
    }
    for row in rows {
        let (mut x, y) = (((svg.width - width(&row) + GAP) / 2.0).max(4.0), svg.height + ROW_HEIGHT / 2.0);
        for entry in row {
            if let Some(pen) = entry.line {
                svg.path(&Path::through([[x, y], [x + SAMPLE_WIDTH, y]]), pen);
            }
            if let Some((marker, radius, pen)) = entry.marker {
                let mut path = Path::default();
                path.add_marker(marker, [x + entry.sample_width() / 2.0, y], radius);
                svg.path(&path, pen);
            }
            svg.text([x + entry.sample_width() + 5.0, y + 4.5], &entry.label, TextStyle::START);
            x += entry.width();
        }
        svg.height += ROW_HEIGHT;
    }
}
