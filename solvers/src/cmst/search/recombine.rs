//! The work between rounds: set partitioning over the subtrees seen, and dives with subtrees that prices suggest.

use std::ops::RangeInclusive;

use espalier_problems::Random;
use rand::Rng;

use super::master::Master;
use super::partition::Effort;
use super::pool::{Pool, Prices};
use super::subtrees::Subtrees;
use super::{LARGE, Search};
use crate::Error;
use crate::cmst::network::Network;
use crate::search::Annealing;

/// The rounds between partitions of the subtrees seen.
const PARTITION_INTERVAL: u64 = 3;

/// The round of the first dive under equal demands, where packing is easy and dives help little.
const LATE_DIVE: u64 = 30;

/// Dives from the best solution end after this many failures in a row. Each frees `FREED` terminals.
const MAX_FAILED_DIVES: u32 = 6;
const FREED: RangeInclusive<usize> = 60..=120;

pub(super) struct Recombination<'a> {
    /// The subtrees of good solutions, and a few of their neighbours.
    seen: Pool<'a>,
    /// Those, and what the dives have made of them.
    generated: Pool<'a>,
    was_good: bool,
    rounds: u64,
    /// Dives that do worse than the annealing come at ever longer intervals.
    next_dive: u64,
    pause: u64,
    /// Of a partition of the subtrees seen. It rises only under equal demands, where dives do not need the time.
    effort: Effort,
    has_equal_demands: bool,
}

impl<'a> Recombination<'a> {
    pub(super) fn new(network: &'a Network<'a>) -> Self {
        let has_equal_demands = network.terminals.iter().all(|&vertex| network.demand[vertex] == network.min_demand);
        Self {
            seen: Pool::new(network),
            generated: Pool::new(network),
            was_good: false,
            rounds: 0,
            next_dive: if has_equal_demands { LATE_DIVE } else { 0 },
            pause: 0,
            effort: Effort::LEAST,
            has_equal_demands,
        }
    }

    fn is_on(&self) -> bool {
        (3..=LARGE).contains(&self.seen.network.size())
    }

    /// Accepts a step, and notes the subtrees if the solution costs at most `good`.
    pub(super) fn keep_step(&mut self, subtrees: &mut Subtrees, good: f64) {
        let is_good = subtrees.cost <= good && self.is_on();
        subtrees.keep(|tree| {
            if is_good {
                self.seen.add(tree.members(), tree.cost);
            }
        });
        if is_good && !self.was_good {
            self.note(subtrees);
        }
        self.was_good = is_good;
    }

    fn note(&mut self, subtrees: &Subtrees) {
        for tree in subtrees.non_empty() {
            self.seen.add(tree.members(), tree.cost);
        }
    }
}

/// A solution as each terminal's label.
#[derive(Clone)]
struct Labelled {
    cost: f64,
    labels: Vec<usize>,
}

