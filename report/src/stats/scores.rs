//! Tests on scores, in which a run without an answer ranks below every run with one.

use espalier_types::rules::Score;

use super::rank;
use super::wilcoxon::{Wilcoxon, wilcoxon};
use crate::value::close;

/// How the signed-rank test weighs the difference between two values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Differences {
    Absolute,
    /// (a − b) / (|a| + |b|). For positive values, these rank as the logarithms of their ratios do.
    Relative,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PairedTest {
    /// Its `less` counts the pairs in which the first score is the better.
    pub wilcoxon: Wilcoxon,
    /// The rank-biserial correlation, from 1 if the first is always better to −1 if the second is. Equal pairs keep
    /// their ranks, as in Pratt's method, so that many ties make the effect small.
    pub effect_size: f64,
}

/// Wilcoxon's signed-rank test. A difference in answers outranks every difference in values.
pub fn compare_scores(pairs: &[(Score, Score)], differences: Differences) -> PairedTest {
    let in_value = |(a, b): &(Score, Score)| {
        let (a, b) = a.value.zip(b.value).filter(|_| a.unanswered == b.unanswered)?;
        Some(match differences {
            _ if close(a, b) => 0.0,
            Differences::Absolute => a - b,
            Differences::Relative => (a - b) / (a.abs() + b.abs()),
        })
    };
    let beyond_values = 2.0 * pairs.iter().filter_map(in_value).fold(0.0, |most: f64, next| most.max(next.abs())) + 1.0;
    let in_answers = |(a, b): &(Score, Score)| {
        f64::from(a.rank(b) as i8) * beyond_values * (1.0 + (a.unanswered - b.unanswered).abs())
    };
    let signed: Vec<f64> = pairs.iter().map(|pair| in_value(pair).unwrap_or_else(|| in_answers(pair))).collect();
    let ranks = rank(&signed.iter().map(|difference| difference.abs()).collect::<Vec<_>>()).ranks;
    let unequal = signed.iter().zip(&ranks).filter(|(difference, _)| **difference != 0.0);
    let lead = unequal.fold(0.0, |lead, (difference, rank)| lead - difference.signum() * rank);
    PairedTest {
        wilcoxon: wilcoxon(&signed.iter().map(|&difference| (difference, 0.0)).collect::<Vec<_>>()),
        effect_size: lead / ranks.iter().sum::<f64>().max(1.0),
    }
}

/// Whole numbers in the order of the scores, equal for those that tie.
pub(crate) fn dense_ranks(scores: &[Score]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..scores.len()).collect();
    order.sort_by(|&a, &b| scores[a].rank(&scores[b]));
    let tie = |a: Score, b: Score| {
        a.unanswered == b.unanswered && a.value.zip(b.value).map_or(a.value == b.value, |(a, b)| close(a, b))
    };
    let mut ranks = vec![0.0; scores.len()];
    for (rank, equals) in order.chunk_by(|&a, &b| tie(scores[a], scores[b])).enumerate() {
        equals.iter().for_each(|&position| ranks[position] = rank as f64);
    }
    ranks
}
