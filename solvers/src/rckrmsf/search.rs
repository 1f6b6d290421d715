//! Simulated annealing in which each step forces one edge into the forest, repairs the paths that this
//! overloads, and takes every saving that it opens up. The rounds are short, and the exact solver
//! recombines the forests that they end with.

use std::collections::VecDeque;

use espalier_problems::rckrmsf::Rckrmsf;
use espalier_problems::{Instance, Params, Random, Solution, SolverInfo};
use rand::Rng;

use super::construction::first_forest;
use super::forest::Forest;
use super::layered::improve_within;
use super::network::{INFINITE_LOSS, Link, Network};
use crate::float::max_entry;
use crate::large::Searches;
use crate::search::{Annealing, ITERATIONS, METRICS, Schedule, TEMPERATURE, anneal, anneal_below};
use crate::{Context, Error, Solver};

pub(super) const SOLVER: Solver = Solver {
    info: SolverInfo {
        problem: "rckrmsf",
        name: "search",
        revision: 4,
        summary: "simulated annealing over edge exchanges with repair, and exact recombination",
        parameters: &[ITERATIONS, TEMPERATURE],
        metrics: METRICS,
    },
    solve: |instance, params, context| SEARCHES.solve(instance, params, context),
};

const SEARCHES: Searches<Rckrmsf> =
    Searches { cost: |instance| &instance.cost, large: super::large::search, dense: solve };

/// The search ignores a parent that this many others beat in both cost and loss.
const KNOWN_PARENTS: usize = 50;

/// How many of a vertex's cheapest edges may attract a child.
const KNOWN_CHILDREN: usize = 12;

/// Each parent is proposed this much less often than the one before it in merit.
const RANK_DECAY: f64 = 0.8;

/// The chance that a customer's former parent follows it, as its child.
const TURN_CHANCE: f64 = 0.45;

/// The temperatures, as shares of the mean cost of an edge in the first forest.
const START_TEMPERATURE: f64 = 0.25;
const END_TEMPERATURE: f64 = 0.06;

/// How many rounds pass between recombinations, and how many of the latest ones each draws on.
const RECOMBINE_EVERY: u64 = 6;
const POOL_SIZE: usize = 24;

/// The most simplex iterations of a recombination, for each vertex.
const LP_ITERATIONS_PER_VERTEX: u64 = 50;

fn solve(instance: &dyn Instance, params: &Params, context: &Context) -> Result<(), Error> {
    let Some(network) = Network::prepare(instance, context)? else { return Ok(()) };
    let mut search = Search::new(&network, context);
    let schedule = search.schedule(6 * RECOMBINE_EVERY).with_params(params, context)?;
    anneal(&mut search, &schedule, context);
    Ok(())
}

/// Searches for this many rounds, but at most half of the time left. Reports its improvements, and returns the best cost.
pub(super) fn warm_start(network: &Network, rounds: u64, context: &Context) -> f64 {
    // The forest that sets the temperatures is the same for every seed.
    let shorter = context.with_share(0.5).with_seed(0);
    let mut search = Search::new(network, &shorter);
    let schedule = search.schedule(rounds);
    anneal_below(f64::INFINITY, &mut search, &schedule, &shorter, &mut context.random(0))
}

/// The edges that the search looks at from one vertex.
#[derive(Clone, Default)]
struct Neighbours {
    /// By cost.
    parents: Vec<Link>,
    /// By merit: first come the cheap ones, and those that few others beat in both cost and loss.
    proposals: Vec<Link>,
    /// By cost.
    children: Vec<Link>,
}

impl Neighbours {
    fn of(network: &Network, context: &Context) -> Vec<Self> {
        let by_cost = |a: &Link, b: &Link| a.cost.total_cmp(&b.cost).then(a.loss.cmp(&b.loss)).then(a.to.cmp(&b.to));
        let mut all = vec![Self::default(); network.size];
        for &customer in network.customers.iter().take_while(|_| !context.out_of_time()) {
            let mut links = network.useful_parents(customer);
            links.sort_unstable_by(by_cost);
            let mut min_losses = Vec::new();
            let mut ranked = Vec::new();
            for link in links {
                let loss = network.min_loss[link.to] + link.loss;
                let beaten_by = min_losses.partition_point(|&other| other <= loss);
                if beaten_by < KNOWN_PARENTS {
                    min_losses.insert(beaten_by, loss);
                    min_losses.truncate(KNOWN_PARENTS);
                    ranked.push(((beaten_by + 3) * (ranked.len() + 1), link));
                    all[customer].parents.push(link);
                    all[link.to].children.push(Link { to: customer, ..link });
                }
            }
            ranked.sort_by_key(|entry| entry.0);
            all[customer].proposals = ranked.iter().take(KNOWN_PARENTS).map(|entry| entry.1).collect();
        }
        for Self { children, .. } in &mut all {
            children.sort_unstable_by(by_cost);
            children.truncate(KNOWN_CHILDREN);
        }
        all
    }
}

