//! The branching, over the variables that the root has left. It branches on edges, each the sum of its variables.

use std::ops::Range;

use espalier_problems::cmst::Cmst;
use espalier_problems::{Instance, Solution};

use super::Root;
use super::inequalities::Cut;
use super::patterns;
use super::separation::Separator;
use crate::branch_and_cut::{self, Formulation, Options, Point, Pricing, Summary};
use crate::cmst::network::Network;
use crate::cmst::relaxation::{Inequality, NOISE, Progress, Variable};
use crate::lp::{Column, Model, Row};
use crate::{Error, Event};

pub(super) fn search(
    instance: &Cmst,
    root: &Root,
    node_limit: u64,
    prices_subtrees: bool,
    progress: &Progress,
) -> Result<Summary, Error> {
    let (network, context) = (root.network, progress.context);
    let mut variables = root.variables.clone();
    variables.retain(|variable| instance.cost.has(variable.tail(), variable.head()));
    variables.sort_by_key(ends);
    let mut edges = Vec::<Range<usize>>::new();
    for same_ends in variables.chunk_by(|a, b| ends(a) == ends(b)) {
        let start = edges.last().map_or(0, |edge| edge.end);
        edges.push(start..start + same_ends.len());
    }
    let separator = Separator::new(network, root.levels, context);
    let arcs = Arcs { instance, network, variables, edges, separator, root_cuts: &root.cuts };
    let mut model = arcs.model(&root.balances());
    let graph = prices_subtrees.then(|| {
        model.rows.drain(..arcs.edges.len());
        let (fewest, most) = (network.min_subtrees(&network.terminals) as f64, network.terminals.len() as f64);
        let subtrees = model.add_column(Column::integer(0.0, fewest, most).with_priority(2));
        let edges = arcs.edges.iter().zip(arcs.variables.len()..);
        let columns = edges.flat_map(|(parts, edge)| parts.clone().map(move |arc| [arc, edge])).map(|own| {
            let arc = arcs.variables[own[0]];
            (arc, own.into_iter().chain((arc.tail() == network.root).then_some(subtrees)).collect())
        });
        patterns::subtrees(network, columns)
    });
    let options = Options {
        pricing: Pricing::Columns,
        cutoff: progress.upper,
        node_limit,
        node_rounds: 2,
        strong_candidates: 6,
        strong_iterations: 30,
        tailing_off: 0.03,
        cuts_per_round: 200,
        ..Options::default()
    };
    let options = graph.as_ref().map_or(options, |graph| options.with_patterns(graph));
    // The search's first bounds are below the root's, and must not replace it.
    let listener = |event| match event {
        Event::Bound(bound) => progress.raise(bound),
        Event::Solution { objective, solution } => context.solution(objective, solution),
        _ => {}
    };
    let filtered = context.with_listener(&listener);
    branch_and_cut::solve_in_parallel(&model, || &arcs, &options, &filtered)
}

fn ends(variable: &Variable) -> [usize; 2] {
    [variable.tail().min(variable.head()), variable.tail().max(variable.head())]
}

/// The model has a column for each variable, and after them one for each edge.
struct Arcs<'a> {
    instance: &'a Cmst,
    network: &'a Network<'a>,
    variables: Vec<Variable>,
    /// The variables of each edge.
    edges: Vec<Range<usize>>,
    separator: Separator<'a>,
    root_cuts: &'a [Cut],
}

impl Arcs<'_> {
    fn model(&self, balances: &[Cut]) -> Model {
        let network = self.network;
        let columns = self.variables.iter().map(|variable| Column::binary(variable.cost(network))).collect();
        let mut model = Model { columns, rows: Vec::new() };
        for edge in &self.edges {
            let column = model.add_column(Column::binary(0.0).with_priority(1));
            model.add_row(Row::equal(edge.clone().map(|part| (part, 1.0)).chain([(column, -1.0)]), 0.0));
        }
        let mut entering = vec![Vec::new(); network.size()];
        self.variables.iter().enumerate().for_each(|(column, variable)| entering[variable.head()].push((column, 1.0)));
        model.rows.extend(network.terminals.iter().map(|&vertex| Row::equal(entering[vertex].iter().copied(), 1.0)));
        model.rows.extend(balances.iter().map(|cut| self.row(cut, |_| true)));
        model
    }

    fn row(&self, cut: &Cut, is_live: impl Fn(usize) -> bool) -> Row {
        let live = self.variables.iter().enumerate().filter(|entry| is_live(entry.0));
        cut.row(self.network, live.map(|(column, variable)| (column, cut.coefficient(self.network, variable))))
    }
}

impl Formulation for &Arcs<'_> {
    fn separate(&mut self, point: &Point, cuts: &mut Vec<branch_and_cut::Cut>) {
        let values = self.variables.iter().copied().zip(point.values.iter().copied());
        let support: Vec<_> = values.filter(|entry| entry.1 > NOISE).collect();
        let known =
            self.root_cuts.iter().filter(|cut| point.depth == 0 && cut.violation(self.network, &support) > 1e-3);
        let mut found: Vec<Cut> = known.cloned().collect();
        if found.is_empty() {
            found = self.separator.separate(&support, 30);
        }
        let rows = found.iter().map(|cut| self.row(cut, |column| point.upper[column] > 0.0));
        cuts.extend(rows.map(|row| branch_and_cut::Cut { row, family: 0 }));
    }

    fn solution(&mut self, values: &[f64]) -> Option<(f64, Solution)> {
        let chosen = self.edges.iter().zip(&values[self.variables.len()..]).filter(|entry| *entry.1 > 0.5);
        let solution = Solution::from_edges(chosen.map(|(edge, _)| ends(&self.variables[edge.start])));
        Some((self.instance.check(&solution).ok()?.cost, solution))
    }

    /// The edges can form a tree while their loads are still fractional.
    fn heuristic(&mut self, point: &Point) -> Option<(f64, Solution)> {
        self.solution(point.values)
    }
}
