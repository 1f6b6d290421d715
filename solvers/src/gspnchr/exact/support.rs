//! The part of the graph that a point uses, and the sets of vertices with small cuts in it.

use std::collections::HashSet;

use super::model::Layout;
use crate::Context;
use crate::branch_and_cut::Point;
use crate::gspnchr::design::scramble;

/// The most sets that a point yields, which keeps large instances within memory.
const MAX_SETS: usize = 5000;

pub(super) struct Support<'a> {
    pub layout: &'a Layout<'a>,
    pub values: &'a [f64],
    /// The columns of the edges with a value above 0.
    pub edges: Vec<usize>,
    /// For each vertex, its neighbours and the columns of the edges that are not fixed to 0.
    pub live: Vec<Vec<(usize, usize)>>,
    /// For each vertex, the used vertex whose side of a cut it takes: itself, or else the nearest.
    /// With all unused vertices on one side, the next point would evade the cut through one of them at little cost.
    pub representatives: Vec<usize>,
}

/// A set of used vertices that holds some terminals, but not all.
pub(super) struct SmallCut {
    pub is_inside: Vec<bool>,
    /// The total value of the edges that leave it.
    pub value: f64,
}

impl<'a> Support<'a> {
    pub(super) fn new(layout: &'a Layout, point: &Point<'a>) -> Self {
        let edges: Vec<usize> = (0..layout.edges.len()).filter(|&column| point.values[column] > 1e-9).collect();
        let mut is_used: Vec<bool> = layout.node_column.iter().map(Option::is_none).collect();
        edges.iter().flat_map(|&column| layout.edges[column]).for_each(|end| is_used[end] = true);
        let used: Vec<usize> = (0..is_used.len()).filter(|&vertex| is_used[vertex]).collect();
        let representative = |vertex: usize| {
            let row = layout.instance.cost.row(vertex);
            let nearest = || used.iter().copied().min_by(|&a, &b| row[a].total_cmp(&row[b]));
            if is_used[vertex] { vertex } else { nearest().unwrap_or(vertex) }
        };
        let is_live = |&(_, column): &(usize, usize)| point.upper[column] > 0.0 || point.values[column] > 0.0;
        Self {
            layout,
            values: point.values,
            edges,
            live: layout.incident.iter().map(|links| links.iter().copied().filter(is_live).collect()).collect(),
            representatives: (0..is_used.len()).map(representative).collect(),
        }
    }

    /// Sets whose cuts have a value below `limit`. A heuristic: from each edge it grows a set by the vertex
    /// that leaves the least cut.
    pub(super) fn small_cuts(&self, limit: f64, context: &Context) -> Vec<SmallCut> {
        let Layout { instance, edges, node_column, .. } = self.layout;
        let size = node_column.len();
        let (mut neighbours, mut degrees) = (vec![Vec::new(); size], vec![0.0; size]);
        for &column in &self.edges {
            let [i, j] = edges[column];
            for (from, to) in [(i, j), (j, i)] {
                neighbours[from].push((to, self.values[column]));
                degrees[from] += self.values[column];
            }
        }
        let key_of = |vertex| scramble(vertex, vertex, 1);
        let whole = (0..size).filter(|&vertex| degrees[vertex] > 0.0).fold(0, |key, vertex| key ^ key_of(vertex));
        let (mut found, mut seen, mut grown) = (Vec::new(), HashSet::new(), HashSet::new());
        for &column in &self.edges {
            if found.len() >= MAX_SETS || context.out_of_time() {
                break;
            }
            let (mut is_inside, mut attached) = (vec![false; size], vec![0.0; size]);
            let (mut frontier, mut value, mut key, mut terminals) = (Vec::new(), 0.0, 0u64, 0);
            let mut first = edges[column].into_iter();
            loop {
                let change = |vertex: usize| degrees[vertex] - 2.0 * attached[vertex];
                let best = || frontier.iter().copied().min_by(|&a, &b| change(a).total_cmp(&change(b)));
                let Some(vertex) = first.next().or_else(best) else { break };
                (value, key) = (value + change(vertex), key ^ key_of(vertex));
                terminals += usize::from(node_column[vertex].is_none());
                is_inside[vertex] = true;
                frontier.retain(|&other| other != vertex);
                for &(other, value) in neighbours[vertex].iter().filter(|link| !is_inside[link.0]) {
                    if attached[other] == 0.0 {
                        frontier.push(other);
                    }
                    attached[other] += value;
                }
                if terminals == instance.terminals.len() || first.len() == 0 && !grown.insert(key) {
                    break;
                } else if terminals > 0 && value < limit && seen.insert(key.min(key ^ whole)) {
                    found.push(SmallCut { is_inside: is_inside.clone(), value });
                }
            }
        }
        found
    }
}
