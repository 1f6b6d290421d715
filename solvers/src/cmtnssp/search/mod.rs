//! Ruin and recreate under annealing, on general graphs, with exchanges of edges in between
//! and set partitioning after the rounds.

mod pool;
mod rewiring;
mod ruin_recreate;

use espalier_problems::cmtnssp::Cmtnssp;
use espalier_problems::{Definition, Instance, Params, Random, Solution, SolverInfo};
use pool::Pool;
use rand::Rng;
use rewiring::Rewiring;
use ruin_recreate::RuinRecreate;

use super::design::{Biconnectivity, Design};
use super::network::Network;
use crate::large::Searches;
use crate::search::{self, Annealing, ITERATIONS, Schedule, TEMPERATURE};
use crate::solver::downcast;
use crate::{Context, Error, Solver};

pub(super) const SOLVER: Solver = Solver {
    info: SolverInfo {
        problem: Cmtnssp::NAME,
        name: "search",
        revision: 2,
        summary: "ruin and recreate under annealing, over rings and meshes",
        parameters: &[ITERATIONS, TEMPERATURE],
        metrics: search::METRICS,
    },
    solve: |instance, params, context| SEARCHES.solve(instance, params, context),
};

const SEARCHES: Searches<Cmtnssp> = Searches {
    cost: |instance| &instance.cost,
    large: |instance, run| super::large::search(instance, run, solve),
    dense: solve,
};

/// The rounds of a run that has neither a time limit nor a budget.
const DEFAULT_ROUNDS: u64 = 10;

/// The share of the steps that begin with an exchange of edges.
const REWIRING_SHARE: f64 = 0.2;

/// The share of the steps that the search should spend at overloaded designs, and the steps between corrections.
const OVERLOADED_SHARE: f64 = 0.3;
const REPRICING_PERIOD: u64 = 50;

/// A design that costs less than this multiple of the best gives its components to the pool.
const POOL_MARGIN: f64 = 1.02;

/// The fewest steps between two set partitionings.
const COMBINING_PERIOD: u64 = 30_000;

fn solve(instance: &dyn Instance, params: &Params, context: &Context) -> Result<(), Error> {
    let network = Network::new(downcast(instance)?, context);
    let mut state = Search::new(&network, context);
    let schedule = state.schedule(DEFAULT_ROUNDS).with_params(params, context)?;
    search::anneal(&mut state, &schedule, context);
    Ok(())
}

/// A short search for an exact solver to start from. It reports the solutions below `best`, and returns the lowest cost.
/// It takes at most half of the time that is left.
pub(super) fn warm_start(instance: &Cmtnssp, rounds: u64, best: f64, context: &Context) -> f64 {
    let context = &context.with_share(0.5);
    let network = Network::new(instance, context);
    let mut state = Search::new(&network, context);
    let mut schedule = state.schedule(rounds);
    // On a large instance the rounds would outlast any limit, and the search would never cool.
    schedule.iterations = schedule.iterations.map(|iterations| iterations.min(30_000_000 / network.size() as u64));
    search::anneal_below(best, &mut state, &schedule, context, &mut context.random(rounds))
}

struct Search<'a> {
    current: Design<'a>,
    proposal: Design<'a>,
    best: Design<'a>,
    ruin_recreate: RuinRecreate,
    biconnectivity: Biconnectivity,
    pool: Pool<'a>,
    context: &'a Context<'a>,
    steps_since_combining: u64,
    /// The cost of a short edge: the scale of temperatures and penalties.
    unit: f64,
    overload_price: f64,
    /// The steps since the price was last set, and those of them that began at an overloaded design.
    steps: u64,
    overloaded_steps: u64,
}

impl<'a> Search<'a> {
    fn new(network: &'a Network<'a>, context: &'a Context<'a>) -> Self {
        let (design, unit) = (Design::new(network), short_edge(network));
        Self {
            current: design.clone(),
            proposal: design.clone(),
            best: design,
            ruin_recreate: RuinRecreate::default(),
            biconnectivity: Biconnectivity::default(),
            pool: Pool::new(network),
            context,
            steps_since_combining: 0,
            unit,
            overload_price: unit,
            steps: 0,
            overloaded_steps: 0,
        }
    }

    fn schedule(&self, rounds: u64) -> Schedule {
        let network = self.current.network;
        let size = (network.instance.terminals.len() + network.instance.m + network.size() / 10) as u64;
        let round_iterations = (3 * size * size).clamp(500, 2000 * size);
        Schedule {
            start_temperature: 0.25 * self.unit,
            end_temperature: 0.03 * self.unit,
            round_iterations,
            reheats: 1,
            iterations: Some(rounds * round_iterations),
        }
    }

