//! Branch-cut-and-price on subtrees. Where those are large, branch-and-cut on arcs that are indexed by the load they
//! carry, with the extended capacity cuts of Uchoa and others (2008), which §2.2 of Ruiz y Ruiz's thesis mentions.
//!
//! The plain arcs come first. Only those that their bound cannot eliminate go on to either.

mod inequalities;
mod patterns;
mod separation;
#[cfg(test)]
mod tests;
mod tree;

use espalier_problems::cmst::Cmst;
use espalier_problems::{Definition, Instance, Kind, Parameter, Params, SolverInfo};

use super::network::Network;
use super::relaxation::{CutOptions, IDLE_LIMIT, PricedLp, Progress, TreeBound, Variable};
use super::search::{self, SEARCH_ROUNDS};
use crate::branch_and_cut::{METHOD, Method};
use crate::solver::downcast_up_to;
use crate::{Context, Error, Solver};
use inequalities::Cut;
use separation::Separator;

pub(super) const SOLVER: Solver = Solver {
    info: SolverInfo {
        problem: Cmst::NAME,
        name: "exact",
        revision: 3,
        summary: "branch-cut-and-price on subtrees, or branch-and-cut on load-indexed arcs",
        parameters: &[
            Parameter::new(
                "levels",
                Kind::Integer { min: 1, max: 32 },
                "10",
                "the most ranges of load into which branch-and-cut splits an arc",
            ),
            SEARCH_ROUNDS,
            METHOD,
        ],
        metrics: &["root_bound", "nodes", "cuts"],
    },
    solve,
};

/// With more variables than this, no linear program is tried.
const MAX_VARIABLES: usize = 3_000_000;

/// Nodes on the plain arcs are many times faster than later ones. Below this gap, some are tried first.
const SMALL_GAP: f64 = 0.016;
const PLAIN_NODES: u64 = 3000;
const NODES_BEFORE_PRICING: u64 = 30;

/// Subtrees are priced if a full one has at most this many terminals of the mean demand.
const PRICED_SIZE: u64 = 30;

fn solve(instance: &dyn Instance, params: &Params, context: &Context) -> Result<(), Error> {
    let instance: &Cmst = downcast_up_to(instance, 5000)?;
    let network = &Network::new(instance);
    let upper = search::upper_bound(instance, network, params.integer(SEARCH_ROUNDS.name)?, context);
    prove(
        instance,
        network,
        params.integer("levels")?,
        Method::read(params)?,
        &mut Progress::new(upper, instance.cost.is_integral(), context),
    )
}

fn prove(
    instance: &Cmst,
    network: &Network,
    max_levels: usize,
    method: Method,
    progress: &mut Progress,
) -> Result<(), Error> {
    let tree_bound = TreeBound::new(network);
    progress.raise(tree_bound.value);
    let mut root = Root::new(network, tree_bound.value);
    root.report(progress);
    let Some(arcs) = arcs(network, &tree_bound, progress) else { return Ok(()) };
    root.variables = arcs;
    root.tighten(progress)?;

    let demand: u64 = network.terminals.iter().map(|&vertex| network.demand[vertex]).sum();
    let has_small_subtrees = network.capacity * network.terminals.len() as u64 <= PRICED_SIZE * demand;
    let prices_subtrees = method.prices_patterns(network.size(), has_small_subtrees);
    let levels = LoadRanges::new(network, max_levels.min(MAX_VARIABLES / root.variables.len().max(1)) as u64);
    if (prices_subtrees || levels.count > 1)
        && method != Method::Patterns
        && progress.lower() >= (1.0 - SMALL_GAP) * progress.upper
    {
        root.branch(instance, if prices_subtrees { NODES_BEFORE_PRICING } else { PLAIN_NODES }, false, progress)?;
    }
    if !prices_subtrees && levels.count > 1 && !progress.is_over() {
        root.variables = root.variables.iter().flat_map(|&arc| levels.split(arc)).collect();
        root.levels = levels;
        root.tighten(progress)?;
    }
    root.branch(instance, u64::MAX, prices_subtrees, progress)
}

