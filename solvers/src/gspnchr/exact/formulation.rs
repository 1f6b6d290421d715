//! Which cuts are separated when, and how a point becomes a network.

use std::sync::atomic::{AtomicBool, Ordering};

use espalier_problems::Solution;
use espalier_problems::gspnchr::reliability::meets;

use super::isolation_cut::isolation_cut;
use super::model::Layout;
use super::node_cuts;
use super::partition_cuts::PartitionCuts;
use super::risk_cuts::RiskCuts;
use super::sparsify::sparsify;
use super::steiner_cuts::SteinerCuts;
use super::support::Support;
use crate::Context;
use crate::branch_and_cut::{Cut, Formulation, Options, Point};
use crate::gspnchr::design::Design;
use crate::lp::{Model, Row};

/// Partition inequalities are sought once a point has fewer violated node cuts and Steiner rows than this.
const FEW_CUTS: usize = 40;

/// Cuts raise the bound faster than branching does, so they go on for longer than usual.
pub(super) fn options() -> Options<'static> {
    Options { tailing_off: 0.005, slack_limit: 5, ..Options::default() }
}

#[derive(Clone)]
pub(super) struct Cuts<'a> {
    layout: &'a Layout<'a>,
    steiner_cuts: SteinerCuts,
    partition_cuts: PartitionCuts,
    risk_cuts: Option<RiskCuts<'a>>,
    /// Set once a network is cut off that the checker refuses, but that may reach `p_min` after all.
    /// Later bounds prove nothing, and are not reported.
    has_unproven_cut: &'a AtomicBool,
    context: &'a Context<'a>,
}

impl<'a> Cuts<'a> {
    pub(super) fn new(layout: &'a Layout, has_unproven_cut: &'a AtomicBool, context: &'a Context) -> Self {
        Self {
            layout,
            steiner_cuts: SteinerCuts::new(layout.instance),
            partition_cuts: PartitionCuts::default(),
            risk_cuts: RiskCuts::new(layout),
            has_unproven_cut,
            context,
        }
    }

    pub(super) fn model(&self) -> Model {
        let mut model = self.layout.model();
        self.risk_cuts.iter().for_each(|cuts| cuts.extend(&mut model));
        model
    }

    pub(super) fn has_risk_cuts(&self) -> bool {
        self.risk_cuts.is_some()
    }

    fn design(&self, values: &[f64]) -> Design<'_> {
        let mut design = Design::empty(self.layout.instance);
        design.assign(self.layout.edges.iter().zip(values).filter(|entry| *entry.1 > 0.5).map(|entry| *entry.0));
        design
    }

    /// If the network misses `p_min`, so does every part of it: some other link is needed.
    fn refuse_if_unreliable(&self, values: &[f64]) -> Option<Row> {
        let (p_min, stop) = (self.layout.instance.p_min, || self.context.out_of_time());
        let network = self.design(values).network();
        if p_min == 0.0 || network.clone().reaches(p_min, &stop) {
            return None;
        }
        if meets(network.bounds_against(p_min, &stop).upper, p_min) {
            self.has_unproven_cut.store(true, Ordering::Relaxed);
        }
        let absent = (0..self.layout.edges.len()).filter(|&column| values[column] < 0.5);
        Some(Row::at_least(absent.map(|column| (column, 1.0)), 1.0))
    }
}

impl Formulation for Cuts<'_> {
    fn separate(&mut self, point: &Point, cuts: &mut Vec<Cut>) {
        let support = Support::new(self.layout, point);
        let is_violated = |row: &Row| row.violation(point.values) > 1e-4;
        let steiner_rows = self.steiner_cuts.rows(&support, self.context);
        let mut rows: Vec<Row> = steiner_rows.iter().filter(|row| is_violated(row)).cloned().collect();
        rows.extend(isolation_cut(self.layout, point.values).filter(is_violated));
        for (cut, row) in node_cuts::separate(&support, self.context) {
            self.partition_cuts.remember(cut);
            rows.push(row);
        }
        let wants_partitions = !point.is_integral && rows.len() < FEW_CUTS;
        if wants_partitions || self.risk_cuts.is_some() {
            let limit = self.risk_cuts.as_ref().map_or(0.0, RiskCuts::limit).max(PartitionCuts::limit(&support));
            let sets = support.small_cuts(limit, self.context);
            self.risk_cuts.iter().for_each(|cuts| cuts.separate(&support, &sets, &mut rows));
            if wants_partitions {
                let further = self.risk_cuts.iter().flat_map(|cuts| cuts.for_sums(&support, &sets)).collect();
                rows.extend(self.partition_cuts.separate(&support, &sets, further, steiner_rows, self.context));
            }
        }
        let sparse = rows.iter().take_while(|_| !self.context.out_of_time()).map(|row| sparsify(&support, row));
        let mut rows: Vec<Row> = sparse.filter(is_violated).collect();
        if rows.is_empty() && point.is_integral {
            rows.extend(self.refuse_if_unreliable(point.values));
        }
        cuts.extend(rows.into_iter().map(|row| Cut { row, family: 0 }));
    }

    fn solution(&mut self, values: &[f64]) -> Option<(f64, Solution)> {
        Some(self.design(values).solution())
    }
}
