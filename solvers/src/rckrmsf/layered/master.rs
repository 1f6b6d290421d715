//! The linear program over the arc copies and cuts that are in use.

use std::collections::HashSet;

use super::arcs::{ArcCopy, Arcs, Window};
use super::cuts::Cut;
use super::pricing::{Lagrangian, Prices};
use crate::lp::{BasisStatus, Column, Limits, Lp, Model, Row, Status};
use crate::{Context, Error};

/// The cost, in the program's units, of a customer's share in the first forest. Clp's tolerances are absolute.
const MEAN_COST: f64 = 1000.0;

/// An upper bound that never binds, so that all dual value stays with the rows.
const UPPER: f64 = 2.0;

/// The most columns that one pricing adds for a customer.
const COLUMNS_PER_CUSTOMER: usize = 5;

/// The rounds for which a column may be idle. A slack cut goes at once, since rows are what makes a solve slow.
const MAX_COLUMN_AGE: u64 = 10;

/// An item of the program, and the number of rounds for which it has been of no use.
struct Aging<T> {
    item: T,
    idle: u64,
}

/// The first rows give each customer one entering arc. The first columns are costly artificials, one for each customer,
/// which keep the program feasible: each enters all cuts that hold every copy of its customer.
pub(super) struct Master<'a> {
    arcs: &'a Arcs<'a>,
    lp: Lp,
    /// The program's units for one unit of cost.
    scale: f64,
    columns: Vec<Aging<ArcCopy>>,
    cuts: Vec<Aging<Cut>>,
}

impl<'a> Master<'a> {
    /// `known_cost` is that of some forest, and above 0.
    pub(super) fn new(arcs: &'a Arcs<'a>, known_cost: f64) -> Self {
        let customers = arcs.entering.len();
        let total = MEAN_COST * customers as f64;
        let model = Model {
            columns: vec![Column::continuous(total, 0.0, UPPER); customers],
            rows: (0..customers).map(|customer| Row::equal([(customer, 1.0)], 1.0)).collect(),
        };
        Self { arcs, lp: Lp::new(&model), scale: total / known_cost, columns: Vec::new(), cuts: Vec::new() }
    }

    fn customers(&self) -> usize {
        self.arcs.entering.len()
    }

    /// False if the time runs out.
    pub(super) fn solve(&mut self, context: &Context) -> Result<bool, Error> {
        Ok(self.lp.solve(Limits::of(context))? == Status::Optimal)
    }

    pub(super) fn iterations(&self) -> u64 {
        self.lp.iterations()
    }

    /// The copies that the optimum uses, with their values.
    pub(super) fn point(&self) -> Vec<(ArcCopy, f64)> {
        let values = self.columns.iter().zip(&self.lp.values()[self.customers()..]);
        values.filter(|entry| *entry.1 > 1e-9).map(|(column, &value)| (column.item, value)).collect()
    }

    pub(super) fn prices(&self) -> Prices<'_> {
        let duals = self.cuts.iter().zip(&self.lp.duals()[self.customers()..]);
        Prices::new(self.arcs, duals.map(|(cut, dual)| (&cut.item, dual / self.scale)))
    }

    /// The best few candidates for each customer that would lower the objective.
    pub(super) fn attractive_columns(&self, lagrangian: &Lagrangian, windows: &[Window]) -> Vec<ArcCopy> {
        let present: HashSet<ArcCopy> = self.columns.iter().map(|column| column.item).collect();
        let is_wanted = |copy: &ArcCopy| windows[copy.arc].holds(copy.depth) && !present.contains(copy);
        let best = lagrangian.candidates.iter().zip(self.lp.duals()).flat_map(|(candidates, dual)| {
            let attractive = candidates.iter().take_while(move |candidate| candidate.price * self.scale < dual - 1e-7);
            attractive.map(|candidate| candidate.copy).filter(is_wanted).take(COLUMNS_PER_CUSTOMER)
        });
        best.collect()
    }

    pub(super) fn add_columns(&mut self, columns: Vec<ArcCopy>) {
        let (arcs, cuts, customers) = (self.arcs, &self.cuts, self.customers());
        self.lp.add_columns(columns.iter().map(|copy| {
            let arc = &arcs.all[copy.arc];
            let own_row = arcs.entering.partition_point(|entering| entering.end <= copy.arc);
            let entered = cuts.iter().zip(customers..).filter(|(cut, _)| cut.item.is_entered_by(arc, copy.depth));
            let rows = std::iter::once(own_row).chain(entered.map(|entry| entry.1));
            (Column::continuous(arc.cost * self.scale, 0.0, UPPER), rows.map(|row| (row, 1.0)))
        }));
        self.columns.extend(columns.into_iter().map(|item| Aging { item, idle: 0 }));
    }

    pub(super) fn add_cuts(&mut self, cuts: Vec<Cut>) {
        let (arcs, network) = (self.arcs, self.arcs.network);
        self.lp.add_rows(cuts.iter().map(|cut| {
            let artificials = network.customers.iter().map(|&customer| cut.limit[customer] == network.budget);
            let copies =
                self.columns.iter().map(|Aging { item, .. }| cut.is_entered_by(&arcs.all[item.arc], item.depth));
            let entering = artificials.chain(copies).enumerate().filter(|entry| entry.1);
            Row::at_least(entering.map(|(column, _)| (column, 1.0)), 1.0)
        }));
        self.cuts.extend(cuts.into_iter().map(|item| Aging { item, idle: 0 }));
    }

    /// Fixes the copies outside the windows to 0, and frees the others.
    pub(super) fn restrict(&mut self, windows: &[Window]) {
        for (column, Aging { item, .. }) in (self.customers()..).zip(&self.columns) {
            self.lp.set_bounds(column, 0.0, if windows[item.arc].holds(item.depth) { UPPER } else { 0.0 });
        }
    }

    /// Ends a round. Drops the rows and columns that have been idle for too many, and keeps the basis.
    pub(super) fn age(&mut self, windows: &[Window], extra: u64) {
        let (basis, customers) = (self.lp.basis(), self.customers());
        for (column, &place) in self.columns.iter_mut().zip(&basis.columns[customers..]) {
            column.idle = match place {
                BasisStatus::Basic => 0,
                _ if windows[column.item.arc].holds(column.item.depth) => column.idle + 1,
                _ => u64::MAX,
            };
        }
        for (cut, &place) in self.cuts.iter_mut().zip(&basis.rows[customers..]) {
            cut.idle = if place == BasisStatus::Basic { cut.idle + 1 } else { 0 };
        }
        let (max_column_age, max_cut_age) = (extra + MAX_COLUMN_AGE, extra);
        self.lp.retain_columns(|column| column < customers || self.columns[column - customers].idle <= max_column_age);
        self.lp.retain_rows(|row| row < customers || self.cuts[row - customers].idle <= max_cut_age);
        self.columns.retain(|column| column.idle <= max_column_age);
        self.cuts.retain(|cut| cut.idle <= max_cut_age);
    }
}
