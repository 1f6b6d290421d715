//! Exchanges of edges along a random trail, whose edges are removed and added in turn.
//!
//! A closed trail keeps all degrees: it reverses or moves a part of a ring, or swaps the tails of two.
//! An open trail changes the degrees at its ends, and so turns a ring into a mesh, or back.

use espalier_problems::Random;
use rand::Rng;

use crate::cmtnssp::design::Design;

const MAX_REMOVED: usize = 3;

/// Trails that are drawn in search of one that is cheap enough.
const DRAWS: usize = 12;

/// A new edge leads to one of this many nearest vertices of the cores.
const REACH: usize = 6;

#[derive(Default)]
pub(super) struct Rewiring {
    removed: [usize; MAX_REMOVED],
    added: [[usize; 2]; MAX_REMOVED + 1],
    removed_count: usize,
    added_count: usize,
    rise: f64,
}

impl Rewiring {
    /// One that adds at most `slack` to the length. Whether it leaves a valid design is not known yet.
    pub(super) fn draw(design: &Design, slack: f64, random: &mut Random) -> Option<Self> {
        let open = !design.network.instance.rings_only && random.random_ratio(1, 4);
        (0..DRAWS).find_map(|_| Self::draw_once(design, open, slack, random))
    }

    pub(super) fn removed(&self) -> &[usize] {
        &self.removed[..self.removed_count]
    }

    pub(super) fn added(&self) -> &[[usize; 2]] {
        &self.added[..self.added_count]
    }

    fn draw_once(design: &Design, open: bool, slack: f64, random: &mut Random) -> Option<Self> {
        let mut start = random.random_range(0..design.network.size());
        if !design.is_on_core(start) {
            start = near_on_core(design, start, random)?;
        }
        let mut trail = Self::default();
        let mut end = trail.remove_at(design, start, random)?;
        for _ in 1..random.random_range(if open { 1 } else { 2 }..=MAX_REMOVED) {
            let next = trail.add_near(design, end, random)?;
            if trail.rise > slack {
                return None;
            }
            end = trail.remove_at(design, next, random)?;
        }
        if open {
            for loose in [start, end] {
                if !design.is_junction(loose) || random.random_ratio(1, 4) {
                    trail.add_near(design, loose, random)?;
                }
            }
        } else {
            trail.add(design, end, start)?;
        }
        (trail.rise <= slack).then_some(trail)
    }

    fn remove_at(&mut self, design: &Design, vertex: usize, random: &mut Random) -> Option<usize> {
        let (edge, other) = design.links(vertex).nth(random.random_range(0..design.degree(vertex)))?;
        if self.removed().contains(&edge) {
            return None;
        }
        self.removed[self.removed_count] = edge;
        self.removed_count += 1;
        self.rise -= design.edge(edge).cost();
        Some(other)
    }

    fn add_near(&mut self, design: &Design, from: usize, random: &mut Random) -> Option<usize> {
        let to = if random.random_ratio(1, 12) { design.network.depot } else { near_on_core(design, from, random)? };
        self.add(design, from, to).map(|()| to)
    }

    fn add(&mut self, design: &Design, from: usize, to: usize) -> Option<()> {
        let may_be_doubled = from == design.network.depot || to == design.network.depot;
        let exists =
            design.edge_between(from, to).is_some_and(|edge| !may_be_doubled || self.removed().contains(&edge));
        if from == to || exists {
            return None;
        }
        self.added[self.added_count] = [from, to];
        self.added_count += 1;
        self.rise += design.network.detour_costs(from)[to];
        Some(())
    }
}

fn near_on_core(design: &Design, vertex: usize, random: &mut Random) -> Option<usize> {
    design.network.near[vertex]
        .iter()
        .copied()
        .filter(|&other| design.is_on_core(other))
        .nth(random.random_range(0..REACH))
}
