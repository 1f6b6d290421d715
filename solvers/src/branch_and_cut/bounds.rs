//! The bounds of the model's columns.

use crate::lp::{Column, Model};

#[derive(Clone, Debug)]
pub(super) struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

/// New bounds for a column, which count only where they are tighter.
#[derive(Clone, Copy, Debug)]
pub(super) struct BoundChange {
    pub column: usize,
    pub lower: f64,
    pub upper: f64,
}

impl Bounds {
    pub(super) fn new(model: &Model) -> Self {
        let whole = |column: &Column| {
            if column.integer { (column.lower.ceil(), column.upper.floor()) } else { (column.lower, column.upper) }
        };
        let (lower, upper) = model.columns.iter().map(whole).unzip();
        Self { lower, upper }
    }

    pub(super) fn restrict(&mut self, BoundChange { column, lower, upper }: BoundChange) {
        self.lower[column] = self.lower[column].max(lower);
        self.upper[column] = self.upper[column].min(upper);
    }

    pub(super) fn is_zero(&self, column: usize) -> bool {
        self.lower[column] == 0.0 && self.upper[column] == 0.0
    }

    pub(super) fn is_crossed(&self, column: usize) -> bool {
        self.lower[column] > self.upper[column]
    }
}
