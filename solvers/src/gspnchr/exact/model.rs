//! The columns: one for each edge, and after those one for each Steiner node that says whether it is used.

use espalier_problems::gspnchr::reliability::meets;
use espalier_problems::gspnchr::{Gspnchr, Probability};

use crate::gspnchr::least_degrees;
use crate::lp::{Column, Model, Row};

pub struct Layout<'a> {
    pub instance: &'a Gspnchr,
    pub edges: Vec<[usize; 2]>,
    /// For each vertex, its neighbours with the columns of the edges to them.
    pub incident: Vec<Vec<(usize, usize)>>,
    /// For each vertex, its column unless it is a terminal.
    pub node_column: Vec<Option<usize>>,
    /// The fewest links in any cut between terminals that `p_min` allows.
    pub least_links: usize,
    /// For each terminal, the fewest links that it can have.
    pub least_degrees: Vec<usize>,
}

impl<'a> Layout<'a> {
    pub fn new(instance: &'a Gspnchr) -> Self {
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
        let least_links = least_links(instance);
        let least_degrees = least_degrees(instance).iter().map(|&degree| degree.max(least_links)).collect();
        Self { instance, edges, incident, node_column, least_links, least_degrees }
    }

    pub fn model(&self) -> Model {
        let columns = self.edges.iter().map(|&[i, j]| Column::binary(self.instance.cost[(i, j)])).collect();
        let mut model = Model { columns, rows: Vec::new() };
        for (vertex, node_column) in self.node_column.iter().enumerate() {
            let links = self.incident[vertex].iter().map(|&(_, column)| (column, 1.0));
            if let &Some(used) = node_column {
                model.add_column(Column::binary(0.0).with_priority(1));
                model.add_row(Row::at_least(links.chain([(used, -2.0)]), 0.0));
            } else {
                model.add_row(Row::at_least(links, self.least_degrees[vertex] as f64));
            }
        }
        model
    }

    /// The edges whose value is above 0, with that value.
    pub fn support(&self, values: &[f64]) -> impl Iterator<Item = ([usize; 2], f64)> {
        self.edges.iter().copied().zip(values.iter().copied()).filter(|&(_, value)| value > 1e-9)
    }
}

/// The probability that the most reliable link fails.
pub fn least_failure(instance: &Gspnchr) -> f64 {
    1.0 - match &instance.p_edge {
        Probability::Same(p) => *p,
        Probability::Each(matrix) => instance.edges().map(|[i, j]| matrix[(i, j)]).fold(0.0, f64::max),
    }
}

/// The fewest links in a cut between terminals for which it is unlikely enough that all fail.
fn least_links(instance: &Gspnchr) -> usize {
    let (failure, size) = (least_failure(instance), instance.cost.size());
    (0..size).find(|&links| meets(1.0 - failure.powi(links as i32) + 1e-15, instance.p_min)).unwrap_or(size)
}
