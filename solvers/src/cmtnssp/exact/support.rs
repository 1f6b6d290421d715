//! A point of the linear program as a sparse graph, and the rows that are found to cut it off.

use crate::branch_and_cut::Point;
use crate::cmtnssp::variables::{Link, Variables};
use crate::lp::Row;

/// Values and violations below this count as 0.
pub(super) const SMALL: f64 = 1e-4;

pub(super) type Terms = Vec<(usize, f64)>;

/// Lists have an entry for each vertex, and hold pairs of another vertex and a positive value.
pub(super) struct Support<'a> {
    pub variables: &'a Variables<'a>,
    pub excess: &'a [usize],
    pub is_terminal: &'a [bool],
    pub point: &'a Point<'a>,
    /// An out-and-back ring counts as an edge of twice its value.
    pub edges: Vec<Vec<(usize, f64)>>,
    pub bases: Vec<Vec<(usize, f64)>>,
    pub assignees: Vec<Vec<(usize, f64)>>,
    pub rows: Vec<Row>,
}

impl<'a> Support<'a> {
    pub(super) fn new(
        variables: &'a Variables<'a>,
        excess: &'a [usize],
        is_terminal: &'a [bool],
        point: &'a Point<'a>,
    ) -> Self {
        let positive = |links: &Vec<Link>| {
            links.iter().map(|link| (link.other, point.values[link.column])).filter(|link| link.1 > 1e-7).collect()
        };
        let mut edges: Vec<Vec<_>> = variables.edges.iter().map(positive).collect();
        let bases: Vec<Vec<_>> = variables.bases.iter().map(positive).collect();
        let (mut assignees, depot) = (vec![Vec::new(); edges.len()], variables.instance.depot);
        for vertex in variables.instance.vertices() {
            bases[vertex].iter().for_each(|&(base, value)| assignees[base].push((vertex, value)));
            if let Some(value) =
                variables.out_and_back[vertex].map(|column| point.values[column]).filter(|&value| value > 1e-7)
            {
                edges[vertex].push((depot, 2.0 * value));
                edges[depot].push((vertex, 2.0 * value));
            }
        }
        Self { variables, excess, is_terminal, point, edges, bases, assignees, rows: Vec::new() }
    }

    pub(super) fn size(&self) -> usize {
        self.edges.len()
    }

    pub(super) fn on_core(&self, vertex: usize) -> f64 {
        self.point.values[self.variables.on_core[vertex]]
    }

    /// Keeps the row `terms ≥ least` if the point violates it.
    pub(super) fn offer(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, least: f64) {
        let row = Row::at_least(terms.into_iter().filter(|term| self.point.upper[term.0] > 0.0), least);
        if row.violation(self.point.values) > SMALL {
            self.rows.push(row);
        }
    }

    /// The number of edges that leave a set without the depot. By the degree equations it can be written
    /// with the edges inside the set, which are often fewer.
    pub(super) fn boundary(&self, inside: &[bool]) -> Terms {
        let variables = self.variables;
        let (mut crossing, mut within) = (Terms::new(), Terms::new());
        for vertex in members(inside) {
            crossing.extend(variables.out_and_back[vertex].map(|column| (column, 2.0)));
            within.extend([(variables.on_core[vertex], 2.0), (self.excess[vertex], 1.0)]);
            for link in variables.edges[vertex].iter().filter(|link| self.point.upper[link.column] > 0.0) {
                if !inside[link.other] {
                    crossing.push((link.column, 1.0));
                } else if link.other < vertex {
                    within.push((link.column, -2.0));
                }
            }
        }
        if within.len() < crossing.len() { within } else { crossing }
    }

    /// `factor` times the extent to which a vertex is on a core in the set, or hangs from one there.
    pub(super) fn served_in(&self, vertex: usize, inside: &[bool], factor: f64) -> impl Iterator<Item = (usize, f64)> {
        let hanging = self.variables.bases[vertex].iter().filter(|link| inside[link.other]).map(|link| link.column);
        hanging.chain(inside[vertex].then_some(self.variables.on_core[vertex])).map(move |column| (column, factor))
    }
}

pub(super) fn members(inside: &[bool]) -> impl Iterator<Item = usize> + Clone {
    (0..inside.len()).filter(|&vertex| inside[vertex])
}
