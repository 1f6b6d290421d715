//! A simplex code for the small, dense programs that pricing leaves, which are solved again after every small change.
//!
//! Clp sets up and factorises anew in each solve, and its sparse vectors gain nothing there. This code keeps an
//! explicit inverse across changes. It hands a program to Clp if that is large, or if anything goes wrong.

mod dual;
mod inverse;
mod kernels;
mod matrix;
mod primal;
mod solve;
#[cfg(test)]
mod tests;

use inverse::{Inverse, NONE, Variable};
use matrix::{Matrix, retain};

use super::backend::{AT_LOWER, Array, BASIC, Backend, Batch, Exit, VisitColumn};
use super::clp::Clp;

/// With more rows, the inverse is too large for the processor's caches.
const MAX_ROWS: usize = 900;

#[derive(Default)]
pub(super) struct Dense {
    matrix: Matrix,
    /// In the order of [`Array`].
    arrays: [Vec<f64>; 7],
    /// The basis to start from, which the inverse catches up with at the start of a solve.
    statuses: Vec<u8>,
    inverse: Inverse,
    /// The inverse before a solve with few iterations, whose caller is likely to return to that basis.
    saved: Inverse,
    is_saved: bool,
    ray: Option<Vec<f64>>,
    needs_scaling: bool,
}

impl Dense {
    fn run_clp(&mut self, primal: bool, cutoff: f64, iterations: u64, seconds: Option<f64>) -> (Exit, u64) {
        let mut clp = Clp::copy_of(self, self.get(Array::Costs));
        clp.statuses_mut().copy_from_slice(&self.statuses);
        if self.needs_scaling {
            clp.switch_on_scaling();
        }
        let (exit, used) = clp.run(primal, cutoff, iterations, seconds);
        self.statuses.iter_mut().zip(clp.statuses()).for_each(|(own, status)| *own = status & 7);
        for array in [Array::Duals, Array::Values] {
            self.get_mut(array).iter_mut().zip(clp.get(array)).for_each(|(own, value)| *own = *value);
        }
        self.ray = clp.infeasibility_ray().filter(|_| exit == Exit::Infeasible);
        (self.inverse, self.is_saved) = (Inverse::identity(self.rows()), false);
        (exit, used)
    }
}

impl Backend for Dense {
    fn rows(&self) -> usize {
        self.get(Array::RowLower).len()
    }

    fn columns(&self) -> usize {
        self.matrix.columns.len()
    }

    fn add_rows(&mut self, rows: &Batch) {
        let mut positions = vec![NONE; self.columns()];
        for (position, variable) in self.inverse.basic.iter().enumerate() {
            if let Variable::Column(column) = variable {
                positions[*column] = position;
            }
        }
        let mut on_basis = Vec::new();
        for (columns, values) in rows.vectors() {
            self.matrix.add_row(columns, values);
            let entries = columns.iter().zip(values).map(|(&column, &value)| (positions[column as usize], value));
            on_basis.push(entries.filter(|entry| entry.0 != NONE).collect());
            self.arrays[Array::Duals as usize].push(0.0);
            self.statuses.push(BASIC);
            self.is_saved = false;
        }
        self.inverse.add_rows(&on_basis);
        self.arrays[Array::RowLower as usize].extend(&rows.lower);
        self.arrays[Array::RowUpper as usize].extend(&rows.upper);
    }

    fn add_columns(&mut self, columns: &Batch, costs: &[f64]) {
        let end = self.columns();
        self.statuses.splice(end..end, costs.iter().map(|_| AT_LOWER));
        columns.vectors().for_each(|(rows, values)| self.matrix.add_column(rows, values));
        self.arrays[Array::ColumnLower as usize].extend(&columns.lower);
        self.arrays[Array::ColumnUpper as usize].extend(&columns.upper);
        self.arrays[Array::Costs as usize].extend(costs);
        self.arrays[Array::Values as usize].resize(end + costs.len(), 0.0);
    }

    fn retain_rows(&mut self, keep: &[bool]) {
        if keep.contains(&false) {
            let mut rows = self.statuses.split_off(self.columns());
            retain(&mut rows, keep);
            self.statuses.extend(rows);
            self.inverse.retain_rows(keep);
            self.matrix.retain_rows(keep);
            self.arrays[..Array::ColumnLower as usize].iter_mut().for_each(|array| retain(array, keep));
            self.is_saved = false;
        }
    }

    fn retain_columns(&mut self, keep: &[bool]) {
        if keep.contains(&false) {
            retain(&mut self.statuses, keep);
            self.inverse.retain_columns(keep);
            self.matrix.retain_columns(keep);
            self.arrays[Array::ColumnLower as usize..].iter_mut().for_each(|array| retain(array, keep));
            self.is_saved = false;
        }
    }

    fn get(&self, array: Array) -> &[f64] {
        &self.arrays[array as usize]
    }

    fn get_mut(&mut self, array: Array) -> &mut [f64] {
        &mut self.arrays[array as usize]
    }

    fn statuses(&self) -> &[u8] {
        &self.statuses
    }

    fn statuses_mut(&mut self) -> &mut [u8] {
        &mut self.statuses
    }

    fn for_each_column(&self, visit: &mut VisitColumn) {
        self.matrix
            .columns
            .iter()
            .enumerate()
            .for_each(|(number, column)| visit(number, &column.indices, &column.values));
    }

    fn infeasibility_ray(&self) -> Option<Vec<f64>> {
        self.ray.clone()
    }

    fn switch_on_scaling(&mut self) {
        self.needs_scaling = true;
    }

    fn run(&mut self, primal: bool, cutoff: f64, iterations: u64, seconds: Option<f64>) -> (Exit, u64) {
        let mut used = 0;
        if self.rows() <= MAX_ROWS && !self.needs_scaling {
            let exit;
            (exit, used) = solve::run(self, cutoff, iterations, seconds);
            if !matches!(exit, Exit::Failed | Exit::Unbounded) {
                return (exit, used);
            }
        }
        let (exit, more) = self.run_clp(primal, cutoff, iterations - used, seconds);
        (exit, used + more)
    }
}
