//! The columns: one for each edge, then one for each Steiner node that says whether it is used, then each vertex's degree.

use espalier_problems::Components;
use espalier_problems::gspnchr::reliability::meets;
use espalier_problems::gspnchr::{Gspnchr, Probability, Requirement};

use crate::gspnchr::{essential_pairs, min_degrees};
use crate::lp::{Column, Model, Row};

pub(super) struct Layout<'a> {
    pub instance: &'a Gspnchr,
    pub edges: Vec<[usize; 2]>,
    /// For each vertex, its neighbours with the columns of the edges to them.
    pub incident: Vec<Vec<(usize, usize)>>,
    /// For each vertex, its column unless it is a terminal.
    pub node_column: Vec<Option<usize>>,
    /// Pairs whose paths imply all the requirements, the highest first.
    pub pairs: Vec<Requirement>,
    /// The fewest links in any cut between terminals that `p_min` allows.
    pub min_links: usize,
    /// The same, where the requirements count too.
    pub connectivity: usize,
    /// For each terminal, the fewest links that it can have.
    pub min_degrees: Vec<usize>,
}

impl<'a> Layout<'a> {
    /// For the networks that have only these edges.
    pub(super) fn new(instance: &'a Gspnchr, edges: Vec<[usize; 2]>) -> Self {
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
        let mut pairs = essential_pairs(instance);
        pairs.sort_by_key(|pair| std::cmp::Reverse(pair.paths));
        let min_links = min_links(instance);
        let connectivity = min_links.max(required_links(instance, &pairs));
        let min_degrees = min_degrees(instance).iter().map(|&degree| degree.max(min_links)).collect();
        Self { instance, edges, incident, node_column, pairs, min_links, connectivity, min_degrees }
    }

    pub(super) fn degree_column(&self, vertex: usize) -> usize {
        self.edges.len() + self.incident.len() - self.instance.terminals.len() + vertex
    }

    pub(super) fn column_count(&self) -> usize {
        self.degree_column(self.incident.len())
    }

    pub(super) fn model(&self) -> Model {
        let columns = self.edges.iter().map(|&[i, j]| Column::binary(self.instance.cost[(i, j)])).collect();
        let mut model = Model { columns, rows: Vec::new() };
        model.columns.extend(self.node_column.iter().flatten().map(|_| Column::binary(0.0)));
        for (vertex, node_column) in self.node_column.iter().enumerate() {
            let fewest = if node_column.is_some() { 0 } else { self.min_degrees[vertex] };
            let most = self.incident[vertex].len().max(fewest);
            let degree = model.add_column(Column::integer(0.0, fewest as f64, most as f64));
            let links = self.incident[vertex].iter().map(|&(_, column)| (column, 1.0));
            model.add_row(Row::equal(links.chain([(degree, -1.0)]), 0.0));
            if let &Some(used) = node_column {
                model.add_row(Row::at_least([(degree, 1.0), (used, -2.0)], 0.0));
            }
        }
        model
    }

    /// The fewest links that can leave a set with some terminals, but not all.
    pub(super) fn links_around(&self, is_inside: &[bool]) -> usize {
        let mut higher = self.pairs.iter().take_while(|pair| pair.paths > self.connectivity);
        higher
            .find(|pair| is_inside[pair.ends[0]] != is_inside[pair.ends[1]])
            .map_or(self.connectivity, |pair| pair.paths)
    }
}

/// The probability that the most reliable link fails.
pub(super) fn min_failure(instance: &Gspnchr) -> f64 {
    1.0 - match &instance.p_edge {
        Probability::Same(p) => *p,
        Probability::Each(matrix) => instance.edges().map(|[i, j]| matrix[(i, j)]).fold(0.0, f64::max),
    }
}

/// The risk, −ln(reliability), that `p_min` allows beyond the failures of terminals, with a margin for rounding.
pub(super) fn allowance(instance: &Gspnchr) -> Option<f64> {
    let terminals_work: f64 =
        instance.terminals.iter().map(|&vertex| instance.node_reliability(vertex, true)).product();
    Some((terminals_work / instance.p_min).ln().max(0.0) + 1e-9)
        .filter(|allowance| instance.p_min > 0.0 && allowance.is_finite())
}

/// The fewest links in a cut between terminals for which it is unlikely enough that all fail.
fn min_links(instance: &Gspnchr) -> usize {
    let (failure, size) = (min_failure(instance), instance.cost.size());
    (0..size).find(|&links| meets(1.0 - failure.powi(links as i32) + 1e-15, instance.p_min)).unwrap_or(size)
}

/// The most paths r such that the pairs with r or more connect all terminals. `pairs` has the highest first.
fn required_links(instance: &Gspnchr, pairs: &[Requirement]) -> usize {
    let (mut components, mut count) = (Components::new(instance.cost.size()), instance.terminals.len());
    for &Requirement { ends: [a, b], paths } in pairs {
        count -= usize::from(components.join(a, b));
        if count == 1 {
            return paths;
        }
    }
    0
}
