//! Dijkstra's algorithm where the links of a network are free.
//!
//! Most searches end along free links alone. The others look at a vertex's edges from the cheapest up,
//! and only as far as needed, so a complete graph costs little more than a sparse one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use espalier_problems::Matrix;

use crate::gspnchr::design::Design;

#[derive(Clone, Debug)]
pub(super) struct Path {
    /// Of the edges that are not yet in the network.
    pub price: f64,
    pub vertices: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub source: usize,
    /// Vertices that the path must avoid.
    pub blocked: &'a [usize],
    /// Vertices that must not come right after the source.
    pub not_first: &'a [usize],
    /// The price must be below this.
    pub limit: f64,
}

pub(super) struct Router<'a> {
    cost: &'a Matrix,
    /// For each vertex its neighbours in the instance, cheapest first. They are sorted when first needed.
    nearest: Vec<Option<Vec<u32>>>,
    /// A vertex is closed if its entry equals `search`.
    closed_in: Vec<u64>,
    search: u64,
    parent: Vec<usize>,
    /// The settled vertices with their distances, in order.
    settled: Vec<(usize, f64)>,
    /// The next edge of each settled vertex: the bits of the distance beyond it, then places in `settled` and `nearest`.
    offers: BinaryHeap<Reverse<(u64, u32, u32)>>,
}

impl<'a> Router<'a> {
    pub(super) fn new(cost: &'a Matrix) -> Self {
        let size = cost.size();
        let (nearest, closed_in, parent) = (vec![None; size], vec![0; size], vec![0; size]);
        Self { cost, nearest, closed_in, search: 0, parent, settled: Vec::new(), offers: BinaryHeap::new() }
    }

    /// The cheapest path to a target.
    pub(super) fn cheapest(
        &mut self,
        design: &Design,
        query: Query,
        is_target: impl Fn(usize) -> bool,
    ) -> Option<Path> {
        if query.limit <= 0.0 {
            return None;
        }
        self.search += 1;
        query.blocked.iter().for_each(|&vertex| self.closed_in[vertex] = self.search);
        self.settled.clear();
        self.offers.clear();
        self.settle(query.source, query.source, 0.0);
        let mut expanded = 0;
        loop {
            let first_new = expanded;
            while let Some(&(vertex, distance)) = self.settled.get(expanded) {
                expanded += 1;
                for &next in &design.graph()[vertex] {
                    if self.is_open(query, vertex, next) {
                        self.settle(next, vertex, distance);
                        if is_target(next) {
                            return Some(self.path_to(next, distance));
                        }
                    }
                }
            }
            (first_new..expanded).for_each(|place| self.offer(query, place, 0));

            let Reverse((bits, place, rank)) = self.offers.pop()?;
            let (vertex, distance) = (self.settled[place as usize].0, f64::from_bits(bits));
            let next = self.nearest[vertex].as_ref()?[rank as usize] as usize;
            if self.is_open(query, vertex, next) {
                self.settle(next, vertex, distance);
                if is_target(next) {
                    return Some(self.path_to(next, distance));
                }
            }
            self.offer(query, place as usize, rank as usize + 1);
        }
    }

    fn is_open(&self, query: Query, from: usize, to: usize) -> bool {
        self.closed_in[to] != self.search && !(from == query.source && query.not_first.contains(&to))
    }

    fn settle(&mut self, vertex: usize, parent: usize, distance: f64) {
        (self.closed_in[vertex], self.parent[vertex]) = (self.search, parent);
        self.settled.push((vertex, distance));
    }

    /// Queues a settled vertex's cheapest edge, from this rank on, that leads somewhere new.
    fn offer(&mut self, query: Query, place: usize, from_rank: usize) {
        let (vertex, distance) = self.settled[place];
        let row = self.cost.row(vertex);
        let nearest = self.nearest[vertex].get_or_insert_with(|| {
            let mut others: Vec<u32> = (0..row.len() as u32).filter(|&other| row[other as usize].is_finite()).collect();
            others.sort_by(|&a, &b| row[a as usize].total_cmp(&row[b as usize]));
            others
        });
        let affordable = nearest.iter().enumerate().skip(from_rank);
        let mut affordable = affordable.take_while(|&(_, &next)| distance + row[next as usize] < query.limit);
        if let Some((rank, &next)) = affordable.find(|&(_, &next)| self.closed_in[next as usize] != self.search) {
            self.offers.push(Reverse(((distance + row[next as usize]).to_bits(), place as u32, rank as u32)));
        }
    }

    fn path_to(&self, end: usize, price: f64) -> Path {
        let towards_source = |&vertex: &usize| Some(self.parent[vertex]).filter(|&parent| parent != vertex);
        let mut vertices: Vec<usize> = std::iter::successors(Some(end), towards_source).collect();
        vertices.reverse();
        Path { price, vertices }
    }
}
