//! Menger's theorem as rows: if removing some nodes and links parts a pair, they number at least its paths.

use std::collections::HashSet;

use espalier_problems::gspnchr::{Requirement, Requirements};

use super::model::Layout;
use super::support::Support;
use crate::Context;
use crate::graph::MaxFlow;
use crate::lp::Row;

/// A round ends once its rows have this many terms, which keeps large instances within memory.
pub(super) const MAX_TERMS: usize = 2_000_000;
const MIN_VIOLATION: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    Near,
    Removed,
    Far,
}

/// The links between two sides and the nodes on neither number at least `paths`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct NodeCut {
    sides: Vec<Side>,
    paths: usize,
    /// A binary column that counts as one more.
    relaxed_by: Option<usize>,
}

impl NodeCut {
    /// A cut of links alone.
    pub(super) fn around(support: &Support, is_inside: &[bool], paths: usize) -> Self {
        let side = |&representative: &usize| if is_inside[representative] { Side::Near } else { Side::Far };
        Self { sides: support.representatives.iter().map(side).collect(), paths, relaxed_by: None }
    }

    /// The links of one terminal.
    pub(super) fn star(layout: &Layout, terminal: usize, paths: usize) -> Self {
        let side = |vertex| if vertex == terminal { Side::Near } else { Side::Far };
        Self { sides: (0..layout.incident.len()).map(side).collect(), paths, relaxed_by: None }
    }

    pub(super) fn relaxed_by(self, column: usize) -> Self {
        Self { relaxed_by: Some(column), ..self }
    }

    /// `reached` is one side of a minimum cut. A vertex lies on it if its `inner` half does.
    fn from_flow(support: &Support, reached: &[bool], inner: usize, paths: usize) -> Self {
        let side = |(vertex, &representative): (usize, &usize)| match (
            reached[2 * representative + inner],
            reached[2 * representative + 1 - inner],
        ) {
            (true, _) => Side::Near,
            (false, true) if representative == vertex => Side::Removed,
            (false, _) => Side::Far,
        };
        Self { sides: support.representatives.iter().enumerate().map(side).collect(), paths, relaxed_by: None }
    }

    /// The same cut, with each unused vertex on the side of its representative.
    pub(super) fn adapted(&self, support: &Support) -> Self {
        let side = |(vertex, &representative): (usize, &usize)| match self.sides[representative] {
            Side::Removed => self.sides[vertex],
            side => side,
        };
        Self { sides: support.representatives.iter().enumerate().map(side).collect(), ..*self }
    }

    pub(super) fn row(&self, support: &Support) -> Row {
        let near = (0..self.sides.len()).filter(|&vertex| self.sides[vertex] == Side::Near);
        let leaving = near.flat_map(|vertex| &support.live[vertex]).filter(|link| self.sides[link.0] == Side::Far);
        self.row_with(support.layout, leaving.map(|link| link.1))
    }

    /// The row without the edges whose value is 0.
    pub(super) fn row_on_support(&self, support: &Support) -> Row {
        let crosses = |&column: &usize| {
            let ends = support.layout.edges[column].map(|end| self.sides[end]);
            matches!(ends, [Side::Near, Side::Far] | [Side::Far, Side::Near])
        };
        self.row_with(support.layout, support.edges.iter().copied().filter(crosses))
    }

    fn row_with(&self, layout: &Layout, links: impl Iterator<Item = usize>) -> Row {
        let removed = || self.sides.iter().zip(&layout.node_column).filter(|entry| *entry.0 == Side::Removed);
        let terminals = removed().filter(|entry| entry.1.is_none()).count();
        let columns = links.chain(removed().filter_map(|entry| *entry.1)).chain(self.relaxed_by);
        Row::at_least(columns.map(|column| (column, 1.0)), self.paths as f64 - terminals as f64)
    }
}

/// The violated cuts with their rows. There is one unless the point has all its paths, or the time is up.
pub(super) fn separate(support: &Support, context: &Context) -> Vec<(NodeCut, Row)> {
    let Support { layout, values, .. } = *support;
    // Vertex `v` has its entry at `2v` and its exit at `2v + 1`.
    let (size, mut flow) = (layout.incident.len(), MaxFlow::default());
    flow.reset(2 * size);
    for (vertex, column) in layout.node_column.iter().enumerate() {
        flow.add_arc(2 * vertex, 2 * vertex + 1, column.map_or(1.0, |column| values[column].max(0.0)));
    }
    for &column in &support.edges {
        let [i, j] = layout.edges[column];
        flow.add_arc(2 * i + 1, 2 * j, values[column]);
        flow.add_arc(2 * j + 1, 2 * i, values[column]);
    }
    let (mut found, mut seen, mut terms) = (Vec::new(), HashSet::new(), 0);
    let mut cut_pairs = |flow: &mut MaxFlow, pairs: &[Requirement]| {
        for &Requirement { ends: [a, b], paths } in pairs {
            let (source, sink) = (2 * a + 1, 2 * b);
            if terms > MAX_TERMS || context.out_of_time() {
                return;
            } else if flow.solve(source, sink, paths as f64) < paths as f64 - MIN_VIOLATION {
                let near = NodeCut::from_flow(support, flow.source_side(source), 1, paths);
                let far = NodeCut::from_flow(support, flow.sink_side(sink), 0, paths);
                for cut in [near, far].into_iter().filter(|cut| seen.insert(cut.clone())) {
                    let row = cut.row(support);
                    terms += row.terms().len();
                    found.push((cut, row));
                }
            }
        }
    };
    cut_pairs(&mut flow, &layout.pairs);

    // The links that `p_min` asks of every cut need not lead through different nodes.
    if layout.min_links > 1 {
        (0..size).for_each(|vertex| flow.set_capacity(vertex, f64::INFINITY));
        let mut pairs = Requirements::Same(1).essential(&layout.instance.terminals);
        pairs.iter_mut().for_each(|pair| pair.paths = layout.min_links);
        cut_pairs(&mut flow, &pairs);
    }
    found
}
