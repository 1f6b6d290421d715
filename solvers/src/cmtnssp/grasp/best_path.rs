//! §4.2.4: replaces short paths of the cores, with their pendants, by the best on the same terminals.
//! Held and Karp's dynamic program gives the best path through each subset; the other terminals hang from it.

use espalier_problems::Random;
use rand::Rng;

use super::Settings;
use crate::cmtnssp::design::Design;
use crate::deadline::Deadline;
use crate::float::min;

/// The most vertices that are free to move. Pendants beyond that keep their bases.
const MAX_FREE_VERTICES: usize = 12;

#[derive(Default)]
pub(super) struct BestPath {
    max_path_length: usize,
    steiner_candidates: usize,
    /// The vertices that are free to move. Sets of them are bit masks.
    pool: Vec<usize>,
    /// For each terminal of the pool: its bit, and the bases in the pool or at the ends, cheapest first.
    assignments: Vec<(usize, Vec<Assignment>)>,
    /// By set and last vertex, the cost of the best path from the first end.
    table: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Assignment {
    base: usize,
    /// The base's bit, or nothing for an end.
    needs: usize,
    cost: f64,
}

impl BestPath {
    pub(super) fn new(settings: &Settings) -> Self {
        let Settings { max_path_length, steiner_candidates, .. } = *settings;
        Self { max_path_length, steiner_candidates, ..Self::default() }
    }

    /// Algorithm 4: cuts the cores into paths of random lengths, and solves each.
    pub(super) fn improve(&mut self, design: &mut Design, random: &mut Random, deadline: &mut Deadline) -> bool {
        let mut improved = false;
        for chain in chains(design) {
            let (mut start, mut length) = (0, random.random_range(1..=self.max_path_length));
            while start + 1 < chain.len() {
                let end = (start + length).min(chain.len() - 1);
                if deadline.passed_after(self.table.len() * self.pool.len() + 100) {
                    return false;
                }
                improved |= self.improve_path(design, &chain[start..=end]);
                (start, length) = (end, random.random_range(3..=self.max_path_length));
            }
        }
        improved
    }

    fn improve_path(&mut self, design: &mut Design, path: &[usize]) -> bool {
        let network = design.network;
        let (ends, inner) = ([path[0], path[path.len() - 1]], &path[1..path.len() - 1]);
        let Some(first_edge) = design.edge_between(path[0], path[1]) else { return false };
        let component = design.edge(first_edge).component;
        self.fill_pool(design, ends, inner);
        let pendants =
            self.pool.iter().filter_map(|&vertex| Some(network.instance.pendant_cost[(vertex, design.base(vertex)?)]));
        let present = path.windows(2).map(|edge| network.cost[(edge[0], edge[1])]).chain(pendants).sum::<f64>();

        // Bases of pendants outside the pool must stay, and the core must not shrink to a doubled edge.
        let is_pinned = |vertex| design.pendants_of(vertex).any(|pendant| !self.pool.contains(&pendant));
        let pinned = (0..inner.len()).filter(|&index| is_pinned(inner[index])).fold(0, |set, index| set | 1 << index);
        let others = design.components[component].vertices - inner.len();
        let is_chord = design.edge_between(ends[0], ends[1]).is_some();
        let least = network.min_core().saturating_sub(others).max(usize::from(is_chord));
        let allowed = |set: usize| set & pinned == pinned && set.count_ones() as usize >= least;
        let Some(set) = self.best_set(design, ends, present - network.tolerance, allowed) else { return false };

        let order = self.trace(design, ends, set);
        for &vertex in &self.pool {
            if design.base(vertex).is_some() {
                design.unhang(vertex);
            }
        }
        for edge in path.windows(2) {
            design.remove_edge(design.edge_between(edge[0], edge[1]).expect("the path is on a core"));
        }
        design.add_path(ends, order, component);
        for (terminal, hanging) in self.hanging_from(set) {
            design.hang(terminal, hanging.expect("the set has a finite cost").base);
        }
        true
    }

