use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::quantile;

/// The 95% percentile bootstrap interval of the mean, which needs two values.
///
/// It takes 10,000 resamples, falling to 1,000 for large samples. The seed is fixed and the values are sorted first,
/// so the same values always give the same interval.
pub fn bootstrap_mean(values: &[f64]) -> Option<(f64, f64)> {
    if values.len() < 2 {
        return None;
    }
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut draw = || values[((u128::from(random.next_u64()) * values.len() as u128) >> 64) as usize];
    let resamples = (2_000_000 / values.len()).clamp(1_000, 10_000);
    let mut resampled_mean = || values.iter().map(|_| draw()).sum::<f64>() / values.len() as f64;
    let mut means: Vec<f64> = (0..resamples).map(|_| resampled_mean()).collect();
    means.sort_by(f64::total_cmp);
    Some((quantile(&means, 0.025), quantile(&means, 0.975)))
}
