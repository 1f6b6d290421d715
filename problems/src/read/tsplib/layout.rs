//! The orders in which a TSPLIB file can list its weights.

use super::document::Entry;
use crate::{Error, Matrix};

#[derive(Clone, Copy)]
pub(super) enum Layout {
    Full,
    Upper { diagonal: bool },
    Lower { diagonal: bool },
}

/// Each `EDGE_WEIGHT_FORMAT`. One triangle by columns is the other one by rows.
pub(super) const LAYOUTS: &[(&str, Layout)] = &[
    ("FULL_MATRIX", Layout::Full),
    ("UPPER_ROW", Layout::Upper { diagonal: false }),
    ("LOWER_COL", Layout::Upper { diagonal: false }),
    ("UPPER_DIAG_ROW", Layout::Upper { diagonal: true }),
    ("LOWER_DIAG_COL", Layout::Upper { diagonal: true }),
    ("LOWER_ROW", Layout::Lower { diagonal: false }),
    ("UPPER_COL", Layout::Lower { diagonal: false }),
    ("LOWER_DIAG_ROW", Layout::Lower { diagonal: true }),
    ("UPPER_DIAG_COL", Layout::Lower { diagonal: true }),
];

impl Layout {
    /// The weights among the first `size` of the section's `dimension` nodes.
    pub(super) fn read(self, section: &Entry, dimension: usize, size: usize) -> Result<Matrix, Error> {
        let words = || section.data.iter().flat_map(|line| line.words().map(move |word| (line, word)));
        section.expect_count("weights", self.count(dimension), words().count())?;
        let cells = (0..dimension).flat_map(|row| self.columns(row, dimension).map(move |column| (row, column)));
        let mut weights = vec![0.0; size * size];
        for ((row, column), (line, word)) in cells.zip(words()) {
            let weight = line.cost(word)?;
            if row.max(column) >= size {
                continue;
            }
            let kept = &mut weights[row.min(column) * size + row.max(column)];
            if matches!(self, Self::Full) && column < row && *kept != weight {
                let (from, to) = (row + 1, column + 1);
                return Err(line.error(format!("not symmetric: node {from} to {to} costs {weight}, and back {kept}")));
            }
            *kept = weight;
        }
        Ok(Matrix::symmetric(size, |i, j| weights[i * size + j]))
    }

    fn count(self, dimension: usize) -> usize {
        match self {
            Self::Full => dimension * dimension,
            Self::Upper { diagonal } | Self::Lower { diagonal } => {
                dimension * (dimension - 1) / 2 + usize::from(diagonal) * dimension
            }
        }
    }

    fn columns(self, row: usize, dimension: usize) -> std::ops::Range<usize> {
        match self {
            Self::Full => 0..dimension,
            Self::Upper { diagonal } => row + usize::from(!diagonal)..dimension,
            Self::Lower { diagonal } => 0..row + usize::from(diagonal),
        }
    }
}
