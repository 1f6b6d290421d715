//! Rows on Steiner nodes, which hold for an optimal network with the fewest links.
//!
//! It has no Steiner node at a dead end. Without `p_min`, it also has none with two links that a direct link
//! between their far ends could replace at no more cost. If it has that direct link already, the node can go
//! as well, because only those two ends could use both.

use std::collections::HashMap;

use espalier_problems::gspnchr::{Gspnchr, Requirements};

use super::model::Layout;
use crate::branch_and_cut::Point;
use crate::lp::Row;

pub(super) struct SteinerCuts {
    /// The listed requirements, by pair.
    paths: HashMap<[usize; 2], usize>,
    /// For each vertex, once it was needed: the row that asks three links of it, or two that are a detour.
    degree_rows: Vec<Option<Row>>,
}

impl SteinerCuts {
    pub(super) fn new(instance: &Gspnchr) -> Self {
        let listed = match &instance.requirements {
            Requirements::Same(_) => &[][..],
            Requirements::Pairs(pairs) => pairs,
        };
        let paths = listed.iter().flat_map(|&[i, j, paths]| [([i, j], paths), ([j, i], paths)]).collect();
        Self { paths, degree_rows: vec![None; instance.cost.size()] }
    }

    pub(super) fn separate(&mut self, layout: &Layout, point: &Point) -> Vec<Row> {
        let mut rows = Vec::new();
        for (vertex, &used) in layout.node_column.iter().enumerate() {
            let (Some(used), incident) = (used, &layout.incident[vertex]) else { continue };
            let before = rows.len();
            for &(a, column) in incident.iter().filter(|&&(_, column)| point.values[column] > 1e-6) {
                rows.push(Row::at_most([(column, 1.0), (used, -1.0)], 0.0));
                // A link goes on along one that it may pair with, or else along two others.
                let others = incident.iter().filter(|&&(b, other)| b != a && point.upper[other] > 0.0);
                let onward =
                    others.map(|&(b, other)| (other, if self.may_pair(layout, vertex, [a, b]) { 1.0 } else { 0.5 }));
                rows.push(Row::at_least(onward.chain([(column, -1.0)]), 0.0));
            }
            if rows.len() > before {
                let row = self.degree_rows[vertex].take().unwrap_or_else(|| {
                    let has_pair = |a| incident.iter().any(|&(b, _)| a != b && self.may_pair(layout, vertex, [a, b]));
                    let links = incident.iter().map(|&(a, column)| (column, if has_pair(a) { 1.5 } else { 1.0 }));
                    Row::at_least(links.chain([(used, -3.0)]), 0.0)
                });
                rows.push(self.degree_rows[vertex].insert(row).clone());
            }
        }
        rows
    }

    /// Whether the links to `a` and `b` can be the only two of a Steiner node.
    fn may_pair(&self, layout: &Layout, vertex: usize, [a, b]: [usize; 2]) -> bool {
        let cost = &layout.instance.cost;
        layout.instance.p_min > 0.0
            || (cost[(vertex, a)] + cost[(vertex, b)]) * (1.0 + 1e-14) < cost[(a, b)]
            || layout.node_column[a].or(layout.node_column[b]).is_none() && self.may_need_both(layout.instance, [a, b])
    }

    /// Whether two terminals may need a detour beside their direct link. If every pair needs two paths,
    /// a third terminal provides the second.
    fn may_need_both(&self, instance: &Gspnchr, ends: [usize; 2]) -> bool {
        match instance.requirements {
            Requirements::Same(paths) => paths > 2 || paths == 2 && instance.terminals.len() == 2,
            Requirements::Pairs(_) => self.paths.get(&ends).is_some_and(|&paths| paths >= 2),
        }
    }
}
