//! Gives pairs the paths that they lack, by cheapest augmenting paths on which the design's links are free.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use espalier_problems::gspnchr::{DisjointPaths, Requirement};

use super::routes::Routes;
use crate::gspnchr::design::{Design, scramble};

pub(super) struct Repair {
    paths: DisjointPaths,
    /// For each vertex, the distance to its exit, and the exit and the entry that come before that.
    reached: Vec<(f64, [usize; 2])>,
    heap: BinaryHeap<Reverse<(u64, usize)>>,
    all_vertices: Vec<usize>,
}

/// Multiplies each edge's cost by its own factor from 1 to 1 + `strength`.
#[derive(Clone, Copy, Default)]
pub(super) struct Noise {
    pub strength: f64,
    pub salt: u64,
    /// An edge that is bought only as a last resort.
    pub penalised: [usize; 2],
}

impl Repair {
    pub(super) fn new(size: usize) -> Self {
        let reached = vec![(0.0, [0; 2]); size];
        Self { paths: DisjointPaths::new(size), reached, heap: BinaryHeap::new(), all_vertices: (0..size).collect() }
    }

    /// False if even the whole graph has too few paths. The pair then gets as many as there are.
    pub(super) fn connect(&mut self, design: &mut Design, routes: &Routes, pair: Requirement, noise: Noise) -> bool {
        while self.paths.count(design.graph(), pair) < pair.paths {
            if !self.augment(design, routes, pair.ends, noise) {
                return false;
            }
        }
        true
    }

    /// Gives two vertices one more path than they have.
    pub(super) fn add_path(&mut self, design: &mut Design, routes: &Routes, ends: [usize; 2], noise: Noise) -> bool {
        self.paths.count(design.graph(), Requirement { ends, paths: usize::MAX });
        self.augment(design, routes, ends, noise)
    }

    fn augment(&mut self, design: &mut Design, routes: &Routes, ends: [usize; 2], noise: Noise) -> bool {
        if !self.search(design, Some(routes), ends, noise) && !self.search(design, None, ends, noise) {
            return false;
        }
        let mut vertex = ends[1];
        while vertex != ends[0] {
            let [exit, entry] = self.reached[vertex].1;
            design.add(exit, entry);
            vertex = exit;
        }
        true
    }

    /// Dijkstra's algorithm on what the counted paths leave, over the short edges of `routes` or else over all.
    fn search(&mut self, design: &Design, routes: Option<&Routes>, [source, sink]: [usize; 2], noise: Noise) -> bool {
        self.reached.fill((f64::INFINITY, [0; 2]));
        self.reached[source].0 = 0.0;
        self.heap.clear();
        self.heap.push(Reverse((0, source)));
        let has_direct_link = design.has(source, sink);
        while let Some(Reverse((bits, exit))) = self.heap.pop() {
            let distance = f64::from_bits(bits);
            if exit == sink {
                return true;
            } else if distance > self.reached[exit].0 {
                continue;
            }
            let backwards = self.paths.before(exit).map(|_| exit);
            let free = design.graph()[exit].iter().copied().chain(backwards).map(|entry| (entry, 0.0));
            let others = routes.map_or(&self.all_vertices, |routes| &routes.short_edges[exit]).iter();
            let paid = others.filter(|&&entry| entry != exit).map(|&entry| (entry, noise.price(design, exit, entry)));
            for (entry, price) in free.chain(paid) {
                let onward = self.paths.before(entry).unwrap_or(entry);
                if distance + price < self.reached[onward].0 && !(has_direct_link && [exit, entry] == [source, sink]) {
                    self.reached[onward] = (distance + price, [exit, entry]);
                    self.heap.push(Reverse(((distance + price).to_bits(), onward)));
                }
            }
        }
        false
    }
}

impl Noise {
    fn price(self, design: &Design, i: usize, j: usize) -> f64 {
        let share = (scramble(i, j, self.salt) >> 40) as f64 / f64::from(1 << 24);
        let surcharge =
            if self.penalised == [i, j] || self.penalised == [j, i] { 1.0 + design.cost().abs() } else { 0.0 };
        design.instance.cost[(i, j)] * (1.0 + self.strength * share) + surcharge
    }
}
