//! Short lists of near vertices.

use std::hint::select_unpredictable;

use crate::float::min;

/// The first item of the least cost, or item 0 at infinity if none costs less. It has no branch to mispredict.
#[inline]
pub(crate) fn first_least(priced: impl Iterator<Item = (usize, f64)>) -> (usize, f64) {
    priced.fold((0, f64::INFINITY), |(best, least), (item, cost)| {
        (select_unpredictable(cost < least, item, best), min(cost, least))
    })
}

/// Keeps the `count` vertices whose entries in `costs` are least, in rising order. Ties go to the lower number.
pub(crate) fn keep_nearest(vertices: &mut Vec<usize>, costs: &[f64], count: usize) {
    keep_least(vertices, count, |&vertex| (costs[vertex], vertex));
}

/// Keeps the `count` items of least rank, in rising order. A rank is a cost, and a number that breaks ties.
pub(crate) fn keep_least<T>(items: &mut Vec<T>, count: usize, rank: impl Fn(&T) -> (f64, usize)) {
    let by_rank = |a: &T, b: &T| {
        let (a, b) = (rank(a), rank(b));
        a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))
    };
    if items.len() > count {
        items.select_nth_unstable_by(count, by_rank);
        items.truncate(count);
    }
    items.sort_unstable_by(by_rank);
}
