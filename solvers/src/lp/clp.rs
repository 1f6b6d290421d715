//! COIN-OR Clp behind a safe interface. This is the only unsafe code among the solvers.
//!
//! Every call rests on the same facts: `self.0` is a live model that nothing else refers to, indices and lengths
//! are checked before they cross, and a slice of Clp's memory borrows the model, so no call can move it meanwhile.
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::ptr::null;

use clp_src as _;

use super::backend::{Array, Backend, Batch, Exit, VisitColumn, int};

type Handle = *mut c_void;

unsafe extern "C" {
    fn Clp_newModel() -> Handle;
    fn Clp_deleteModel(model: Handle);
    fn Clp_loadProblem(
        model: Handle,
        columns: c_int,
        rows: c_int,
        starts: *const c_int,
        indices: *const c_int,
        values: *const f64,
        column_lower: *const f64,
        column_upper: *const f64,
        costs: *const f64,
        row_lower: *const f64,
        row_upper: *const f64,
    );
    fn Clp_addRows(
        model: Handle,
        count: c_int,
        lower: *const f64,
        upper: *const f64,
        starts: *const c_int,
        columns: *const c_int,
        values: *const f64,
    );
    fn Clp_addColumns(
        model: Handle,
        count: c_int,
        lower: *const f64,
        upper: *const f64,
        costs: *const f64,
        starts: *const c_int,
        rows: *const c_int,
        values: *const f64,
    );
    fn Clp_deleteRows(model: Handle, count: c_int, which: *const c_int);
    fn Clp_deleteColumns(model: Handle, count: c_int, which: *const c_int);
    fn Clp_numberRows(model: Handle) -> c_int;
    fn Clp_numberColumns(model: Handle) -> c_int;
    fn Clp_rowLower(model: Handle) -> *mut f64;
    fn Clp_rowUpper(model: Handle) -> *mut f64;
    fn Clp_columnLower(model: Handle) -> *mut f64;
    fn Clp_columnUpper(model: Handle) -> *mut f64;
    fn Clp_objective(model: Handle) -> *mut f64;
    fn Clp_primalColumnSolution(model: Handle) -> *mut f64;
    fn Clp_dualRowSolution(model: Handle) -> *mut f64;
    fn Clp_statusArray(model: Handle) -> *mut u8;
    fn Clp_getVectorStarts(model: Handle) -> *const c_int;
    fn Clp_getVectorLengths(model: Handle) -> *const c_int;
    fn Clp_getIndices(model: Handle) -> *const c_int;
    fn Clp_getElements(model: Handle) -> *const f64;
    fn Clp_getNumElements(model: Handle) -> c_int;
    fn Clp_infeasibilityRay(model: Handle) -> *mut f64;
    fn Clp_freeRay(model: Handle, ray: *mut f64);
    fn Clp_setLogLevel(model: Handle, level: c_int);
    fn Clp_scaling(model: Handle, mode: c_int);
    fn Clp_setPerturbation(model: Handle, mode: c_int);
    fn Clp_setDualTolerance(model: Handle, tolerance: f64);
    fn Clp_setDualObjectiveLimit(model: Handle, limit: f64);
    fn Clp_setMaximumIterations(model: Handle, limit: c_int);
    fn Clp_setMaximumSeconds(model: Handle, limit: f64);
    fn Clp_dual(model: Handle, values_pass: c_int) -> c_int;
    fn Clp_primal(model: Handle, values_pass: c_int) -> c_int;
    fn Clp_status(model: Handle) -> c_int;
    fn Clp_numberIterations(model: Handle) -> c_int;
}

/// The number of vectors, after a check of their indices.
fn count_within(batch: &Batch, size: usize) -> c_int {
    assert!(batch.indices.iter().all(|&index| (index as usize) < size), "an entry lies outside the program");
    assert!(batch.starts.len() == batch.lower.len() + 1 && batch.upper.len() == batch.lower.len());
    assert!(batch.starts.is_sorted() && batch.starts.first() == Some(&0) && batch.values.len() == batch.indices.len());
    assert_eq!(batch.starts.last(), Some(&int(batch.indices.len())));
    int(batch.lower.len())
}

/// The numbers of the items that go.
fn dropped(keep: &[bool], count: usize) -> Vec<c_int> {
    (0..count).filter(|&item| !keep[item]).map(int).collect()
}

/// Clp leaves an empty array null.
unsafe fn slice<'a, T>(start: *const T, length: usize) -> &'a [T] {
    if start.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(start, length) } }
}

unsafe fn slice_mut<'a, T>(start: *mut T, length: usize) -> &'a mut [T] {
    if start.is_null() { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(start, length) } }
}

pub(super) struct Clp(Handle);

// A model has no tie to the thread that made it.
unsafe impl Send for Clp {}

impl Drop for Clp {
    fn drop(&mut self) {
        unsafe { Clp_deleteModel(self.0) }
    }
}

impl Clp {
    pub(super) fn new() -> Self {
        const ALWAYS_PERTURB: c_int = 50;
        unsafe {
            let model = Clp_newModel();
            Clp_setLogLevel(model, 0);
            Clp_loadProblem(model, 0, 0, [0].as_ptr(), null(), null(), null(), null(), null(), null(), null());
            Clp_scaling(model, 0);
            Clp_setPerturbation(model, ALWAYS_PERTURB);
            Clp_setDualTolerance(model, 1e-8);
            Self(model)
        }
    }

