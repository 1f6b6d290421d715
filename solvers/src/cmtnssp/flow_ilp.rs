//! The paper's integer program (§3), with paths that are node-disjoint.

use espalier_problems::cmtnssp::Cmtnssp;
use espalier_problems::{Definition, Instance, Params, Solution, SolverInfo};

use super::exact::{METRICS, conclude};
use super::variables::Variables;
use crate::branch_and_cut::{self, Formulation, Options};
use crate::lp::{Column, EXPORT, Model, Row};
use crate::solver::downcast;
use crate::{Context, Error, Solver};

pub(super) const SOLVER: Solver = Solver {
    info: SolverInfo {
        problem: Cmtnssp::NAME,
        name: "flow-ilp",
        revision: 1,
        summary: "the paper's multicommodity flow model, for small instances",
        parameters: &[EXPORT],
        metrics: METRICS,
    },
    solve,
};

/// A complete graph of 38 vertices is just within this.
const MAX_FLOW_COLUMNS: usize = 1_000_000;

fn solve(instance: &dyn Instance, params: &Params, context: &Context) -> Result<(), Error> {
    let instance: &Cmtnssp = downcast(instance)?;
    let size = instance.cost.size();
    let arcs: usize = (0..size).map(|i| (0..size).filter(|&j| i != j && instance.cost.has(i, j)).count()).sum();
    let flows = arcs * (size * (size - 1) / 2);
    if flows > MAX_FLOW_COLUMNS {
        let message =
            format!("`flow-ilp` would need {flows} flow variables, above its limit of {MAX_FLOW_COLUMNS}; use `exact`");
        return Err(espalier_problems::Error::Invalid(message).into());
    }
    let mut formulation = FlowModel::new(instance);
    let model = std::mem::take(&mut formulation.model);
    model.export_if_asked(params)?;
    conclude(&branch_and_cut::solve(&model, &mut formulation, &Options::default(), context)?, context);
    Ok(())
}

struct FlowModel<'a> {
    model: Model,
    variables: Variables<'a>,
    /// X: by vertex and component, whether the vertex is on that core. The depot has no columns.
    member: Vec<Vec<usize>>,
}

impl Formulation for FlowModel<'_> {
    fn solution(&mut self, values: &[f64]) -> Option<(f64, Solution)> {
        Some(self.variables.solution(values))
    }
}

impl<'a> FlowModel<'a> {
    fn new(instance: &'a Cmtnssp) -> Self {
        let mut model = Model::default();
        let variables = Variables::add_to(&mut model, instance);
        let mut this = Self { model, variables, member: vec![Vec::new(); instance.cost.size()] };
        this.name_network_columns();
        this.add_components();
        this.add_capacities();
        this.add_degrees();
        for u in instance.vertices() {
            this.add_paths([instance.depot, u], this.variables.on_core[u]);
            for v in instance.vertices().filter(|&v| v > u) {
                let together = this.add_pair(u, v);
                this.add_paths([u, v], together);
            }
        }
        this
    }

    fn name_network_columns(&mut self) {
        let Self { model, variables, .. } = self;
        let mut name = |column: usize, name| model.columns[column].name = Some(name);
        variables.all_edges().for_each(|([i, j], column)| name(column, format!("x_{i}_{j}")));
        variables.all_pendants().for_each(|([i, j], column)| name(column, format!("w_{i}_{j}")));
        for (vertex, &column) in variables.on_core.iter().enumerate() {
            name(column, format!("core_{vertex}"));
            variables.out_and_back[vertex].into_iter().for_each(|column| name(column, format!("twice_{vertex}")));
        }
    }

    /// (6) to (8): each vertex is on at most one core, and no core is empty. Cores are numbered by their first vertex.
    fn add_components(&mut self) {
        let Self { model, variables, member } = self;
        let instance = variables.instance;
        for vertex in instance.vertices() {
            let column = |k| Column::binary(0.0).with_priority(1).named(format!("member_{vertex}_{k}"));
            member[vertex] = (0..instance.m).map(|k| model.add_column(column(k))).collect();
            let cores = member[vertex].iter().map(|&column| (column, 1.0));
            model.add_row(Row::equal(cores.chain([(variables.on_core[vertex], -1.0)]), 0.0));
            for k in 1..instance.m {
                let earlier =
                    instance.vertices().take_while(|&other| other < vertex).map(|other| (member[other][k - 1], 1.0));
                model.add_row(Row::at_least(earlier.chain([(member[vertex][k], -1.0)]), 0.0));
            }
        }
        model.add_row(Row::at_least(instance.vertices().map(|vertex| (member[vertex][instance.m - 1], 1.0)), 1.0));
    }

