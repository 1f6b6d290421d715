//! A cut on the degrees of the terminals that `p_min` implies. It supposes that every link is as reliable as the best
//! and that no node fails, which can only help a network.

use super::model::{Layout, min_failure};
use crate::lp::Row;

/// A row on the degrees of all terminals: the one of its kind that the point comes closest to violating.
///
/// Let links fail with probability q, and every terminal have at least m of them. Given that the terminals before
/// it are not isolated, one of degree d is isolated with probability at least (q (1 − q^(m − 1)))^d, by Harris's
/// inequality. So the risks −ln(1 − that) add up to at most −ln p_min. They are convex in d, and so lie above each secant.
pub(super) fn isolation_cut(layout: &Layout, values: &[f64]) -> Option<Row> {
    let instance = layout.instance;
    let min_degree = instance.terminals.iter().map(|&terminal| layout.min_degrees[terminal]).min()?;
    let allowance = 1e-9 - instance.p_min.ln();
    if min_degree < 2 || allowance.is_infinite() {
        return None;
    }
    let failure = min_failure(instance);
    let base = failure * (1.0 - failure.powi(min_degree as i32 - 1));
    let load = |degree: f64| -(-base.powf(degree)).ln_1p() / allowance;
    let (mut terms, mut needed) = (Vec::new(), -1.0);
    for column in instance.terminals.iter().map(|&terminal| layout.degree_column(terminal)) {
        let degree = (values[column] + 1e-6).floor().max(2.0);
        let slope = load(degree) - load(degree + 1.0);
        // A terminal may be left out, since its load is never negative. Tiny terms would only trouble the simplex method.
        if slope > 1e-6 {
            needed += load(degree) + slope * degree;
            terms.push((column, slope));
        }
    }
    Some(Row::at_least(terms, needed))
}
