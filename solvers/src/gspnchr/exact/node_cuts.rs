//! Menger's theorem as rows: if removing some nodes and links parts a pair, they number at least its paths.

use std::collections::HashSet;

use espalier_problems::gspnchr::{Gspnchr, Requirement, Requirements};

use super::model::Layout;
use crate::Context;
use crate::branch_and_cut::Point;
use crate::graph::MaxFlow;
use crate::gspnchr::essential_pairs;
use crate::lp::Row;

/// A round ends once its rows have this many terms, which keeps large instances within memory.
const MAX_TERMS: usize = 2_000_000;
const MIN_VIOLATION: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    Near,
    Removed,
    Far,
}

pub(super) struct NodeCuts {
    pairs: Vec<Requirement>,
    /// Vertex `v` has its entry at `2v` and its exit at `2v + 1`.
    flow: MaxFlow,
}

impl NodeCuts {
    pub(super) fn new(instance: &Gspnchr) -> Self {
        Self { pairs: essential_pairs(instance), flow: MaxFlow::default() }
    }

    pub(super) fn separate(&mut self, layout: &Layout, point: &Point, rows: &mut Vec<Row>, context: &Context) {
        let size = layout.incident.len();
        self.flow.reset(2 * size);
        for (vertex, column) in layout.node_column.iter().enumerate() {
            self.flow.add_arc(2 * vertex, 2 * vertex + 1, column.map_or(1.0, |column| point.values[column].max(0.0)));
        }
        let mut is_used: Vec<bool> = layout.node_column.iter().map(Option::is_none).collect();
        for ([i, j], value) in layout.support(point.values) {
            self.flow.add_arc(2 * i + 1, 2 * j, value);
            self.flow.add_arc(2 * j + 1, 2 * i, value);
            (is_used[i], is_used[j]) = (true, true);
        }
        let representatives = representatives(layout, &is_used);
        let mut round = Round { layout, point, representatives, seen: HashSet::new(), terms: 0, rows };
        round.cut_pairs(&mut self.flow, &self.pairs, context);

        // The links that `p_min` asks of every cut need not lead through different nodes.
        if round.layout.min_links > 1 {
            (0..size).for_each(|vertex| self.flow.set_capacity(vertex, f64::INFINITY));
            let mut pairs = Requirements::Same(1).essential(&layout.instance.terminals);
            pairs.iter_mut().for_each(|pair| pair.paths = layout.min_links);
            round.cut_pairs(&mut self.flow, &pairs, context);
        }
    }
}

/// For each vertex, the used vertex whose side of a cut it takes: itself, or else the nearest.
/// With all unused vertices on one side, the next point would evade the cut through one of them at little cost.
fn representatives(layout: &Layout, is_used: &[bool]) -> Vec<usize> {
    let representative = |vertex: usize| {
        let row = layout.instance.cost.row(vertex);
        let used = (0..row.len()).filter(|&other| is_used[other]);
        if is_used[vertex] { vertex } else { used.min_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap_or(vertex) }
    };
    (0..is_used.len()).map(representative).collect()
}

struct Round<'a> {
    layout: &'a Layout<'a>,
    point: &'a Point<'a>,
    representatives: Vec<usize>,
    seen: HashSet<(Vec<Side>, usize)>,
    terms: usize,
    rows: &'a mut Vec<Row>,
}

impl Round<'_> {
    fn cut_pairs(&mut self, flow: &mut MaxFlow, pairs: &[Requirement], context: &Context) {
        for &Requirement { ends: [a, b], paths } in pairs {
            if self.terms > MAX_TERMS || context.out_of_time() {
                return;
            }
            let (source, sink) = (2 * a + 1, 2 * b);
            if flow.solve(source, sink, paths as f64) < paths as f64 - MIN_VIOLATION {
                self.add(flow.source_side(source), 1, paths);
                self.add(flow.sink_side(sink), 0, paths);
            }
        }
    }

    /// `reached` is one side of a minimum cut. A vertex lies on it if its `inner` half does.
    fn add(&mut self, reached: &[bool], inner: usize, paths: usize) {
        let side = |(vertex, &representative): (usize, &usize)| match (
            reached[2 * representative + inner],
            reached[2 * representative + 1 - inner],
        ) {
            (true, _) => Side::Near,
            (false, true) if representative == vertex => Side::Removed,
            (false, _) => Side::Far,
        };
        let sides: Vec<Side> = self.representatives.iter().enumerate().map(side).collect();
        if !self.seen.insert((sides.clone(), paths)) {
            return;
        }
        let (mut terms, mut needed) = (Vec::new(), paths as f64);
        for (vertex, side) in sides.iter().enumerate() {
            match (side, self.layout.node_column[vertex]) {
                (Side::Near, _) => {
                    let leaving = self.layout.incident[vertex].iter().filter(|&&(other, _)| sides[other] == Side::Far);
                    terms.extend(leaving.map(|&(_, column)| column));
                }
                (Side::Removed, Some(column)) => terms.push(column),
                (Side::Removed, None) => needed -= 1.0,
                (Side::Far, _) => {}
            }
        }
        terms.retain(|&column| self.point.upper[column] > 0.0);
        self.terms += terms.len();
        self.rows.push(Row::at_least(terms.into_iter().map(|column| (column, 1.0)), needed));
    }
}
