use super::{normal_p_value, rank};

#[derive(Clone, Debug, PartialEq)]
pub struct Friedman {
    pub instances: usize,
    /// For each solver. The smallest value on an instance has rank 1.
    pub mean_ranks: Vec<f64>,
    /// χ², with the correction for ties.
    pub statistic: f64,
    pub p_value: f64,
}

/// Friedman's test. Each row is an instance, with one value for each solver. It needs a row and two solvers.
pub fn friedman(rows: &[Vec<f64>]) -> Option<Friedman> {
    let solvers = rows.first()?.len();
    if solvers < 2 || rows.iter().any(|row| row.len() != solvers) {
        return None;
    }
    let (n, k) = (rows.len() as f64, solvers as f64);
    let (mut rank_sums, mut tie_term) = (vec![0.0; solvers], 0.0);
    for ranking in rows.iter().map(|row| rank(row)) {
        rank_sums.iter_mut().zip(ranking.ranks).for_each(|(sum, rank)| *sum += rank);
        tie_term += ranking.tie_term;
    }
    let spread: f64 = rank_sums.iter().map(|sum| (sum - n * (k + 1.0) / 2.0).powi(2)).sum();
    let (statistic, p_value) = if spread == 0.0 {
        (0.0, 1.0)
    } else {
        let statistic = 12.0 * spread / (n * k * (k + 1.0) - tie_term / (k - 1.0));
        (statistic, statrs::function::gamma::gamma_ur((k - 1.0) / 2.0, statistic / 2.0))
    };
    Some(Friedman {
        instances: rows.len(),
        mean_ranks: rank_sums.iter().map(|sum| sum / n).collect(),
        statistic,
        p_value,
    })
}

impl Friedman {
    /// The two-sided p-value of the difference between two solvers' mean ranks, before any correction.
    pub fn compare(&self, a: usize, b: usize) -> f64 {
        let (n, k) = (self.instances as f64, self.mean_ranks.len() as f64);
        normal_p_value((self.mean_ranks[a] - self.mean_ranks[b]) / (k * (k + 1.0) / (6.0 * n)).sqrt())
    }
}
