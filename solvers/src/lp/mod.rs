//! Linear programs: a model that can be exported, and a solver that keeps its basis between changes.
//!
//! The simplex code's status is not trusted. Bounds and infeasibility are recomputed from its multipliers.

mod backend;
mod certificate;
mod clp;
mod dense;
mod export;
mod model;
#[cfg(test)]
mod tests;

use std::borrow::Borrow;
use std::time::{Duration, Instant};

use backend::{Array, Backend, Batch, Exit};
use clp::Clp;
use dense::Dense;
pub(crate) use export::EXPORT;
pub(crate) use model::{Column, Model, Row};

use crate::{Context, Error};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Status {
    Optimal,
    Infeasible,
    /// The bound has reached the cutoff. The program may be infeasible too.
    CutOff,
    /// By the limit on iterations or on time. The bound is valid, the values are not.
    Stopped,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// On the wall clock.
    pub time: Option<Duration>,
    pub iterations: u64,
    /// The solve may end as soon as its bound is this high.
    pub cutoff: f64,
}

impl Limits {
    pub(crate) const NONE: Self = Self { time: None, iterations: u64::MAX, cutoff: f64::INFINITY };

    /// The time that the run has left.
    pub(crate) fn of(context: &Context) -> Self {
        Self { time: context.remaining(), ..Self::NONE }
    }
}

/// Where a column, or a row's activity, stands in a basis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum BasisStatus {
    Basic,
    AtLower,
    AtUpper,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Basis {
    pub columns: Vec<BasisStatus>,
    pub rows: Vec<BasisStatus>,
}

/// A linear program to be minimised. Deleting rows or columns renumbers the others, in their order.
pub(crate) struct Lp {
    simplex: Box<dyn Backend>,
    /// A power of two that brings the costs into the range that suits Clp's tolerances.
    cost_scale: f64,
    /// New columns leave the basis feasible, which suits the primal method. Other changes suit the dual.
    prefers_primal: bool,
    iterations: u64,
    bound: f64,
    duals: Vec<f64>,
    reduced_costs: Vec<f64>,
}

impl Lp {
    /// The model's relaxation.
    pub(crate) fn new(model: &Model) -> Self {
        let mut lp = Self::without_entries(model, false);
        lp.add_columns(model.columns.iter().map(|column| (column, [])));
        lp.add_rows(&model.rows);
        lp.prefer_dual();
        lp
    }

    /// A program without rows or columns, set up for numbers of the sizes that the model has. It `is_dense` if
    /// pricing will keep its columns few.
    pub(crate) fn without_entries(model: &Model, is_dense: bool) -> Self {
        let largest = model.columns.iter().fold(0.0, |largest: f64, column| largest.max(column.cost.abs()));
        let suits = !largest.is_normal() || (1.0..1e8).contains(&largest);
        let cost_scale =
            if suits { 1.0 } else { (largest.clamp(1e2, 1e8).log2() - largest.log2()).floor().min(1e3).exp2() };
        let mut lp = Self {
            simplex: if is_dense { Box::new(Dense::default()) } else { Box::new(Clp::new()) },
            cost_scale,
            prefers_primal: false,
            iterations: 0,
            bound: f64::NEG_INFINITY,
            duals: Vec::new(),
            reduced_costs: Vec::new(),
        };
        // Scaling is redone in every solve, so it is worth its time only for coefficients far from 1.
        if model.rows.iter().flat_map(Row::terms).any(|term| !(1e-4..=1e4).contains(&term.1.abs())) {
            lp.simplex.switch_on_scaling();
        }
        lp
    }

    fn row_count(&self) -> usize {
        self.simplex.rows()
    }

    fn column_count(&self) -> usize {
        self.simplex.columns()
    }

    /// Each call copies the matrix, so add rows in batches.
    pub(crate) fn add_rows(&mut self, rows: impl IntoIterator<Item = impl Borrow<Row>>) {
        let mut batch = Batch::new();
        for row in rows {
            let row = row.borrow();
            batch.push(row.lower, row.terms().iter().copied(), row.upper);
            self.prefers_primal = false;
        }
        self.simplex.add_rows(&batch);
    }

    /// Each column comes with its pairs of a row and a coefficient.
    pub(crate) fn add_columns(
        &mut self,
        columns: impl IntoIterator<Item = (impl Borrow<Column>, impl IntoIterator<Item = (usize, f64)>)>,
    ) {
        let (mut batch, mut costs) = (Batch::new(), Vec::new());
        for (column, entries) in columns {
            let column = column.borrow();
            batch.push(column.lower, model::merged(entries), column.upper);
            costs.push(column.cost * self.cost_scale);
            self.prefers_primal = true;
        }
        self.simplex.add_columns(&batch, &costs);
    }