impl Search<'_> {
    /// The labels of the best solution that it finds.
    pub(super) fn recombine(&mut self, random: &mut Random) -> Option<Vec<usize>> {
        if !self.recombination.is_on() {
            return None;
        }
        self.recombination.note(&self.subtrees);
        let mut best = if self.best_home.is_empty() {
            Labelled { cost: self.subtrees.cost, labels: self.subtrees.home.clone() }
        } else {
            Labelled { cost: self.best_cost, labels: self.best_home.clone() }
        };
        self.recombination.rounds += 1;
        let Recombination { rounds, next_dive, .. } = self.recombination;
        // If a linear program fails, the search goes on without this recombination.
        if rounds >= next_dive {
            self.dive(&mut best, random).ok();
        }
        if rounds.is_multiple_of(PARTITION_INTERVAL) {
            self.partition_seen(&mut best, random).ok();
        }
        Some(best.labels)
    }

    fn partition_seen(&mut self, best: &mut Labelled, random: &mut Random) -> Result<(), Error> {
        let Recombination { seen, effort, has_equal_demands, .. } = &mut self.recombination;
        let mut master = Master::new(seen, self.edge_cost, self.context);
        let value = master.optimise(2 * effort.width)?;
        let ((found, is_complete), prices) = (master.branch(value, best.cost, *effort)?, master.prices);
        if found.is_none() && *has_equal_demands {
            effort.raise(is_complete);
        }
        if value.is_finite() {
            seen.trim(&prices, 50 * self.start.len());
        }
        self.polish(found, best, random);
        Ok(())
    }

    /// Dives once with all terminals free. If that beats a round of annealing, it dives again from parts of the
    /// best solution.
    fn dive(&mut self, best: &mut Labelled, random: &mut Random) -> Result<(), Error> {
        let annealed = self.lowest;
        let (found, prices) = self.dive_from_scratch(random)?;
        let cost = self.polish(found, best, random);
        let Recombination { rounds, next_dive, pause, .. } = &mut self.recombination;
        *pause = if cost < annealed { *pause / 4 } else { 4 * *pause + 5 };
        *next_dive = *rounds + *pause;
        let mut failures = 0;
        while cost < annealed && failures < MAX_FAILED_DIVES && !self.context.out_of_time() {
            let (before, found) = (best.cost, self.dive_from(best, &prices, random)?);
            self.polish(found, best, random);
            failures = if best.cost < before { 0 } else { failures + 1 };
        }
        Ok(())
    }

    fn dive_from_scratch(&mut self, random: &mut Random) -> Result<(Option<Vec<usize>>, Prices), Error> {
        let Recombination { seen, generated, .. } = &mut self.recombination;
        let network = seen.network;
        for group in &seen.groups {
            generated.add(group.members(), group.cost);
        }
        let mut master = Master::new(generated, self.edge_cost, self.context);
        let value = master.optimise(15)?;
        let prices = master.prices.clone();
        let found = master.dive(value, f64::INFINITY, random)?;
        if value.is_finite() {
            generated.trim(&prices, 100 * network.size());
        }
        Ok((found, prices))
    }

    /// Keeps some subtrees of the best solution, mostly those of low reduced cost.
    fn dive_from(
        &mut self,
        best: &Labelled,
        prices: &Prices,
        random: &mut Random,
    ) -> Result<Option<Vec<usize>>, Error> {
        self.subtrees.assign(&best.labels);
        let pool = &mut self.recombination.generated;
        let mut trees = Vec::new();
        for tree in self.subtrees.non_empty() {
            pool.add(tree.members(), tree.cost);
            let worth: f64 = tree.members().map(|vertex| prices.per_vertex[vertex]).sum();
            trees.push((tree.cost - worth + self.edge_cost * random.random::<f64>(), tree));
        }
        trees.sort_by(|a, b| a.0.total_cmp(&b.0));
        let size = pool.network.size();
        let free = random.random_range(FREED).min(size * 4 / 5);
        let mut master = Master::new(pool, self.edge_cost, self.context);
        for (_, tree) in trees {
            if master.free_count() > free {
                master.fix(&tree.members().collect::<Vec<_>>(), tree.cost);
            }
        }
        master.warm_up(prices);
        let value = master.optimise(3)?;
        master.dive(value, best.cost, random)
    }

    /// Anneals briefly at a low temperature from what was found, updates `best`, and returns the least cost on the way.
    fn polish(&mut self, found: Option<Vec<usize>>, best: &mut Labelled, random: &mut Random) -> f64 {
        let Some(labels) = found else { return f64::INFINITY };
        self.subtrees.assign(&labels);
        self.recombination.note(&self.subtrees);
        let mut lowest = f64::INFINITY;
        for _ in 0..30 * self.start.len() {
            let cost = self.subtrees.cost;
            if cost < lowest && cost <= best.cost {
                *best = Labelled { cost, labels: self.subtrees.home.clone() };
            }
            lowest = lowest.min(cost);
            if self.context.out_of_time() {
                break;
            }
            let threshold = cost - 0.2 * self.edge_cost * (1.0 - random.random::<f64>()).ln();
            if self.propose(threshold, random) <= threshold { self.accept() } else { self.reject() }
        }
        lowest
    }
}
