//! One step of the search: cut pieces out of a few neighbouring subtrees, and graft each where it costs least.

use espalier_problems::Random;
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use super::subtrees::{Subtrees, UNASSIGNED};
use crate::cmst::network::Network;
use crate::cmst::spanning::cost_with_vertex;
use crate::float::min;
use crate::graph::{keep_least, keep_nearest};

/// The length of a terminal's list of nearest terminals.
const NEIGHBOURS: usize = 40;

/// A piece tries the trees of this many of each member's neighbours.
const NEAR: usize = 6;

/// About the most single terminals that a step removes from one tree. More are slow to reinsert, and rarely improve.
const MAX_SINGLETONS: usize = 6;

// The probabilities of the random choices in a step.
const FAR_ANCHOR: f64 = 0.6;
const WHOLE_BRANCH: f64 = 0.6;
const ALL_BUT_BRANCH: f64 = 0.2;
const NEXT_NEIGHBOUR: f64 = 0.4;
const FORCED_MOVE: f64 = 0.05;
const FORCED_TO_ROOT: f64 = 0.1;
const SKIPPED_TREE: f64 = 0.01;

/// Terminals that were connected in their tree, and move as one.
#[derive(Default)]
struct Piece {
    members: Vec<usize>,
    load: u64,
    /// Of the edges between its members.
    cost: f64,
    origin: usize,
    /// Pieces are grafted in the order of this.
    rank: f64,
}

pub(super) struct RuinRecreate<'a> {
    network: &'a Network<'a>,
    neighbours: Vec<Vec<u32>>,
    /// The first `piece_count` are in use. The others keep their memory.
    pieces: Vec<Piece>,
    piece_count: usize,
    piece_of: Vec<usize>,
    removed: Vec<usize>,
    nearest: Vec<usize>,
    candidates: Vec<usize>,
}

impl<'a> RuinRecreate<'a> {
    pub(super) fn new(network: &'a Network<'a>) -> Self {
        Self {
            network,
            neighbours: vec![Vec::new(); network.size()],
            pieces: (0..network.size()).map(|_| Piece::default()).collect(),
            piece_count: 0,
            piece_of: vec![0; network.size()],
            removed: Vec::new(),
            nearest: Vec::new(),
            candidates: Vec::new(),
        }
    }

    /// Lists are made when first needed, so that a large instance does not overrun a short time limit.
    fn list_neighbours(&mut self, vertex: usize) {
        if self.neighbours[vertex].is_empty() {
            let costs = self.network.cost.row(vertex);
            let others = self.network.terminals.iter().filter(|&&other| other != vertex);
            self.nearest.clear();
            self.nearest.extend(others);
            keep_nearest(&mut self.nearest, costs, NEIGHBOURS);
            self.neighbours[vertex] = self.nearest.iter().map(|&other| other as u32).collect();
        }
    }

    /// Each tree after the first is near a terminal that is already out, so that exchanges can form a cycle.
    pub(super) fn ruin(&mut self, subtrees: &mut Subtrees, random: &mut Random) {
        self.piece_count = 0;
        self.removed.clear();
        let Some(&(mut anchor)) = self.network.terminals.choose(random) else { return };
        let breakage = [0.1, 0.4, 1.0][random.random_range(0..3)];
        let reach = random.random_range(1..=MAX_SINGLETONS);
        for _ in 0..random.random_range(2..=3) {
            let tree = subtrees.home[anchor];
            if random.random_bool(FAR_ANCHOR) {
                anchor = subtrees.trees[tree].links.choose(random).map_or(anchor, |link| link.vertex);
            }
            if random.random_bool(WHOLE_BRANCH) {
                self.take_branch(subtrees, anchor, random.random_bool(ALL_BUT_BRANCH));
            } else {
                self.take_nearest(subtrees, anchor, random.random_range(1..=reach));
            }
            self.break_up(subtrees, tree, breakage, random);
            subtrees.prune(tree);
            match self.next_anchor(subtrees, random) {
                Some(next) => anchor = next,
                None => break,
            }
        }
    }

    fn next_anchor(&self, subtrees: &Subtrees, random: &mut Random) -> Option<usize> {
        let near = self.neighbours[*self.removed.choose(random)?].iter().map(|&other| other as usize);
        near.filter(|&other| subtrees.home[other] != UNASSIGNED && !subtrees.is_changed(subtrees.home[other]))
            .find(|_| random.random_bool(NEXT_NEIGHBOUR))
    }

    /// Takes out all that hangs from `top`, or else the rest of its tree.
    fn take_branch(&self, subtrees: &mut Subtrees, top: usize, the_rest: bool) {
        let Subtrees { trees, home, .. } = subtrees;
        let tree = home[top];
        let links = &trees[tree].links;
        for link in links {
            if link.vertex == top || (link.parent != self.network.root && home[link.parent] == UNASSIGNED) {
                home[link.vertex] = UNASSIGNED;
            }
        }
        if the_rest && top != links[0].vertex {
            for link in links {
                home[link.vertex] = if home[link.vertex] == UNASSIGNED { tree } else { UNASSIGNED };
            }
        }
    }

    fn take_nearest(&mut self, subtrees: &mut Subtrees, centre: usize, count: usize) {
        let costs = self.network.cost.row(centre);
        let members = subtrees.trees[subtrees.home[centre]].links.iter().map(|link| link.vertex);
        self.nearest.clear();
        self.nearest.extend(members);
        keep_least(&mut self.nearest, count, |&vertex| (if vertex == centre { -1.0 } else { costs[vertex] }, vertex));
        self.nearest.iter().for_each(|&vertex| subtrees.home[vertex] = UNASSIGNED);
    }

