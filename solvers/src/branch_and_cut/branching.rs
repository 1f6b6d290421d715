//! Branching by pseudo-costs, which strong branching initialises.

use super::pseudo_costs::Branch;
use super::relaxation::INTEGRALITY;
use super::worker::Worker;
use crate::Error;
use crate::lp::Limits;

/// Strong branching ends after this many candidates in a row that were no better, or half of those allowed.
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

impl Worker<'_> {
    /// The present point must be fractional. The basis is left as it was.
    pub(super) fn choose_branch(&mut self) -> Result<Decision, Error> {
        let (bound, estimate) = (self.relaxation.bound, self.relaxation.estimate());
        self.relaxation.prepare_probes();
        let candidates = self.candidates(bound, estimate);
        let tree = self.tree;
        let is_reliable = |column| tree.state().pseudo_costs.observations(column) >= tree.options.reliability;
        let reliable = candidates.iter().find(|(_, branches)| is_reliable(branches[0].column));
        let mut best = reliable.copied().unwrap_or((f64::NEG_INFINITY, candidates[0].1));
        let (mut trials, mut failures, lookahead) = (0, 0, LOOKAHEAD.max(tree.options.strong_candidates / 2));
        for (_, mut branches) in candidates {
            if trials >= tree.options.strong_candidates || failures >= lookahead || tree.context.out_of_time() {
                break;
            }
            (trials, failures) = (trials + 1, failures + 1);
            if is_reliable(branches[0].column) {
                continue;
            }
            let mut estimates = [estimate; 2];
            for (branch, estimate) in branches.iter_mut().zip(&mut estimates) {
                (branch.bound, *estimate) = self.try_branch(branch)?;
            }
            match branches.map(|branch| branch.bound < self.threshold) {
                [true, true] => {}
                [true, false] => return Ok(Decision::Only(branches[0])),
                [false, true] => return Ok(Decision::Only(branches[1])),
                [false, false] => return Ok(Decision::Neither),
            }
            let score = score(estimates.map(|side| side - estimate));
            if score > best.0 {
                (best, failures) = ((score, branches), 0);
            }
        }
        Ok(Decision::Branch(best.1))
    }

    /// The fractional columns of the highest priority, the most promising first.
    fn candidates(&self, bound: f64, parent_bound: f64) -> Vec<(f64, [Branch; 2])> {
        let (columns, values) = (&self.tree.model.columns, &self.relaxation.values);
        let state = self.tree.state();
        let fraction = |column: usize| (values[column] - values[column].round()).abs();
        let rank = |column: usize| (fraction(column) > INTEGRALITY, columns[column].priority);
        let live = self.relaxation.support.iter().copied();
        let fractional = live.filter(|&column| columns[column].integer && fraction(column) > 0.0);
        let highest = fractional.clone().map(rank).max();
        let scored = fractional.filter(|&column| Some(rank(column)) == highest).map(|column| {
            let branches = [false, true].map(|up| Branch { column, value: values[column], up, parent_bound, bound });
            (score(branches.map(|branch| state.pseudo_costs.gain(&branch))), branches)
        });
        let mut candidates: Vec<_> = scored.collect();
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        candidates
    }

    /// The bound that a few dual simplex iterations prove for one side, and an estimate of its true one.
    fn try_branch(&mut self, branch: &Branch) -> Result<(f64, f64), Error> {
        let (context, iterations) = (self.tree.context, self.tree.options.strong_iterations);
        let limits = Limits { cutoff: self.threshold, iterations, ..Limits::of(context) };
        let (bound, estimate) = self.relaxation.probe(branch.bound_change(), limits)?;
        let estimate = estimate.max(branch.bound).min(self.threshold);
        self.tree.state().pseudo_costs.observe(branch, estimate);
        Ok((bound.max(branch.bound), estimate))
    }
}
