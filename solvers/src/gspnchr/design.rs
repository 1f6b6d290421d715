//! A network under construction, whose latest changes can be undone.

use espalier_problems::Solution;
use espalier_problems::gspnchr::Gspnchr;
use espalier_problems::gspnchr::reliability::Network;

#[derive(Clone, Copy)]
pub(super) struct Change {
    pub ends: [usize; 2],
    pub is_addition: bool,
}

#[derive(Clone)]
pub(super) struct Design<'a> {
    pub instance: &'a Gspnchr,
    pub is_terminal: Vec<bool>,
    neighbours: Vec<Vec<usize>>,
    cost: f64,
    signature: u64,
    changes: Vec<Change>,
    committed_cost: f64,
}

impl<'a> Design<'a> {
    pub(super) fn empty(instance: &'a Gspnchr) -> Self {
        let (is_terminal, neighbours) = (instance.terminal_flags(), instance.neighbours([]));
        Self { instance, is_terminal, neighbours, cost: 0.0, signature: 0, changes: Vec::new(), committed_cost: 0.0 }
    }

    /// Replaces all links by these, which must differ from each other, and commits.
    pub(super) fn assign(&mut self, edges: impl IntoIterator<Item = [usize; 2]>) {
        self.neighbours.iter_mut().for_each(Vec::clear);
        (self.cost, self.signature) = (0.0, 0);
        edges.into_iter().for_each(|ends| self.apply(Change { ends, is_addition: true }));
        self.commit();
    }

    /// The neighbours of each vertex.
    pub(super) fn graph(&self) -> &[Vec<usize>] {
        &self.neighbours
    }

    pub(super) fn degree(&self, vertex: usize) -> usize {
        self.neighbours[vertex].len()
    }

    pub(super) fn has(&self, i: usize, j: usize) -> bool {
        self.neighbours[i].contains(&j)
    }

    /// Whether the vertex is part of the network, as every terminal is.
    pub(super) fn uses(&self, vertex: usize) -> bool {
        self.is_terminal[vertex] || self.degree(vertex) > 0
    }

    /// A running total.
    pub(super) fn cost(&self) -> f64 {
        self.cost
    }

    /// A hash of the set of links.
    pub(super) fn signature(&self) -> u64 {
        self.signature
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = [usize; 2]> {
        let lists = self.neighbours.iter().enumerate();
        lists.flat_map(|(i, list)| list.iter().filter(move |&&j| i < j).map(move |&j| [i, j]))
    }

    /// The links in order, with their cost summed from scratch.
    pub(super) fn solution(&self) -> (f64, Solution) {
        let mut solution = Solution::from_edges(self.edges());
        solution.edges.sort_unstable();
        (solution.edges.iter().fold(0.0, |total, &[i, j]| total + self.instance.cost[(i, j)]), solution)
    }

    pub(super) fn network(&self) -> Network {
        Network::new(self.instance, &self.neighbours)
    }

    /// False if the link is there already, or is no edge of the instance.
    pub(super) fn add(&mut self, i: usize, j: usize) -> bool {
        let is_new = i != j && self.instance.cost.has(i, j) && !self.has(i, j);
        if is_new {
            self.change(Change { ends: [i, j], is_addition: true });
        }
        is_new
    }

    /// The link must be there.
    pub(super) fn remove(&mut self, i: usize, j: usize) {
        self.change(Change { ends: [i, j], is_addition: false });
    }

    pub(super) fn add_path(&mut self, path: &[usize]) {
        for step in path.windows(2) {
            self.add(step[0], step[1]);
        }
    }

    pub(super) fn remove_path(&mut self, path: &[usize]) {
        path.windows(2).for_each(|step| self.remove(step[0], step[1]));
    }

    /// Removes the Steiner nodes that the changes have left at a dead end.
    pub(super) fn trim(&mut self) {
        let mut next = 0;
        while let Some(&Change { ends, .. }) = self.changes.get(next) {
            next += 1;
            for end in ends {
                if let [only] = self.neighbours[end][..]
                    && !self.is_terminal[end]
                {
                    self.remove(end, only);
                }
            }
        }
    }

    /// The changes since the last commit.
    pub(super) fn changes(&self) -> &[Change] {
        &self.changes
    }

    pub(super) fn commit(&mut self) {
        self.changes.clear();
        self.committed_cost = self.cost;
    }

    pub(super) fn undo(&mut self) {
        while let Some(change) = self.changes.pop() {
            self.apply(Change { is_addition: !change.is_addition, ..change });
        }
        self.cost = self.committed_cost;
    }

    fn change(&mut self, change: Change) {
        self.changes.push(change);
        self.apply(change);
    }

    fn apply(&mut self, Change { ends: [i, j], is_addition }: Change) {
        for (from, to) in [(i, j), (j, i)] {
            let list = &mut self.neighbours[from];
            if is_addition {
                list.push(to);
            } else {
                let position = list.iter().position(|&other| other == to).expect("only present links are removed");
                list.swap_remove(position);
            }
        }
        self.cost += if is_addition { self.instance.cost[(i, j)] } else { -self.instance.cost[(i, j)] };
        self.signature ^= scramble(i, j, 0);
    }
}

/// Random-looking bits for an edge, by the finaliser of SplitMix64.
pub(super) fn scramble(i: usize, j: usize, salt: u64) -> u64 {
    let bits = ((i.min(j) as u64) << 32 | i.max(j) as u64).wrapping_add(salt).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}
