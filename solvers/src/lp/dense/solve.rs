//! One solve: the dual method until the point is feasible, and then the primal one until it is optimal.
//!
//! Each perturbs what would make it stall, the costs or the bounds, and the other cleans up after it.

use std::time::{Duration, Instant};

use super::Dense;
use super::inverse::{Inverse, NONE, Variable, largest};
use super::kernels::{dot, vectorised};
use super::matrix::Matrix;
use crate::lp::backend::{AT_LOWER, AT_UPPER, Array, BASIC, Backend, Exit, NO_BOUND};

pub(super) const PRIMAL_TOLERANCE: f64 = 1e-8;
pub(super) const PIVOT_TOLERANCE: f64 = 1e-7;

/// The inverse is built anew after this many pivots for each row, or when it leaves a residual this large.
const PIVOTS_PER_ROW: usize = 8;
const MAX_RESIDUAL: f64 = 1e-7;

/// A solve with at most this many iterations is taken for a probe.
const PROBE_ITERATIONS: u64 = 1000;

/// The turns of the two methods after which the solve has failed.
const MAX_TURNS: u32 = 12;

/// Why a method has ended.
pub(super) enum End {
    Done,
    /// The inverse has lost its accuracy.
    Inaccurate,
    Exit(Exit),
}

/// Lists have an entry for each column and then for each row, unless they say otherwise.
pub(super) struct Simplex<'a> {
    pub matrix: &'a Matrix,
    pub inverse: &'a mut Inverse,
    pub statuses: &'a mut [u8],
    pub columns: usize,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub costs: Vec<f64>,
    pub values: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    /// 1 for a variable that can rise from its bound, −1 for one that can fall, and 0 if it is basic or fixed.
    pub signs: Vec<f64>,
    /// How the leaving variable changes with each other one.
    pub pivot_row: Vec<f64>,
    /// By position, how the basic variables change with the entering one.
    pub direction: Vec<f64>,
    pub dual_tolerance: f64,
    pub ray: Option<Vec<f64>>,
    iterations: u64,
    max_iterations: u64,
    deadline: Option<Instant>,
}

pub(super) fn run(program: &mut Dense, cutoff: f64, max_iterations: u64, seconds: Option<f64>) -> (Exit, u64) {
    let (columns, rows) = (program.columns(), program.rows());
    let both = |of_columns, of_rows| [program.get(of_columns), program.get(of_rows)].concat();
    let (lower, upper) = (both(Array::ColumnLower, Array::RowLower), both(Array::ColumnUpper, Array::RowUpper));
    if lower.iter().zip(&upper).any(|(&lower, &upper)| lower <= -NO_BOUND && upper >= NO_BOUND) {
        return (Exit::Failed, 0);
    }
    let mut costs = program.get(Array::Costs).to_vec();
    costs.resize(columns + rows, 0.0);
    let Dense { matrix, statuses, inverse, saved, is_saved, .. } = program;
    matrix.prepare();
    let is_restored = *is_saved && saved.basic.iter().all(|&variable| statuses[index(variable, columns)] == BASIC);
    if is_restored {
        inverse.copy_from(saved);
    }
    let zeros = vec![0.0; columns + rows];
    let mut simplex = Simplex {
        matrix,
        inverse,
        statuses,
        columns,
        lower,
        upper,
        costs,
        values: zeros.clone(),
        reduced_costs: zeros.clone(),
        signs: zeros.clone(),
        pivot_row: zeros,
        direction: Vec::new(),
        dual_tolerance: 0.0,
        ray: None,
        iterations: 0,
        max_iterations,
        deadline: seconds.and_then(|seconds| Instant::now().checked_add(Duration::try_from_secs_f64(seconds).ok()?)),
    };
    simplex.adopt_statuses();
    *is_saved = max_iterations <= PROBE_ITERATIONS;
    if *is_saved && !is_restored {
        saved.copy_from(simplex.inverse);
    }
    let exit = simplex.solve(cutoff);
    let Simplex { values, reduced_costs, ray, iterations, .. } = simplex;
    program.get_mut(Array::Values).copy_from_slice(&values[..columns]);
    program.get_mut(Array::Duals).copy_from_slice(&reduced_costs[columns..]);
    program.ray = ray;
    (exit, iterations)
}

