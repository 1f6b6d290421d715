//! Our branch-and-cut: that of Hill and Voß (2014) on undirected rings, with stronger cuts and a start from `search`.

mod family;
mod flows;
mod inequality;
mod patterns;
mod region;
mod separation;
#[cfg(test)]
mod tests;
mod variables;

use espalier_problems::crtp::Crtp;
use espalier_problems::{Definition, Kind, Parameter, Params, Solution, SolverInfo};
use family::Switches;
use separation::Separator;
use variables::Variables;

use super::design::Design;
use super::local_search::{self, STARTS};
use super::network::Network;
use super::search::{self, Search};
use crate::branch_and_cut::{self, Cut, Formulation, METHOD, Method, Options, Point, Staged, Summary};
use crate::graph::MaxFlow;
use crate::lp::Model;
use crate::pricing::Hypergraph;
use crate::search::{Schedule, anneal_below};
use crate::solver::downcast;
use crate::{Context, Error, Solver};

const SEARCH_ROUNDS: Parameter = Parameter::new(
    "search_rounds",
    Kind::Integer { min: 0, max: 1_000_000 },
    "2",
    "rounds of `search` that improve on the start solution; the paper has none",
);
pub(super) const NODE_LIMIT: Parameter =
    Parameter::optional("node_limit", Kind::at_least(1), "the most nodes; 1 stops after the root");

const PARAMETERS: [Parameter; 4 + family::COUNT] =
    joined(&[STARTS, SEARCH_ROUNDS, NODE_LIMIT, METHOD], family::SWITCHES);
const METRICS: [&str; 3 + family::COUNT] = joined(&["start_value", "root_bound", "nodes"], family::METRICS);

const fn joined<T: Copy, const LENGTH: usize>(own: &[T], of_families: [T; family::COUNT]) -> [T; LENGTH] {
    let mut all = [own[0]; LENGTH];
    let (head, tail) = all.split_at_mut(own.len());
    head.copy_from_slice(own);
    tail.copy_from_slice(&of_families);
    all
}

pub(super) const SOLVER: Solver = Solver {
    info: SolverInfo {
        problem: Crtp::NAME,
        name: "exact",
        revision: 2,
        summary: "our branch-and-cut, which extends that of Hill and Voß, or branch-cut-and-price on ring trees",
        parameters: &PARAMETERS,
        metrics: &METRICS,
    },
    solve: |instance, params, context| solve(downcast(instance)?, params, context),
};

/// The model has a few columns for each edge, and each cut can have a term for most of them.
const MAX_EDGES: usize = 200_000;

pub(super) fn refuse_if_too_large(instance: &Crtp, solver: &str) -> Result<(), Error> {
    let edges: usize = (0..instance.cost.size()).map(|i| (0..i).filter(|&j| instance.cost.has(i, j)).count()).sum();
    if edges > MAX_EDGES {
        let message =
            format!("`{solver}` takes at most {MAX_EDGES} edges, and this instance has {edges}; use `search`");
        return Err(espalier_problems::Error::Invalid(message).into());
    }
    Ok(())
}

fn solve(instance: &Crtp, params: &Params, context: &Context) -> Result<(), Error> {
    refuse_if_too_large(instance, SOLVER.info.name)?;
    let Some(network) = Network::new(instance, context) else { return Ok(()) };
    let cutoff = start(&network, params, context)?;
    let (model, variables) = variables::build(&network);
    let (switches, search_rounds) = (Switches::read(params)?, params.integer(SEARCH_ROUNDS.name)?);
    let stages = Stages { network: &network, variables: &variables, switches, search_rounds, context };
    let options = Options {
        cutoff,
        node_limit: params.optional_integer(NODE_LIMIT.name)?.unwrap_or(u64::MAX),
        node_rounds: 2,
        cuts_per_round: 40,
        tailing_off: 0.02,
        ..Options::default()
    };
    let outcome = branch_and_cut::solve_in_stages(model, &stages, Method::read(params)?, options, context)?;
    finish(&outcome, &METRICS, context);
    Ok(())
}

