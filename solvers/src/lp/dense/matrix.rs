//! The coefficients by columns, and a copy by rows.

use std::ffi::c_int;

use super::kernels::{add_multiple, vectorised};

/// A row with more entries than one in this many is stored in full, since vector instructions then outrun its indices.
const FULL_FROM: usize = 7;

#[derive(Clone, Default)]
pub(super) struct Vector {
    pub indices: Vec<c_int>,
    pub values: Vec<f64>,
}

impl Vector {
    pub(super) fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.indices.iter().zip(&self.values).map(|(&index, &value)| (index as usize, value))
    }

    pub(super) fn push(&mut self, index: usize, value: f64) {
        self.indices.push(index as c_int);
        self.values.push(value);
    }

    /// `numbers` has the new number of each index, or −1 for one that goes.
    fn renumber(&mut self, numbers: &[c_int]) {
        let mut kept = 0;
        for entry in 0..self.indices.len() {
            let number = numbers[self.indices[entry] as usize];
            (self.indices[kept], self.values[kept]) = (number, self.values[entry]);
            kept += usize::from(number >= 0);
        }
        self.indices.truncate(kept);
        self.values.truncate(kept);
    }
}

enum Row {
    Sparse(Vector),
    Full(Vec<f64>),
}

#[derive(Default)]
pub(super) struct Matrix {
    pub columns: Vec<Vector>,
    rows: Vec<Row>,
}

impl Matrix {
    pub(super) fn add_row(&mut self, indices: &[c_int], values: &[f64]) {
        let row = Vector { indices: indices.to_vec(), values: values.to_vec() };
        row.entries().for_each(|(column, value)| self.columns[column].push(self.rows.len(), value));
        self.rows.push(Row::Sparse(row));
    }

    pub(super) fn add_column(&mut self, indices: &[c_int], values: &[f64]) {
        let (column, number) = (Vector { indices: indices.to_vec(), values: values.to_vec() }, self.columns.len());
        for (row, value) in column.entries() {
            match &mut self.rows[row] {
                Row::Sparse(row) => row.push(number, value),
                Row::Full(row) => {
                    row.resize(number, 0.0);
                    row.push(value);
                }
            }
        }
        self.columns.push(column);
    }

    pub(super) fn retain_rows(&mut self, keep: &[bool]) {
        let numbers = new_numbers(keep);
        self.columns.iter_mut().for_each(|column| column.renumber(&numbers));
        retain(&mut self.rows, keep);
    }

    pub(super) fn retain_columns(&mut self, keep: &[bool]) {
        let numbers = new_numbers(keep);
        for row in &mut self.rows {
            match row {
                Row::Sparse(row) => row.renumber(&numbers),
                Row::Full(row) => retain(row, keep),
            }
        }
        retain(&mut self.columns, keep);
    }

    /// Stores the rows in full that have become dense enough.
    pub(super) fn prepare(&mut self) {
        for row in &mut self.rows {
            if let Row::Sparse(sparse) = row
                && sparse.indices.len() * FULL_FROM > self.columns.len()
            {
                let mut full = vec![0.0; self.columns.len()];
                sparse.entries().for_each(|(column, value)| full[column] = value);
                *row = Row::Full(full);
            }
        }
    }

    /// Adds multiples of some rows to `sums`, which has an entry for each column.
    pub(super) fn add_rows_to(&self, sums: &mut [f64], multiples: impl Iterator<Item = (usize, f64)>) {
        vectorised!(for (row, factor) in multiples {
            match &self.rows[row] {
                _ if factor == 0.0 => {}
                Row::Sparse(row) => row.entries().for_each(|(column, value)| sums[column] += factor * value),
                Row::Full(row) => add_multiple(sums, factor, row),
            }
        });
    }
}

/// The number of each item that stays, and −1 for the others.
pub(super) fn new_numbers(keep: &[bool]) -> Vec<c_int> {
    let mut count = 0;
    let number = |&stays: &bool| {
        count += c_int::from(stays);
        if stays { count - 1 } else { -1 }
    };
    keep.iter().map(number).collect()
}

/// Items beyond `keep` stay.
pub(super) fn retain<T>(items: &mut Vec<T>, keep: &[bool]) {
    let mut keep = keep.iter();
    items.retain(|_| keep.next() != Some(&false));
}
