use crate::cmst::forest::Tree;
use crate::cmst::network::Network;

/// The share of a cost that a gain must exceed, so that a rounding error does not count as a gain.
pub(super) const TOLERANCE: f64 = 1e-11;

/// The capacity as the local search treats it: strict, or exceeded at a price (§4.3.4).
#[derive(Clone, Copy)]
pub(super) struct Capacity {
    free: u64,
    pub limit: u64,
    /// For each unit of demand above Q. A negative one is a reward.
    pub rate: f64,
}

impl Capacity {
    pub(super) fn strict(network: &Network) -> Self {
        Self { free: network.capacity, limit: network.capacity, rate: 0.0 }
    }

    /// Allows an excess of 1.1 times the mean demand, the thesis's MaxQ.
    pub(super) fn relaxed(network: &Network, rate: f64) -> Self {
        let total: u64 = network.terminals.iter().map(|&vertex| network.demand[vertex]).sum();
        let excess = 11 * total / (10 * network.terminals.len().max(1) as u64);
        Self { free: network.capacity, limit: network.capacity + excess, rate }
    }

    #[inline]
    pub(super) fn penalty(&self, load: u64) -> f64 {
        self.rate * load.saturating_sub(self.free) as i64 as f64
    }

    /// A move improves two trees if their new cost, with penalties, is below this.
    #[inline]
    pub(super) fn target(&self, a: &Tree, b: &Tree) -> f64 {
        let (cost, penalty) = (a.cost + b.cost, self.penalty(a.load) + self.penalty(b.load));
        cost + penalty - TOLERANCE * (cost + penalty.abs())
    }

    /// The penalty of two trees with these loads, unless one is beyond the limit.
    #[inline]
    pub(super) fn penalties(&self, a: u64, b: u64) -> Option<f64> {
        (a.max(b) <= self.limit).then(|| self.penalty(a) + self.penalty(b))
    }

    /// The least penalty that two trees can have, however they share a load.
    #[inline]
    pub(super) fn min_penalties(&self, load: u64) -> f64 {
        if self.rate < 0.0 { 2.0 * self.penalty(self.limit) } else { self.penalty(load.saturating_sub(self.free)) }
    }
}
