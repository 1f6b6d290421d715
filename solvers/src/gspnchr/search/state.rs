//! The annealing's state. Every accepted design has its paths; excess risk has an adaptive penalty.

use espalier_problems::gspnchr::{Gspnchr, Requirement};
use espalier_problems::{Random, Solution};
use rand::seq::SliceRandom;
use rand::{Rng, RngCore};

use super::connectivity::Connectivity;
use super::moves::Mover;
use super::reinforce;
use super::repair::{Noise, Repair};
use super::risk::RiskEstimator;
use super::routes::Routes;
use crate::Context;
use crate::float::max_entry;
use crate::gspnchr::design::Design;
use crate::gspnchr::essential_pairs;
use crate::search::Annealing;

const CACHE_SIZE: usize = 1 << 17;
const EMPTY_SLOT: (u64, f64) = (u64::MAX, f64::INFINITY);
/// The price of risk changes by this factor every `PRICE_PERIOD` steps: up while the design is too risky, and else down.
const PRICE_FACTOR: f64 = 1.02;
const PRICE_PERIOD: u64 = 200;

pub(super) struct Search<'a> {
    context: &'a Context<'a>,
    pairs: Vec<Requirement>,
    routes: Routes<'a>,
    connectivity: Connectivity,
    repair: Repair,
    risk: RiskEstimator,
    design: Design<'a>,
    best: Design<'a>,
    current: Evaluation,
    proposed: Evaluation,
    /// For each vertex, [`RiskEstimator::isolation`] in the current design.
    isolation: Vec<f64>,
    /// The risk ratios of designs that were met before, by their signatures. One that lacks paths has an
    /// infinite risk ratio.
    cache: Vec<(u64, f64)>,
    /// The cost of a typical link, and the number of links, in a typical design.
    link_cost: f64,
    size: usize,
    /// What the temperatures are multiples of.
    step_cost: f64,
    rebuild_chance: f64,
    steps_at_price: u64,
    /// Whether a round that would begin afresh begins at the best design instead.
    resumes: bool,
}

#[derive(Clone, Copy, Default)]
struct Evaluation {
    signature: u64,
    ratio: f64,
    /// The penalty for each unit of risk ratio above 1.
    price: f64,
}

impl Evaluation {
    fn penalty(self) -> f64 {
        self.price * (self.ratio - 1.0).max(0.0)
    }
}

impl<'a> Search<'a> {
    /// A search whose best design is feasible, and has been reported. None if time ran out, or if even the
    /// whole graph is not.
    pub(super) fn start(
        instance: &'a Gspnchr,
        context: &'a Context<'a>,
        random: &mut Random,
        mut report: impl FnMut(&Self),
    ) -> Option<Self> {
        let size = instance.cost.size();

        let mut state = Self {
            context,
            pairs: essential_pairs(instance),
            routes: Routes::new(instance),
            connectivity: Connectivity::new(instance),
            repair: Repair::new(size),
            risk: RiskEstimator::default(),
            design: Design::empty(instance),
            best: Design::empty(instance),
            current: Evaluation::default(),
            proposed: Evaluation::default(),
            isolation: vec![0.0; size],
            cache: vec![EMPTY_SLOT; CACHE_SIZE],
            link_cost: 0.0,
            size: 0,
            step_cost: 0.0,
            rebuild_chance: 0.0,
            steps_at_price: 0,
            resumes: false,
        };
        state.construct(0.0, random)?;
        state.save_best();
        reinforce::uniformly(&mut state.best, &mut state.repair, &state.routes, context).then_some(())?;
        report(&state);
        state.risk = RiskEstimator::new(&state.best);

        let is_lean = state.refine();
        if is_lean && !state.is_approximate() && state.design.cost() < state.best.cost() {
            state.save_best();
            report(&state);
        }
        let typical = if is_lean { &state.design } else { &state.best };
        state.size = typical.edges().count();
        state.link_cost = typical.cost() / state.size.max(1) as f64;
        // A step in a sparse graph takes a detour, and replaces whole key-paths.
        let is_sparse = instance.edges().count() < size * (size - 1) / 4;
        let inner = (0..size).filter(|&vertex| !typical.is_terminal[vertex] && typical.degree(vertex) == 2).count();
        let key_paths = state.size.saturating_sub(inner).max(1);
        state.step_cost = if is_sparse { 2.0 * typical.cost() / key_paths as f64 } else { state.link_cost };
        state.current.price = state.usual_price();
        // A rebuild counts the paths of every pair, so it gets rarer as that gets costlier.
        let effort = (state.pairs.len() * state.size).max(2000) as f64;
        state.rebuild_chance = if is_sparse { 200.0 } else { 4.0 } / effort;
        Some(state)
    }

