//! The linear relaxation of the present node, in the model's numbering of columns.

use std::sync::Arc;

use super::Pricing;
use super::bounds::{BoundChange, Bounds};
use super::fixing::ReducedCost;
use super::generation::Generation;
use super::pool::PooledCut;
use super::program::{Constraint, Program, Variable};
use super::saved_basis::SavedBasis;
use super::sifting::Sifting;
use crate::lp::{BasisStatus, Limits, Model, Row, Status};
use crate::pricing::Neighbourhoods;
use crate::{Context, Error};

/// A value this close to an integer counts as one.
pub(super) const INTEGRALITY: f64 = 1e-6;

pub(super) struct WarmStart {
    basis: SavedBasis,
    /// The gap at which patterns last ruled out columns.
    fixing_gap: f64,
    centre_value: f64,
}

enum Method<'a> {
    Direct,
    Sifting(Sifting),
    Generation(Box<Generation<'a>>),
}

pub(super) struct Relaxation<'a> {
    program: Program<'a>,
    method: Method<'a>,
    pub global: Bounds,
    pub local: Bounds,
    /// Proven by the last solve, however that ended.
    pub bound: f64,
    /// From the last call of `read_values`, with the columns that are not 0 there, in order.
    pub values: Vec<f64>,
    pub support: Vec<usize>,
}

impl<'a> Relaxation<'a> {
    pub(super) fn new(model: &'a Model, pricing: Pricing<'a>, cutoff: f64) -> Self {
        let global = Bounds::new(model);
        let (program, method) = match pricing {
            Pricing::None => (Program::new(model, (0..model.columns.len()).collect(), None, false), Method::Direct),
            Pricing::Columns => {
                (Program::new(model, Sifting::first_columns(model), None, true), Method::Sifting(Sifting::default()))
            }
            Pricing::Patterns(graph) => {
                let generation = Generation::new(model, graph, cutoff);
                (generation.first_program(model), Method::Generation(Box::new(generation)))
            }
        };
        let (values, bound) = (vec![0.0; model.columns.len()], f64::NEG_INFINITY);
        Self { program, method, local: global.clone(), global, bound, values, support: Vec::new() }
    }

    pub(super) fn iterations(&self) -> u64 {
        self.program.lp.iterations()
    }

    /// The value of the last solve, for judging progress. It proves nothing.
    pub(super) fn estimate(&self) -> f64 {
        if let Method::Generation(generation) = &self.method { generation.objective } else { self.bound }
    }

    /// Solves within the local bounds.
    pub(super) fn solve(&mut self, cutoff: f64, context: &Context) -> Result<Status, Error> {
        let (program, limits) = (&mut self.program, Limits { cutoff, ..Limits::of(context) });
        let status;
        (status, self.bound) = match &mut self.method {
            Method::Direct => {
                program.restrict(&self.local);
                (program.lp.solve(limits)?, program.lp.bound())
            }
            Method::Sifting(sifting) => sifting.solve(program, &self.local, cutoff, context)?,
            Method::Generation(generation) => generation.solve(program, &self.local, cutoff, context)?,
        };
        Ok(status)
    }

    /// It must follow a solve.
    pub(super) fn prepare_probes(&mut self) {
        if let Method::Sifting(sifting) = &self.method {
            sifting.add_spare_columns(&mut self.program, &self.local);
        }
    }

    /// The bound that a few simplex iterations prove under one more bound change, and an estimate of the true one.
    /// The basis is left as it was.
    pub(super) fn probe(&mut self, change: BoundChange, limits: Limits) -> Result<(f64, f64), Error> {
        let (program, local, column) = (&mut self.program, &mut self.local, change.column);
        let (basis, before) = (program.lp.basis(), (local.lower[column], local.upper[column]));
        local.restrict(change);
        if matches!(self.method, Method::Generation(_)) && local.upper[column] > 0.0 {
            Generation::add_bounds(program, [column]);
        }
        program.restrict(local);
        let status = program.lp.probe(limits)?;
        let bound = match &mut self.method {
            Method::Direct => program.lp.bound(),
            Method::Sifting(sifting) if program.lp.bound() >= limits.cutoff => sifting.bound(program, local, status),
            _ => f64::NEG_INFINITY,
        };
        (local.lower[column], local.upper[column]) = before;
        program.lp.set_basis(&basis);
        let restricted = program.lp.bound();
        Ok((bound, if status == Status::Stopped { program.lp.objective().max(restricted) } else { restricted }))
    }

    pub(super) fn read_values(&mut self) {
        self.support.drain(..).for_each(|column| self.values[column] = 0.0);
        let used = self.program.variables.iter().zip(self.program.lp.values());
        for (variable, &value) in used {
            match variable {
                Variable::Model(column) => {
                    self.values[*column] = value;
                    self.support.push(*column);
                }
                Variable::Pattern(pattern) if value > 1e-9 => {
                    pattern.columns().for_each(|column| self.values[column] += value);
                    self.support.extend(pattern.columns());
                }
                _ => {}
            }
        }
        self.support.retain(|&column| {
            self.values[column] = self.values[column].max(self.local.lower[column]).min(self.local.upper[column]);
            self.values[column] != 0.0
        });
        self.support.sort_unstable();
        self.support.dedup();
    }

