//! {0, ½}-cuts (Caprara and Fischetti): half the sum of some rows, rounded up. They are found by Gaussian elimination
//! modulo 2, as by Koster, Zymolka and Kutschka. All rows are `≥` with whole numbers, and all their columns binary.

use std::collections::HashSet;

use crate::lp::Row;

const TOLERANCE: f64 = 1e-6;
/// A sum whose slack is 1 gives no violated cut, and one close to that a shallow one.
const MAX_SLACK: f64 = 0.9;

/// A sum of rows modulo 2, where the columns above ½ are complemented.
#[derive(Clone)]
struct Sum {
    odd_columns: Bits,
    rows: Bits,
    has_odd_side: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Bits(Vec<u64>);

impl Bits {
    fn new(size: usize, ones: impl IntoIterator<Item = usize>) -> Self {
        let mut words = vec![0; size.div_ceil(64)];
        ones.into_iter().for_each(|index| words[index / 64] |= 1 << (index % 64));
        Self(words)
    }

    fn has(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 == 1
    }

    fn flip(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word ^= other);
    }

    fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    fn ones(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(place, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| 64 * place + rest.trailing_zeros() as usize)
        })
    }
}

fn is_odd(number: f64) -> bool {
    number % 2.0 != 0.0
}

/// Up to `count` sets of rows whose cuts the point violates, the best first. Columns at 0 may be left out of the rows.
pub(super) fn violated_sums(rows: &[Row], values: &[f64], count: usize) -> Vec<Vec<usize>> {
    let distance = |column: usize| values[column].min(1.0 - values[column]);
    let mut columns: Vec<usize> = rows.iter().flat_map(Row::terms).map(|term| term.0).collect();
    columns.retain(|&column| distance(column) > TOLERANCE);
    columns.sort_unstable();
    columns.dedup();
    let slacks: Vec<f64> = rows.iter().map(|row| (-row.violation(values)).max(0.0)).collect();
    let mut seen = HashSet::new();
    let mut order: Vec<usize> = (0..rows.len()).filter(|&index| slacks[index] < MAX_SLACK).collect();
    order.sort_by_key(|&index| ((slacks[index] / TOLERANCE) as u64, rows[index].terms().len()));
    let sums = order.into_iter().map(|index| {
        let odd = || rows[index].terms().iter().filter(|term| is_odd(term.1)).map(|term| term.0);
        Sum {
            odd_columns: Bits::new(columns.len(), odd().filter_map(|column| columns.binary_search(&column).ok())),
            rows: Bits::new(rows.len(), [index]),
            has_odd_side: is_odd(rows[index].lower + odd().filter(|&column| values[column] > 0.5).count() as f64),
        }
    });
    let mut sums: Vec<Sum> = sums.filter(|sum| seen.insert((sum.odd_columns.clone(), sum.has_odd_side))).collect();

    let row_slack = |sum: &Sum| sum.rows.ones().map(|index| slacks[index]).sum::<f64>();
    let (mut found, mut seen) = (Vec::new(), HashSet::new());
    let mut consider = |sum: &Sum| {
        if sum.has_odd_side {
            let slack = row_slack(sum) + sum.odd_columns.ones().map(|place| distance(columns[place])).sum::<f64>();
            if slack < MAX_SLACK && seen.insert(sum.rows.clone()) {
                found.push(((1.0 - slack) / f64::from(sum.rows.count()).sqrt(), sum.rows.clone()));
            }
        }
    };
    // The columns that would cost most if they stayed odd are eliminated first.
    let mut places: Vec<usize> = (0..columns.len()).collect();
    places.sort_by(|&a, &b| distance(columns[b]).total_cmp(&distance(columns[a])));
    for place in places {
        let holders = (0..sums.len()).filter(|&index| sums[index].odd_columns.has(place));
        let rank = |&index: &usize| ((row_slack(&sums[index]) / TOLERANCE) as u64, sums[index].rows.count());
        let Some(pivot) = holders.min_by_key(rank).map(|index| sums.remove(index)) else { continue };
        if row_slack(&pivot) >= distance(columns[place]) {
            sums.push(pivot);
            continue;
        }
        for sum in sums.iter_mut().filter(|sum| sum.odd_columns.has(place)) {
            sum.odd_columns.flip(&pivot.odd_columns);
            sum.rows.flip(&pivot.rows);
            sum.has_odd_side ^= pivot.has_odd_side;
            consider(sum);
        }
    }
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.iter().take(count).map(|(_, rows)| rows.ones().collect()).collect()
}

/// Half the sum of the rows, after each odd coefficient is made even with the column's nearer bound.
pub(super) fn cut<'a>(rows: impl IntoIterator<Item = &'a Row>, values: &[f64]) -> Row {
    let (mut coefficients, mut side) = (vec![0.0; values.len()], 0.0);
    for row in rows {
        row.terms().iter().for_each(|&(column, coefficient)| coefficients[column] += coefficient);
        side += row.lower;
    }
    let mut terms = Vec::new();
    for (column, coefficient) in coefficients.into_iter().enumerate().filter(|term| term.1 != 0.0) {
        let rounds_down = values[column] > 0.5 && is_odd(coefficient);
        side -= f64::from(rounds_down);
        terms.push((column, (coefficient / 2.0).ceil() - f64::from(rounds_down)));
    }
    Row::at_least(terms, (side / 2.0).ceil())
}