    /// Makes pieces of what was taken out of a tree. Each edge breaks with the chance `breakage`.
    fn break_up(&mut self, subtrees: &Subtrees, tree: usize, breakage: f64, random: &mut Random) {
        let is_out = |vertex: usize| vertex != self.network.root && subtrees.home[vertex] == UNASSIGNED;
        let links = &subtrees.trees[tree].links;
        let breakage =
            breakage.min((MAX_SINGLETONS + 2) as f64 / links.iter().filter(|link| is_out(link.vertex)).count() as f64);
        let first = self.removed.len();
        for link in links.iter().filter(|link| is_out(link.vertex)) {
            let index = if is_out(link.parent) && !random.random_bool(breakage) {
                self.pieces[self.piece_of[link.parent]].cost += link.weight;
                self.piece_of[link.parent]
            } else {
                self.new_piece(tree)
            };
            self.piece_of[link.vertex] = index;
            self.pieces[index].members.push(link.vertex);
            self.pieces[index].load += self.network.demand[link.vertex];
            self.removed.push(link.vertex);
        }
        for index in first..self.removed.len() {
            self.list_neighbours(self.removed[index]);
        }
    }

    /// Returns false as soon as the cost passes `threshold`, with pieces still out.
    pub(super) fn recreate(&mut self, subtrees: &mut Subtrees, threshold: f64, random: &mut Random) -> bool {
        self.order_pieces(random);
        let mut pending: f64 = self.pieces[..self.piece_count].iter().map(|piece| piece.cost).sum();
        // A piece can also lower the cost, by bridging a long edge.
        let slack = threshold / self.network.size() as f64;
        let mut next = 0;
        while next < self.piece_count {
            if subtrees.cost + pending > threshold + slack && next > 0 {
                return false;
            }
            let must_move = next == 0 && random.random_bool(FORCED_MOVE);
            let tree = self.cheapest_tree(subtrees, next, must_move, random);
            pending -= self.pieces[next].cost;
            if self.candidates.is_empty() && self.pieces[next].members.len() <= MAX_SINGLETONS && self.split_piece(next)
            {
                continue;
            }
            let tree = tree.unwrap_or_else(|| subtrees.open());
            subtrees.graft(tree, &self.pieces[next].members);
            next += 1;
        }
        true
    }

    /// Makes each member a piece, unless there is only one.
    fn split_piece(&mut self, index: usize) -> bool {
        let count = self.piece_count;
        while self.pieces[index].members.len() > 1
            && let Some(vertex) = self.pieces[index].members.pop()
        {
            let load = self.network.demand[vertex];
            (self.pieces[index].load, self.pieces[index].cost) = (self.pieces[index].load - load, 0.0);
            let piece = self.new_piece(self.pieces[index].origin);
            self.pieces[piece].members.push(vertex);
            self.pieces[piece].load = load;
        }
        self.piece_count > count
    }

    fn new_piece(&mut self, origin: usize) -> usize {
        let piece = &mut self.pieces[self.piece_count];
        piece.members.clear();
        (piece.load, piece.cost, piece.origin) = (0, 0.0, origin);
        self.piece_count += 1;
        self.piece_count - 1
    }

    fn order_pieces(&mut self, random: &mut Random) {
        let pieces = &mut self.pieces[..self.piece_count];
        let to_root = self.network.cost.row(self.network.root);
        let rank: fn(&Piece, &[f64]) -> f64 = match random.random::<f64>() {
            draw if draw < 0.4 => return pieces.shuffle(random),
            draw if draw < 0.8 => |piece, _| -(piece.load as f64),
            draw if draw < 0.85 => |piece, to_root| -to_root[piece.members[0]],
            _ => |piece, to_root| to_root[piece.members[0]],
        };
        pieces.shuffle(random);
        pieces.iter_mut().for_each(|piece| piece.rank = rank(piece, to_root));
        pieces.sort_by(|a, b| a.rank.total_cmp(&b.rank));
    }

    /// Among the changed trees and those of near terminals. `None` if an edge to the root costs less.
    fn cheapest_tree(
        &mut self,
        subtrees: &Subtrees,
        piece: usize,
        must_move: bool,
        random: &mut Random,
    ) -> Option<usize> {
        let (network, piece) = (self.network, &self.pieces[piece]);
        let near = piece.members.iter().flat_map(|&vertex| self.neighbours[vertex].iter().take(NEAR));
        let homes = near.map(|&other| subtrees.home[other as usize]).filter(|&tree| tree != UNASSIGNED);
        self.candidates.clear();
        for tree in subtrees.changed.iter().copied().chain(homes) {
            if subtrees.has_room(tree, piece.load) && !self.candidates.contains(&tree) {
                self.candidates.push(tree);
            }
        }
        let least_of =
            |cost: &dyn Fn(usize) -> f64| piece.members.iter().map(|&vertex| cost(vertex)).fold(f64::INFINITY, min);
        let mut least = least_of(&|vertex| network.cost[(network.root, vertex)]);
        if must_move && random.random_bool(FORCED_TO_ROOT) {
            return None;
        }
        let mut cheapest = None;
        for &index in &self.candidates {
            if (must_move && index == piece.origin) || random.random_bool(SKIPPED_TREE) {
                continue;
            }
            let tree = &subtrees.trees[index];
            let added = least_of(&|vertex| cost_with_vertex(network, &tree.links, vertex)) - tree.cost;
            if added < least {
                (cheapest, least) = (Some(index), added);
            }
        }
        cheapest
    }
}