    /// Another program's rows and columns, with these costs.
    pub(super) fn copy_of(program: &dyn Backend, costs: &[f64]) -> Self {
        let (mut copy, mut rows, mut columns) = (Self::new(), Batch::new(), Batch::new());
        for (&lower, &upper) in program.get(Array::RowLower).iter().zip(program.get(Array::RowUpper)) {
            rows.push(lower, [], upper);
        }
        copy.add_rows(&rows);
        let (lower, upper) = (program.get(Array::ColumnLower), program.get(Array::ColumnUpper));
        program.for_each_column(&mut |column, rows, coefficients| {
            let entries = rows.iter().zip(coefficients).map(|(&row, &value)| (row as usize, value));
            columns.push(lower[column], entries, upper[column]);
        });
        copy.add_columns(&columns, costs);
        copy
    }

    fn entries(&self) -> usize {
        unsafe { Clp_getNumElements(self.0) as usize }
    }

    fn locate(&self, array: Array) -> (*mut f64, usize) {
        unsafe {
            match array {
                Array::RowLower => (Clp_rowLower(self.0), self.rows()),
                Array::RowUpper => (Clp_rowUpper(self.0), self.rows()),
                Array::Duals => (Clp_dualRowSolution(self.0), self.rows()),
                Array::ColumnLower => (Clp_columnLower(self.0), self.columns()),
                Array::ColumnUpper => (Clp_columnUpper(self.0), self.columns()),
                Array::Costs => (Clp_objective(self.0), self.columns()),
                Array::Values => (Clp_primalColumnSolution(self.0), self.columns()),
            }
        }
    }
}

impl Backend for Clp {
    fn rows(&self) -> usize {
        unsafe { Clp_numberRows(self.0) as usize }
    }

    fn columns(&self) -> usize {
        unsafe { Clp_numberColumns(self.0) as usize }
    }

    fn add_rows(&mut self, rows: &Batch) {
        let count = count_within(rows, self.columns());
        let Batch { lower, upper, starts, indices, values } = rows;
        unsafe {
            Clp_addRows(
                self.0,
                count,
                lower.as_ptr(),
                upper.as_ptr(),
                starts.as_ptr(),
                indices.as_ptr(),
                values.as_ptr(),
            );
        }
    }

    fn add_columns(&mut self, columns: &Batch, costs: &[f64]) {
        let count = count_within(columns, self.rows());
        assert_eq!(count, int(costs.len()));
        let Batch { lower, upper, starts, indices, values } = columns;
        let (lower, upper, costs) = (lower.as_ptr(), upper.as_ptr(), costs.as_ptr());
        unsafe {
            Clp_addColumns(self.0, count, lower, upper, costs, starts.as_ptr(), indices.as_ptr(), values.as_ptr())
        }
    }

    fn retain_rows(&mut self, keep: &[bool]) {
        let which = dropped(keep, self.rows());
        if !which.is_empty() {
            unsafe { Clp_deleteRows(self.0, int(which.len()), which.as_ptr()) }
        }
    }

    fn retain_columns(&mut self, keep: &[bool]) {
        let which = dropped(keep, self.columns());
        if !which.is_empty() {
            unsafe { Clp_deleteColumns(self.0, int(which.len()), which.as_ptr()) }
        }
    }

    fn get(&self, array: Array) -> &[f64] {
        let (start, length) = self.locate(array);
        unsafe { slice(start, length) }
    }

    fn get_mut(&mut self, array: Array) -> &mut [f64] {
        let (start, length) = self.locate(array);
        unsafe { slice_mut(start, length) }
    }

    fn statuses(&self) -> &[u8] {
        unsafe { slice(Clp_statusArray(self.0), self.columns() + self.rows()) }
    }

    fn statuses_mut(&mut self) -> &mut [u8] {
        unsafe { slice_mut(Clp_statusArray(self.0), self.columns() + self.rows()) }
    }

    fn for_each_column(&self, visit: &mut VisitColumn) {
        let stored = if self.entries() == 0 { 0 } else { self.columns() };
        let (starts, lengths, rows, values) = unsafe {
            let (starts, lengths) = (Clp_getVectorStarts(self.0), Clp_getVectorLengths(self.0));
            (slice(starts, stored), slice(lengths, stored), Clp_getIndices(self.0), Clp_getElements(self.0))
        };
        (0..self.columns()).for_each(|column| match starts.get(column).zip(lengths.get(column)) {
            Some((&start, &length)) => unsafe {
                visit(
                    column,
                    slice(rows.add(start as usize), length as usize),
                    slice(values.add(start as usize), length as usize),
                )
            },
            None => visit(column, &[], &[]),
        })
    }

    fn infeasibility_ray(&self) -> Option<Vec<f64>> {
        unsafe {
            let ray = Clp_infeasibilityRay(self.0);
            let copy = (!ray.is_null()).then(|| slice(ray, self.rows()).to_vec());
            Clp_freeRay(self.0, ray);
            copy
        }
    }

    fn switch_on_scaling(&mut self) {
        const AUTOMATIC: c_int = 3;
        unsafe { Clp_scaling(self.0, AUTOMATIC) }
    }

    fn run(&mut self, primal: bool, cutoff: f64, iterations: u64, seconds: Option<f64>) -> (Exit, u64) {
        unsafe {
            Clp_setDualObjectiveLimit(self.0, cutoff.min(f64::MAX));
            Clp_setMaximumIterations(self.0, iterations.min(c_int::MAX as u64) as c_int);
            Clp_setMaximumSeconds(self.0, seconds.unwrap_or(-1.0));
            (if primal { Clp_primal } else { Clp_dual })(self.0, 0);
            let exit = match Clp_status(self.0) {
                0 => Exit::Optimal,
                1 => Exit::Infeasible,
                2 => Exit::Unbounded,
                3 => Exit::Stopped,
                _ => Exit::Failed,
            };
            (exit, Clp_numberIterations(self.0).max(0) as u64)
        }
    }
}