struct Search<'a> {
    context: &'a Context<'a>,
    /// Where the latest rounds ended, the newest first.
    recent: VecDeque<Forest<'a>>,
    rounds: u64,
    neighbours: Vec<Neighbours>,
    forest: Forest<'a>,
    accepted: Forest<'a>,
    best: Forest<'a>,
    /// Vertices with less loss below them than before, which may now fit a cheaper parent.
    seek_parent: Vec<usize>,
    /// Vertices with less loss above them than before, which may now take more children.
    seek_children: Vec<usize>,
}

impl<'a> Search<'a> {
    fn new(network: &'a Network<'a>, context: &'a Context<'a>) -> Self {
        let forest = first_forest(network, &mut context.random(1));
        Self {
            context,
            recent: VecDeque::new(),
            rounds: 0,
            neighbours: Neighbours::of(network, context),
            accepted: forest.clone(),
            best: forest.clone(),
            forest,
            seek_parent: Vec::new(),
            seek_children: Vec::new(),
        }
    }

    fn schedule(&self, rounds: u64) -> Schedule {
        let customers = self.best.network.customers.len();
        let mean_edge = self.best.cost() / customers as f64;
        let round_iterations = (3 * customers).clamp(100, 2000) as u64 * customers as u64;
        Schedule {
            start_temperature: START_TEMPERATURE * mean_edge,
            end_temperature: END_TEMPERATURE * mean_edge,
            round_iterations,
            reheats: 0,
            iterations: Some(rounds.saturating_mul(round_iterations)),
        }
    }

    /// A customer and a new parent that reaches it reliably, whatever happens to its subtree.
    fn draw_edge(&self, random: &mut Random) -> Option<(usize, usize)> {
        let (forest, network) = (&self.forest, self.forest.network);
        (0..8).find_map(|_| {
            let customer = network.customers[random.random_range(0..network.customers.len())];
            let proposals = &self.neighbours[customer].proposals;
            let rank = (random.random::<f64>().ln() / RANK_DECAY.ln()) as usize;
            let Link { to, loss, .. } = proposals[rank.checked_rem(proposals.len())?];
            let is_reliable = forest.depth(to) + loss <= network.budget;
            (is_reliable && forest.parent(customer) != Some(to) && !forest.is_in_subtree(to, customer))
                .then_some((customer, to))
        })
    }

    /// Moves a subtree, and notes the vertices that gain room by it.
    fn relink(&mut self, vertex: usize, parent: usize) {
        let (old_parent, old_depth) = (self.forest.parent(vertex), self.forest.depth(vertex));
        let old_height = old_parent.map(|above| self.forest.height(above));
        self.forest.attach(vertex, parent);
        let forest = &self.forest;
        if old_parent.map(|above| forest.height(above)) < old_height {
            self.seek_parent.extend(std::iter::successors(old_parent, |&above| forest.parent(above)));
        }
        if forest.depth(vertex) < old_depth {
            self.seek_children.extend(forest.subtree(vertex));
        }
    }

    fn cheapest_parent(&self, vertex: usize, limit: f64) -> Option<&Link> {
        let mut cheaper = self.neighbours[vertex].parents.iter().take_while(|link| link.cost < limit);
        cheaper.find(|link| self.forest.fits_with(vertex, link.to, link.loss))
    }

    /// The place of the first of a vertex's known children, after those `tried`, that would hang more cheaply from it.
    fn next_child(&self, parent: usize, tried: usize, pinned: usize) -> Option<usize> {
        let forest = &self.forest;
        let gains = |&Link { to, cost, loss }: &Link| {
            // One rare branch, where either test alone would often be mispredicted.
            let loss = std::hint::select_unpredictable(cost < forest.edge_cost(to), loss, INFINITE_LOSS);
            forest.fits_with(to, parent, loss) && to != pinned
        };
        Some(tried + self.neighbours[parent].children[tried..].iter().position(gains)?)
    }

