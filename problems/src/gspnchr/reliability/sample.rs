//! Monte Carlo estimates: recursive variance reduction (RVR, section 6.5 of the thesis) and the crude method.

use rand::{Rng, RngCore, SeedableRng};
use rayon::prelude::*;

use super::{Network, Stop};
use crate::Random;

/// The level of [`Estimate::lower_bound`].
pub const CONFIDENCE: f64 = 0.999;
/// The samples in one unit of parallel work, which has a generator of its own.
const BATCH: usize = 256;
/// A cut that is less likely to fail than this changes no sum.
const NEGLIGIBLE: f64 = 1e-20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Estimator {
    Rvr,
    Crude,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    /// Of the mean: the square of its standard error.
    pub variance: f64,
    pub samples: usize,
}

impl Estimate {
    /// Hoeffding's bound in its relative-entropy form. It holds for any samples from 0 to 1, whereas a
    /// multiple of the standard error is too optimistic when failures are rare.
    pub fn lower_bound(&self) -> f64 {
        let term =
            |observed: f64, assumed: f64| if observed > 0.0 { observed * (observed / assumed).ln() } else { 0.0 };
        let plausible = -(1.0 - CONFIDENCE).ln() / self.samples as f64;
        let (mut low, mut high) = (0f64, self.mean);
        for _ in 0..50 {
            let middle = low.midpoint(high);
            if term(self.mean, middle) + term(1.0 - self.mean, 1.0 - middle) > plausible {
                low = middle;
            } else {
                high = middle;
            }
        }
        low
    }
}

impl Network {
    /// An unbiased estimate from at least two samples, the same on any number of threads. None if stopped.
    pub fn estimate(&self, estimator: Estimator, samples: usize, seed: u64, stop: Stop) -> Option<Estimate> {
        let streams = Random::seed_from_u64(seed).next_u64();
        let batch = |index: usize| {
            let mut sampler = Sampler::new(self, Random::seed_from_u64(streams ^ index as u64));
            let (mut sum, mut squares) = (0.0, 0.0);
            for _ in 0..BATCH.min(samples - index * BATCH) {
                // Risks are small, so their squares keep the digits that the variance needs.
                let risk = 1.0 - if estimator == Estimator::Rvr { sampler.recursive() } else { sampler.crude() };
                (sum, squares) = (sum + risk, squares + risk * risk);
            }
            (sum, squares)
        };
        let batches = (0..samples.div_ceil(BATCH)).into_par_iter().with_max_len(16);
        let batches: Vec<(f64, f64)> = batches.map(|index| (!stop()).then(|| batch(index))).collect::<Option<_>>()?;
        let (sum, squares) = batches.iter().fold((0.0, 0.0), |total, batch| (total.0 + batch.0, total.1 + batch.1));
        let count = samples as f64;
        let variance = (squares - sum * sum / count).max(0.0) / (count * (count - 1.0));
        let factor = self.factor;
        Some(Estimate { mean: factor * (1.0 - sum / count), variance: factor * factor * variance, samples })
    }
}

#[derive(Clone, Copy)]
struct Node {
    /// The probability that it works, given what has been drawn. It is 0 once the node needs no more draws.
    works: f64,
    /// The probability that all its links in the current cut fail.
    unlinked: f64,
    is_in_cut: bool,
    /// Its links to nodes that have not been contracted.
    open_links: u32,
}

impl Node {
    fn joins(self) -> f64 {
        self.works * (1.0 - self.unlinked)
    }
}

/// Grows the component of the first terminal, and draws only the nodes and links that it meets.
struct Sampler<'a> {
    network: &'a Network,
    random: Random,
    first: usize,
    untouched: Vec<Node>,
    nodes: Vec<Node>,
    waiting: Vec<usize>,
}