/// The arcs of the star, and those that a tree cheaper than the best may need. `None` if the run ends here.
fn arcs(network: &Network, bound: &TreeBound, progress: &Progress) -> Option<Vec<Variable>> {
    let mut arcs = Vec::new();
    for &head in &network.terminals {
        let surcharges = bound.surcharges(head);
        let tails = (0..network.size())
            .filter(|&tail| tail == network.root || bound.value + surcharges[tail] <= progress.threshold());
        arcs.extend(tails.filter_map(|tail| Variable::arc(network, tail, head)));
        if arcs.len() > MAX_VARIABLES || progress.is_over() {
            return None;
        }
    }
    Some(arcs)
}

/// Ranges of load of equal width, the first of which holds 0 too.
#[derive(Clone, Copy)]
struct LoadRanges {
    count: u64,
    width: u64,
}

impl LoadRanges {
    fn new(network: &Network, most: u64) -> Self {
        let width = network.capacity.div_ceil(most.max(1));
        Self { count: network.capacity.div_ceil(width), width }
    }

    fn split(self, arc: Variable) -> impl Iterator<Item = Variable> {
        let ranges = (0..self.count)
            .map(move |level| (if level == 0 { 0 } else { level * self.width + 1 }, (level + 1) * self.width));
        let ranges = ranges.map(move |(least, most)| (least.max(arc.least.into()), most.min(arc.most.into())));
        ranges.filter(|(least, most)| least <= most).map(move |(least, most)| Variable {
            least: least as u32,
            most: most as u32,
            ..arc
        })
    }
}

/// The relaxation before any branching.
struct Root<'a> {
    network: &'a Network<'a>,
    variables: Vec<Variable>,
    levels: LoadRanges,
    cuts: Vec<Cut>,
    bound: f64,
    cut_count: u64,
    nodes: u64,
}

impl<'a> Root<'a> {
    fn new(network: &'a Network<'a>, bound: f64) -> Self {
        Self {
            network,
            variables: Vec::new(),
            levels: LoadRanges::new(network, 1),
            cuts: Vec::new(),
            bound,
            cut_count: 0,
            nodes: 0,
        }
    }

    fn report(&self, progress: &Progress) {
        let root_bound = self.bound.min(progress.upper);
        progress.context.metrics(&[
            ("root_bound", root_bound),
            ("nodes", self.nodes as f64),
            ("cuts", self.cut_count as f64),
        ]);
    }

    /// With a level for each load, what enters a terminal is exactly its demand and what leaves it.
    fn balances(&self) -> Vec<Cut> {
        let is_exact = self.variables.iter().all(|variable| variable.least == variable.most);
        let terminals = self.network.terminals.iter().filter(|_| self.levels.count > 1);
        terminals.map(|&vertex| Cut::Balance { vertex, is_exact }).collect()
    }

    /// Cuts until the bound stalls, and keeps the variables and cuts that still matter.
    fn tighten(&mut self, progress: &Progress) -> Result<(), Error> {
        let (network, balances) = (self.network, self.balances());
        let mut program = PricedLp::new(network, std::mem::take(&mut self.variables), balances);
        program.add_rows(std::mem::take(&mut self.cuts));
        let options = CutOptions {
            stall: 5,
            tolerance: 3e-4,
            rounds: u64::MAX,
            slack_limit: IDLE_LIMIT,
            ceiling: progress.threshold(),
        };
        let separator = Separator::new(network, self.levels, progress.context);
        program.run(options, progress, |support| separator.separate(support, 60))?;
        self.cut_count += program.cuts;
        self.variables = program.variables().collect();
        self.bound = self.bound.max(program.bound);
        self.cuts = program.into_cuts();
        self.report(progress);
        Ok(())
    }

    fn branch(
        &mut self,
        instance: &Cmst,
        node_limit: u64,
        prices_subtrees: bool,
        progress: &mut Progress,
    ) -> Result<(), Error> {
        if !progress.is_over() {
            let outcome = tree::search(instance, self, node_limit, prices_subtrees, progress)?;
            progress.upper = outcome.best_cost;
            self.nodes += outcome.nodes;
            self.bound = self.bound.max(outcome.root_bound);
            self.cut_count += outcome.total_cuts();
            self.report(progress);
            if outcome.is_infeasible() {
                progress.context.infeasible("no spanning tree keeps within the capacity");
            }
        }
        Ok(())
    }
}
