//! The columns that both integer programs share: those that say what the network is.

use espalier_problems::Solution;
use espalier_problems::cmtnssp::Cmtnssp;

use crate::lp::{Column, Model, Row};

/// A column with the vertex at the other end of its edge.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub other: usize,
    pub column: usize,
}

/// Lists have an entry for each vertex.
pub(super) struct Variables<'a> {
    pub instance: &'a Cmtnssp,
    /// x: an edge of a core that is used once. It is listed at both ends.
    pub edges: Vec<Vec<Link>>,
    /// The vertex and the depot form an out-and-back ring.
    pub out_and_back: Vec<Option<usize>>,
    /// y: the vertex is on a core. The depot's is fixed to 1.
    pub on_core: Vec<usize>,
    /// z: the terminal hangs from a base.
    pub bases: Vec<Vec<Link>>,
}

impl<'a> Variables<'a> {
    /// Adds the columns, and the rows that have each terminal served once.
    pub(super) fn add_to(model: &mut Model, instance: &'a Cmtnssp) -> Self {
        let (size, depot) = (instance.cost.size(), instance.depot);
        let (mut edges, mut bases) = (vec![Vec::new(); size], vec![Vec::new(); size]);
        for i in 0..size {
            for j in (i + 1..size).filter(|&j| instance.cost.has(i, j)) {
                let column = model.add_column(Column::binary(instance.cost[(i, j)]));
                edges[i].push(Link { other: j, column });
                edges[j].push(Link { other: i, column });
            }
        }
        let mut out_and_back = vec![None; size];
        for &Link { other, .. } in edges[depot].iter().filter(|_| instance.out_and_back) {
            out_and_back[other] = Some(model.add_column(Column::binary(2.0 * instance.cost[(depot, other)])));
        }
        let membership = |vertex| Column::integer(0.0, f64::from(vertex == depot), 1.0);
        let on_core: Vec<usize> = (0..size).map(|vertex| model.add_column(membership(vertex))).collect();
        for &terminal in &instance.terminals {
            for other in (0..size).filter(|&base| instance.may_hang(terminal, base)) {
                let column = model.add_column(Column::binary(instance.pendant_cost[(terminal, other)]));
                bases[terminal].push(Link { other, column });
            }
            let ways = bases[terminal].iter().map(|link| link.column).chain([on_core[terminal]]);
            model.add_row(Row::equal(ways.map(|column| (column, 1.0)), 1.0));
        }
        Self { instance, edges, out_and_back, on_core, bases }
    }

    /// Each edge once: its ends, and its column.
    pub(super) fn all_edges(&self) -> impl Iterator<Item = ([usize; 2], usize)> {
        pairs(&self.edges).filter(|([i, j], _)| i < j)
    }

    /// Each pendant edge: its terminal and base, and its column.
    pub(super) fn all_pendants(&self) -> impl Iterator<Item = ([usize; 2], usize)> {
        pairs(&self.bases)
    }

    /// The terms of a vertex's degree on the cores.
    pub(super) fn degree(&self, vertex: usize) -> impl Iterator<Item = (usize, f64)> {
        let doubled =
            if vertex == self.instance.depot { &self.out_and_back } else { &self.out_and_back[vertex..=vertex] };
        let once = self.edges[vertex].iter().map(|link| (link.column, 1.0));
        once.chain(doubled.iter().flatten().map(|&column| (column, 2.0)))
    }

    /// The network of an integral point, with its cost.
    pub(super) fn solution(&self, values: &[f64]) -> (f64, Solution) {
        let Cmtnssp { depot, cost, pendant_cost, .. } = self.instance;
        let chosen = |(ends, column): ([usize; 2], usize)| (values[column] > 0.5).then_some(ends);
        let doubled =
            self.instance.vertices().filter_map(|vertex| chosen(([*depot, vertex], self.out_and_back[vertex]?)));
        let edges: Vec<_> = self.all_edges().filter_map(chosen).chain(doubled.flat_map(|edge| [edge; 2])).collect();
        let pendants: Vec<_> = self.all_pendants().filter_map(chosen).collect();
        let costs = edges.iter().map(|&[i, j]| cost[(i, j)]).chain(pendants.iter().map(|&[i, j]| pendant_cost[(i, j)]));
        (costs.fold(0.0, |total, cost| total + cost), Solution { edges, pendants })
    }
}

fn pairs(lists: &[Vec<Link>]) -> impl Iterator<Item = ([usize; 2], usize)> {
    lists
        .iter()
        .enumerate()
        .flat_map(|(vertex, links)| links.iter().map(move |link| ([vertex, link.other], link.column)))
}
