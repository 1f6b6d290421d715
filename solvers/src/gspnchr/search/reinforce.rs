//! Adds links to a design until it is reliable enough.

use std::collections::BinaryHeap;

use espalier_problems::gspnchr::Requirement;

use super::repair::{Noise, Repair};
use super::risk::RiskEstimator;
use super::routes::Routes;
use crate::Context;
use crate::gspnchr::design::Design;

/// The nearest terminals to which a terminal may get a further path.
const PARTNERS: usize = 3;
const MAX_PATHS: usize = 8;

/// Adds the path that buys most reliability for its cost, again and again. False if that does not reach `p_min`.
///
/// A path's worth seldom rises as others are added, so only the leading one is measured again.
pub(super) fn greedily(
    design: &mut Design,
    risk: &RiskEstimator,
    repair: &mut Repair,
    routes: &Routes,
    context: &Context,
) -> bool {
    let mut ratio = risk.ratio(design);
    let pairs_of = |&terminal: &usize| {
        routes.from(terminal).near_terminals.iter().take(PARTNERS).map(move |&near| (u64::MAX, [terminal, near]))
    };
    let mut offers: BinaryHeap<_> =
        design.instance.terminals.iter().filter(|_| ratio > 1.0).flat_map(pairs_of).collect();
    while ratio > 1.0
        && ratio.is_finite()
        && !context.out_of_time()
        && let Some((_, ends)) = offers.pop()
    {
        let cost = design.cost();
        repair.add_path(design, routes, ends, Noise::default());
        design.trim();
        let new_ratio = risk.ratio(design);
        if ratio - new_ratio > 1e-6 * ratio {
            let worth = ((ratio - new_ratio.max(1.0)) / (design.cost() - cost).max(f64::MIN_POSITIVE)).to_bits();
            if offers.peek().is_none_or(|next| worth >= next.0) {
                design.commit();
                ratio = new_ratio;
            }
            offers.push((worth, ends));
        }
        design.undo();
    }
    ratio <= 1.0
}

/// Gives all terminals more and more paths, and at last every edge, until the checker accepts the design.
/// This is crude, but quick, and it fails only if the whole graph does.
pub(super) fn uniformly(design: &mut Design, repair: &mut Repair, routes: &Routes, context: &Context) -> bool {
    let instance = design.instance;
    let is_reliable =
        |design: &Design| instance.p_min == 0.0 || design.network().reaches(instance.p_min, &|| context.out_of_time());
    for paths in 2..=MAX_PATHS {
        if is_reliable(design) {
            return true;
        }
        for ends in instance.terminals.windows(2).take_while(|_| !context.out_of_time()) {
            repair.connect(design, routes, Requirement { ends: [ends[0], ends[1]], paths }, Noise::default());
        }
        design.commit();
    }
    design.assign(instance.edges());
    is_reliable(design)
}
