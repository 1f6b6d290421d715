//! The work at one node: solve, fix, cut, and then close it or branch.

use std::sync::Arc;

use super::Point;
use super::bounds::BoundChange;
use super::branching::Decision;
use super::fixing::RootReducedCosts;
use super::pool::PooledCut;
use super::pseudo_costs::Branch;
use super::relaxation::{INTEGRALITY, Relaxation};
use super::tree::Node;
use super::worker::Worker;
use crate::Error;
use crate::lp::Status;

/// The least violation for which a cut is added, at an integral and at a fractional point.
const LAZY_VIOLATION: f64 = 1e-6;
const CUT_VIOLATION: f64 = 1e-4;

/// The rounds over which progress is measured below the root.
const NODE_WINDOW: usize = 2;

/// A round is slow if it closes less than this share of the gap.
const SLOW_ROUND: f64 = 0.1;

pub(super) enum NodeStatus {
    Closed,
    Branched([Branch; 2]),
    Stopped,
}

impl Worker<'_> {
    pub(super) fn process(&mut self, node: &mut Node) -> Result<NodeStatus, Error> {
        let (tree, mut history) = (self.tree, Vec::new());
        loop {
            let status = self.relaxation.solve(self.threshold, tree.context)?;
            let bound = self.relaxation.bound;
            if let Some(branch) = node.branch.take().filter(|_| status != Status::Stopped) {
                tree.state().pseudo_costs.observe(&branch, bound.min(self.threshold));
            }
            node.bound = node.bound.max(bound);
            if node.depth == 0 && status == Status::Stopped {
                // The multipliers of an unfinished solve can prove far less than the columns' bounds alone.
                node.bound = node.bound.max(tree.model.cost_floor());
            }
            if node.depth == 0 {
                tree.state().outcome.root_bound = node.bound;
                self.raise_bound(Some(node.bound));
            }
            match status {
                Status::Optimal => {}
                Status::Stopped => return Ok(NodeStatus::Stopped),
                Status::Infeasible | Status::CutOff => return Ok(NodeStatus::Closed),
            }
            self.relaxation.read_values();
            let is_integral = self.round_if_integral();
            self.fix_by_reduced_costs(node);
            history.push(self.relaxation.estimate());

            if is_integral || self.keeps_cutting(node, &history) {
                let has_cut = self.cut(node, is_integral, &history)?;
                if tree.context.out_of_time() {
                    return Ok(NodeStatus::Stopped);
                } else if has_cut {
                    self.relaxation.delete_fixed_columns();
                    continue;
                }
            }
            if is_integral {
                self.accept_point(node);
                return Ok(NodeStatus::Closed);
            }
            let point = point(&self.relaxation, self.node_number, node, false);
            if let Some((cost, solution)) = self.formulation.heuristic(&point) {
                tree.offer(cost, Some(solution), None);
            }
            self.update_incumbent();
            if node.bound >= self.threshold {
                return Ok(NodeStatus::Closed);
            } else if self.node_number >= tree.options.node_limit {
                return Ok(NodeStatus::Stopped);
            }
            self.relaxation.age(tree.options.slack_limit.min(2));
            match self.choose_branch()? {
                Decision::Branch(branches) => return Ok(NodeStatus::Branched(branches)),
                Decision::Only(branch) => self.restrict(node, branch.bound_change()),
                Decision::Neither => return Ok(NodeStatus::Closed),
            }
        }
    }

    fn restrict(&mut self, node: &mut Node, bound_change: BoundChange) {
        self.relaxation.local.restrict(bound_change);
        if node.depth == 0 {
            self.relaxation.global.restrict(bound_change);
        } else {
            node.bound_changes.push(bound_change);
        }
    }

    /// Rounds the integer columns if all are nearly integral, unless a large coefficient makes that break a row.
    fn round_if_integral(&mut self) -> bool {
        let (columns, values) = (&self.tree.model.columns, &self.relaxation.values);
        let integers = self.relaxation.support.iter().filter(|&&column| columns[column].integer);
        let furthest =
            integers.fold(0.0, |most: f64, &column| most.max((values[column] - values[column].round()).abs()));
        if furthest > INTEGRALITY {
            return false;
        }
        let rounded =
            columns.iter().zip(values).map(|(column, &value)| if column.integer { value.round() } else { value });
        let rounded: Vec<f64> = rounded.collect();
        let holds = furthest == 0.0 || self.relaxation.rows().all(|row| row.violation(&rounded) <= LAZY_VIOLATION);
        if holds {
            self.relaxation.values = rounded;
        }
        holds
    }

    fn fix_by_reduced_costs(&mut self, node: &mut Node) {
        let (bound, entries) = self.relaxation.reduced_costs(self.threshold, self.tree.context);
        let room = self.threshold - bound;
        for entry in &entries {
            if let Some(bound_change) = entry.bound_change(room, &self.relaxation.local) {
                self.restrict(node, bound_change);
            }
        }
        if node.depth == 0 {
            self.root_reduced_costs = Some(RootReducedCosts { bound, entries });
        }
    }

    /// `history` holds the value of each solve at this node.
    fn keeps_cutting(&self, node: &Node, history: &[f64]) -> bool {
        let options = self.tree.options;
        let (rounds, window) = match node.depth {
            0 => (options.root_rounds, options.root_window),
            _ => (options.node_rounds, NODE_WINDOW),
        };
        history.len() <= rounds
            && !(self.stalls(node, history, window, options.tailing_off) && options.tailing_off > 0.0)
    }

    /// Whether the last rounds together have closed less than this share of the gap.
    fn stalls(&self, node: &Node, history: &[f64], window: usize, share: f64) -> bool {
        history.len().checked_sub(window + 1).is_some_and(|earlier| {
            let now = node.bound.max(history[history.len() - 1]);
            let gap = (self.threshold - history[earlier]).min(0.05 * now.abs() + 1e-6);
            now - history[earlier] < share * gap
        })
    }

    /// Adds a batch of violated cuts, and returns whether there were any.
    fn cut(&mut self, node: &Node, is_integral: bool, history: &[f64]) -> Result<bool, Error> {
        let cuts = self.violated_cuts(node, is_integral)?;
        // Cuts on patterns slow the pricing, so they wait until the others gain little.
        let is_due = cuts.is_empty() || node.depth > 0 || self.stalls(node, history, 1, SLOW_ROUND);
        let on_patterns = !is_integral && self.relaxation.separate_on_patterns(is_due);
        if cuts.is_empty() && !on_patterns {
            return Ok(false);
        }
        cuts.iter().filter(|cut| cut.count()).for_each(|cut| self.tree.state().outcome.count_cuts(cut.family, 1));
        // Cuts are dropped only when the bound has risen, which prevents cycling.
        if matches!(history, [.., before, now] if now - before > 1e-9 * (1.0 + now.abs())) {
            self.relaxation.age(self.tree.options.slack_limit);
        }
        self.relaxation.add_cuts(cuts);
        Ok(true)
    }

    /// Those of the pool and the formulation that cut deepest.
    fn violated_cuts(&mut self, node: &Node, is_integral: bool) -> Result<Vec<Arc<PooledCut>>, Error> {
        let tolerance = if is_integral { LAZY_VIOLATION } else { CUT_VIOLATION };
        let (relaxation, options) = (&self.relaxation, self.tree.options);
        let (values, batch) = (&relaxation.values, options.cuts_per_round.max(1));
        let mut found = self.pool.violated(values, tolerance, |cut| relaxation.has_cut(cut));
        let mut is_stuck = false;
        if found.len() < batch.div_ceil(4) {
            let mut cuts = Vec::new();
            self.formulation.separate(&point(relaxation, self.node_number, node, is_integral), &mut cuts);
            for cut in cuts.into_iter().filter(|cut| cut.row.violation(values) > tolerance) {
                let is_lasting = options.lasting_families.contains(&cut.family);
                let cut = self.pool.insert(cut, is_lasting);
                if relaxation.has_cut(&cut) {
                    is_stuck = true;
                } else {
                    found.push(cut);
                }
            }
        }
        if found.is_empty() && is_stuck && is_integral {
            return Err(Error::Numerical("a linear program's optimum breaks one of its own rows".to_owned()));
        }
        let mut ranked: Vec<_> = found.into_iter().map(|cut| (cut.row.violation(values) / cut.norm, cut)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut chosen = Vec::new();
        for (_, cut) in ranked {
            if chosen.len() < batch && !chosen.contains(&cut) {
                chosen.push(cut);
            }
        }
        Ok(chosen)
    }

    fn accept_point(&mut self, node: &Node) {
        let values = self.relaxation.values.clone();
        let (cost, solution) = self.formulation.solution(&values).unzip();
        self.tree.offer(cost.unwrap_or_else(|| self.tree.model.cost(&values)), solution, Some(values));
        self.update_incumbent();
        if node.bound < self.threshold {
            let mut state = self.tree.state();
            state.unproven = state.unproven.min(node.bound);
        }
    }
}

fn point<'a>(relaxation: &'a Relaxation, number: u64, node: &Node, is_integral: bool) -> Point<'a> {
    Point { values: &relaxation.values, upper: &relaxation.global.upper, is_integral, node: number, depth: node.depth }
}