impl<'a> Sampler<'a> {
    fn new(network: &'a Network, random: Random) -> Self {
        let node = |(&works, links): (&f64, &Vec<_>)| Node {
            works,
            unlinked: 1.0,
            is_in_cut: false,
            open_links: links.len() as u32,
        };
        let untouched: Vec<Node> = network.p_node.iter().zip(&network.links).map(node).collect();
        let waiting = Vec::with_capacity(untouched.len());
        Self { network, random, first: network.first_terminal(), nodes: untouched.clone(), untouched, waiting }
    }

    fn restart(&mut self) {
        self.nodes.copy_from_slice(&self.untouched);
        self.nodes[self.first].works = 0.0;
        self.waiting.clear();
    }

    /// 1 if the terminals are connected in a random state, and else 0.
    fn crude(&mut self) -> f64 {
        self.restart();
        self.waiting.push(self.first);
        let mut missing = self.network.terminal_count;
        while let Some(vertex) = self.waiting.pop() {
            missing -= usize::from(self.network.is_terminal[vertex]);
            if missing == 0 {
                return 1.0;
            }
            for &(other, p) in &self.network.links[vertex] {
                if self.nodes[other].works > 0.0
                    && self.random.random::<f64>() < p
                    && self.random.random::<f64>() < std::mem::take(&mut self.nodes[other].works)
                {
                    self.waiting.push(other);
                }
            }
        }
        0.0
    }

    /// One sample of RVR. The chance that all of a cut fails is accounted for exactly, and the draw goes on under the
    /// condition that some of it works. The cut is that around the contracted first terminal, unless another
    /// terminal has no links left but those to it.
    fn recursive(&mut self) -> f64 {
        self.restart();
        let (mut vertex, mut missing, mut reliability) = (self.first, self.network.terminal_count, 1.0);
        loop {
            let (dead_ends, all_join) = self.contract(vertex);
            missing -= usize::from(self.network.is_terminal[vertex]) + dead_ends;
            reliability *= all_join;
            if missing == 0 {
                return reliability;
            }
            let holds = 1.0 - self.cut_failure();
            reliability *= holds;
            match self.draw_first_to_join(holds) {
                Some(next) => vertex = next,
                None => return 0.0,
            }
        }
    }

    /// Also contracts the terminals that have no other links left. Returns their number, and the chance that all join.
    fn contract(&mut self, vertex: usize) -> (usize, f64) {
        let (mut dead_ends, mut all_join) = (0, 1.0);
        self.nodes[vertex].works = 0.0;
        for &(other, p) in &self.network.links[vertex] {
            let node = &mut self.nodes[other];
            if node.works == 0.0 {
                continue;
            }
            node.unlinked *= 1.0 - p;
            node.open_links -= 1;
            if node.open_links == 0 && self.network.is_terminal[other] {
                (dead_ends, all_join) = (dead_ends + 1, all_join * node.joins());
                node.works = 0.0;
            } else if !std::mem::replace(&mut node.is_in_cut, true) {
                self.waiting.push(other);
            }
        }
        (dead_ends, all_join)
    }

    fn cut_failure(&self) -> f64 {
        let mut failure = 1.0;
        for &vertex in self.waiting.iter().rev() {
            failure *= 1.0 - self.nodes[vertex].joins();
            if failure < NEGLIGIBLE {
                break;
            }
        }
        failure
    }

    fn draw_first_to_join(&mut self, cut_holds: f64) -> Option<usize> {
        let drawn = 1.0 - cut_holds * self.random.random::<f64>();
        let mut all_failed = 1.0;
        while let Some(vertex) = self.waiting.pop() {
            let node = self.nodes[vertex];
            all_failed *= 1.0 - node.joins();
            if all_failed < drawn {
                return Some(vertex);
            }
            // Either the node or its links failed. Bayes's rule gives its chance along other links.
            let works = node.works * node.unlinked / (1.0 - node.works + node.works * node.unlinked);
            self.nodes[vertex] = Node { works, unlinked: 1.0, is_in_cut: false, ..node };
        }
        None
    }
}
