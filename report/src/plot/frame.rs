use super::axis::Scale;
use super::svg::Position;

/// Maps values to positions in the picture.
pub(super) struct Frame {
    pub x: Scale,
    pub y: Scale,
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Frame {
    pub(super) fn has_height(&self, y: f64) -> bool {
        self.y.contains(y)
    }

    pub(super) fn ends_before(&self, x: f64) -> bool {
        self.x.ends_before(x)
    }

    /// What lies outside is moved to the edge.
    pub(super) fn place(&self, [x, y]: [f64; 2]) -> Position {
        [
            self.left + self.x.fraction(x) * (self.right - self.left),
            self.bottom - self.y.fraction(y) * (self.bottom - self.top),
        ]
    }
}
