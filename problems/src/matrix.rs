use std::ops::Index;

use serde::de::{Error as _, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Error, MAX_VERTICES, Value};

/// A square matrix in one flat block. A missing entry is infinite here and `null` in JSON.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    size: usize,
    entries: Vec<f64>,
}

impl Matrix {
    pub const MISSING: f64 = f64::INFINITY;

    pub fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let entries = (0..size * size).map(|index| entry(index / size, index % size)).collect();
        Self { size, entries }
    }

    /// A symmetric matrix with a zero diagonal. `entry(i, j)` is called once for each `i < j`.
    pub fn symmetric(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut entries = vec![0.0; size * size];
        for i in 0..size {
            for j in i + 1..size {
                entries[i * size + j] = entry(i, j);
                entries[j * size + i] = entries[i * size + j];
            }
        }
        Self { size, entries }
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.size
    }

    #[inline]
    pub fn row(&self, i: usize) -> &[f64] {
        &self.entries[i * self.size..][..self.size]
    }

    #[inline]
    pub fn has(&self, i: usize, j: usize) -> bool {
        self[(i, j)].is_finite()
    }

    /// Whether every entry that is present is a whole number.
    pub fn is_integral(&self) -> bool {
        self.entries.iter().all(|entry| entry.is_infinite() || entry.fract() == 0.0)
    }

    /// Refuses a negative entry, and one that differs from its mirror image.
    pub fn validate_symmetric(&self, name: &str) -> Result<(), Error> {
        for i in 0..self.size {
            for j in 0..i {
                let (entry, mirrored) = (self[(i, j)], self[(j, i)]);
                if entry.is_nan() || entry < 0.0 {
                    return Err(Error::Invalid(format!("{name}[{i}][{j}] is {entry}, but must be 0 or more")));
                }
                if entry != mirrored {
                    return Err(Error::Invalid(format!(
                        "`{name}` must be symmetric, but {name}[{i}][{j}] is {entry} and {name}[{j}][{i}] is {mirrored}"
                    )));
                }
            }
        }
        Ok(())
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        debug_assert!(j < self.size);
        &self.entries[i * self.size + j]
    }
}

impl Serialize for Matrix {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let present = |&entry: &f64| entry.is_finite().then(|| Value::number(entry));
        serializer.collect_seq((0..self.size).map(|i| self.row(i).iter().map(present).collect::<Vec<_>>()))
    }
}

impl<'de> Deserialize<'de> for Matrix {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Rows)
    }
}

/// Reads row by row, so that a matrix beyond the limit is refused at its first row.
struct Rows;

impl<'de> Visitor<'de> for Rows {
    type Value = Matrix;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("a matrix, as a list of rows")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut rows: A) -> Result<Matrix, A::Error> {
        let (mut entries, mut lengths) = (Vec::new(), Vec::new());
        while let Some(row) = rows.next_element::<Vec<Option<f64>>>()? {
            lengths.push(row.len());
            if row.len().max(lengths.len()) > MAX_VERTICES {
                return Err(A::Error::custom(format!("a matrix has more vertices than the limit of {MAX_VERTICES}")));
            }
            entries.extend(row.into_iter().map(|entry| entry.unwrap_or(Matrix::MISSING)));
        }
        let size = lengths.len();
        match lengths.iter().position(|&length| length != size) {
            Some(row) => {
                Err(A::Error::custom(format!("a matrix of {size} rows has {} entries in row {row}", lengths[row])))
            }
            None => Ok(Matrix { size, entries }),
        }
    }
}
