use super::{normal_p_value, rank};
use crate::value::close;

/// Up to this many unequal pairs, the p-value is exact. Beyond, it is the normal approximation, corrected for ties.
const EXACT_UP_TO: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wilcoxon {
    /// The pairs whose first value is the smaller.
    pub less: usize,
    pub equal: usize,
    pub greater: usize,
    /// The smaller of the two sums of ranks.
    pub statistic: f64,
    /// Two-sided; 1 if no pair differs.
    pub p_value: f64,
}

/// Wilcoxon's signed-rank test. Equal pairs are dropped, and equal differences share their ranks.
pub fn wilcoxon(pairs: &[(f64, f64)]) -> Wilcoxon {
    let differences: Vec<f64> = pairs.iter().filter(|(a, b)| !close(*a, *b)).map(|(a, b)| a - b).collect();
    let ranking = rank(&differences.iter().map(|difference| difference.abs()).collect::<Vec<_>>());
    let n = differences.len() as f64;
    let positive = || differences.iter().zip(&ranking.ranks).filter(|(difference, _)| **difference > 0.0);
    let (positive_sum, total) = (positive().fold(0.0, |sum, (_, rank)| sum + rank), n * (n + 1.0) / 2.0);
    let statistic = positive_sum.min(total - positive_sum);
    let p_value = if differences.len() <= EXACT_UP_TO {
        (2.0 * chance_of_at_most(statistic, &ranking.ranks)).min(1.0)
    } else {
        let variance = total * (2.0 * n + 1.0) / 12.0 - ranking.tie_term / 48.0;
        normal_p_value((statistic - total / 2.0) / variance.sqrt())
    };
    let greater = positive().count();
    Wilcoxon { less: differences.len() - greater, equal: pairs.len() - differences.len(), greater, statistic, p_value }
}

/// Over all ways to sign these very ranks, so ties are exact too. Doubled, every rank is whole.
fn chance_of_at_most(sum: f64, ranks: &[f64]) -> f64 {
    let mut chances = vec![0.0; (2.0 * sum) as usize + 1];
    chances[0] = 1.0;
    for rank in ranks.iter().map(|rank| (2.0 * rank) as usize) {
        for sum in (0..chances.len()).rev() {
            let with_rank = sum.checked_sub(rank).map_or(0.0, |rest| chances[rest]);
            chances[sum] = (chances[sum] + with_rank) / 2.0;
        }
    }
    chances.iter().sum()
}