    /// Tries an exchange of edges that adds at most `slack` to the length. Returns a vertex that it touched.
    fn rewire(&mut self, slack: f64, random: &mut Random) -> Option<usize> {
        let rewiring = Rewiring::draw(&self.current, slack, random)?;
        if !self.biconnectivity.rewire(&mut self.proposal, rewiring.removed(), rewiring.added()) {
            self.proposal.copy_from(&self.current);
            return None;
        }
        let touched = rewiring.added().as_flattened();
        self.ruin_recreate.tidy(&mut self.proposal, touched);
        self.biconnectivity.drop_redundant_edges(&mut self.proposal);
        Some(self.current.edge(rewiring.removed()[0]).ends[0])
    }
}

impl Annealing for Search<'_> {
    fn restart(&mut self, random: &mut Random) -> f64 {
        self.current = self.ruin_recreate.build(self.current.network, random);
        self.current.recount();
        self.current.cost(self.overload_price)
    }

    fn propose(&mut self, threshold: f64, random: &mut Random) -> f64 {
        let cost = self.current.cost(self.overload_price);
        self.steps += 1;
        self.overloaded_steps += u64::from(cost > self.current.cost(0.0));
        self.proposal.copy_from(&self.current);
        let mut centre = None;
        if random.random_bool(REWIRING_SHARE) {
            centre = self.rewire(threshold - cost + self.unit * random.random::<f64>(), random);
        }
        if centre.is_none() || self.proposal.cost(self.overload_price) > threshold {
            self.ruin_recreate.ruin_and_recreate(&mut self.proposal, centre, self.overload_price, random);
            self.biconnectivity.drop_redundant_edges(&mut self.proposal);
        }
        self.proposal.cost(self.overload_price)
    }

    fn recomputed_cost(&self) -> f64 {
        self.proposal.recomputed_cost(self.overload_price)
    }

    fn largest_term(&self) -> f64 {
        self.current.network.prohibitive
    }

    fn accept(&mut self) {
        std::mem::swap(&mut self.current, &mut self.proposal);
        let cost = self.current.cost(self.overload_price);
        if cost != self.proposal.cost(self.overload_price) && cost < self.best.cost(0.0) * POOL_MARGIN {
            self.pool.collect(&self.current, cost);
        }
        if self.steps.is_multiple_of(16) {
            self.current.recount();
        }
    }

    fn reject(&mut self) {}

    fn is_feasible(&mut self) -> bool {
        self.current.is_feasible()
    }

    fn save_best(&mut self) {
        self.best.copy_from(&self.current);
    }

    fn restore_best(&mut self) {
        self.current.copy_from(&self.best);
    }

    fn best(&self) -> (f64, Solution) {
        self.best.solution()
    }

    /// Adapts the penalty for overload, so that about `OVERLOADED_SHARE` of the steps are at overloaded designs.
    fn reprice(&mut self) -> Option<f64> {
        if self.steps < REPRICING_PERIOD {
            return None;
        }
        let share = self.overloaded_steps as f64 / self.steps as f64;
        let price = self.overload_price * (1.0 + 0.2 * (share - OVERLOADED_SHARE));
        self.overload_price = price.clamp(0.05 * self.unit, 4.0 * self.current.network.prohibitive);
        self.steps_since_combining += self.steps;
        (self.steps, self.overloaded_steps) = (0, 0);
        Some(self.current.cost(self.overload_price))
    }

    fn after_round(&mut self, best_cost: f64, _random: &mut Random) -> Option<f64> {
        if self.steps_since_combining < COMBINING_PERIOD {
            return None;
        }
        self.steps_since_combining = 0;
        self.current = self.pool.combine(best_cost, self.context)?;
        Some(self.current.cost(self.overload_price))
    }
}

/// The mean cost from a terminal to the nearest few others, or else that of the depot's edges.
fn short_edge(network: &Network) -> f64 {
    let mean_from = |vertices: &[usize], counts: &dyn Fn(usize) -> bool| {
        let costs = vertices.iter().flat_map(|&vertex| {
            let others = network.near[vertex].iter().filter(|&&other| counts(other));
            let costs = others.map(move |&other| network.detour_costs(vertex)[other]);
            costs.filter(|&cost| cost > 0.0 && cost < network.prohibitive).take(3)
        });
        let (sum, count) = costs.fold((0.0, 0.0), |(sum, count), cost| (sum + cost, count + 1.0));
        (count > 0.0).then_some(sum / count)
    };
    mean_from(&network.instance.terminals, &|other| !network.is_steiner(other))
        .or_else(|| mean_from(&[network.depot], &|_| true))
        .unwrap_or(network.prohibitive / network.size() as f64 / 16.0)
}
