//! Random changes to a design. They may break its requirements; the caller checks that.

use espalier_problems::Random;
use espalier_problems::gspnchr::Requirement;
use rand::seq::IndexedRandom;
use rand::{Rng, RngCore};

use super::repair::{Noise, Repair};
use super::routes::Routes;
use crate::gspnchr::design::Design;

pub(super) struct Mover<'a, 'b> {
    pub design: &'a mut Design<'b>,
    pub routes: &'a Routes<'b>,
    pub random: &'a mut Random,
}

impl Mover<'_, '_> {
    /// One of the cheap moves. None if it came to nothing.
    pub(super) fn small_move(&mut self) -> Option<()> {
        let vertex = self.used_vertex();
        match self.random.random_range(0..100) {
            0..5 => self.cut(vertex, None).map(drop),
            5..10 => self.extend(vertex).map(drop),
            10..45 => self.exchange(vertex),
            45..75 => self.open_chain(vertex),
            75..90 => self.relocate(vertex),
            90..95 => self.insert_steiner_node(vertex),
            _ => self.replace_steiner_node(vertex),
        }
    }

    /// Removes a few links near each other, and buys the cheapest paths that pairs then lack.
    /// Unlike the small moves, it finds its way through a sparse graph.
    pub(super) fn rebuild(&mut self, repair: &mut Repair, pairs: &[Requirement]) -> Option<()> {
        let mut vertex = self.used_vertex();
        let penalised = [vertex, *self.design.graph()[vertex].choose(self.random)?];
        let noise = Noise { strength: self.random.random(), salt: self.random.next_u64(), penalised };
        if self.random.random_bool(0.3) {
            let ends = [vertex, *self.routes.from(vertex).near_terminals.choose(self.random)?];
            repair.add_path(self.design, self.routes, ends, noise);
            if self.random.random() {
                return Some(());
            }
        }
        self.design.remove(penalised[0], penalised[1]);
        while self.random.random_bool(0.6) {
            let near = self.partner(vertex)?;
            vertex = self.cut(near, None).unwrap_or(vertex);
        }
        self.design.trim();
        let (before, after) = pairs.split_at(self.random.random_range(0..=pairs.len()));
        after.iter().chain(before).all(|&pair| repair.connect(self.design, self.routes, pair, noise)).then_some(())
    }

    /// Swaps two to four links for others, and keeps every degree: 2-opt, 3-opt and so on.
    fn exchange(&mut self, start: usize) -> Option<()> {
        let mut loose = self.cut(start, None)?;
        for _ in 0..[1, 1, 1, 2, 2, 3][self.random.random_range(0..6)] {
            let taken = self.extend(loose)?;
            loose = self.cut(taken, Some(loose))?;
        }
        self.link(loose, start).then_some(())
    }

    /// Removes and adds links in turn along a walk, which changes the degrees of its two ends alone.
    fn open_chain(&mut self, mut vertex: usize) -> Option<()> {
        let (mut removes, mut previous) = (self.random.random_bool(0.7), None);
        for _ in 0..[2, 2, 2, 3, 3, 3, 4, 5][self.random.random_range(0..8)] {
            let next = if removes { self.cut(vertex, previous)? } else { self.extend(vertex)? };
            (previous, vertex, removes) = (Some(vertex), next, !removes);
        }
        Some(())
    }

    /// Links two neighbours of a vertex directly, and puts the vertex into another link if it is a terminal.
    fn relocate(&mut self, vertex: usize) -> Option<()> {
        let ends = [self.cut(vertex, None)?, self.cut(vertex, None)?];
        self.link(ends[0], ends[1]);
        if self.design.is_terminal[vertex] {
            let near = self.partner(vertex)?;
            self.subdivide(near, vertex)?;
        }
        Some(())
    }

    /// Routes a link through a vertex nearby, and perhaps moves more links there.
    fn insert_steiner_node(&mut self, vertex: usize) -> Option<()> {
        let hub = *self.routes.from(vertex).near_vertices.choose(self.random)?;
        self.subdivide(vertex, hub)?;
        match self.random.random_range(0..4) {
            0 => Some(()),
            1 => self.extend(hub).map(drop),
            2 => self.extend(hub).and_then(|taken| self.cut(taken, Some(hub))).map(drop),
            _ => self.cut(vertex, Some(hub)).map(|loose| _ = self.link(loose, hub)),
        }
    }

    /// Moves all the links of a Steiner node to a vertex nearby.
    fn replace_steiner_node(&mut self, vertex: usize) -> Option<()> {
        if self.design.is_terminal[vertex] {
            return None;
        }
        let replacement = self.partner(vertex)?;
        for _ in 0..self.design.degree(vertex) {
            let end = self.cut(vertex, None)?;
            self.design.add(end, replacement);
        }
        Some(())
    }

    /// Routes one of the links of `end` through `middle`.
    fn subdivide(&mut self, end: usize, middle: usize) -> Option<()> {
        let other = self.cut(end, Some(middle))?;
        (self.link(middle, end) && self.link(middle, other)).then_some(())
    }

    /// Removes a link of a vertex, usually with the rest of its key-path, and returns the far end.
    fn cut(&mut self, mut vertex: usize, spared: Option<usize>) -> Option<usize> {
        let neighbours = &self.design.graph()[vertex];
        let first = self.random.random_range(0..neighbours.len().max(1));
        let mut next = *neighbours[first..].iter().chain(neighbours).find(|&&next| Some(next) != spared)?;
        loop {
            self.design.remove(vertex, next);
            match self.design.graph()[next][..] {
                [onward] if !self.design.is_terminal[next] && self.random.random_bool(0.9) => {
                    (vertex, next) = (next, onward)
                }
                _ => return Some(next),
            }
        }
    }

    /// Links a vertex to one nearby in the design, perhaps through an unused one, and returns the far end.
    fn extend(&mut self, mut vertex: usize) -> Option<usize> {
        for _ in 0..5 {
            let near = self.partner(vertex)?;
            let is_used = self.design.uses(near);
            if (is_used || self.random.random_bool(0.2)) && self.link(vertex, near) {
                if is_used {
                    return Some(near);
                }
                vertex = near;
            }
        }
        None
    }

    /// Adds the cheapest path, or now and then the direct link although it is costlier.
    fn link(&mut self, a: usize, b: usize) -> bool {
        let is_direct = self.design.instance.cost.has(a, b) && (self.design.has(a, b) || self.random.random_bool(0.3));
        if is_direct { self.design.add(a, b) } else { self.routes.link(self.design, a, b) }
    }

    /// Mostly a vertex nearby. Any terminal has a chance, so that clusters can be linked anew.
    fn partner(&mut self, vertex: usize) -> Option<usize> {
        let tree = self.routes.from(vertex);
        let choices = match self.random.random_range(0..20) {
            0 => &self.design.instance.terminals,
            1..7 => &tree.near_vertices,
            _ => &tree.near_terminals,
        };
        choices.choose(self.random).copied()
    }

    fn used_vertex(&mut self) -> usize {
        loop {
            let vertex = self.random.random_range(0..self.design.graph().len());
            if self.design.uses(vertex) {
                return vertex;
            }
        }
    }
}
