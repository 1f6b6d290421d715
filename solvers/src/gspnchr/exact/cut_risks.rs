//! The risk, −ln(reliability), that each small cut between terminals adds to a network at least.
//!
//! Suppose that no Steiner node fails and that every link fails with the least probability q of any, which can only
//! help a network. Take one cut for each way to part the terminals, and put these cuts in an order. By Harris's
//! inequality, a cut C fails, given that no earlier one does, with a probability of at least
//!
//! ```text
//! q^|C| · Π (1 − q^|D \ C|),  over the earlier cuts D that share a link with C.
//! ```
//!
//! The risk is at least the sum of these. The links that are in just one of C and D are a cut between terminals too,
//! which limits how much the two can share.

/// For a cut with the fewest links that any can have, and for one with a link more.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct CutRisks {
    /// Where one side has a single terminal. The second holds only for a star: the cut of that terminal's own links.
    pub single: [f64; 2],
    pub other: [f64; 2],
}

impl CutRisks {
    /// They hold for a network with at least `links` links in each cut, and a risk of at most `allowance`.
    pub(super) fn new(q: f64, links: usize, terminals: usize, allowance: f64) -> Self {
        let uniform = |risk| Self { single: [risk, 0.0], other: [risk, 0.0] };
        match links {
            _ if q <= 0.0 || q >= 1.0 => Self::default(),
            0 => Self::default(),
            // Bridges fail independently.
            1 => uniform(-(-q).ln_1p()),
            2 => Self::without_bridges(q, terminals, allowance),
            _ => uniform(mean_term(q.powi(links as i32), q.powi(links.div_ceil(2) as i32), allowance)),
        }
    }

    /// The cuts of two links form series classes: rings of k links with terminals between them, which fail if any two
    /// links do. (Of links that have only Steiner nodes between them, all but one are taken to be perfect.)
    /// The order is: stars of three links, the classes, and the other cuts of three links.
    fn without_bridges(q: f64, terminals: usize, allowance: f64) -> Self {
        let p = 1.0 - q;
        // A link is in at most two stars, and each of those has two further links.
        let stars_hold = |count: usize| (1.0 - q * q).powi(count as i32);
        let class_fails =
            |k: usize| (1..k).map(|second| second as f64 * q * q * p.powi(second as i32 - 1)).sum::<f64>();
        let class_risk = |k: usize| -(-class_fails(k) * stars_hold(2 * k)).ln_1p();
        let longest = (3..=terminals).take_while(|&k| class_fails(k) <= -(-allowance).exp_m1()).last().unwrap_or(2);

        // A class shares its risk among its cuts, and those around one terminal come first.
        let pairs = |k: usize| (k * (k - 1) / 2) as f64;
        let singles = |k: usize| if k == terminals && k > 2 { k as f64 } else { k as f64 - 1.0 };
        let single = (2..=longest).map(|k| class_risk(k) / singles(k)).fold(f64::INFINITY, f64::min);
        let shares = (2..=longest).filter(|&k| pairs(k) > singles(k));
        let shares = shares.map(|k| (class_risk(k) - singles(k) * single) / (pairs(k) - singles(k)));
        let other = shares.fold(single, f64::min).max(0.0);

        // When a cut of three links fails, the other links of their classes must work. That covers the cuts which share
        // two links with it. The more such links there are, the less of the allowance is left for cuts of three.
        let triple = (0..=3 * (longest - 1)).filter_map(|in_series| {
            let left = allowance - other * (0..3).map(|class| pairs(1 + (in_series + class) / 3)).sum::<f64>();
            (left > 0.0).then(|| mean_term(q.powi(3) * p.powi(in_series as i32) * stars_hold(6), q * q, left))
        });
        let star = (q.powi(3) * stars_hold(3)).min(single);
        let triple = triple.fold(star.min(other), f64::min);
        Self { single: [single, star], other: [other, triple] }
    }
}

/// A lower bound on the mean of the terms first · (1 − decay)^i, for i = 0, 1, …, while they add up to at most `total`.
fn mean_term(first: f64, decay: f64, total: f64) -> f64 {
    let count = (-total * decay / first).ln_1p() / (-decay).ln_1p();
    if count > 0.0 { first.min(total / count) } else { 0.0 }
}
