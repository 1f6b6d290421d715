//! Rewrites a row with the degree columns, so that it has fewer terms.
//!
//! The cut around a set has a term for each edge that leaves it. The degrees of its vertices, less twice the edges
//! inside it, are the same number, and far fewer terms if the set is small.

use super::support::Support;
use crate::lp::Row;

/// An equivalent row, without the edges that are fixed to 0.
pub(super) fn sparsify(support: &Support, row: &Row) -> Row {
    let layout = support.layout;
    let (on_edges, others) = row.terms().split_at(row.terms().partition_point(|term| term.0 < layout.edges.len()));
    if on_edges.len() < 3 {
        return row.clone();
    }
    let (mut coefficients, mut counts) = (vec![0.0; layout.edges.len()], vec![0; support.live.len()]);
    for &(column, coefficient) in on_edges {
        coefficients[column] = coefficient;
        layout.edges[column].iter().for_each(|&end| counts[end] += 1);
    }
    let mut order: Vec<usize> = (0..counts.len()).filter(|&vertex| counts[vertex] > 0).collect();
    let share = |vertex: usize| f64::from(counts[vertex]) / support.live[vertex].len().max(1) as f64;
    order.sort_by(|&a, &b| share(b).total_cmp(&share(a)));
    let mut terms = others.to_vec();
    let mut shifted = Vec::new();
    for &vertex in order.iter().filter(|&&vertex| share(vertex) > 0.3) {
        let links = &support.live[vertex];
        let around = || links.iter().map(|&(_, column)| coefficients[column]);
        let shift = majority(around().filter(|&coefficient| coefficient != 0.0));
        let count = |value: f64| around().filter(|&coefficient| coefficient == value).count();
        if count(shift) > count(0.0) + 1 {
            links.iter().for_each(|&(_, column)| coefficients[column] -= shift);
            terms.push((layout.degree_column(vertex), shift));
            shifted.push(vertex);
        }
    }
    let touched = shifted.iter().flat_map(|&vertex| &support.live[vertex]).map(|link| link.1);
    for column in on_edges.iter().map(|term| term.0).chain(touched) {
        let coefficient = std::mem::take(&mut coefficients[column]);
        if coefficient != 0.0 {
            terms.push((column, coefficient));
        }
    }
    Row::between(row.lower, terms, row.upper)
}

/// The value that more than half of them have, if there is one, by Boyer and Moore's vote.
fn majority(values: impl Iterator<Item = f64>) -> f64 {
    let vote = |(leader, lead): (f64, usize), value| match lead {
        0 => (value, 1),
        _ if value == leader => (leader, lead + 1),
        _ => (leader, lead - 1),
    };
    values.fold((0.0, 0), vote).0
}
