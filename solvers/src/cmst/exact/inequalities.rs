//! Inequalities on arcs whose loads are known to lie in a range.

use crate::cmst::network::Network;
use crate::cmst::relaxation::{Inequality, Set, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Fraction {
    pub numerator: i64,
    pub denominator: i64,
}

impl Fraction {
    /// The product with `load`, as a whole part and a remainder over the denominator.
    pub(super) fn times(self, load: i64) -> (i64, i64) {
        let product = load * self.numerator;
        (product.div_euclid(self.denominator), product.rem_euclid(self.denominator))
    }

    /// Like [`Self::times`], but with a remainder from 1 to the denominator.
    pub(super) fn times_demand(self, demand: u64) -> (i64, i64) {
        match self.times(demand as i64) {
            (whole, 0) => (whole - 1, self.denominator),
            other => other,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Cut {
    /// An arc enters the set.
    Connection(Set),
    /// The load that enters the set, less what leaves it, covers its demand: a multistar inequality.
    Flow(Set),
    /// The same for one terminal.
    Balance { vertex: usize, is_exact: bool },
    /// The mixed-integer rounding of that inequality times `factor`. The factor 1/Q strengthens
    /// the bin-packing inequality, and under unit demands 1/(Q − 1) the rootcutset inequality.
    Rounded { set: Set, factor: Fraction, whole: i64, remainder: i64 },
    /// An arc with at least this load needs another into its tail, which can carry the tail's demand too.
    Precedence { tail: usize, head: usize, load: u32 },
}

impl Cut {
    pub(super) fn rounded(set: Set, factor: Fraction) -> Self {
        let (whole, remainder) = factor.times_demand(set.demand);
        Self::Rounded { set, factor, whole, remainder }
    }
}

/// The most that the arc can add to the load that stays in a set.
#[inline]
fn inflow(variable: &Variable, has_tail: bool, has_head: bool) -> i64 {
    match (has_tail, has_head) {
        (false, true) => variable.most.into(),
        (true, false) => -i64::from(variable.least),
        _ => 0,
    }
}

impl Inequality for Cut {
    #[inline]
    fn coefficient(&self, network: &Network, variable: &Variable) -> f64 {
        let (tail, head) = (variable.tail(), variable.head());
        let share = |load: i64| load as f64 / network.capacity as f64;
        match self {
            Self::Connection(set) => f64::from(set.has(head) && !set.has(tail)),
            Self::Flow(set) => share(inflow(variable, set.has(tail), set.has(head))),
            Self::Balance { vertex, .. } => share(inflow(variable, tail == *vertex, head == *vertex)),
            Self::Rounded { set, factor, remainder, .. } => match inflow(variable, set.has(tail), set.has(head)) {
                0 => 0.0,
                load => {
                    let (whole, rest) = factor.times(load);
                    (whole * remainder + rest.min(*remainder)) as f64 / *remainder as f64
                }
            },
            Self::Precedence { tail: from, head: to, load } => {
                let feeds =
                    head == *from && tail != *to && u64::from(variable.most) >= u64::from(*load) + network.demand[head];
                f64::from(feeds) - f64::from((tail, head) == (*from, *to) && variable.least >= *load)
            }
        }
    }

    fn right_side(&self, network: &Network) -> f64 {
        match self {
            Self::Connection(_) => 1.0,
            Self::Flow(set) => set.demand as f64 / network.capacity as f64,
            Self::Balance { vertex, .. } => network.demand[*vertex] as f64 / network.capacity as f64,
            Self::Rounded { whole, .. } => (whole + 1) as f64,
            Self::Precedence { .. } => 0.0,
        }
    }

    fn is_equation(&self) -> bool {
        matches!(self, Self::Balance { is_exact: true, .. })
    }

    fn touches(&self, tail: usize, head: usize) -> bool {
        match self {
            Self::Connection(set) | Self::Flow(set) | Self::Rounded { set, .. } => set.has(tail) != set.has(head),
            Self::Balance { vertex, .. } => tail == *vertex || head == *vertex,
            Self::Precedence { tail: from, head: to, .. } => head == *from || (tail, head) == (*from, *to),
        }
    }
}