    fn fill_pool(&mut self, design: &Design, ends: [usize; 2], inner: &[usize]) {
        let network = design.network;
        self.pool.clear();
        self.pool.extend(inner);
        self.pool.extend(inner.iter().chain(&ends).flat_map(|&base| design.pendants_of(base)));
        self.pool.truncate(MAX_FREE_VERTICES);
        let (known, most) =
            (self.pool.len(), MAX_FREE_VERTICES.min(self.pool.len().saturating_add(self.steiner_candidates)));
        let stops = || [ends[0]].into_iter().chain(inner.iter().copied()).chain([ends[1]]);
        let detours = stops().zip(stops().skip(1)).flat_map(|(a, b)| network.detour(a, b));
        let terminals = self.pool[..known].to_vec();
        let bases = terminals.iter().flat_map(|&terminal| network.bases[terminal].iter().map(|base| base.0));
        for vertex in detours.chain(bases).filter(|&vertex| network.is_steiner(vertex) && design.is_unused(vertex)) {
            if self.pool.len() < most && !self.pool.contains(&vertex) {
                self.pool.push(vertex);
            }
        }

        let pool = &self.pool;
        let hanging = |&(base, cost): &(usize, f64)| {
            let in_pool = pool.iter().position(|&vertex| vertex == base).map(|index| 1 << index);
            Some(Assignment { base, needs: in_pool.or(ends.contains(&base).then_some(0))?, cost })
        };
        let terminals = (0..pool.len()).filter(|&index| network.is_terminal[pool[index]]);
        self.assignments.clear();
        self.assignments
            .extend(terminals.map(|index| (index, network.bases[pool[index]].iter().filter_map(hanging).collect())));
    }

    /// The terminals of the pool that are not in the set, each with its best base, if it has one.
    fn hanging_from(&self, set: usize) -> impl Iterator<Item = (usize, Option<&Assignment>)> {
        let outside = self.assignments.iter().filter(move |(index, _)| set & 1 << index == 0);
        outside.map(move |(index, bases)| (self.pool[*index], bases.iter().find(|base| base.needs & !set == 0)))
    }

    /// The set of inner vertices of the best path with pendants, if that costs less than `limit`.
    fn best_set(
        &mut self,
        design: &Design,
        ends: [usize; 2],
        mut limit: f64,
        allowed: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let (cost, size) = (&design.network.cost, self.pool.len());
        self.table.clear();
        self.table.resize(size << size, f64::INFINITY);
        for (index, &vertex) in self.pool.iter().enumerate() {
            self.table[(size << index) + index] = cost[(ends[0], vertex)];
        }
        let mut best = None;
        for set in 0..1 << size {
            let mut whole = if set == 0 { cost[(ends[0], ends[1])] } else { f64::INFINITY };
            for last in indices(set) {
                let (so_far, costs) = (self.table[set * size + last], cost.row(self.pool[last]));
                if so_far >= limit {
                    continue;
                }
                whole = min(whole, so_far + costs[ends[1]]);
                for next in indices(!set & ((1 << size) - 1)) {
                    let entry = &mut self.table[(set | 1 << next) * size + next];
                    *entry = min(*entry, so_far + costs[self.pool[next]]);
                }
            }
            if whole < limit && allowed(set) {
                whole +=
                    self.hanging_from(set).map(|(_, base)| base.map_or(f64::INFINITY, |base| base.cost)).sum::<f64>();
                if whole < limit {
                    (best, limit) = (Some(set), whole);
                }
            }
        }
        best
    }

    /// The best order of a set, from the first end.
    fn trace(&self, design: &Design, ends: [usize; 2], mut set: usize) -> Vec<usize> {
        let (mut order, mut after) = (Vec::new(), ends[1]);
        loop {
            let via =
                |last: usize| self.table[set * self.pool.len() + last] + design.network.cost[(self.pool[last], after)];
            let Some(last) = indices(set).min_by(|&a, &b| via(a).total_cmp(&via(b))) else { break };
            (after, set) = (self.pool[last], set ^ 1 << last);
            order.push(after);
        }
        order.reverse();
        order
    }
}

fn indices(mut set: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(index)
    })
}

/// The paths into which the junctions divide the cores.
fn chains(design: &Design) -> Vec<Vec<usize>> {
    let mut chains = Vec::new();
    for junction in (0..design.network.size()).filter(|&vertex| design.is_junction(vertex)) {
        for (first, next) in design.links(junction) {
            let (mut chain, mut edge, mut at) = (vec![junction, next], first, next);
            while !design.is_junction(at) {
                let [a, b] = design.both_links(at);
                (edge, at) = if a.0 == edge { b } else { a };
                chain.push(at);
            }
            if (first, junction) < (edge, at) {
                chains.push(chain);
            }
        }
    }
    chains
}
