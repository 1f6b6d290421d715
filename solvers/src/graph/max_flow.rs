//! Maximum flows and minimum cuts, by Dinic's algorithm.

const NONE: u32 = u32::MAX;

/// A residual capacity below this counts as none.
const EPSILON: f64 = 1e-9;

/// A network that keeps its buffers from one use to the next. Capacities may be infinite.
#[derive(Clone, Debug, Default)]
pub(crate) struct MaxFlow {
    first: Vec<u32>,
    /// Arcs come in pairs: `arc ^ 1` is the reverse of `arc`.
    arcs: Vec<Arc>,
    /// Steps to the sink along arcs with room left.
    distance: Vec<u32>,
    untried: Vec<u32>,
    queue: Vec<u32>,
    path: Vec<u32>,
    side: Vec<bool>,
}

#[derive(Clone, Copy, Debug)]
struct Arc {
    head: u32,
    next: u32,
    capacity: f64,
    flow: f64,
}

impl Arc {
    fn room(&self) -> f64 {
        self.capacity - self.flow
    }
}

impl MaxFlow {
    /// Starts a network of this many vertices, without arcs.
    pub(crate) fn reset(&mut self, vertices: usize) {
        self.first.clear();
        self.first.resize(vertices, NONE);
        self.arcs.clear();
    }

    /// Returns the arc's number. Arcs and edges count from 0, in the order of their adding.
    pub(crate) fn add_arc(&mut self, tail: usize, head: usize, capacity: f64) -> usize {
        self.add_pair(tail, head, capacity, 0.0)
    }

    /// An undirected edge, with this capacity each way.
    pub(crate) fn add_edge(&mut self, i: usize, j: usize, capacity: f64) -> usize {
        self.add_pair(i, j, capacity, capacity)
    }

    fn add_pair(&mut self, tail: usize, head: usize, forward: f64, backward: f64) -> usize {
        for (from, to, capacity) in [(tail, head, forward), (head, tail, backward)] {
            let next = std::mem::replace(&mut self.first[from], self.arcs.len() as u32);
            self.arcs.push(Arc { head: to as u32, next, capacity, flow: 0.0 });
        }
        self.arcs.len() / 2 - 1
    }

    /// Sets the capacity from tail to head.
    pub(crate) fn set_capacity(&mut self, arc: usize, capacity: f64) {
        self.arcs[2 * arc].capacity = capacity;
    }

    /// The maximum flow, or `target` if that is less. Only a result below `target` comes with a minimum cut.
    pub(crate) fn solve(&mut self, source: usize, sink: usize, target: f64) -> f64 {
        self.arcs.iter_mut().for_each(|arc| arc.flow = 0.0);
        self.augment(source, sink, target)
    }

    /// Sends up to `target` on top of the present flow, after capacities were raised, and returns how much.
    fn augment(&mut self, source: usize, sink: usize, target: f64) -> f64 {
        let mut sent = 0.0;
        while source != sink && sent < target - EPSILON {
            if !self.measure_distances(source, sink) {
                return sent;
            }
            self.untried.clone_from(&self.first);
            while sent < target - EPSILON && self.find_path(source, sink) {
                let amount =
                    self.path.iter().fold(target - sent, |least, &arc| least.min(self.arcs[arc as usize].room()));
                if amount.is_infinite() {
                    return target;
                }
                for &arc in &self.path {
                    self.arcs[arc as usize].flow += amount;
                    self.arcs[arc as usize ^ 1].flow -= amount;
                }
                sent += amount;
            }
        }
        target
    }

    /// For each vertex, whether it is on the source's side of the minimum cut nearest to the source.
    pub(crate) fn source_side(&mut self, source: usize) -> &[bool] {
        self.reach(source, 0)
    }

    /// For each vertex, whether it is on the sink's side of the minimum cut nearest to the sink.
    pub(crate) fn sink_side(&mut self, sink: usize) -> &[bool] {
        self.reach(sink, 1)
    }