pub(super) fn finish(outcome: &Summary, metrics: &[&'static str], context: &Context) {
    report(outcome, metrics, context);
    if outcome.is_infeasible() {
        context.infeasible("no ring trees serve all customers within the limits m and Q");
    }
}

/// Runs the heuristics, in at most a quarter of the time, and returns their best cost.
fn start(network: &Network, params: &Params, context: &Context) -> Result<f64, Error> {
    let context = &context.with_share(0.25);
    let best = local_search::multi_start(network, params.integer(STARTS.name)?, context);
    if best.is_finite() {
        context.metrics(&[(METRICS[0], best)]);
    }
    Ok(anneal_rounds(network, params.integer(SEARCH_ROUNDS.name)?, best, context, u64::MAX))
}

/// Returns the lowest cost, which is `best` unless the search beats that.
fn anneal_rounds(network: &Network, rounds: u64, best: f64, context: &Context, stream: u64) -> f64 {
    if rounds == 0 {
        return best;
    }
    let schedule = search::schedule(network);
    let schedule = Schedule { iterations: Some(rounds * schedule.round_iterations), ..schedule };
    anneal_below(best, &mut Search::new(network, context), &schedule, context, &mut context.random(stream))
}

/// `metrics` names the start value, the root bound, the nodes, and then the count of each family of cuts.
pub(super) fn report(outcome: &Summary, metrics: &[&'static str], context: &Context) {
    let counts = (0..).map(|family| outcome.cuts(family) as f64);
    let values = [outcome.root_bound, outcome.nodes as f64].into_iter().chain(counts);
    context
        .metrics(&metrics[1..].iter().copied().zip(values).filter(|metric| metric.1.is_finite()).collect::<Vec<_>>());
}

struct Stages<'a> {
    network: &'a Network<'a>,
    variables: &'a Variables,
    switches: Switches,
    search_rounds: u64,
    context: &'a Context<'a>,
}

impl Staged for Stages<'_> {
    fn formulation(&self) -> impl Formulation {
        let Self { network, variables, switches, context, .. } = *self;
        RingTrees { separator: Separator { network, variables, switches, flow: MaxFlow::default() }, context }
    }

    fn vertices(&self) -> usize {
        self.network.size()
    }

    fn search(&self, best: f64, threads: u64, context: &Context) -> f64 {
        anneal_rounds(self.network, (3 * self.search_rounds).div_ceil(threads), best, &context.with_share(0.25), 0)
    }

    fn pattern_size(&self) -> Option<usize> {
        Some(self.network.capacity)
    }

    fn decompose(&self, model: &mut Model) -> Hypergraph {
        patterns::ring_trees(self.network, self.variables, model)
    }
}

struct RingTrees<'a> {
    separator: Separator<'a>,
    context: &'a Context<'a>,
}

impl Formulation for RingTrees<'_> {
    fn separate(&mut self, point: &Point, cuts: &mut Vec<Cut>) {
        self.separator.separate(point, self.context, cuts);
    }

    fn solution(&mut self, values: &[f64]) -> Option<(f64, Solution)> {
        let Separator { network, variables, .. } = self.separator;
        let [rings, trees] = [&variables.ring_edges, &variables.tree_arcs]
            .map(|arcs| arcs.iter().filter(|arc| values[arc.column] > 0.5).map(|arc| [arc.tail, arc.head]));
        Some(polished(network, rings, trees, self.context))
    }

    fn after_root(&mut self, outcome: &Summary) {
        report(outcome, &METRICS, self.context);
    }
}

/// Follows a solution's edges from the depot, which leaves out stray cycles of Steiner vertices, and improves it by
/// local search.
pub(super) fn polished(
    network: &Network,
    ring_edges: impl Iterator<Item = [usize; 2]>,
    tree_arcs: impl Iterator<Item = [usize; 2]>,
    context: &Context,
) -> (f64, Solution) {
    let (mut on_ring, mut children) = (vec![Vec::new(); network.size()], vec![Vec::new(); network.size()]);
    for [i, j] in ring_edges {
        on_ring[i].push(j);
        on_ring[j].push(i);
    }
    tree_arcs.for_each(|[tail, head]| children[tail].push(head));

    let mut parts: Vec<(Vec<usize>, usize)> = children[network.depot].iter().map(|&gate| (vec![gate], 0)).collect();
    while let Some(mut next) = on_ring[network.depot].pop() {
        let (mut ring, mut last) = (Vec::new(), network.depot);
        while next != network.depot {
            ring.push(next);
            (last, next) = (next, on_ring[next][0] + on_ring[next][1] - last);
        }
        on_ring[network.depot].retain(|&vertex| vertex != last);
        let length = ring.len();
        parts.push((ring, length));
    }
    let mut design = Design::new(network);
    for (index, (mut members, ring_length)) in parts.into_iter().enumerate() {
        let mut done = 0;
        while let Some(&vertex) = members.get(done) {
            members.extend(&children[vertex]);
            done += 1;
        }
        design.assign(index, &members[..ring_length], &members[ring_length..]);
    }
    design.tidy();
    design.commit();
    local_search::descend(&mut design, context);
    design.solution()
}
