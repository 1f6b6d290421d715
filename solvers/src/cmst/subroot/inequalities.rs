//! The rows of the two formulations. Those with demands are divided by Q, to keep coefficients near 1.

use crate::cmst::network::Network;
use crate::cmst::relaxation::{Inequality, Set, Variable};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Cut {
    /// (3.5): a subtree's demand is at most Q.
    Capacity { subroot: usize },
    /// (3.6): as many arcs enter a set as it needs subtrees.
    BinPacking(Set),
    /// (3.23) and (3.42): what one subtree can carry into a set covers its terminals there and the next ones beyond.
    TreeMultistar { subroot: usize, set: Set },
    /// (3.19) and (3.41), which are the sums of those over all subroots outside the set.
    Multistar(Set),
    /// (3.24) and (3.43): a set needs one more subtree if one of them comes through a terminal that does not fit in.
    Rootcutset { set: Set, subtrees: u64 },
    /// (3.44): the arcs deeper than `depth` form pieces of at most `piece` terminals.
    Gseh { set: Set, depth: u16, piece: u64 },
    /// (3.45): an arc below `depth` needs another arc at that depth into its tail.
    HopOrdering { tail: usize, head: usize, depth: u16 },
}

impl Cut {
    /// (3.25).
    pub(super) fn min_subroots(network: &Network) -> Self {
        Self::BinPacking(Set::new(network, network.terminals.iter().copied()))
    }

    /// A subtree holds at most `depths` terminals.
    pub(super) fn gseh(set: Set, depth: u16, depths: u16) -> Self {
        Self::Gseh { set, depth, piece: u64::from(depths - depth + 1) }
    }

    pub(super) fn hop_ordering(arc: &Variable) -> Option<Self> {
        (arc.depth > 1).then(|| Self::HopOrdering { tail: arc.tail(), head: arc.head(), depth: arc.depth - 1 })
    }

    pub(super) fn rootcutset(network: &Network, set: Set) -> Self {
        Self::Rootcutset { subtrees: network.subtrees_for(set.demand), set }
    }
}

impl Inequality for Cut {
    #[inline]
    fn coefficient(&self, network: &Network, variable: &Variable) -> f64 {
        let (tail, head, subroot) = (variable.tail(), variable.head(), variable.subroot());
        let enters = |set: &Set| set.has(head) && !set.has(tail);
        let share = |load: u32| f64::from(load) / network.capacity as f64;
        let multistar = |set: &Set| match (set.has(tail), set.has(head)) {
            (false, false) => 0.0,
            (false, true) => share(variable.most - variable.least),
            (true, _) => -share(variable.least),
        };
        match self {
            Self::Capacity { subroot: own } if *own == subroot => {
                f64::from(tail == network.root) - share(variable.least)
            }
            Self::BinPacking(set) if enters(set) => 1.0,
            Self::TreeMultistar { subroot: own, set } if *own == subroot => multistar(set),
            Self::Multistar(set) if !set.has(subroot) => multistar(set),
            Self::Rootcutset { set, subtrees } if enters(set) && (tail == network.root || !set.has(subroot)) => {
                let fits = tail == network.root || set.demand + network.demand[tail] <= subtrees * network.capacity;
                if fits { 1.0 } else { *subtrees as f64 / (subtrees + 1) as f64 }
            }
            Self::Gseh { set, depth, .. } if variable.depth > *depth && set.has(tail) && set.has(head) => -1.0,
            Self::HopOrdering { tail: from, head: to, depth } => {
                let feeds = head == *from && tail != *to && variable.depth == *depth;
                f64::from(feeds) - f64::from((tail, head) == (*from, *to) && variable.depth == depth + 1)
            }
            _ => 0.0,
        }
    }

    fn right_side(&self, network: &Network) -> f64 {
        match self {
            Self::BinPacking(set) => network.subtrees_for(set.demand).min(set.count) as f64,
            Self::Rootcutset { subtrees, .. } => *subtrees as f64,
            Self::Gseh { set, piece, .. } => set.count.div_ceil(*piece) as f64 - set.count as f64,
            _ => 0.0,
        }
    }

    fn touches(&self, tail: usize, head: usize) -> bool {
        match self {
            Self::Capacity { .. } => true,
            Self::BinPacking(set) | Self::Rootcutset { set, .. } => set.has(head) && !set.has(tail),
            Self::TreeMultistar { set, .. } | Self::Multistar(set) => set.has(head) || set.has(tail),
            Self::Gseh { set, .. } => set.has(head) && set.has(tail),
            Self::HopOrdering { tail: from, head: to, .. } => head == *from || (tail, head) == (*from, *to),
        }
    }

    fn subroot(&self) -> Option<usize> {
        match self {
            Self::Capacity { subroot } | Self::TreeMultistar { subroot, .. } => Some(*subroot),
            _ => None,
        }
    }
}
