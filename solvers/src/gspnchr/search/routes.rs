//! Which vertices are worth linking, and the cheapest way between them.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use espalier_problems::gspnchr::Gspnchr;

use crate::graph::keep_nearest;
use crate::gspnchr::design::Design;

/// The edges of a vertex, and those to other terminals, that count as short.
const SHORT_EDGES: usize = 8;
const NEAR_TERMINALS: usize = 7;
const NEAR_VERTICES: usize = 6;
const UNREACHED: u32 = u32::MAX;

pub(super) struct Routes<'a> {
    instance: &'a Gspnchr,
    is_terminal: Vec<bool>,
    /// For each vertex, the other ends of its short edges.
    pub short_edges: Vec<Vec<usize>>,
    trees: Vec<OnceCell<ShortestPathTree>>,
}

/// The cheapest paths from one vertex, whose edges after the first are short.
pub(super) struct ShortestPathTree {
    parent: Vec<u32>,
    pub near_terminals: Vec<usize>,
    pub near_vertices: Vec<usize>,
}

impl<'a> Routes<'a> {
    pub(super) fn new(instance: &'a Gspnchr) -> Self {
        let size = instance.cost.size();
        let (all_vertices, is_terminal) = (Vec::from_iter(0..size), instance.terminal_flags());
        let mut edges = Vec::new();
        for (vertex, &is_terminal) in is_terminal.iter().enumerate() {
            let row = instance.cost.row(vertex);
            for group in [&all_vertices, &instance.terminals].into_iter().take(1 + usize::from(is_terminal)) {
                let mut others = group.clone();
                others.retain(|&other| other != vertex && row[other].is_finite());
                keep_nearest(&mut others, row, SHORT_EDGES);
                edges.extend(others.iter().map(|&other| [vertex.min(other), vertex.max(other)]));
            }
        }
        edges.sort_unstable();
        edges.dedup();
        let trees = (0..size).map(|_| OnceCell::new()).collect();
        Self { instance, is_terminal, short_edges: instance.neighbours(edges), trees }
    }

    pub(super) fn from(&self, source: usize) -> &ShortestPathTree {
        self.trees[source].get_or_init(|| self.grow(source))
    }

    /// Adds what the design lacks of the cheapest path. False if that is nothing.
    pub(super) fn link(&self, design: &mut Design, source: usize, mut end: usize) -> bool {
        let (parent, mut has_added) = (&self.from(source).parent, false);
        while parent[end] != UNREACHED {
            has_added |= design.add(end, parent[end] as usize);
            end = parent[end] as usize;
        }
        has_added
    }

    fn grow(&self, source: usize) -> ShortestPathTree {
        let cost = &self.instance.cost;
        let mut distance = vec![f64::INFINITY; cost.size()];
        let mut tree =
            ShortestPathTree { parent: vec![UNREACHED; cost.size()], near_terminals: vec![], near_vertices: vec![] };
        let all_vertices = Vec::from_iter(0..cost.size());
        let mut heap = BinaryHeap::from([Reverse((0, source))]);
        distance[source] = 0.0;
        while let Some(Reverse((bits, vertex))) = heap.pop() {
            if bits != distance[vertex].to_bits() {
                continue;
            }
            if vertex != source && tree.near_vertices.len() < NEAR_VERTICES {
                tree.near_vertices.push(vertex);
            }
            if vertex != source && self.is_terminal[vertex] && tree.near_terminals.len() < NEAR_TERMINALS {
                tree.near_terminals.push(vertex);
            }
            for &next in if vertex == source { &all_vertices } else { &self.short_edges[vertex] } {
                let through = distance[vertex] + cost[(vertex, next)];
                // The margin keeps rounding from making a path through collinear points shorter than the edge.
                if next != source && through * (1.0 + 1e-12) < distance[next] {
                    (distance[next], tree.parent[next]) = (through, vertex as u32);
                    heap.push(Reverse((through.to_bits(), next)));
                }
            }
        }
        tree
    }
}