    /// (16), (24) and (26): a pendant counts for the component of its base.
    fn add_capacities(&mut self) {
        let Self { model, variables, member } = self;
        let instance = variables.instance;
        let on_core = |k: usize| instance.terminals.iter().map(|&terminal| (member[terminal][k], 1.0)).collect();
        let mut loads: Vec<Vec<(usize, f64)>> = (0..instance.m).map(on_core).collect();
        for ([terminal, base], pendant) in variables.all_pendants() {
            let mut shares = vec![(pendant, -1.0)];
            for (k, load) in loads.iter_mut().enumerate() {
                let share =
                    model.add_column(Column::continuous(0.0, 0.0, 1.0).named(format!("z_{terminal}_{base}_{k}")));
                model.add_row(Row::at_most([(share, 1.0), (member[base][k], -1.0)], 0.0));
                shares.push((share, 1.0));
                load.push((share, 1.0));
            }
            model.add_row(Row::equal(shares, 0.0));
        }
        for load in loads {
            model.add_row(Row::at_most(load, instance.capacity as f64));
        }
    }

    /// (23) and (27): only a vertex of a core has edges, at least two, and no others beside an out-and-back ring.
    fn add_degrees(&mut self) {
        let Self { model, variables, .. } = self;
        let instance = variables.instance;
        let max_excess = if instance.rings_only { 0.0 } else { f64::INFINITY };
        let least = 2.0 * instance.m as f64;
        model.add_row(Row::between(least, variables.degree(instance.depot), least + max_excess));
        for vertex in instance.vertices() {
            let on_core = variables.on_core[vertex];
            model.add_row(Row::between(0.0, variables.degree(vertex).chain([(on_core, -2.0)]), max_excess));
            for link in &variables.edges[vertex] {
                let doubled = variables.out_and_back[vertex].map(|column| (column, 1.0));
                model.add_row(Row::at_most([(link.column, 1.0), (on_core, -1.0)].into_iter().chain(doubled), 0.0));
            }
        }
    }

    /// (17) and (28): returns a column that is 1 if two vertices share a core. Only then may an edge join them.
    fn add_pair(&mut self, u: usize, v: usize) -> usize {
        let together = self.model.add_column(Column::continuous(0.0, 0.0, 1.0).named(format!("together_{u}_{v}")));
        for (&first, &second) in self.member[u].iter().zip(&self.member[v]) {
            for [a, b, c] in [[1.0, 1.0, -1.0], [1.0, -1.0, 1.0], [-1.0, 1.0, 1.0]] {
                self.model.add_row(Row::at_most([(first, a), (second, b), (together, c)], 1.0));
            }
        }
        if let Some(link) = self.variables.edges[u].iter().find(|link| link.other == v) {
            self.model.add_row(Row::at_most([(link.column, 1.0), (together, -1.0)], 0.0));
        }
        together
    }

    /// (12) to (15): two units flow between the ends if `needed` is 1, and at most one through any other vertex.
    fn add_paths(&mut self, [source, sink]: [usize; 2], needed: usize) {
        let Self { model, variables, member } = self;
        let (mut balance, mut inflow) = (vec![Vec::new(); member.len()], vec![Vec::new(); member.len()]);
        for ([i, j], edge) in variables.all_edges() {
            let mut usage = vec![(edge, -1.0)];
            for [from, to] in [[i, j], [j, i]].into_iter().filter(|&[from, to]| from != sink && to != source) {
                let flow =
                    model.add_column(Column::continuous(0.0, 0.0, 1.0).named(format!("y_{source}_{sink}_{from}_{to}")));
                usage.push((flow, 1.0));
                balance[from].push((flow, -1.0));
                balance[to].push((flow, 1.0));
                inflow[to].push((flow, 1.0));
            }
            model.add_row(Row::at_most(usage, 0.0));
        }
        balance[sink].push((needed, -2.0));
        if source == variables.instance.depot {
            balance[sink].extend(variables.out_and_back[sink].map(|column| (column, 2.0)));
        }
        for (vertex, (balance, inflow)) in balance.into_iter().zip(inflow).enumerate().filter(|entry| entry.0 != source)
        {
            model.add_row(Row::equal(balance, 0.0));
            if vertex != sink {
                model.add_row(Row::at_most(inflow.into_iter().chain([(variables.on_core[vertex], -1.0)]), 0.0));
            }
        }
    }
}