    fn reach(&mut self, start: usize, reversed: usize) -> &[bool] {
        self.explore(start, reversed, usize::MAX);
        self.side.clear();
        self.side.extend(self.distance.iter().map(|&distance| distance != NONE));
        &self.side
    }

    fn measure_distances(&mut self, source: usize, sink: usize) -> bool {
        self.explore(sink, 1, source)
    }

    /// Breadth-first search along arcs with room, or against them if `reversed` is 1, until it meets `goal`.
    fn explore(&mut self, start: usize, reversed: usize, goal: usize) -> bool {
        self.distance.clear();
        self.distance.resize(self.first.len(), NONE);
        self.distance[start] = 0;
        self.queue.clear();
        self.queue.push(start as u32);
        let mut done = 0;
        while let Some(&vertex) = self.queue.get(done) {
            done += 1;
            let mut arc = self.first[vertex as usize];
            while arc != NONE {
                let Arc { head, next, .. } = self.arcs[arc as usize];
                if self.distance[head as usize] == NONE && self.arcs[arc as usize ^ reversed].room() > EPSILON {
                    self.distance[head as usize] = self.distance[vertex as usize] + 1;
                    if head as usize == goal {
                        return true;
                    }
                    self.queue.push(head);
                }
                arc = next;
            }
        }
        false
    }

    /// Finds a shortest path with room, and never tries an arc again that led nowhere.
    fn find_path(&mut self, source: usize, sink: usize) -> bool {
        self.path.clear();
        let mut vertex = source;
        while vertex != sink {
            let index = self.untried[vertex];
            if index == NONE {
                let Some(last) = self.path.pop() else { return false };
                vertex = self.arcs[last as usize ^ 1].head as usize;
                self.untried[vertex] = self.arcs[last as usize].next;
                continue;
            }
            let arc = self.arcs[index as usize];
            if arc.room() > EPSILON && self.distance[arc.head as usize] == self.distance[vertex] - 1 {
                self.path.push(index);
                vertex = arc.head as usize;
            } else {
                self.untried[vertex] = arc.next;
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use espalier_problems::Random;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn flows_and_both_cuts_equal_the_least_of_all_cuts() {
        let (mut random, mut network) = (Random::seed_from_u64(1), MaxFlow::default());
        for _ in 0..500 {
            let size = random.random_range(2..8);
            network.reset(size);
            let mut arcs = Vec::new();
            for _ in 0..random.random_range(0..20) {
                let (i, j, capacity) = (random.random_range(0..size), random.random_range(0..size), random.random());
                arcs.push((i, j, capacity));
                if random.random() {
                    network.add_arc(i, j, capacity);
                } else {
                    network.add_edge(i, j, capacity);
                    arcs.push((j, i, capacity));
                }
            }
            let cut = |inside: &dyn Fn(usize) -> bool| -> f64 {
                assert!(inside(0) && !inside(1));
                arcs.iter().filter(|arc| inside(arc.0) && !inside(arc.1)).map(|arc| arc.2).sum()
            };
            let sets = (1..1usize << size).step_by(4);
            let least = sets.map(|set| cut(&|vertex| set >> vertex & 1 == 1)).fold(f64::INFINITY, f64::min);

            let part = network.solve(0, 1, 0.5);
            assert!((part - least.min(0.5)).abs() < 1e-8);
            assert!((part + network.augment(0, 1, f64::INFINITY) - least).abs() < 1e-8);
            let (near, far) = (network.source_side(0).to_vec(), network.sink_side(1).to_vec());
            assert!((cut(&|vertex| near[vertex]) - least).abs() < 1e-8);
            assert!((cut(&|vertex| !far[vertex]) - least).abs() < 1e-8);
        }
    }

    #[test]
    fn a_path_without_limit_meets_any_target() {
        let mut network = MaxFlow::default();
        network.reset(2);
        let arc = network.add_arc(0, 1, f64::INFINITY);
        assert_eq!(network.solve(0, 1, f64::INFINITY), f64::INFINITY);
        network.set_capacity(arc, 2.0);
        assert_eq!(network.solve(0, 1, 3.0), 2.0);
    }
}