#[inline]
pub(super) fn index(variable: Variable, columns: usize) -> usize {
    match variable {
        Variable::Column(column) => column,
        Variable::Row(row) => columns + row,
    }
}

/// A fixed number from 1 to 2 for each variable.
pub(super) fn jitter(index: usize) -> f64 {
    1.0 + ((index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 44) as f64 / f64::from(1 << 20)
}

impl Simplex<'_> {
    fn solve(&mut self, cutoff: f64) -> Exit {
        let mut is_accurate = true;
        for turn in 0..MAX_TURNS {
            if !is_accurate || self.inverse.age > PIVOTS_PER_ROW * self.inverse.basic.len() + 100 {
                *self.inverse = Inverse::identity(self.inverse.basic.len());
                self.adopt_statuses();
            }
            is_accurate = self.compute_values() <= MAX_RESIDUAL && self.compute_reduced_costs();
            if !is_accurate {
                continue;
            }
            // Later turns perturb less, so that they come to an end.
            let perturbation = 1e-6 * 0.3_f64.powi(turn as i32);
            let end = if self.basic_indices().any(|index| self.infeasibility(index) != 0.0) {
                self.dual(cutoff, perturbation)
            } else if self.reduced_costs.iter().zip(&self.signs).any(|(cost, sign)| cost * sign < -self.dual_tolerance)
            {
                self.primal(perturbation)
            } else {
                return Exit::Optimal;
            };
            match end {
                End::Done => {}
                End::Inaccurate => is_accurate = false,
                End::Exit(exit) => {
                    self.compute_reduced_costs();
                    return exit;
                }
            }
        }
        Exit::Failed
    }

    pub(super) fn variable(&self, index: usize) -> Variable {
        index.checked_sub(self.columns).map_or(Variable::Column(index), Variable::Row)
    }

    pub(super) fn basic_indices(&self) -> impl Iterator<Item = usize> {
        self.inverse.basic.iter().map(|&variable| index(variable, self.columns))
    }

    /// How far a variable must move to get within its bounds, or 0 if it nearly is.
    #[inline]
    pub(super) fn infeasibility(&self, index: usize) -> f64 {
        let (below, above) = (self.lower[index] - self.values[index], self.upper[index] - self.values[index]);
        if below > PRIMAL_TOLERANCE {
            below
        } else if above < -PRIMAL_TOLERANCE {
            above
        } else {
            0.0
        }
    }

    /// Pivots towards the basis of the statuses, and mends them where that is singular or of the wrong size.
    fn adopt_statuses(&mut self) {
        let mut is_basic = vec![false; self.statuses.len()];
        self.basic_indices().for_each(|index| is_basic[index] = true);
        for (entering, is_basic) in is_basic.into_iter().enumerate() {
            if self.statuses[entering] != BASIC || is_basic {
                continue;
            }
            let variable = self.variable(entering);
            self.inverse.direction(self.matrix, variable, &mut self.direction);
            let free = self.basic_indices().zip(&self.direction);
            match largest(free.map(|(index, &change)| if self.statuses[index] == BASIC { 0.0 } else { change })) {
                Some(position) => self.inverse.pivot(position, variable, &self.direction, &mut []),
                None => self.statuses[entering] = AT_LOWER,
            }
        }
        self.inverse.basic.iter().for_each(|&variable| self.statuses[index(variable, self.columns)] = BASIC);
    }

    /// Puts a variable on one of its bounds: the one asked for, if it has that.
    pub(super) fn place(&mut self, index: usize, at_upper: bool) {
        let (lower, upper) = (self.lower[index], self.upper[index]);
        let at_upper = (at_upper && lower < upper && upper < NO_BOUND) || lower <= -NO_BOUND;
        (self.statuses[index], self.values[index]) = if at_upper { (AT_UPPER, upper) } else { (AT_LOWER, lower) };
        self.signs[index] = f64::from(lower < upper) * if at_upper { -1.0 } else { 1.0 };
    }

    /// Returns the largest residual before the last step of refinement.
    pub(super) fn compute_values(&mut self) -> f64 {
        for index in 0..self.statuses.len() {
            match self.statuses[index] {
                BASIC => (self.values[index], self.signs[index]) = (0.0, 0.0),
                status => self.place(index, status == AT_UPPER),
            }
        }
        let mut largest = 0.0;
        for _ in 0..2 {
            let mut residuals: Vec<f64> = self.values[self.columns..].iter().map(|activity| -activity).collect();
            for (column, &value) in self.matrix.columns.iter().zip(&self.values).filter(|entry| *entry.1 != 0.0) {
                column.entries().for_each(|(row, coefficient)| residuals[row] += coefficient * value);
            }
            largest = residuals.iter().fold(0.0, |most: f64, residual| most.max(residual.abs()));
            residuals.iter_mut().filter(|residual| residual.abs() < 1e-12).for_each(|residual| *residual = 0.0);
            self.inverse.response(residuals.into_iter().enumerate(), &mut self.direction);
            self.advance(1.0);
        }
        if self.values.iter().all(|value| value.is_finite()) { largest } else { f64::INFINITY }
    }

    /// Returns whether those of the basic variables come out as 0.
    fn compute_reduced_costs(&mut self) -> bool {
        let basic_costs: Vec<f64> = self.basic_indices().map(|index| self.costs[index]).collect();
        self.reduced_costs.copy_from_slice(&self.costs);
        let (of_columns, duals) = self.reduced_costs.split_at_mut(self.columns);
        vectorised!(for (&row, rates) in self.inverse.tight.iter().zip(&self.inverse.rates) {
            duals[row] = dot(&basic_costs, rates);
        });
        self.matrix.add_rows_to(of_columns, duals.iter().map(|dual| -dual).enumerate());
        let scale = duals.iter().fold(1.0, |most: f64, dual| most.max(dual.abs()));
        self.dual_tolerance = 1e-9 + 1e-10 * scale;
        self.basic_indices().all(|index| self.reduced_costs[index].abs() <= 1e-8 * scale)
    }

    /// Moves the basic variables by a multiple of the direction.
    pub(super) fn advance(&mut self, step: f64) {
        for (&variable, change) in self.inverse.basic.iter().zip(&self.direction) {
            self.values[index(variable, self.columns)] += step * change;
        }
    }

    pub(super) fn compute_pivot_row(&mut self, position: usize) {
        self.pivot_row.fill(0.0);
        let (of_columns, of_rows) = self.pivot_row.split_at_mut(self.columns);
        self.inverse.tight.iter().zip(self.inverse.row(position)).for_each(|(&row, rate)| of_rows[row] = rate);
        if let Variable::Row(row) = self.inverse.basic[position] {
            debug_assert_eq!(self.inverse.places[row], [position, NONE]);
            of_rows[row] = -1.0;
        }
        self.matrix.add_rows_to(of_columns, of_rows.iter().map(|rate| -rate).enumerate());
    }

    /// Whether the pivot is the same by its row and by its column.
    pub(super) fn is_consistent(&self, position: usize, entering: usize) -> bool {
        (self.pivot_row[entering] - self.direction[position]).abs() <= 1e-7 * self.direction[position].abs()
    }

    /// Exchanges two variables in the reduced costs and the inverse, and returns the one that leaves.
    pub(super) fn exchange(&mut self, position: usize, entering: usize, products: &mut [f64]) -> usize {
        let leaving = index(self.inverse.basic[position], self.columns);
        let step = self.reduced_costs[entering] / self.pivot_row[entering];
        self.reduced_costs.iter_mut().zip(&self.pivot_row).for_each(|(cost, rate)| *cost -= step * rate);
        (self.reduced_costs[entering], self.reduced_costs[leaving]) = (0.0, step);
        (self.statuses[entering], self.signs[entering]) = (BASIC, 0.0);
        self.inverse.pivot(position, self.variable(entering), &self.direction, products);
        leaving
    }

    /// Counts an iteration, unless a limit forbids it.
    pub(super) fn begin_iteration(&mut self) -> Result<(), Exit> {
        let is_late = self.iterations % 32 == 31 && self.deadline.is_some_and(|deadline| Instant::now() > deadline);
        if self.iterations >= self.max_iterations || is_late {
            return Err(Exit::Stopped);
        } else if self.iterations > 1000 + 20 * self.statuses.len() as u64 {
            return Err(Exit::Failed);
        }
        self.iterations += 1;
        Ok(())
    }
}
