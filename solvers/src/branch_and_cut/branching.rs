//! Branching by pseudo-costs, which strong branching initialises.

use super::pseudo_costs::Branch;
use super::relaxation::INTEGRALITY;
use super::tree::SearchTree;
use crate::Error;
use crate::lp::{Limits, Status};

/// Strong branching ends after this many candidates in a row that were no better.
const LOOKAHEAD: usize = 5;

pub(super) enum Decision {
    /// Down, then up.
    Branch([Branch; 2]),
    /// The other side holds no better solution.
    Only(Branch),
    Neither,
}

fn score(gains: [f64; 2]) -> f64 {
    gains[0].max(1e-6) * gains[1].max(1e-6)
}

impl SearchTree<'_> {
    /// `bound` is that of the present point, which must be fractional. The basis is left as it was.
    pub(super) fn choose_branch(&mut self, bound: f64) -> Result<Decision, Error> {
        let candidates = self.candidates(bound);
        let is_reliable = |tree: &Self, column| tree.pseudo_costs.observations(column) >= tree.options.reliability;
        let reliable = candidates.iter().find(|(_, branches)| is_reliable(self, branches[0].column));
        let mut best = reliable.copied().unwrap_or((f64::NEG_INFINITY, candidates[0].1));
        let (mut trials, mut failures) = (0, 0);
        for (_, mut branches) in candidates {
            if trials >= self.options.strong_candidates || failures >= LOOKAHEAD || self.context.out_of_time() {
                break;
            }
            (trials, failures) = (trials + 1, failures + 1);
            if is_reliable(self, branches[0].column) {
                continue;
            }
            let mut estimates = [bound; 2];
            for (branch, estimate) in branches.iter_mut().zip(&mut estimates) {
                (branch.bound, *estimate) = self.try_branch(branch)?;
            }
            match branches.map(|branch| branch.bound < self.threshold()) {
                [true, true] => {}
                [true, false] => return Ok(Decision::Only(branches[0])),
                [false, true] => return Ok(Decision::Only(branches[1])),
                [false, false] => return Ok(Decision::Neither),
            }
            let score = score(estimates.map(|estimate| estimate - bound));
            if score > best.0 {
                (best, failures) = ((score, branches), 0);
            }
        }
        Ok(Decision::Branch(best.1))
    }

    /// The fractional columns of the highest priority, the most promising first.
    fn candidates(&self, bound: f64) -> Vec<(f64, [Branch; 2])> {
        let (columns, values) = (&self.model.columns, &self.relaxation.values);
        let fraction = |column: usize| (values[column] - values[column].round()).abs();
        let rank = |column: usize| (fraction(column) > INTEGRALITY, columns[column].priority);
        let live = self.relaxation.live_columns().iter().copied();
        let fractional = live.filter(|&column| columns[column].integer && fraction(column) > 0.0);
        let highest = fractional.clone().map(rank).max();
        let scored = fractional.filter(|&column| Some(rank(column)) == highest).map(|column| {
            let branches =
                [false, true].map(|up| Branch { column, value: values[column], up, parent_bound: bound, bound });
            (score(branches.map(|branch| self.pseudo_costs.gain(&branch))), branches)
        });
        let mut candidates: Vec<_> = scored.collect();
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        candidates
    }

    /// The bound that a few dual simplex iterations prove for one side, and an estimate of its true one.
    fn try_branch(&mut self, branch: &Branch) -> Result<(f64, f64), Error> {
        let limits =
            Limits { cutoff: self.threshold(), iterations: self.options.strong_iterations, ..Limits::of(self.context) };
        let (relaxation, column) = (&mut self.relaxation, branch.column);
        let (basis, before) = (relaxation.lp.basis(), (relaxation.local.lower[column], relaxation.local.upper[column]));
        relaxation.local.restrict(branch.bound_change());
        let status = relaxation.program().probe(limits)?;
        (relaxation.local.lower[column], relaxation.local.upper[column]) = before;
        relaxation.lp.set_basis(&basis);
        let bound = relaxation.lp.bound().max(branch.bound);
        let estimate = if status == Status::Stopped { relaxation.lp.objective().max(bound) } else { bound };
        self.pseudo_costs.observe(branch, estimate.min(limits.cutoff));
        Ok((bound, estimate.min(limits.cutoff)))
    }
}