    /// Brings all paths below `top` within the budget, by moving the cheapest part of the worst one away.
    fn repair_below(&mut self, top: usize) -> Option<()> {
        let network = self.forest.network;
        while self.forest.depth(top) + self.forest.height(top) > network.budget {
            let forest = &self.forest;
            let worst_child = |&vertex: &usize| {
                forest.children(vertex).max_by_key(|&child| forest.depth(child) + forest.height(child))
            };
            let (mut min_rise, mut chosen) = (f64::INFINITY, None);
            for vertex in std::iter::successors(worst_child(&top), worst_child) {
                if let Some(link) = self.cheapest_parent(vertex, forest.edge_cost(vertex) + min_rise) {
                    (min_rise, chosen) = (link.cost - forest.edge_cost(vertex), Some((vertex, link.to)));
                }
            }
            let (vertex, parent) = chosen?;
            self.relink(vertex, parent);
        }
        Some(())
    }

    /// Takes the savings around the noted vertices. The edge above `pinned` stays.
    fn descend(&mut self, pinned: usize) {
        loop {
            if let Some(parent) = self.seek_children.pop() {
                let mut tried = 0;
                while let Some(place) = self.next_child(parent, tried, pinned) {
                    self.relink(self.neighbours[parent].children[place].to, parent);
                    tried = place + 1;
                }
            } else if let Some(vertex) = self.seek_parent.pop() {
                if vertex != pinned
                    && let Some(link) = self.cheapest_parent(vertex, self.forest.edge_cost(vertex))
                {
                    self.relink(vertex, link.to);
                }
            } else {
                return;
            }
        }
    }
}

impl Annealing for Search<'_> {
    fn restart(&mut self, random: &mut Random) -> f64 {
        self.forest = first_forest(self.forest.network, random);
        self.accept();
        self.forest.running_cost()
    }

    fn propose(&mut self, _threshold: f64, random: &mut Random) -> f64 {
        let Some((customer, parent)) = self.draw_edge(random) else { return f64::INFINITY };
        self.seek_parent.clear();
        self.seek_children.clear();
        let (mut vertex, mut new_parent) = (customer, parent);
        // Now and then the path above the customer turns round and follows it.
        loop {
            let above = self.forest.parent(vertex).filter(|&above| !self.forest.network.is_supply[above]);
            self.relink(vertex, new_parent);
            match above.filter(|&above| random.random_bool(TURN_CHANCE) && !self.forest.is_in_subtree(vertex, above)) {
                Some(above) => (vertex, new_parent) = (above, vertex),
                None => break,
            }
        }
        if self.repair_below(customer).is_none() {
            return f64::INFINITY;
        }
        self.descend(customer);
        self.forest.running_cost()
    }

    fn recomputed_cost(&self) -> f64 {
        self.forest.edges().map(|[i, j]| self.forest.network.cost[(i, j)]).sum()
    }

    fn largest_term(&self) -> f64 {
        max_entry(self.forest.network.cost)
    }

    fn accept(&mut self) {
        self.accepted.clone_from(&self.forest);
    }

    fn reject(&mut self) {
        self.forest.clone_from(&self.accepted);
    }

    fn save_best(&mut self) {
        self.best.clone_from(&self.forest);
    }

    fn restore_best(&mut self) {
        self.forest.clone_from(&self.best);
        self.accept();
    }

    fn best(&self) -> (f64, Solution) {
        (self.best.cost(), self.best.solution())
    }

    /// Every few rounds, seeks the best forest that the edges of the recent ones can form.
    fn after_round(&mut self, _best_cost: f64, _random: &mut Random) -> Option<f64> {
        self.recent.push_front(self.forest.clone());
        self.recent.truncate(POOL_SIZE);
        self.rounds += 1;
        if !self.rounds.is_multiple_of(RECOMBINE_EVERY) || self.best.cost() == 0.0 {
            return None;
        }
        let is_used = |i, j| {
            let mut forests = self.recent.iter().chain([&self.best]);
            forests.any(|forest| forest.parent(i) == Some(j) || forest.parent(j) == Some(i))
        };
        let parents = |customer: usize| {
            let known = self.neighbours[customer].parents.iter().copied();
            known.filter(|link| is_used(customer, link.to)).collect()
        };
        let max_iterations = LP_ITERATIONS_PER_VERTEX * self.best.network.size as u64;
        // If a linear program fails, the search goes on without this recombination.
        self.forest =
            improve_within(self.best.network, parents, self.best.cost(), max_iterations, self.context).ok()??;
        self.accept();
        Some(self.forest.running_cost())
    }
}
