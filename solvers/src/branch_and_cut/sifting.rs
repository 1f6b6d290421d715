//! Sifting: most columns of the model wait outside the linear program, and enter by their reduced costs.

use super::bounds::Bounds;
use super::program::{Program, may_wait};
use crate::graph::keep_least;
use crate::lp::{Limits, Model, Status};
use crate::{Context, Error};

/// The cheapest columns of each row that start in the program.
const FIRST_PER_ROW: usize = 4;

/// The fewest columns that may enter at once. With many rows there may be more.
const BATCH: usize = 100;

#[derive(Default)]
pub(super) struct Sifting {
    /// For each column of the model, at the duals of the last solve or probe.
    pub reduced_costs: Vec<f64>,
}

impl Sifting {
    pub(super) fn first_columns(model: &Model) -> Vec<usize> {
        let columns = 0..model.columns.len();
        let mut is_first: Vec<bool> = columns.clone().map(|column| !may_wait(model, column)).collect();
        for row in &model.rows {
            let mut members: Vec<usize> = row.terms().iter().map(|term| term.0).collect();
            members.retain(|&column| model.columns[column].upper > 0.0);
            members.sort_by(|&a, &b| model.columns[a].cost.total_cmp(&model.columns[b].cost));
            members.iter().take(FIRST_PER_ROW).for_each(|&column| is_first[column] = true);
        }
        columns.filter(|&column| is_first[column]).collect()
    }

    /// Returns the bound too.
    pub(super) fn solve(
        &mut self,
        program: &mut Program,
        bounds: &Bounds,
        cutoff: f64,
        context: &Context,
    ) -> Result<(Status, f64), Error> {
        let (model, columns) = (program.model, 0..program.model.columns.len());
        let required = columns.clone().filter(|&column| bounds.lower[column] > 0.0 && !program.has_column(column));
        program.add_columns(&required.collect::<Vec<_>>());
        program.lp.prefer_dual();
        loop {
            program.restrict(bounds);
            let status = program.lp.solve(Limits { cutoff, ..Limits::of(context) })?;
            let bound = self.bound(program, bounds, status);
            // Only an optimum may leave a little, since the other ends are proofs.
            let noise = if status == Status::Optimal { 1e-11 * program.lp.bound().abs() } else { 0.0 };
            let gains = |column: usize| self.reduced_costs[column] < -noise && bounds.upper[column] > 0.0;
            let mut entering: Vec<_> =
                columns.clone().filter(|&column| gains(column) && !program.has_column(column)).collect();
            if status == Status::Stopped || entering.is_empty() {
                return Ok((status, bound));
            } else if bound >= cutoff && status != Status::Infeasible {
                return Ok((Status::CutOff, bound));
            }
            let key = |&column: &usize| match status {
                Status::Infeasible => model.columns[column].cost / -self.reduced_costs[column],
                _ => self.reduced_costs[column],
            };
            entering.sort_by(|a, b| key(a).total_cmp(&key(b)));
            entering.truncate(BATCH.max(program.rows.len() / 2));
            program.add_columns(&entering);
            if status != Status::Optimal {
                program.lp.prefer_dual();
            }
        }
    }

    /// Strong branching prices nothing, so the columns that it is likeliest to need enter beforehand.
    pub(super) fn add_spare_columns(&self, program: &mut Program, bounds: &Bounds) {
        let costs = self.reduced_costs.iter().enumerate();
        let mut free: Vec<_> = costs.filter(|&(column, &cost)| cost > 0.0 && bounds.upper[column] > 0.0).collect();
        keep_least(&mut free, program.spare_variables(), |&(column, &cost)| (cost, column));
        let waiting: Vec<usize> =
            free.into_iter().map(|entry| entry.0).filter(|&column| !program.has_column(column)).collect();
        program.add_columns(&waiting);
        program.lp.prefer_dual();
    }

    /// What the last solve proves for all columns. After `Infeasible` it prices them by the Farkas ray.
    pub(super) fn bound(&mut self, program: &Program, bounds: &Bounds, status: Status) -> f64 {
        let weight = f64::from(status != Status::Infeasible);
        self.reduced_costs.clear();
        self.reduced_costs.extend(program.model.columns.iter().map(|column| weight * column.cost));
        for (row, &dual) in program.rows.iter().zip(program.lp.duals()).filter(|entry| *entry.1 != 0.0) {
            let terms = program.row(&row.constraint).into_iter().flat_map(|row| row.terms());
            terms.for_each(|&(column, coefficient)| self.reduced_costs[column] -= dual * coefficient);
        }
        let negative = self.reduced_costs.iter().enumerate().filter(|entry| *entry.1 < 0.0);
        let waiting = negative.filter(|entry| !program.has_column(entry.0));
        let loss: f64 = waiting.map(|(column, cost)| cost * bounds.upper[column]).sum();
        if status == Status::Infeasible && loss < 0.0 { f64::NEG_INFINITY } else { program.lp.bound() + loss }
    }
}
