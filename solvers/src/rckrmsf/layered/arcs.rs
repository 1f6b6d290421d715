//! The arcs of the layered graph, in which a vertex has a copy for every depth from 0 to the budget.

use std::ops::Range;

use espalier_problems::rckrmsf::Loss;

use crate::rckrmsf::network::{INFINITE_LOSS, Link, Network};

/// It stands for all its copies, which lead from (tail, depth) to (head, depth + loss).
#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub tail: usize,
    pub head: usize,
    pub cost: f64,
    pub loss: Loss,
}

/// One copy of an arc, by the depth of its tail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ArcCopy {
    pub arc: usize,
    pub depth: Loss,
}

/// The depths at which an arc may still be placed, with both ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    pub from: Loss,
    pub to: Loss,
}

impl Window {
    pub(super) const CLOSED: Self = Self { from: INFINITE_LOSS, to: -1 };

    pub(super) fn is_open(self) -> bool {
        self.from <= self.to
    }

    pub(super) fn holds(self, depth: Loss) -> bool {
        self.from <= depth && depth <= self.to
    }
}

pub(super) struct Arcs<'a> {
    pub network: &'a Network<'a>,
    pub all: Vec<Arc>,
    /// For each customer, in the network's order, the numbers of the arcs that enter it.
    pub entering: Vec<Range<usize>>,
}

impl<'a> Arcs<'a> {
    /// The arcs from the given parents of each customer.
    pub(super) fn new(network: &'a Network<'a>, parents: impl Fn(usize) -> Vec<Link>) -> Self {
        let (mut all, mut entering) = (Vec::new(), Vec::new());
        for &head in &network.customers {
            let (first, links) = (all.len(), parents(head));
            all.extend(links.iter().map(|link| Arc { tail: link.to, head, cost: link.cost, loss: link.loss }));
            entering.push(first..all.len());
        }
        Self { network, all, entering }
    }

    pub(super) fn widest_windows(&self) -> Vec<Window> {
        let network = self.network;
        let window = |arc: &Arc| Window {
            from: network.min_loss[arc.tail],
            to: if network.is_supply[arc.tail] { 0 } else { network.budget - arc.loss },
        };
        self.all.iter().map(window).collect()
    }

    /// Narrows the windows to the depths that their tails can reach. False if that cuts off a customer.
    pub(super) fn propagate(&self, windows: &mut [Window]) -> bool {
        let mut least: Vec<Loss> =
            self.network.is_supply.iter().map(|&is| if is { 0 } else { INFINITE_LOSS }).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (arc, window) in self.all.iter().zip(&*windows) {
                let depth = window.from.max(least[arc.tail]);
                if depth <= window.to && depth + arc.loss < least[arc.head] {
                    (least[arc.head], changed) = (depth + arc.loss, true);
                }
            }
        }
        self.all.iter().zip(windows).for_each(|(arc, window)| window.from = window.from.max(least[arc.tail]));
        !least.contains(&INFINITE_LOSS)
    }
}