    pub(super) fn step_cost(&self) -> f64 {
        self.step_cost
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// Whether its best design must pass [`Self::verify_best`] before it is reported.
    pub(super) fn is_approximate(&self) -> bool {
        self.risk.is_approximate()
    }

    /// Checks the best design and calibrates the estimator on it. Later rounds go on from that design.
    pub(super) fn verify_best(&mut self) -> bool {
        self.resumes = true;
        self.cache.fill(EMPTY_SLOT);
        self.risk.calibrate(&self.best, &|| self.context.out_of_time())
    }

    fn usual_price(&self) -> f64 {
        if self.link_cost > 0.0 { 0.2 * self.link_cost * self.size as f64 } else { 1.0 }
    }

    /// Gives the pairs their paths, in random order.
    fn construct(&mut self, noise: f64, random: &mut Random) -> Option<()> {
        let noise = Noise { strength: noise, salt: random.next_u64(), ..Noise::default() };
        self.design.assign([]);
        self.pairs.shuffle(random);
        for &pair in &self.pairs {
            (!self.context.out_of_time() && self.repair.connect(&mut self.design, &self.routes, pair, noise))
                .then_some(())?;
        }
        self.design.trim();
        self.design.commit();
        Some(())
    }

    /// Drops the links that no pair needs, the costliest first, and adds those that `p_min` needs. False if that fails.
    fn refine(&mut self) -> bool {
        let (cost, mut edges) = (&self.design.instance.cost, Vec::from_iter(self.design.edges()));
        edges.sort_by(|a, b| cost[(b[0], b[1])].total_cmp(&cost[(a[0], a[1])]));
        for [i, j] in edges.into_iter().take_while(|_| !self.context.out_of_time()) {
            if self.design.has(i, j) {
                self.design.remove(i, j);
                self.design.trim();
                if self.connectivity.has_degrees(&self.design) && self.connectivity.holds(&self.design) {
                    self.design.commit();
                }
                self.design.undo();
            }
        }
        reinforce::greedily(&mut self.design, &self.risk, &mut self.repair, &self.routes, self.context)
    }

    /// Evaluates a design that did not come from a move.
    fn measure(&mut self) {
        (self.current.signature, self.current.ratio) = (self.design.signature(), self.risk.ratio(&self.design));
        for vertex in 0..self.isolation.len() {
            self.isolation[vertex] = self.risk.isolation(&self.design, vertex);
        }
    }

    /// The risk ratio if nothing differs but the isolation of the terminals that the move has touched.
    fn guess_ratio(&self) -> f64 {
        let ends = || self.design.changes().iter().flat_map(|change| change.ends);
        let distinct = ends().enumerate().filter(|&(place, end)| !ends().take(place).any(|other| other == end));
        let changes = distinct.map(|(_, end)| self.risk.isolation(&self.design, end) - self.isolation[end]);
        self.current.ratio + changes.sum::<f64>()
    }

    fn evaluate(&mut self, threshold: f64, random: &mut Random) -> Option<f64> {
        let (signature, cost) = (self.design.signature(), self.design.cost());
        if signature == self.current.signature || cost > threshold || !self.connectivity.has_degrees(&self.design) {
            return None;
        }
        // The guess saves most evaluations. It ignores cuts with many links, so one move in 32 bypasses it.
        if self.design.instance.p_min > 0.0
            && self.current.ratio.is_finite()
            && !random.random_ratio(1, 32)
            && cost + (Evaluation { ratio: self.guess_ratio(), ..self.current }).penalty() > threshold
        {
            return None;
        }
        let cache = &mut self.cache[signature as usize % CACHE_SIZE];
        if cache.0 != signature {
            let has_paths = self.connectivity.holds(&self.design);
            *cache = (signature, if has_paths { self.risk.ratio(&self.design) } else { f64::INFINITY });
        }
        self.proposed = Evaluation { signature, ratio: cache.1, ..self.current };
        Some(cost + self.proposed.penalty())
    }

    /// The change of price is a step like any other, since it changes the cost of the current design.
    fn reprice(&mut self, threshold: f64) -> Option<f64> {
        let price = if self.current.ratio > 1.0 {
            self.current.price * PRICE_FACTOR
        } else {
            self.current.price / PRICE_FACTOR
        };
        let usual = self.usual_price();
        self.proposed = Evaluation { price: price.clamp(0.01 * usual, 1000.0 * usual), ..self.current };
        let cost = self.design.cost() + self.proposed.penalty();
        (cost <= threshold).then(|| {
            self.steps_at_price = 0;
            cost
        })
    }
}

impl Annealing for Search<'_> {
    fn restart(&mut self, random: &mut Random) -> f64 {
        if self.resumes || !self.construct(0.5, random).is_some_and(|()| self.refine()) {
            self.design.clone_from(&self.best);
        }
        self.measure();
        self.design.cost() + self.current.penalty()
    }

    fn propose(&mut self, threshold: f64, random: &mut Random) -> f64 {
        self.steps_at_price += 1;
        if self.steps_at_price > PRICE_PERIOD
            && let Some(cost) = self.reprice(threshold)
        {
            return cost;
        }
        let rebuilds = random.random_bool(self.rebuild_chance);
        let mut mover = Mover { design: &mut self.design, routes: &self.routes, random };
        let moved = if rebuilds { mover.rebuild(&mut self.repair, &self.pairs) } else { mover.small_move() };
        self.design.trim();
        moved.and_then(|()| self.evaluate(threshold, random)).unwrap_or(f64::INFINITY)
    }

    fn recomputed_cost(&self) -> f64 {
        let cost = &self.design.instance.cost;
        self.design.edges().map(|[i, j]| cost[(i, j)]).sum::<f64>() + self.proposed.penalty()
    }

    fn largest_term(&self) -> f64 {
        max_entry(&self.design.instance.cost)
    }

    fn accept(&mut self) {
        for end in self.design.changes().iter().flat_map(|change| change.ends) {
            self.isolation[end] = self.risk.isolation(&self.design, end);
        }
        self.design.commit();
        self.current = self.proposed;
    }

    fn reject(&mut self) {
        self.design.undo();
    }

    fn is_feasible(&mut self) -> bool {
        self.current.ratio <= 1.0
    }

    fn save_best(&mut self) {
        self.best.assign(self.design.edges());
    }

    fn restore_best(&mut self) {
        self.design.assign(self.best.edges());
        self.measure();
    }

    fn best(&self) -> (f64, Solution) {
        self.best.solution()
    }
}
