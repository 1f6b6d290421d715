//! Bhandari's algorithm for node-disjoint paths of the least total cost.
//!
//! Each new path is a shortest one in a graph where the earlier paths run backwards at a negative cost.
//! That graph is never built: a path that enters a vertex of an earlier one continues from the vertex before it.

use std::collections::VecDeque;

use crate::cmtnssp::network::Network;

const NONE: usize = usize::MAX;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    Closed,
    Open,
    /// One path may end here.
    End,
    /// Any number of paths may end here.
    CommonEnd,
}

pub(super) struct Bhandari<'a> {
    network: &'a Network<'a>,
    source: usize,
    /// The vertex before this one on its path.
    before: Vec<usize>,
    /// Each path's end, and the vertex before it when the path was found.
    arrivals: Vec<[usize; 2]>,
    /// The cost of entering each vertex, and the vertex that was entered before it.
    labels: Vec<(f64, usize)>,
    queue: VecDeque<usize>,
    /// The cheapest free end so far, with its cost.
    goal: (f64, usize),
}

impl<'a> Bhandari<'a> {
    pub(super) fn new(network: &'a Network<'a>) -> Self {
        let (before, labels) = (vec![NONE; network.size()], vec![(0.0, NONE); network.size()]);
        Self { network, source: NONE, before, arrivals: Vec::new(), labels, queue: VecDeque::new(), goal: (0.0, NONE) }
    }

    /// Finds up to `count` paths from a closed vertex to `ends`, and returns how many. Beyond the second,
    /// none has an edge that is missing.
    pub(super) fn solve(&mut self, source: usize, ends: &[usize], access: &[Access], count: usize) -> usize {
        self.source = source;
        self.before.fill(NONE);
        self.arrivals.clear();
        while self.arrivals.len() < count {
            self.labels.fill((f64::INFINITY, NONE));
            self.goal = (if self.arrivals.len() < 2 { f64::INFINITY } else { self.network.prohibitive / 2.0 }, NONE);
            for &end in ends {
                if access[end] == Access::End || !self.arrivals.contains(&[end, source]) {
                    self.enter(end, self.network.cost[(source, end)], [source; 2], access);
                }
            }
            self.leave(source, 0.0, source, access);
            while let Some(entered) = self.queue.pop_front() {
                let (exit, cost) = (self.exit(entered), self.labels[entered].0);
                if exit == entered {
                    self.leave(exit, cost, entered, access);
                } else if exit != source {
                    let cost = cost - self.network.cost[(exit, entered)];
                    self.enter(exit, cost, [entered, exit], access);
                    self.leave(exit, cost, entered, access);
                }
            }
            if self.goal.1 == NONE {
                break;
            }
            self.augment(access);
        }
        self.arrivals.len()
    }

    /// The vertices of a path from its end back towards the source, which is left out.
    pub(super) fn path(&self, index: usize, access: &[Access]) -> impl Iterator<Item = usize> + Clone + use<'_, 'a> {
        let [end, last] = self.arrivals[index];
        let last = if access[end] == Access::End { self.before[end] } else { last };
        let inner = std::iter::successors(Some(last), |&vertex| self.before.get(vertex).copied());
        [end].into_iter().chain(inner.take_while(|&vertex| vertex != self.source))
    }

    fn exit(&self, entered: usize) -> usize {
        if self.before[entered] == NONE { entered } else { self.before[entered] }
    }

    /// No continuation has a negative total cost, so labels above the cheapest end so far are pruned.
    fn leave(&mut self, exit: usize, cost: f64, entered: usize, access: &[Access]) {
        let (network, depot) = (self.network, self.network.depot);
        let costs = network.cost.row(exit);
        if access[depot] == Access::CommonEnd && exit != self.source {
            self.enter(depot, cost + costs[depot], [entered, exit], access);
        }
        for &next in &network.near[exit] {
            if cost + network.detour_costs(exit)[next] >= self.goal.0 {
                break;
            }
            if matches!(access[next], Access::Open | Access::End) {
                self.enter(next, cost + costs[next], [entered, exit], access);
            }
        }
    }

    #[inline]
    fn enter(&mut self, vertex: usize, cost: f64, [entered, exit]: [usize; 2], access: &[Access]) {
        if cost + self.network.tolerance >= self.labels[vertex].0 || cost >= self.goal.0 || self.before[vertex] == exit
        {
            return;
        }
        self.labels[vertex] = (cost, entered);
        if access[vertex] != Access::Open && self.before[vertex] == NONE {
            self.goal = (cost, vertex);
        } else {
            self.queue.push_back(vertex);
        }
    }

    fn augment(&mut self, access: &[Access]) {
        let mut vertex = self.goal.1;
        self.arrivals.push([vertex, self.exit(self.labels[vertex].1)]);
        while vertex != self.source {
            let entered = self.labels[vertex].1;
            let exit = self.exit(entered);
            self.before[vertex] = if exit == vertex || access[vertex] == Access::CommonEnd { NONE } else { exit };
            vertex = entered;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use espalier_problems::same_cost;

    use super::*;
    use crate::Context;
    use crate::cmtnssp::tests::awkward_instance;

    /// The least cost of `count` more paths from vertex 0 to vertices from 5 on, with the present one at `at`.
    fn enumerate(network: &Network, at: usize, used: u32, count: usize) -> f64 {
        if count == 0 {
            return 0.0;
        }
        let steps = (1..network.size()).filter(|next| used & 1 << next == 0).map(|next| {
            let (then, count) = if next >= 5 { (0, count - 1) } else { (next, count) };
            network.cost[(at, next)] + enumerate(network, then, used | 1 << next, count)
        });
        steps.fold(f64::INFINITY, f64::min)
    }

    #[test]
    fn the_paths_are_disjoint_and_as_cheap_as_enumeration_finds() {
        let access = [&[Access::Closed][..], &[Access::Open; 4], &[Access::End; 3]].concat();
        for seed in 0..60 {
            let instance = awkward_instance(8, seed);
            let network = Network::new(&instance, &Context::new(1, Instant::now(), None, &|_| {}));
            let mut bhandari = Bhandari::new(&network);
            let count = bhandari.solve(0, &[5, 6, 7], &access, 3);
            let (mut cost, mut seen) = (0.0, [false; 8]);
            for path in (0..count).map(|index| bhandari.path(index, &access)) {
                assert!(path.clone().all(|vertex| !std::mem::replace(&mut seen[vertex], true)), "instance {seed}");
                cost += path.clone().zip(path.skip(1).chain([0])).map(|edge| network.cost[edge]).sum::<f64>();
            }
            assert!(count >= 2 && same_cost(cost, enumerate(&network, 0, 0, count)), "instance {seed}");
        }
    }
}
