//! The probability that all terminals of a network stay connected when nodes and links fail independently.

mod frontier;
mod reduce;
mod sample;
mod small_cuts;
mod sweep;
#[cfg(test)]
mod tests;

pub use sample::{CONFIDENCE, Estimate, Estimator};

use super::Gspnchr;

/// The most states that each pass of the frontier method keeps, and how many sweeps it chooses from.
const PASSES: [(usize, usize); 3] = [(256, 1), (8192, 16), (262_144, 16)];
/// The most states, summed over the links, that a later pass may handle.
const FRONTIER_WORK: usize = 30_000_000;
/// Bounds that are closer than this leave nothing to gain from sampling.
const NEGLIGIBLE_GAP: f64 = 1e-6;
const MAX_SAMPLES: usize = 200_000;
/// The most nodes and links, summed over the samples, that an assessment may visit.
const SAMPLING_WORK: usize = 100_000_000;

/// Polled during long computations, which end early when it returns `true`.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

/// Whether a reliability reaches a threshold, up to the rounding of products. Only certainty reaches 1.
pub fn meets(reliability: f64, p_min: f64) -> bool {
    reliability >= if p_min < 1.0 { p_min * (1.0 - 1e-12) } else { 1.0 }
}

/// A network with its probabilities. All that it computes is independent of the order of its links.
#[derive(Clone, Debug)]
pub struct Network {
    /// For each vertex, its neighbours and the reliability of the link to each.
    links: Vec<Vec<(usize, f64)>>,
    /// For each vertex. A terminal's is 1 here, and counts in `factor`.
    p_node: Vec<f64>,
    is_terminal: Vec<bool>,
    terminal_count: usize,
    /// What the reliability of the graph is multiplied by.
    factor: f64,
    /// Whether no failure can part the terminals.
    is_certain: bool,
}

/// Proven limits on a reliability. They are equal where it is known exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub lower: f64,
    pub upper: f64,
}

/// What the checker knows of a reliability.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Assessment {
    pub value: f64,
    /// Holds with a probability of at least [`CONFIDENCE`]. This is what must reach `p_min`.
    pub lower: f64,
    pub is_exact: bool,
}

impl Network {
    /// `graph` lists the neighbours of each vertex of the instance.
    pub fn new(instance: &Gspnchr, graph: &[Vec<usize>]) -> Self {
        let is_terminal = instance.terminal_flags();
        let p_node: Vec<f64> = (0..graph.len()).map(|v| instance.node_reliability(v, is_terminal[v])).collect();
        let links_of = |(i, neighbours): (usize, &Vec<usize>)| {
            let mut links: Vec<_> = neighbours.iter().map(|&j| (j, instance.edge_reliability(i, j))).collect();
            links.retain(|&(j, p)| p > 0.0 && p_node[i] > 0.0 && p_node[j] > 0.0);
            links.sort_unstable_by_key(|link| link.0);
            links
        };
        let links = graph.iter().enumerate().map(links_of).collect();
        let terminal_count = instance.terminals.len();
        let mut network = Self { links, p_node, is_terminal, terminal_count, factor: 1.0, is_certain: false };
        for &terminal in &instance.terminals {
            network.factor *= std::mem::replace(&mut network.p_node[terminal], 1.0);
        }
        network.is_certain = network.factor == 1.0 && network.spans(&network.reachable(|p| p == 1.0));
        network
    }

    /// The first pass of [`Self::assess`]: quick, and exact on narrow networks.
    /// The checker accepts any threshold that its lower bound meets.
    pub fn quick_bounds(self) -> Bounds {
        let (states, sweeps) = PASSES[0];
        self.reduced().bounds(states, sweeps, &|| false)
    }

    /// The checker's evaluation. It is deterministic, and its work is limited.
    pub fn assess(self) -> Assessment {
        self.assess_until(&|| false)
    }

    /// When stopped it returns its bounds so far, so its lower bound is never above the checker's.
    pub fn assess_until(self, stop: Stop) -> Assessment {
        let network = self.reduced();
        network.conclude(network.narrow(|_| false, stop), stop)
    }

    /// Whether the checker accepts the threshold, with no more work than that takes. False if stopped.
    pub fn reaches(self, p_min: f64, stop: Stop) -> bool {
        let network = self.reduced();
        let bounds = network.narrow(|bounds| bounds.decide(p_min), stop);
        meets(if bounds.decide(p_min) { bounds.lower } else { network.conclude(bounds, stop).lower }, p_min)
    }

