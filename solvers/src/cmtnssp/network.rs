use espalier_problems::Matrix;
use espalier_problems::cmtnssp::Cmtnssp;

use crate::Context;
use crate::graph::keep_nearest;

/// The length of a list of near vertices.
const NEAR: usize = 128;

/// An instance as a heuristic sees it: a complete graph, in which an edge that is missing
/// costs more than any solution that does without.
pub(super) struct Network<'a> {
    pub instance: &'a Cmtnssp,
    pub depot: usize,
    pub is_terminal: Vec<bool>,
    pub prohibitive: f64,
    /// Differences in cost below this are rounding.
    pub tolerance: f64,
    /// The loop at the depot, which stands for an empty component, is prohibitive too.
    pub cost: Matrix,
    /// The cost of a cheapest path that has only Steiner nodes inside it, and that path's second vertex.
    detour_cost: Vec<f64>,
    detour_step: Vec<u32>,
    /// The nearest other vertices, in order.
    pub near: Vec<Vec<usize>>,
    /// The vertices that a terminal may hang from, with the cost, cheapest first.
    pub bases: Vec<Vec<(usize, f64)>>,
    /// The terminals that may hang from a vertex, with the cost.
    pub assignees: Vec<Vec<(usize, f64)>>,
}

impl<'a> Network<'a> {
    pub(super) fn new(instance: &'a Cmtnssp, context: &Context) -> Self {
        let size = instance.cost.size();
        let (mut bases, mut assignees) = (vec![Vec::new(); size], vec![Vec::new(); size]);
        for &terminal in &instance.terminals {
            for base in (0..size).filter(|&base| instance.may_hang(terminal, base)) {
                bases[terminal].push((base, instance.pendant_cost[(terminal, base)]));
                assignees[base].push((terminal, instance.pendant_cost[(terminal, base)]));
            }
            bases[terminal].sort_by(|a, b| a.1.total_cmp(&b.1));
        }
        let costliest = |vertex: usize| {
            let costs = instance.cost.row(vertex).iter().copied().chain(bases[vertex].last().map(|base| base.1));
            costs.filter(|cost| cost.is_finite()).fold(f64::MIN_POSITIVE.sqrt(), f64::max)
        };
        let prohibitive = 4.0 * (0..size).map(costliest).sum::<f64>();
        let cost =
            Matrix::from_fn(size, |i, j| if i == j { prohibitive } else { instance.cost[(i, j)].min(prohibitive) });
        let mut network = Self {
            instance,
            depot: instance.depot,
            is_terminal: instance.terminal_flags(),
            prohibitive,
            tolerance: 1e-12 * prohibitive,
            detour_cost: (0..size).flat_map(|vertex| cost.row(vertex)).copied().collect(),
            detour_step: (0..size).flat_map(|_| 0..size as u32).collect(),
            near: (0..size).map(|vertex| nearest(cost.row(vertex), vertex)).collect(),
            cost,
            bases,
            assignees,
        };
        network.find_detours(context);
        for vertex in (0..size).filter(|&vertex| network.has_few_edges(vertex)).collect::<Vec<_>>() {
            network.near[vertex] = nearest(network.detour_costs(vertex), vertex);
        }
        network
    }

    pub(super) fn size(&self) -> usize {
        self.is_terminal.len()
    }

    pub(super) fn is_steiner(&self, vertex: usize) -> bool {
        !self.is_terminal[vertex] && vertex != self.depot
    }

    /// The fewest vertices beside the depot that a core may have.
    pub(super) fn min_core(&self) -> usize {
        if self.instance.out_and_back { 1 } else { 2 }
    }

    #[inline]
    pub(super) fn detour_costs(&self, from: usize) -> &[f64] {
        &self.detour_cost[from * self.size()..][..self.size()]
    }

    /// The Steiner nodes of the cheapest detour; none if the edge itself is as cheap.
    pub(super) fn detour(&self, from: usize, to: usize) -> impl Iterator<Item = usize> + Clone {
        let step = move |&at: &usize| Some(self.detour_step[at * self.size() + to] as usize).filter(|&next| next != to);
        std::iter::successors(step(&from), step).take(self.size())
    }

    fn has_few_edges(&self, vertex: usize) -> bool {
        self.near[vertex].last().is_some_and(|&farthest| !self.instance.cost.has(vertex, farthest))
    }

    /// Floyd and Warshall's algorithm over the Steiner nodes, each of which serves only the vertices near it.
    fn find_detours(&mut self, context: &Context) {
        let size = self.size();
        for pivot in 0..size {
            if !self.is_steiner(pivot) || context.out_of_time() {
                continue;
            }
            let mut around = nearest(self.detour_costs(pivot), pivot);
            around.retain(|&vertex| self.detour_costs(pivot)[vertex] < self.prohibitive);
            for &i in &around {
                for &j in around.iter().filter(|&&j| j != i) {
                    let through = self.detour_cost[pivot * size + i] + self.detour_cost[pivot * size + j];
                    if through + self.tolerance < self.detour_cost[i * size + j] {
                        self.detour_cost[i * size + j] = through;
                        self.detour_step[i * size + j] = self.detour_step[i * size + pivot];
                    }
                }
            }
        }
    }
}

fn nearest(costs: &[f64], vertex: usize) -> Vec<usize> {
    let mut others: Vec<usize> = (0..costs.len()).filter(|&other| other != vertex).collect();
    keep_nearest(&mut others, costs, NEAR);
    others.shrink_to_fit();
    others
}
