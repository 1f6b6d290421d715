//! Whether a design that had all its paths still has them after its latest changes.

use espalier_problems::gspnchr::{DisjointPaths, Gspnchr, Requirement};

use crate::gspnchr::design::Design;
use crate::gspnchr::{essential_pairs, min_degrees};

pub(super) struct Connectivity {
    min_degrees: Vec<usize>,
    /// The pairs that need one or two paths, which one depth-first search settles together.
    light: Vec<Requirement>,
    /// The others. One that fails moves to the front, since it is likely to fail again.
    heavy: Vec<Requirement>,
    max_paths: usize,
    paths: DisjointPaths,
    blocks: Blocks,
}

impl Connectivity {
    pub(super) fn new(instance: &Gspnchr) -> Self {
        let (light, heavy): (Vec<_>, Vec<_>) = essential_pairs(instance).into_iter().partition(|pair| pair.paths <= 2);
        let max_paths = heavy.iter().map(|pair| pair.paths).max().unwrap_or(0);
        let paths = DisjointPaths::new(instance.cost.size());
        Self { min_degrees: min_degrees(instance), light, heavy, max_paths, paths, blocks: Blocks::default() }
    }

    /// A cheap necessary condition.
    pub(super) fn has_degrees(&self, design: &Design) -> bool {
        design.changes().iter().flat_map(|change| change.ends).all(|end| design.degree(end) >= self.min_degrees[end])
    }

    pub(super) fn holds(&mut self, design: &Design) -> bool {
        let graph = design.graph();
        self.blocks.reset(graph.len());
        if !self.light.iter().all(|&pair| self.blocks.provide(graph, pair)) {
            return false;
        }
        // A new cut must part the ends of a removed link, so pairs that need no more paths than those keep are safe.
        let mut safe = self.max_paths;
        for change in design.changes().iter().filter(|change| !change.is_addition) {
            if safe > 2 {
                safe = self.paths.count(graph, Requirement { ends: change.ends, paths: safe });
            }
        }
        let fails = |&pair: &Requirement| pair.paths > safe && self.paths.count(graph, pair) < pair.paths;
        self.heavy.iter().position(fails).map(|place| self.heavy[..=place].rotate_right(1)).is_none()
    }
}

/// The 2-connected blocks of the components that have been asked about.
#[derive(Default)]
struct Blocks {
    visits: Vec<Visit>,
    order: Vec<usize>,
}

#[derive(Clone, Copy, Default)]
struct Visit {
    /// From 1, in the order of the search. 0 before it.
    number: usize,
    /// The lowest number that one link reaches from this vertex's subtree, apart from the link to its parent.
    lowest: usize,
    parent: usize,
    links_tried: usize,
    root: usize,
    /// The first vertex whose link to its parent lies in the same block as this one's.
    block: usize,
}

impl Blocks {
    fn reset(&mut self, size: usize) {
        self.visits.resize(size, Visit::default());
        self.order.drain(..).for_each(|vertex| self.visits[vertex].number = 0);
    }

    fn provide(&mut self, graph: &[Vec<usize>], Requirement { ends: [a, b], paths }: Requirement) -> bool {
        if self.visits[a].number == 0 {
            self.explore(graph, a);
        }
        let visits = &self.visits;
        let hangs_on_ring_from = |vertex: usize, top: usize| {
            let first = visits[visits[vertex].block];
            first.parent == top && first.lowest == visits[top].number
        };
        let is_connected = visits[b].number > 0 && visits[a].root == visits[b].root;
        is_connected
            && (paths < 2 || visits[a].block == visits[b].block || hangs_on_ring_from(a, b) || hangs_on_ring_from(b, a))
    }

    fn explore(&mut self, graph: &[Vec<usize>], root: usize) {
        let first = self.order.len();
        self.discover(root, root, root);
        let mut vertex = root;
        loop {
            let Visit { parent, links_tried, lowest, .. } = self.visits[vertex];
            if let Some(&next) = graph[vertex].get(links_tried) {
                self.visits[vertex].links_tried += 1;
                if self.visits[next].number == 0 {
                    self.discover(next, vertex, root);
                    vertex = next;
                } else if next != parent {
                    self.visits[vertex].lowest = lowest.min(self.visits[next].number);
                }
            } else if vertex == root {
                break;
            } else {
                self.visits[parent].lowest = lowest.min(self.visits[parent].lowest);
                vertex = parent;
            }
        }
        for &vertex in &self.order[first..] {
            let parent = self.visits[self.visits[vertex].parent];
            if self.visits[vertex].lowest < parent.number {
                self.visits[vertex].block = parent.block;
            }
        }
    }

    fn discover(&mut self, vertex: usize, parent: usize, root: usize) {
        self.order.push(vertex);
        let number = self.order.len();
        self.visits[vertex] = Visit { number, lowest: number, parent, links_tried: 0, root, block: vertex };
    }
}

#[test]
fn it_agrees_with_the_checker_along_a_random_walk() {
    use rand::seq::IndexedRandom;
    use rand::{Rng, SeedableRng};

    for seed in 0..200 {
        let instance = Gspnchr { p_min: 0.0, ..crate::gspnchr::tests::awkward_instance(10, 30, seed) };
        let (mut design, mut connectivity) = (Design::empty(&instance), Connectivity::new(&instance));
        let (edges, mut random) = (Vec::from_iter(instance.edges()), espalier_problems::Random::seed_from_u64(seed));
        design.assign(instance.edges());
        if instance.unmet_requirement(design.graph()).is_some() {
            continue;
        }
        for _ in 0..200 {
            let count = random.random_range(1..4);
            for &[i, j] in edges.choose_multiple(&mut random, count) {
                if !design.add(i, j) {
                    design.remove(i, j);
                }
            }
            let truth = instance.unmet_requirement(design.graph()).is_none();
            assert_eq!(connectivity.holds(&design), truth, "instance {seed}");
            assert!(connectivity.has_degrees(&design) || !truth, "instance {seed}");
            if truth { design.commit() } else { design.undo() }
        }
    }
}
