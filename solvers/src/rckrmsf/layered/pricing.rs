//! Prices every copy of every arc under the multipliers of the cuts, without listing the copies.

use espalier_problems::rckrmsf::Loss;

use super::arcs::{Arc, ArcCopy, Arcs, Window};
use super::cuts::{Cut, OUTSIDE};
use crate::Context;

/// An arc's most attractive copy.
#[derive(Clone, Copy)]
pub(super) struct PricedCopy {
    pub copy: ArcCopy,
    /// Its cost, less the multipliers of the cuts that it enters.
    pub price: f64,
}

pub(super) struct Prices<'a> {
    arcs: &'a Arcs<'a>,
    cuts: Vec<(&'a Cut, f64)>,
    /// For each vertex, its limit in each cut that holds it, and that cut's number. The deepest comes first.
    limits: Vec<Vec<(Loss, usize)>>,
}

/// The Lagrangian relaxation of the cuts, in which every customer takes its cheapest candidate.
pub(super) struct Lagrangian {
    /// Valid for any multipliers that are not negative, however exactly the linear program was solved.
    pub bound: f64,
    /// For each customer, the candidates of its open arcs, from the cheapest on.
    pub candidates: Vec<Vec<PricedCopy>>,
}

impl<'a> Prices<'a> {
    pub(super) fn new(arcs: &'a Arcs<'a>, cuts: impl Iterator<Item = (&'a Cut, f64)>) -> Self {
        let cuts: Vec<_> = cuts.map(|(cut, multiplier)| (cut, multiplier.max(0.0))).collect();
        let mut limits = vec![Vec::new(); arcs.network.size];
        for (number, (cut, _)) in cuts.iter().enumerate() {
            let inside = limits.iter_mut().zip(&cut.limit).filter(|entry| *entry.1 != OUTSIDE);
            inside.for_each(|(list, &limit)| list.push((limit, number)));
        }
        limits.iter_mut().for_each(|list| list.sort_unstable_by(|a, b| b.cmp(a)));
        Self { arcs, cuts, limits }
    }

    /// Tells `visit` of each interval of depths over which the price stays the same, from the deepest on,
    /// with that price and the number of cuts that the arc enters there.
    fn sweep(&self, arc: &Arc, window: Window, mut visit: impl FnMut(Window, f64, i32)) {
        let (mut at_head, mut at_tail) = (&self.limits[arc.head][..], &self.limits[arc.tail][..]);
        let (mut to, mut price, mut entered) = (window.to, arc.cost, 0);
        while to >= window.from {
            while let [(limit, number), rest @ ..] = at_head
                && limit - arc.loss >= to
            {
                let (cut, multiplier) = self.cuts[*number];
                if cut.limit[arc.tail] < limit - arc.loss {
                    (price, entered) = (price - multiplier, entered + 1);
                }
                at_head = rest;
            }
            while let [(limit, number), rest @ ..] = at_tail
                && *limit >= to
            {
                let (cut, multiplier) = self.cuts[*number];
                if *limit < cut.limit[arc.head] - arc.loss {
                    (price, entered) = (price + multiplier, entered - 1);
                }
                at_tail = rest;
            }
            let next = |list: &[(Loss, usize)]| list.first().map_or(OUTSIDE, |entry| entry.0);
            let below = (next(at_head) - arc.loss).max(next(at_tail)).max(window.from - 1);
            visit(Window { from: below + 1, to }, price, entered);
            to = below;
        }
    }

    /// Among copies of the same price, the one that enters the most cuts is the likeliest to stay useful.
    fn candidate(&self, arc: usize, window: Window) -> PricedCopy {
        let (mut least, mut best_score, mut depth) = (f64::INFINITY, f64::INFINITY, window.to);
        let tie_break = 1e-12 * self.arcs.all[arc].cost;
        self.sweep(&self.arcs.all[arc], window, |interval, price, entered| {
            least = least.min(price);
            let score = price - tie_break * f64::from(entered);
            if score < best_score - tie_break / 2.0 {
                (best_score, depth) = (score, interval.to);
            }
        });
        PricedCopy { copy: ArcCopy { arc, depth }, price: least }
    }

    /// `None` if the time runs out.
    pub(super) fn solve_lagrangian(&self, windows: &[Window], context: &Context) -> Option<Lagrangian> {
        let mut lagrangian = Lagrangian { bound: self.cuts.iter().map(|entry| entry.1).sum(), candidates: Vec::new() };
        for entering in &self.arcs.entering {
            if context.out_of_time() {
                return None;
            }
            let open = entering.clone().filter(|&arc| windows[arc].is_open());
            let mut candidates: Vec<PricedCopy> = open.map(|arc| self.candidate(arc, windows[arc])).collect();
            candidates.sort_by(|a, b| a.price.total_cmp(&b.price));
            lagrangian.bound += candidates.first().map_or(f64::INFINITY, |candidate| candidate.price);
            lagrangian.candidates.push(candidates);
        }
        Some(lagrangian)
    }

    /// Narrows the windows to the copies that a forest below `cutoff` can use.
    pub(super) fn eliminate(&self, lagrangian: &Lagrangian, cutoff: f64, windows: &mut [Window]) {
        for candidates in &lagrangian.candidates {
            for candidate in candidates {
                let (arc, costliest) = (candidate.copy.arc, candidates[0].price + cutoff - lagrangian.bound);
                let mut kept = Window::CLOSED;
                if candidate.price <= costliest {
                    self.sweep(&self.arcs.all[arc], windows[arc], |interval, price, _| {
                        if price <= costliest {
                            kept = Window { from: interval.from, to: kept.to.max(interval.to) };
                        }
                    });
                }
                windows[arc] = kept;
            }
        }
    }
}
