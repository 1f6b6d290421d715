//! Minima and maxima of costs. `f64::min` spends several instructions on NaN, where these take one.

use espalier_problems::Matrix;

#[inline]
pub(crate) fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
pub(crate) fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The largest entry that is not missing, or 0.
pub(crate) fn max_entry(matrix: &Matrix) -> f64 {
    (0..matrix.size()).flat_map(|row| matrix.row(row)).copied().filter(|entry| entry.is_finite()).fold(0.0, max)
}