    /// Proven bounds, narrowed until the threshold lies outside them or the work is used up.
    pub fn bounds_against(self, p_min: f64, stop: Stop) -> Bounds {
        self.reduced().narrow(|bounds| bounds.decide(p_min), stop)
    }

    fn narrow(&self, suffice: impl Fn(Bounds) -> bool, stop: Stop) -> Bounds {
        let mut known = Bounds { lower: 0.0, upper: 1.0 };
        let affordable = (FRONTIER_WORK / self.link_count().max(1)).max(PASSES[0].0);
        for (states, sweeps) in PASSES {
            let Bounds { lower, upper } = self.bounds(states.min(affordable), sweeps, stop);
            known.lower = known.lower.max(lower);
            known.upper = known.upper.min(upper).max(known.lower);
            if known.lower == known.upper || suffice(known) || states >= affordable {
                break;
            }
        }
        known
    }

    fn conclude(&self, Bounds { lower, upper }: Bounds, stop: Stop) -> Assessment {
        let proven = Assessment { value: lower.midpoint(upper), lower, is_exact: lower == upper };
        if upper - lower <= NEGLIGIBLE_GAP {
            return proven;
        }
        let samples = (SAMPLING_WORK / (self.links.len() + self.link_count())).clamp(2, MAX_SAMPLES);
        self.estimate(Estimator::Rvr, samples, 0, stop).map_or(proven, |estimate| Assessment {
            value: estimate.mean.clamp(lower, upper),
            lower: estimate.lower_bound().clamp(lower, upper),
            is_exact: false,
        })
    }

    fn bounds(&self, states: usize, sweeps: usize, stop: Stop) -> Bounds {
        let reachable = self.reachable(|_| true);
        let Bounds { lower, upper } = if self.terminal_count == 1 || self.is_certain {
            Bounds { lower: 1.0, upper: 1.0 }
        } else if !self.spans(&reachable) {
            Bounds { lower: 0.0, upper: 0.0 }
        } else {
            let sweep = sweep::narrowest(self, &reachable, sweeps);
            let swept = sweep.and_then(|steps| frontier::bounds(&steps, states, stop));
            swept.unwrap_or_else(|| Bounds { lower: 0.0, upper: self.isolation_bound() })
        };
        // Rounding must neither turn a tiny risk into certainty, nor the reverse.
        let scale = |bound: f64| if self.is_certain { 1.0 } else { (self.factor * bound).min(1f64.next_down()) };
        Bounds { lower: scale(lower), upper: scale(upper) }
    }

    /// An upper bound: every terminal needs a working link to a working neighbour.
    fn isolation_bound(&self) -> f64 {
        let mut is_counted = vec![false; self.links.len()];
        let (mut weakest, mut independent) = (1f64, 1.0);
        for terminal in (0..self.links.len()).filter(|&vertex| self.is_terminal[vertex]) {
            let links = &self.links[terminal];
            let attached = 1.0 - links.iter().map(|&(other, p)| 1.0 - p * self.p_node[other]).product::<f64>();
            weakest = weakest.min(attached);
            // Terminals that are not neighbours lose their links independently.
            if links.iter().all(|&(other, _)| !is_counted[other]) {
                is_counted[terminal] = true;
                independent *= 1.0 - links.iter().map(|&(_, p)| 1.0 - p).product::<f64>();
            }
        }
        weakest.min(independent)
    }

    fn first_terminal(&self) -> usize {
        self.is_terminal.iter().position(|&is_terminal| is_terminal).unwrap_or(0)
    }

    /// The vertices that the first terminal reaches over nodes and links of a usable reliability, nearest first.
    fn reachable(&self, is_usable: impl Fn(f64) -> bool) -> Vec<usize> {
        let mut order = vec![self.first_terminal()];
        let mut is_seen = vec![false; self.links.len()];
        is_seen[order[0]] = true;
        let mut next = 0;
        while let Some(&vertex) = order.get(next) {
            next += 1;
            for &(other, p) in &self.links[vertex] {
                if is_usable(p) && is_usable(self.p_node[other]) && !std::mem::replace(&mut is_seen[other], true) {
                    order.push(other);
                }
            }
        }
        order
    }

    fn spans(&self, vertices: &[usize]) -> bool {
        vertices.iter().filter(|&&vertex| self.is_terminal[vertex]).count() == self.terminal_count
    }

    fn link_count(&self) -> usize {
        self.links.iter().map(Vec::len).sum::<usize>() / 2
    }
}

impl Bounds {
    fn decide(self, p_min: f64) -> bool {
        meets(self.lower, p_min) || !meets(self.upper, p_min)
    }
}