    /// The bound that the reduced costs of the last solve add to, and those of the integer columns that are not fixed.
    /// Under patterns it has only the columns that would pass `threshold`, and only if the gap has shrunk enough.
    pub(super) fn reduced_costs(&mut self, threshold: f64, context: &Context) -> (f64, Vec<ReducedCost>) {
        let (local, model) = (&self.local, self.program.model);
        let entry = |(column, reduced_cost): (usize, f64)| {
            let (lower, upper) = (local.lower[column], local.upper[column]);
            let anchor = if reduced_cost > 0.0 { lower } else { upper };
            let counts = lower < upper && reduced_cost.abs() > 1e-7 && model.columns[column].integer;
            (counts && anchor.is_finite()).then_some(ReducedCost { column, reduced_cost, anchor })
        };
        let entries = match &mut self.method {
            Method::Direct => {
                let costs = self.program.variables.iter().zip(self.program.lp.reduced_costs());
                let costs = costs.filter_map(|(variable, &cost)| variable.column().map(|column| (column, cost)));
                costs.filter_map(entry).collect()
            }
            Method::Sifting(sifting) => sifting.reduced_costs.iter().copied().enumerate().filter_map(entry).collect(),
            Method::Generation(generation) => {
                let unusable = generation.unusable_columns(&self.program, local, threshold, context);
                let at_zero = unusable.into_iter().filter(|&column| local.lower[column] == 0.0);
                at_zero.map(|column| (column, f64::INFINITY)).filter_map(entry).collect()
            }
        };
        (self.bound, entries)
    }

    /// The model's rows and the cuts in the program.
    pub(super) fn rows(&self) -> impl Iterator<Item = &Row> {
        self.program.rows.iter().filter_map(|row| self.program.row(&row.constraint))
    }

    pub(super) fn has_cut(&self, cut: &Arc<PooledCut>) -> bool {
        self.program.has_row(&Constraint::Cut(Arc::clone(cut)))
    }

    /// Finds what strengthens the patterns at the present optimum, if there are any. It must precede other changes.
    pub(super) fn separate_on_patterns(&mut self, adds_cuts: bool) -> bool {
        let Method::Generation(generation) = &mut self.method else { return false };
        generation.separate(&self.program, adds_cuts)
    }

    /// Adds these cuts, and what [`Self::separate_on_patterns`] has found.
    pub(super) fn add_cuts(&mut self, cuts: Vec<Arc<PooledCut>>) {
        let mut constraints: Vec<_> = cuts.into_iter().map(Constraint::Cut).collect();
        if let Method::Generation(generation) = &mut self.method {
            constraints.extend(generation.apply(&mut self.program));
        }
        self.program.add_rows(constraints);
    }

    /// Counts another solve for each slack row, and drops those that reach the limit. Where columns are priced,
    /// it drops the costliest too. It must directly follow a solve.
    pub(super) fn age(&mut self, limit: u32) {
        let basis = self.program.lp.basis();
        if !matches!(self.method, Method::Direct) {
            self.program.drop_costly_variables(&self.local);
        }
        for (row, &status) in self.program.rows.iter_mut().zip(&basis.rows) {
            row.age = if status == BasisStatus::Basic { row.age.saturating_add(1) } else { 0 };
        }
        let is_required = |column: usize| self.local.lower[column] > 0.0;
        self.program.retain_rows(|row| match row.constraint {
            Constraint::Bounds(column) if is_required(column) => true,
            _ => row.constraint.is_lasting() || row.age < limit.max(1),
        });
    }

    /// Without pricing, deletes the columns that are 0 in the whole tree, once there are enough of them: every entry
    /// costs Clp time in every solve. Basic ones stay for now.
    pub(super) fn delete_fixed_columns(&mut self) {
        let Method::Direct = self.method else { return };
        let (basis, variables) = (self.program.lp.basis(), &self.program.variables);
        let goes = |position: usize, variable: &Variable| {
            variable.column().is_some_and(|column| self.global.is_zero(column) && self.local.is_zero(column))
                && basis.columns[position] != BasisStatus::Basic
        };
        if variables.iter().enumerate().filter(|&(position, one)| goes(position, one)).count() * 20 > variables.len() {
            self.program.retain_variables(|position, variable| !goes(position, variable));
        }
    }

    pub(super) fn warm_start(&self) -> WarmStart {
        let (fixing_gap, centre_value) = if let Method::Generation(generation) = &self.method {
            (generation.fixing_gap, generation.centre_value)
        } else {
            (0.0, 0.0)
        };
        WarmStart { basis: self.program.save_basis(), fixing_gap, centre_value }
    }

    pub(super) fn restore(&mut self, start: &WarmStart) {
        self.program.restore_basis(&start.basis, |column| !self.global.is_zero(column));
        if let Method::Generation(generation) = &mut self.method {
            (generation.fixing_gap, generation.centre_value) = (start.fixing_gap, start.centre_value);
        }
    }

    pub(super) fn neighbourhoods(&mut self) -> Option<&mut Neighbourhoods> {
        let Method::Generation(generation) = &mut self.method else { return None };
        Some(&mut generation.pricer.neighbourhoods)
    }
}
