//! Ruin and recreate over subtrees, with set partitioning over the subtrees seen.

mod master;
mod partition;
mod pool;
mod recombine;
mod ruin_recreate;
mod subtrees;
#[cfg(test)]
mod tests;

use espalier_problems::cmst::Cmst;
use espalier_problems::{Components, Definition, Instance, Kind, Parameter, Params, Random, Solution, SolverInfo};

use super::network::Network;
use super::{cost_of, esau_williams};
use crate::float::max_entry;
use crate::large::Searches;
use crate::search::{Annealing, ITERATIONS, METRICS, Schedule, TEMPERATURE, anneal, anneal_below};
use crate::solver::downcast;
use crate::{Context, Error, Solver};
use recombine::Recombination;
use ruin_recreate::RuinRecreate;
use subtrees::Subtrees;

pub(super) const SOLVER: Solver = Solver {
    info: SolverInfo {
        problem: Cmst::NAME,
        name: "search",
        revision: 4,
        summary: "ruin and recreate under annealing, with set partitioning over the subtrees seen",
        parameters: &[ITERATIONS, TEMPERATURE],
        metrics: METRICS,
    },
    solve: |instance, params, context| SEARCHES.solve(instance, params, context),
};

const SEARCHES: Searches<Cmst> = Searches {
    cost: |instance| &instance.cost,
    large: |instance, run| super::large::search(instance, run, solve),
    dense: solve,
};

pub(super) const SEARCH_ROUNDS: Parameter = Parameter::new(
    "search_rounds",
    Kind::Integer { min: 0, max: 1_000_000 },
    "3",
    "the rounds of `search` that give the upper bound; with 0 there is none",
);

/// The rounds of a run without a time limit or a budget, and the most steps that they may take.
const ROUNDS: u64 = 20;
const MAX_ITERATIONS: u64 = 5_000_000;

/// Above this size, rounds are too long for fresh starts and linear programs too slow for recombination.
const LARGE: usize = 400;

fn solve(instance: &dyn Instance, params: &Params, context: &Context) -> Result<(), Error> {
    let instance: &Cmst = downcast(instance)?;
    let network = Network::new(instance);
    let mut search = Search::new(instance, &network, context);
    let schedule = search.schedule(ROUNDS).with_params(params, context)?;
    anneal(&mut search, &schedule, context);
    Ok(())
}

/// Reports a good tree for a solver that proves bounds, and returns its cost, or infinity if it finds none.
/// The search takes at most a fifth of the time that is left.
pub(super) fn upper_bound(instance: &Cmst, network: &Network, rounds: u64, context: &Context) -> f64 {
    if rounds == 0 {
        return f64::INFINITY;
    }
    let limited = context.with_share(0.2);
    let mut search = Search::new(instance, network, &limited);
    let schedule = search.schedule(rounds);
    anneal_below(f64::INFINITY, &mut search, &schedule, &limited, &mut context.random(0))
}

struct Search<'a> {
    instance: &'a Cmst,
    context: &'a Context<'a>,
    subtrees: Subtrees<'a>,
    step: RuinRecreate<'a>,
    recombination: Recombination<'a>,
    /// A label for each terminal's subtree in the solution of Esau and Williams.
    start: Vec<usize>,
    /// The mean between terminals in that solution. Edges at the root can be of another order.
    edge_cost: f64,
    best_home: Vec<usize>,
    best_edges: Vec<[usize; 2]>,
    best_cost: f64,
    /// The least cost since the last fresh start.
    lowest: f64,
}

impl<'a> Search<'a> {
    fn new(instance: &'a Cmst, network: &'a Network<'a>, context: &'a Context<'a>) -> Self {
        let mut components = Components::new(network.size());
        for [i, j] in esau_williams::edges(instance, context).into_iter().filter(|edge| !edge.contains(&network.root)) {
            components.join(i, j);
        }
        let start: Vec<usize> = (0..network.size()).map(|vertex| components.find(vertex)).collect();
        let mut subtrees = Subtrees::new(network);
        subtrees.assign(&start);
        let inner =
            subtrees.links().filter(|link| link.parent != network.root && instance.cost.has(link.vertex, link.parent));
        let (count, total) = inner.fold((0, 0.0), |(count, total), link| (count + 1, total + link.weight));
        Self {
            edge_cost: total / f64::from(count.max(1)),
            instance,
            context,
            subtrees,
            step: RuinRecreate::new(network),
            recombination: Recombination::new(network),
            lowest: f64::INFINITY,
            start,
            best_home: Vec::new(),
            best_edges: Vec::new(),
            best_cost: f64::INFINITY,
        }
    }

    fn schedule(&self, rounds: u64) -> Schedule {
        let (size, is_large) = (self.start.len() as u64, self.start.len() > LARGE);
        let round_iterations = size * (3 * size).min(1000);
        Schedule {
            start_temperature: 0.6 * self.edge_cost,
            end_temperature: 0.1 * self.edge_cost,
            round_iterations,
            reheats: if is_large { u64::MAX } else { 0 },
            iterations: Some((rounds * round_iterations).min(MAX_ITERATIONS)),
        }
    }
}

impl Annealing for Search<'_> {
    fn restart(&mut self, _: &mut Random) -> f64 {
        self.subtrees.assign(&self.start);
        self.lowest = self.subtrees.cost;
        self.subtrees.cost
    }

    fn propose(&mut self, threshold: f64, random: &mut Random) -> f64 {
        self.step.ruin(&mut self.subtrees, random);
        if self.step.recreate(&mut self.subtrees, threshold, random) { self.subtrees.cost } else { f64::INFINITY }
    }

    fn recomputed_cost(&self) -> f64 {
        let cost = &self.subtrees.network.cost;
        self.subtrees.links().map(|link| cost[(link.vertex, link.parent)]).sum()
    }

    fn largest_term(&self) -> f64 {
        max_entry(&self.subtrees.network.cost)
    }

    fn accept(&mut self) {
        self.lowest = self.lowest.min(self.subtrees.cost);
        // The spread of the costs that annealing visits grows with the square root of the size.
        let margin = 0.6 * self.edge_cost * (self.start.len() as f64).sqrt();
        self.recombination.keep_step(&mut self.subtrees, self.best_cost + margin);
    }

    fn reject(&mut self) {
        self.subtrees.undo();
    }

    fn is_feasible(&mut self) -> bool {
        self.subtrees.links().all(|link| self.instance.cost.has(link.vertex, link.parent))
    }

    fn save_best(&mut self) {
        self.best_home.clone_from(&self.subtrees.home);
        self.best_edges.clear();
        self.best_edges.extend(self.subtrees.links().map(|link| [link.vertex, link.parent]));
        self.best_cost = self.subtrees.cost;
    }

    fn restore_best(&mut self) {
        self.subtrees.assign(&self.best_home);
    }

    fn best(&self) -> (f64, Solution) {
        (cost_of(self.instance, &self.best_edges), Solution::from_edges(self.best_edges.iter().copied()))
    }

    fn after_round(&mut self, _: f64, random: &mut Random) -> Option<f64> {
        let labels = self.recombine(random)?;
        self.subtrees.assign(&labels);
        Some(self.subtrees.cost)
    }
}
