//! What the multipliers of the cuts say about every copy of every arc, without listing the copies.

use espalier_problems::rckrmsf::Loss;

use super::arcs::{Arc, Arcs, Placed, Window};
use super::cuts::{Cut, OUTSIDE};
use crate::Context;

/// An arc's most attractive copy.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub placed: Placed,
    /// Its cost, less the multipliers of the cuts that it enters.
    pub price: f64,
}

pub(super) struct Prices<'a> {
    arcs: &'a Arcs<'a>,
    cuts: Vec<(&'a Cut, f64)>,
    /// For each vertex, its limit in each cut that holds it, and that cut's number. The deepest comes first.
    limits: Vec<Vec<(Loss, usize)>>,
}

/// The Lagrangian relaxation of the cuts, in which every customer takes its cheapest offer.
pub(super) struct Appraisal {
    /// Valid for any multipliers that are not negative, however exactly the linear program was solved.
    pub bound: f64,
    /// For each customer, the offers of its open arcs, from the cheapest on.
    pub offers: Vec<Vec<Offer>>,
}

impl<'a> Prices<'a> {
    pub fn new(arcs: &'a Arcs<'a>, cuts: impl Iterator<Item = (&'a Cut, f64)>) -> Self {
        let cuts: Vec<_> = cuts.map(|(cut, multiplier)| (cut, multiplier.max(0.0))).collect();
        let mut limits = vec![Vec::new(); arcs.network.size];
        for (number, (cut, _)) in cuts.iter().enumerate() {
            let inside = limits.iter_mut().zip(&cut.limit).filter(|entry| *entry.1 != OUTSIDE);
            inside.for_each(|(list, &limit)| list.push((limit, number)));
        }
        limits.iter_mut().for_each(|list| list.sort_unstable_by(|a, b| b.cmp(a)));
        Self { arcs, cuts, limits }
    }

    /// Tells `visit` of each stretch of depths over which the price stays the same, from the deepest on,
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
    fn offer(&self, arc: usize, window: Window) -> Offer {
        let (mut least, mut best_score, mut depth) = (f64::INFINITY, f64::INFINITY, window.to);
        let nudge = 1e-12 * self.arcs.all[arc].cost;
        self.sweep(&self.arcs.all[arc], window, |stretch, price, entered| {
            least = least.min(price);
            let score = price - nudge * f64::from(entered);
            if score < best_score - nudge / 2.0 {
                (best_score, depth) = (score, stretch.to);
            }
        });
        Offer { placed: Placed { arc, depth }, price: least }
    }

    /// `None` if the time runs out.
    pub fn appraise(&self, windows: &[Window], context: &Context) -> Option<Appraisal> {
        let mut appraisal = Appraisal { bound: self.cuts.iter().map(|entry| entry.1).sum(), offers: Vec::new() };
        for entering in &self.arcs.entering {
            if context.out_of_time() {
                return None;
            }
            let open = entering.clone().filter(|&arc| windows[arc].is_open());
            let mut offers: Vec<Offer> = open.map(|arc| self.offer(arc, windows[arc])).collect();
            offers.sort_by(|a, b| a.price.total_cmp(&b.price));
            appraisal.bound += offers.first().map_or(f64::INFINITY, |offer| offer.price);
            appraisal.offers.push(offers);
        }
        Some(appraisal)
    }

    /// Narrows the windows to the copies that a forest below `cutoff` can use.
    pub fn eliminate(&self, appraisal: &Appraisal, cutoff: f64, windows: &mut [Window]) {
        for offers in &appraisal.offers {
            for offer in offers {
                let (arc, dearest) = (offer.placed.arc, offers[0].price + cutoff - appraisal.bound);
                let mut kept = Window::CLOSED;
                if offer.price <= dearest {
                    self.sweep(&self.arcs.all[arc], windows[arc], |stretch, price, _| {
                        if price <= dearest {
                            kept = Window { from: stretch.from, to: kept.to.max(stretch.to) };
                        }
                    });
                }
                windows[arc] = kept;
            }
        }
    }
}
