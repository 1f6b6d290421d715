//! The inequalities on a region, and how they are written as rows.

use super::region::Membership;
use super::variables::{Arc, Variables};
use crate::crtp::network::Network;
use crate::lp::Row;

/// With P the pieces of the region, and D the customers in T.
#[derive(Clone, Debug)]
pub(super) enum Inequality {
    /// P is at least the value of this column: the use of a vertex in T, or the presence on a ring of one in S.
    Reach { column: usize },
    /// P ≥ ⌈D / Q⌉.
    Capacity,
    /// Q · P ≥ D + all contacts, since a piece and the customers that it touches are in one ring tree.
    Multistar,
    /// ρ · P ≥ ρ · ⌈α / Q⌉ − Σ (1 − contact) over these customers outside T, where α is D plus their number and
    /// ρ is α mod Q. Each ρ of them that the pieces miss can save at most one ring tree.
    RoundedMultistar { customers: Vec<usize> },
}

/// Writes rows over the columns that are not fixed to 0.
pub(super) struct Writer<'a> {
    network: &'a Network<'a>,
    variables: &'a Variables,
    ring_edges: Vec<Arc>,
    tree_arcs: Vec<Arc>,
}

impl<'a> Writer<'a> {
    pub(super) fn new(network: &'a Network<'a>, variables: &'a Variables, upper: &[f64]) -> Self {
        let live = |arcs: &[Arc]| arcs.iter().filter(|arc| upper[arc.column] > 0.0).copied().collect();
        Self { network, variables, ring_edges: live(&variables.ring_edges), tree_arcs: live(&variables.tree_arcs) }
    }

    pub(super) fn row(&self, inequality: &Inequality, levels: &[Membership]) -> Row {
        let (network, capacity) = (self.network, self.network.capacity);
        let inside = |vertex: &&usize| levels[**vertex] == Membership::Inside;
        let load = network.customers.iter().filter(inside).count();
        let mut terms = Vec::new();
        let (weight, mut side) = match inequality {
            Inequality::Reach { column } => {
                terms.push((*column, -1.0));
                (1, 0.0)
            }
            Inequality::Capacity => (1, load.div_ceil(capacity) as f64),
            Inequality::Multistar => {
                self.subtract_contacts(network.customers.iter().filter(|vertex| !inside(vertex)), levels, &mut terms);
                (capacity, load as f64)
            }
            Inequality::RoundedMultistar { customers } => {
                self.subtract_contacts(customers.iter(), levels, &mut terms);
                let (total, rest) = (load + customers.len(), (load + customers.len() - 1) % capacity + 1);
                (rest, (rest * total.div_ceil(capacity)) as f64 - customers.len() as f64)
            }
        };
        self.add_ring_pieces(weight as f64, levels, &mut terms);
        self.add_tree_pieces(weight as f64, levels, &mut terms);
        // Columns that are always 1 move to the right-hand side.
        terms.retain(|&(column, coefficient)| {
            let is_one = self.variables.is_one.get(column) == Some(&true);
            side -= if is_one { coefficient } else { 0.0 };
            !is_one
        });
        Row::at_least(terms, side)
    }

    /// Half the ring edges that leave S. By the degree equations, those within either side say the same; the fewest win.
    fn add_ring_pieces(&self, weight: f64, levels: &[Membership], terms: &mut Vec<(usize, f64)>) {
        let in_set = |vertex: usize| usize::from(levels[vertex] != Membership::Outside);
        let mut counts = [0; 3];
        self.ring_edges.iter().for_each(|edge| counts[in_set(edge.tail) + in_set(edge.head)] += 1);
        let ends = (0..3).min_by_key(|&ends| counts[ends]).unwrap_or(1);
        let edges = self.ring_edges.iter().filter(|edge| in_set(edge.tail) + in_set(edge.head) == ends);
        terms.extend(edges.map(|edge| (edge.column, if ends == 1 { weight / 2.0 } else { -weight })));
        let side = (0..levels.len()).filter(|&vertex| 2 * in_set(vertex) == ends);
        terms.extend(side.map(|vertex| (self.variables.on_ring[vertex], weight)));
    }

    /// The tree arcs that enter T, or else its tree vertices less the arcs within it.
    fn add_tree_pieces(&self, weight: f64, levels: &[Membership], terms: &mut Vec<(usize, f64)>) {
        let inside = |vertex: usize| levels[vertex] == Membership::Inside;
        let arriving = self.tree_arcs.iter().filter(|arc| inside(arc.head));
        let within = arriving.clone().map(|arc| if inside(arc.tail) { 1 } else { -1 }).sum::<i64>() < 0;
        let arcs = arriving.filter(|arc| inside(arc.tail) == within);
        terms.extend(arcs.map(|arc| (arc.column, if within { -weight } else { weight })));
        for vertex in (0..levels.len()).filter(|&vertex| within && inside(vertex)) {
            terms.extend([(self.variables.used[vertex], weight), (self.variables.on_ring[vertex], -weight)]);
        }
    }

    fn subtract_contacts<'c>(
        &self,
        customers: impl Iterator<Item = &'c usize>,
        levels: &[Membership],
        terms: &mut Vec<(usize, f64)>,
    ) {
        let mut counts = vec![false; levels.len()];
        for &vertex in customers {
            counts[vertex] = true;
            if levels[vertex] == Membership::RingOnly {
                terms.push((self.variables.on_ring[vertex], -1.0));
            }
        }
        for (arcs, least) in [(&self.ring_edges, Membership::RingOnly), (&self.tree_arcs, Membership::Inside)] {
            let touches =
                |customer: usize, other: usize| counts[customer] && levels[customer] < least && levels[other] >= least;
            let touching = arcs.iter().filter(|arc| touches(arc.tail, arc.head) || touches(arc.head, arc.tail));
            terms.extend(touching.map(|arc| (arc.column, -1.0)));
        }
    }
}