    /// Asks once about each row, in order.
    pub(crate) fn retain_rows(&mut self, keep: impl FnMut(usize) -> bool) {
        self.simplex.retain_rows(&(0..self.row_count()).map(keep).collect::<Vec<_>>());
    }

    /// Asks once about each column, in order. A deleted column counts as 0.
    pub(crate) fn retain_columns(&mut self, keep: impl FnMut(usize) -> bool) {
        self.simplex.retain_columns(&(0..self.column_count()).map(keep).collect::<Vec<_>>());
    }

    pub(crate) fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        self.simplex.get_mut(Array::ColumnLower)[column] = lower.max(f64::MIN);
        self.simplex.get_mut(Array::ColumnUpper)[column] = upper.min(f64::MAX);
    }

    pub(crate) fn set_cost(&mut self, column: usize, cost: f64) {
        self.simplex.get_mut(Array::Costs)[column] = cost * self.cost_scale;
        self.prefers_primal = true;
    }

    /// For when the basis is not feasible, although the last change was a new column or cost.
    pub(crate) fn prefer_dual(&mut self) {
        self.prefers_primal = false;
    }

    pub(crate) fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) {
        self.simplex.get_mut(Array::RowLower)[row] = lower.max(f64::MIN);
        self.simplex.get_mut(Array::RowUpper)[row] = upper.min(f64::MAX);
    }

    pub(crate) fn basis(&self) -> Basis {
        let mut places = self.simplex.statuses().iter().map(|status| match status & 7 {
            backend::BASIC => BasisStatus::Basic,
            backend::AT_UPPER => BasisStatus::AtUpper,
            _ => BasisStatus::AtLower,
        });
        Basis { columns: places.by_ref().take(self.column_count()).collect(), rows: places.collect() }
    }

    /// Rows beyond the basis's become basic, and columns beyond it start at their lower bounds.
    /// A basis that is singular or of the wrong rank is repaired in the next solve.
    pub(crate) fn set_basis(&mut self, basis: &Basis) {
        let columns = self.column_count();
        for (index, status) in self.simplex.statuses_mut().iter_mut().enumerate() {
            let place = match index.checked_sub(columns) {
                None => basis.columns.get(index).unwrap_or(&BasisStatus::AtLower),
                Some(row) => basis.rows.get(row).unwrap_or(&BasisStatus::Basic),
            };
            *status = match place {
                BasisStatus::Basic => backend::BASIC,
                BasisStatus::AtLower => backend::AT_LOWER,
                BasisStatus::AtUpper => backend::AT_UPPER,
            };
        }
    }

    /// Solves from the present basis. An unbounded program is an error.
    pub(crate) fn solve(&mut self, limits: Limits) -> Result<Status, Error> {
        let before = self.iterations;
        let status = self.probe(limits)?;
        if status == Status::Stopped && self.iterations > before {
            // Clp computes duals only when it factorises, which it does not on stopping.
            self.simplex.run(false, f64::INFINITY, 0, None);
            self.certify();
        }
        Ok(status)
    }

    /// A cheaper [`Lp::solve`], whose bound lags behind if it is stopped. [`Lp::objective`] then estimates it.
    pub(crate) fn probe(&mut self, limits: Limits) -> Result<Status, Error> {
        let mut budget = Budget {
            deadline: limits.time.and_then(|time| Instant::now().checked_add(time)),
            iterations: limits.iterations,
        };
        let status = self.solve_within(limits.cutoff, &mut budget);
        self.iterations += limits.iterations - budget.iterations;
        status
    }

    fn solve_within(&mut self, cutoff: f64, budget: &mut Budget) -> Result<Status, Error> {
        let crossed =
            |lower, upper| self.simplex.get(lower).iter().zip(self.simplex.get(upper)).any(|(low, high)| low > high);
        if crossed(Array::ColumnLower, Array::ColumnUpper) || crossed(Array::RowLower, Array::RowUpper) {
            return Ok(self.infeasible(vec![0.0; self.row_count()]));
        }
        let mut exit = Exit::Failed;
        for attempt in 0..4 {
            // The cutoff is dropped first, then the basis, then the method.
            if attempt >= 2 {
                self.set_basis(&Basis::default());
                self.simplex.switch_on_scaling();
            }
            let primal = std::mem::take(&mut self.prefers_primal) || attempt == 3;
            let limit = if attempt == 0 { (cutoff + 1e-6 * cutoff.abs()) * self.cost_scale } else { f64::INFINITY };
            exit = budget.run(&mut *self.simplex, primal, limit);
            self.certify();
            match exit {
                _ if self.bound >= cutoff => return Ok(Status::CutOff),
                Exit::Optimal if self.is_near_optimal() => return Ok(Status::Optimal),
                Exit::Stopped => return Ok(Status::Stopped),
                Exit::Infeasible => {
                    let mut proof = self
                        .simplex
                        .infeasibility_ray()
                        .and_then(|ray| certificate::farkas_proof(&*self.simplex, &ray));
                    if proof.is_none() && attempt > 0 {
                        let mut elastic = certificate::elastic_copy(&*self.simplex);
                        if budget.run(&mut elastic, false, f64::INFINITY) == Exit::Stopped {
                            return Ok(Status::Stopped);
                        }
                        proof = certificate::farkas_proof(&*self.simplex, elastic.get(Array::Duals));
                    }
                    if let Some(ray) = proof {
                        return Ok(self.infeasible(ray));
                    }
                }
                _ => {}
            }
        }
        let (rows, columns) = (self.row_count(), self.column_count());
        Err(Error::Numerical(format!(
            "a linear program of {rows} rows and {columns} columns has no answer that can be confirmed (Clp: {exit:?})"
        )))
    }

    fn infeasible(&mut self, ray: Vec<f64>) -> Status {
        (self.bound, self.duals) = (f64::INFINITY, ray);
        Status::Infeasible
    }

    fn certify(&mut self) {
        self.duals.clear();
        self.duals.extend(self.simplex.get(Array::Duals));
        self.duals.resize(self.simplex.rows(), 0.0);
        self.bound = certificate::lagrangian_bound(&*self.simplex, 1.0, &mut self.duals, &mut self.reduced_costs);
        if self.cost_scale != 1.0 {
            let scaled = self.duals.iter_mut().chain(&mut self.reduced_costs).chain([&mut self.bound]);
            scaled.for_each(|number| *number /= self.cost_scale);
        }
    }

    fn is_near_optimal(&self) -> bool {
        let objective = self.objective();
        (objective - self.bound).abs() <= 1e-4 * (objective.abs() + 1.0 / self.cost_scale)
    }

    /// A proven lower bound from the last solve, however that ended. At an optimum it is the objective, up to rounding.
    pub(crate) fn bound(&self) -> f64 {
        self.bound
    }

    /// The cost of the present values, which proves nothing.
    pub(crate) fn objective(&self) -> f64 {
        self.simplex.get(Array::Costs).iter().zip(self.values()).map(|(cost, value)| cost * value).sum::<f64>()
            / self.cost_scale
    }

    pub(crate) fn values(&self) -> &[f64] {
        self.simplex.get(Array::Values)
    }

    /// The multipliers behind [`Lp::bound`], numbered as in the last solve: positive where a row's lower side binds.
    /// After `Infeasible` they are a Farkas ray, and only a column with a positive product with it can help.
    pub(crate) fn duals(&self) -> &[f64] {
        &self.duals
    }

    /// Each column's cost less its product with the duals, numbered as in the last solve.
    pub(crate) fn reduced_costs(&self) -> &[f64] {
        &self.reduced_costs
    }

    /// Simplex iterations, over all solves.
    pub(crate) fn iterations(&self) -> u64 {
        self.iterations
    }
}

struct Budget {
    deadline: Option<Instant>,
    iterations: u64,
}

impl Budget {
    /// Clp's clock is CPU time, which lags on a busy machine. So it gets a part of the time left, again and again.
    fn run(&mut self, simplex: &mut dyn Backend, primal: bool, cutoff: f64) -> Exit {
        const SHORTEST_SLICE: f64 = 0.01;
        loop {
            let left = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()).as_secs_f64());
            if left == Some(0.0) {
                return Exit::Stopped;
            }
            let (exit, used) =
                simplex.run(primal, cutoff, self.iterations, left.map(|left| SHORTEST_SLICE.max(left / 4.0)));
            self.iterations = self.iterations.saturating_sub(used);
            match exit {
                Exit::Stopped if self.iterations > 0 && left.is_none() => return Exit::Failed,
                Exit::Stopped if self.iterations > 0 => {}
                exit => return exit,
            }
        }
    }
}
