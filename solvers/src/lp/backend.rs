//! What [`Lp`](super::Lp) needs of a simplex code.

use std::ffi::c_int;

/// A bound of this size or more counts as none.
pub(super) const NO_BOUND: f64 = 1e20;

/// Codes of the status array, which are Clp's.
pub(super) const BASIC: u8 = 1;
pub(super) const AT_UPPER: u8 = 2;
pub(super) const AT_LOWER: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Exit {
    Optimal,
    /// Or past the objective limit.
    Infeasible,
    Unbounded,
    Stopped,
    Failed,
}

#[derive(Clone, Copy)]
pub(super) enum Array {
    RowLower,
    RowUpper,
    Duals,
    ColumnLower,
    ColumnUpper,
    Costs,
    Values,
}

/// Rows or columns, packed as Clp takes them.
pub(super) struct Batch {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub starts: Vec<c_int>,
    pub indices: Vec<c_int>,
    pub values: Vec<f64>,
}

impl Batch {
    pub(super) fn new() -> Self {
        Self { lower: Vec::new(), upper: Vec::new(), starts: vec![0], indices: Vec::new(), values: Vec::new() }
    }

    /// No index may occur twice.
    pub(super) fn push(&mut self, lower: f64, entries: impl IntoIterator<Item = (usize, f64)>, upper: f64) {
        self.lower.push(lower.max(f64::MIN));
        self.upper.push(upper.min(f64::MAX));
        for (index, value) in entries {
            self.indices.push(int(index));
            self.values.push(value);
        }
        self.starts.push(int(self.indices.len()));
    }

    pub(super) fn vectors(&self) -> impl Iterator<Item = (&[c_int], &[f64])> {
        let ranges = self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
        ranges.map(|range| (&self.indices[range.clone()], &self.values[range]))
    }
}

pub(super) fn int(number: usize) -> c_int {
    c_int::try_from(number).expect("a linear program has fewer than 2^31 entries")
}

/// Gets a column's number, rows and coefficients.
pub(super) type VisitColumn<'a> = dyn FnMut(usize, &[c_int], &[f64]) + 'a;

pub(super) trait Backend: Send {
    fn rows(&self) -> usize;

    fn columns(&self) -> usize;

    fn add_rows(&mut self, rows: &Batch);

    fn add_columns(&mut self, columns: &Batch, costs: &[f64]);

    fn retain_rows(&mut self, keep: &[bool]);

    fn retain_columns(&mut self, keep: &[bool]);

    fn get(&self, array: Array) -> &[f64];

    fn get_mut(&mut self, array: Array) -> &mut [f64];

    /// The columns' codes, then the rows'. Only the lowest three bits count.
    fn statuses(&self) -> &[u8];

    fn statuses_mut(&mut self) -> &mut [u8];

    /// In order.
    fn for_each_column(&self, visit: &mut VisitColumn);

    /// Row multipliers that may prove infeasibility, of either sign.
    fn infeasibility_ray(&self) -> Option<Vec<f64>>;

    fn switch_on_scaling(&mut self);

    /// Returns the number of iterations too. `seconds` may be counted in the CPU time of the whole process.
    fn run(&mut self, primal: bool, cutoff: f64, iterations: u64, seconds: Option<f64>) -> (Exit, u64);
}
