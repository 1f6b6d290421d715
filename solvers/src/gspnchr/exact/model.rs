//! The columns: one for each edge, and after those one for each Steiner node that says whether it is used.

use espalier_problems::gspnchr::reliability::meets;
use espalier_problems::gspnchr::{Gspnchr, Probability};

use crate::gspnchr::min_degrees;
use crate::lp::{Column, Model, Row};

pub(super) struct Layout<'a> {
    pub instance: &'a Gspnchr,
    pub edges: Vec<[usize; 2]>,
    /// For each vertex, its neighbours with the columns of the edges to them.
    pub incident: Vec<Vec<(usize, usize)>>,
    /// For each vertex, its column unless it is a terminal.
    pub node_column: Vec<Option<usize>>,
    /// The fewest links in any cut between terminals that `p_min` allows.
    pub min_links: usize,
    /// For each terminal, the fewest links that it can have.
    pub min_degrees: Vec<usize>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(instance: &'a Gspnchr) -> Self {
        let edges: Vec<_> = instance.edges().collect();
        let mut incident = vec![Vec::new(); instance.cost.size()];
        for (column, &[i, j]) in edges.iter().enumerate() {
            incident[i].push((j, column));
            incident[j].push((i, column));
        }
        let mut columns = edges.len()..;
        let node_column = instance
            .terminal_flags()
            .iter()
            .map(|&is_terminal| if is_terminal { None } else { columns.next() })
            .collect();
        let min_links = min_links(instance);
        let min_degrees = min_degrees(instance).iter().map(|&degree| degree.max(min_links)).collect();
        Self { instance, edges, incident, node_column, min_links, min_degrees }
    }

    pub(super) fn model(&self) -> Model {
        let columns = self.edges.iter().map(|&[i, j]| Column::binary(self.instance.cost[(i, j)])).collect();
        let mut model = Model { columns, rows: Vec::new() };
        for (vertex, node_column) in self.node_column.iter().enumerate() {
            let links = self.incident[vertex].iter().map(|&(_, column)| (column, 1.0));
            if let &Some(used) = node_column {
                model.add_column(Column::binary(0.0).with_priority(1));
                model.add_row(Row::at_least(links.chain([(used, -2.0)]), 0.0));
            } else {
                model.add_row(Row::at_least(links, self.min_degrees[vertex] as f64));
            }
        }
        model
    }

    /// The edges whose value is above 0, with that value.
    pub(super) fn support(&self, values: &[f64]) -> impl Iterator<Item = ([usize; 2], f64)> {
        self.edges.iter().copied().zip(values.iter().copied()).filter(|&(_, value)| value > 1e-9)
    }
}

/// The probability that the most reliable link fails.
pub(super) fn min_failure(instance: &Gspnchr) -> f64 {
    1.0 - match &instance.p_edge {
        Probability::Same(p) => *p,
        Probability::Each(matrix) => instance.edges().map(|[i, j]| matrix[(i, j)]).fold(0.0, f64::max),
    }
}

/// The fewest links in a cut between terminals for which it is unlikely enough that all fail.
fn min_links(instance: &Gspnchr) -> usize {
    let (failure, size) = (min_failure(instance), instance.cost.size());
    (0..size).find(|&links| meets(1.0 - failure.powi(links as i32) + 1e-15, instance.p_min)).unwrap_or(size)
}
