//! Branch-and-cut on cut inequalities, in the space of edges and pendants.
//!
//! A vertex may have more than two edges, at the price of an integer *excess*. Where all excesses are 0,
//! the program is that of the ring-star problem.

mod capacity;
mod components;
mod connectivity;
mod patterns;
mod support;
#[cfg(test)]
mod tests;

use espalier_problems::cmtnssp::Cmtnssp;
use espalier_problems::{Definition, Instance, Kind, Parameter, Params, Solution, SolverInfo};
use support::Support;

use super::search;
use super::variables::Variables;
use crate::branch_and_cut::{self, Cut, Formulation, METHOD, Method, Options, Point, Staged, Summary};
use crate::graph::MaxFlow;
use crate::lp::{Column, Model, Row};
use crate::pricing::Hypergraph;
use crate::solver::downcast_up_to;
use crate::{Context, Error, Solver};

pub(super) const METRICS: &[&str] = &["nodes", "root_bound"];

pub(super) const SOLVER: Solver = Solver {
    info: SolverInfo {
        problem: Cmtnssp::NAME,
        name: "exact",
        revision: 3,
        summary: "branch-and-cut on connectivity and capacity cuts, or branch-cut-and-price on rings",
        parameters: &[
            Parameter::new("warm_start", Kind::Flag, "true", "whether a short `search` gives the first solution"),
            METHOD,
        ],
        metrics: METRICS,
    },
    solve,
};

fn solve(instance: &dyn Instance, params: &Params, context: &Context) -> Result<(), Error> {
    let instance: &Cmtnssp = downcast_up_to(instance, 4000)?;
    let method = Method::read(params)?;
    if method == Method::Patterns && !instance.rings_only {
        let reason = "branch-cut-and-price prices rings, so it needs an instance with `rings_only`";
        return Err(espalier_problems::Error::parameter(METHOD.name, reason).into());
    }
    let searches = params.flag("warm_start")?;
    let cutoff = if searches { search::warm_start(instance, 3, f64::INFINITY, context) } else { f64::INFINITY };
    if !context.out_of_time() {
        let mut model = Model::default();
        let stages = Stages { cut_model: CutModel::add_to(&mut model, instance, context), searches };
        let options = Options { cutoff, node_rounds: 3, tailing_off: 0.02, cuts_per_round: 50, ..Options::default() };
        conclude(&branch_and_cut::solve_in_stages(model, &stages, method, options, context)?, context);
    }
    Ok(())
}

/// Reports what the engine leaves to its caller.
pub(super) fn conclude(outcome: &Summary, context: &Context) {
    let metrics = METRICS.iter().copied().zip([outcome.nodes as f64, outcome.root_bound]);
    context.metrics(&metrics.filter(|metric| metric.1.is_finite()).collect::<Vec<_>>());
    if outcome.is_infeasible() {
        context.infeasible("no m two-node-connected components of this capacity serve all terminals");
    }
}

pub(super) fn optimise(instance: &Cmtnssp, options: Options, context: &Context) -> Result<Summary, Error> {
    let mut model = Model::default();
    let cut_model = CutModel::add_to(&mut model, instance, context);
    branch_and_cut::solve(&model, &mut Separator { model: &cut_model, flow: MaxFlow::default() }, &options, context)
}

/// Returns each vertex's column of excess: its edges beyond 2, or beyond 2m at the depot.
fn add_degrees(model: &mut Model, variables: &Variables) -> Vec<usize> {
    let Cmtnssp { depot, m, rings_only, .. } = *variables.instance;
    let size = variables.on_core.len();
    let most = if rings_only { 0.0 } else { size as f64 };
    let excess: Vec<usize> = (0..size).map(|_| model.add_column(Column::integer(0.0, 0.0, most))).collect();
    for (vertex, &column) in excess.iter().enumerate() {
        let usual = if vertex == depot { 2.0 * m as f64 } else { 2.0 };
        model.add_row(Row::equal(
            variables.degree(vertex).chain([(variables.on_core[vertex], -usual), (column, -1.0)]),
            0.0,
        ));
    }
    // Without the depot, m connected cores have as many edges as vertices, less m, plus their independent cycles.
    let cycles = model.add_column(Column::integer(0.0, 0.0, most));
    let signed = excess.iter().enumerate().map(|(vertex, &column)| (column, if vertex == depot { -1.0 } else { 1.0 }));
    model.add_row(Row::equal(signed.chain([(cycles, -2.0)]), 0.0));
    excess
}

struct CutModel<'a> {
    variables: Variables<'a>,
    excess: Vec<usize>,
    is_terminal: Vec<bool>,
    context: &'a Context<'a>,
}

impl<'a> CutModel<'a> {
    fn add_to(model: &mut Model, instance: &'a Cmtnssp, context: &'a Context<'a>) -> Self {
        let variables = Variables::add_to(model, instance);
        Self { excess: add_degrees(model, &variables), variables, is_terminal: instance.terminal_flags(), context }
    }
}

struct Stages<'a> {
    cut_model: CutModel<'a>,
    searches: bool,
}

impl Staged for Stages<'_> {
    fn formulation(&self) -> impl Formulation {
        Separator { model: &self.cut_model, flow: MaxFlow::default() }
    }

    fn vertices(&self) -> usize {
        self.cut_model.excess.len()
    }

    fn search(&self, best: f64, threads: u64, context: &Context) -> f64 {
        let (instance, rounds) = (self.cut_model.variables.instance, 10_u64.div_ceil(threads));
        if self.searches { search::warm_start(instance, rounds, best, context) } else { best }
    }

    fn pattern_size(&self) -> Option<usize> {
        let instance = self.cut_model.variables.instance;
        instance.rings_only.then_some(instance.capacity.min(instance.terminals.len()))
    }

    fn decompose(&self, model: &mut Model) -> Hypergraph {
        patterns::ring_stars(&self.cut_model.variables, model)
    }
}

struct Separator<'a> {
    model: &'a CutModel<'a>,
    flow: MaxFlow,
}

impl Formulation for Separator<'_> {
    fn separate(&mut self, point: &Point, cuts: &mut Vec<Cut>) {
        let CutModel { variables, excess, is_terminal, context } = self.model;
        let mut support = Support::new(variables, excess, is_terminal, point);
        connectivity::separate_bounds(&mut support);
        connectivity::separate_edge_cuts(&mut support, &mut self.flow, context);
        if variables.instance.capacity < variables.instance.terminals.len() {
            capacity::separate(&mut support, &mut self.flow, context);
        }
        if support.rows.is_empty() {
            connectivity::separate_node_cuts(&mut support, &mut self.flow, context);
        }
        if support.rows.is_empty() && point.is_integral {
            components::separate(&mut support);
        }
        cuts.extend(support.rows.into_iter().map(|row| Cut { row, family: 0 }));
    }

    fn solution(&mut self, values: &[f64]) -> Option<(f64, Solution)> {
        Some(self.model.variables.solution(values))
    }
}
