//! The vertex sets that cuts are written for, and their figures at a point of the relaxation.
//!
//! A region is two nested sets without the depot: T inside S. A solution meets it in *pieces*: each tree arc that enters
//! T starts one, and so does each segment of ring in S. A piece lies in one ring tree, and all customers of T lie in
//! pieces, so their number is the paper's count of entering arcs, made sharper wherever T is smaller than S.

use super::variables::Variables;
use crate::crtp::network::Network;

/// Values below this count as 0.
pub(super) const NEGLIGIBLE: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Membership {
    Outside,
    /// In S, but not in T. No customer of type 2 is, since it has no tree arc to enter it.
    RingOnly,
    Inside,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    /// T = S, as in (17) to (22).
    Flat,
    /// T holds only the customers of type 2, as in (23) to (31).
    Ring,
    /// Any T.
    Layered,
}

impl Shape {
    /// The levels that a vertex may have, rising.
    pub(super) fn levels(self, needs_ring: bool) -> &'static [Membership] {
        match self {
            Self::Ring if !needs_ring => &[Membership::Outside, Membership::RingOnly],
            Self::Layered if !needs_ring => &[Membership::Outside, Membership::RingOnly, Membership::Inside],
            _ => &[Membership::Outside, Membership::Inside],
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    pub vertex: usize,
    pub ring: f64,
    /// Of a tree arc in either direction.
    pub tree: f64,
}

/// The positive part of a point.
pub(super) struct Support<'a> {
    pub network: &'a Network<'a>,
    pub neighbours: Vec<Vec<Neighbour>>,
    pub on_ring: Vec<f64>,
    pub used: Vec<f64>,
    /// The used vertices, without the depot.
    pub active: Vec<usize>,
}

impl<'a> Support<'a> {
    pub(super) fn new(network: &'a Network<'a>, variables: &Variables, values: &[f64]) -> Self {
        let mut neighbours = vec![Vec::new(); network.size()];
        for (arcs, is_ring) in [(&variables.ring_edges, true), (&variables.tree_arcs, false)] {
            for arc in arcs.iter().filter(|arc| values[arc.column] > NEGLIGIBLE) {
                let (ring, tree) = if is_ring { (values[arc.column], 0.0) } else { (0.0, values[arc.column]) };
                neighbours[arc.tail].push(Neighbour { vertex: arc.head, ring, tree });
                neighbours[arc.head].push(Neighbour { vertex: arc.tail, ring, tree });
            }
        }
        let active =
            (0..network.size()).filter(|&vertex| vertex != network.depot && !neighbours[vertex].is_empty()).collect();
        let [on_ring, used] =
            [&variables.on_ring, &variables.used].map(|columns| columns.iter().map(|&column| values[column]).collect());
        Self { network, neighbours, on_ring, used, active }
    }
}

pub(super) struct Region<'a> {
    pub support: &'a Support<'a>,
    pub levels: Vec<Membership>,
    pub pieces: f64,
    /// The customers in T.
    pub load: usize,
    /// Identifies the levels.
    pub digest: u64,
    /// For each vertex, its ring edges to S and its tree arcs to or from T.
    ring_ties: Vec<f64>,
    tree_ties: Vec<f64>,
}

impl<'a> Region<'a> {
    pub(super) fn new(support: &'a Support<'a>) -> Self {
        let size = support.network.size();
        let (levels, zeros) = (vec![Membership::Outside; size], vec![0.0; size]);
        Self { support, levels, pieces: 0.0, load: 0, digest: 0, ring_ties: zeros.clone(), tree_ties: zeros }
    }

    /// Sets the level of each active vertex.
    pub(super) fn assign(&mut self, level: impl Fn(usize) -> Membership) {
        self.support.active.iter().for_each(|&vertex| self.set(vertex, level(vertex)));
    }

    /// The changes of membership in S and in T.
    fn steps(&self, vertex: usize, level: Membership) -> (f64, f64) {
        let step = |least| f64::from(i8::from(level >= least) - i8::from(self.levels[vertex] >= least));
        (step(Membership::RingOnly), step(Membership::Inside))
    }

    /// How the pieces would change.
    pub(super) fn change(&self, vertex: usize, level: Membership) -> f64 {
        let ((ring_step, tree_step), on_ring) = (self.steps(vertex, level), self.support.on_ring[vertex]);
        ring_step * (on_ring - self.ring_ties[vertex])
            + tree_step * (self.support.used[vertex] - on_ring - self.tree_ties[vertex])
    }

    /// Whether the vertex would change sides with all its ties on the side that it leaves, which makes the step useless.
    pub(super) fn is_loose(&self, vertex: usize, level: Membership) -> bool {
        let neighbours = &self.support.neighbours[vertex];
        let (ring_step, tree_step) = self.steps(vertex, level);
        let awaits = |step: f64, other: usize, least| step != 0.0 && (self.levels[other] >= least) == (step > 0.0);
        !neighbours.iter().any(|other| {
            if other.ring > 0.0 {
                awaits(ring_step, other.vertex, Membership::RingOnly)
            } else {
                awaits(tree_step, other.vertex, Membership::Inside)
            }
        })
    }

    pub(super) fn set(&mut self, vertex: usize, level: Membership) {
        if level == self.levels[vertex] {
            return;
        }
        let (ring_step, tree_step) = self.steps(vertex, level);
        self.pieces += self.change(vertex, level);
        if !self.support.network.is_steiner(vertex) {
            self.load = self.load.wrapping_add_signed(tree_step as isize);
        }
        for neighbour in &self.support.neighbours[vertex] {
            self.ring_ties[neighbour.vertex] += ring_step * neighbour.ring;
            self.tree_ties[neighbour.vertex] += tree_step * neighbour.tree;
        }
        let key = (vertex as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let key = (key ^ key >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let code = |level| [0, key, key.rotate_left(31)][level as usize];
        self.digest ^= code(level) ^ code(self.levels[vertex]);
        self.levels[vertex] = level;
    }

    /// The number of pieces that a customer outside T lies in or touches.
    pub(super) fn contact(&self, vertex: usize) -> f64 {
        match self.levels[vertex] {
            Membership::Outside => self.ring_ties[vertex] + self.tree_ties[vertex],
            Membership::RingOnly => self.support.on_ring[vertex] + self.tree_ties[vertex],
            Membership::Inside => 0.0,
        }
    }
}
