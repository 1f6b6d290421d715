//! The model (1) to (15) of Hill and Voß, with the two directions of each ring taken half and half.
//!
//! Reversing a ring changes neither cost nor feasibility. So the paper's ring flow `f` is half of an undirected
//! ring edge `r` in each direction, and its arc `x` is that plus a directed tree arc `t`.

use espalier_problems::Role;

use crate::crtp::network::Network;
use crate::lp::{Column, Model, Row};

/// The column of a ring edge, or of a tree arc that points away from the depot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub tail: usize,
    pub head: usize,
    pub column: usize,
}

pub(super) struct Variables {
    pub ring_edges: Vec<Arc>,
    pub tree_arcs: Vec<Arc>,
    /// For each vertex, the column `z` that says whether it is on a ring. The depot's counts the rings.
    pub on_ring: Vec<usize>,
    /// For each vertex, the column `w` that says whether it is used. The depot's counts the ring trees.
    pub used: Vec<usize>,
    /// For the columns `z` and `w`, which come first, whether they are fixed to 1.
    pub is_one: Vec<bool>,
}

pub(super) fn build(network: &Network) -> (Model, Variables) {
    let (instance, size, depot) = (network.instance, network.size(), network.depot);
    let has_rings = !instance.type2.is_empty() || network.has_cheap_rings;
    let has_trees = !instance.type1.is_empty();
    let fewest = |customers: usize| customers.div_ceil(instance.capacity) as f64;
    let (mut model, most) = (Model::default(), network.groups as f64);
    let mut variables = Variables {
        ring_edges: Vec::new(),
        tree_arcs: Vec::new(),
        on_ring: Vec::new(),
        used: Vec::new(),
        is_one: Vec::new(),
    };
    // Branching settles the numbers of rings and ring trees first.
    for role in &network.roles {
        let (min_on_ring, min_used, most, priority) = match role {
            Role::Root => (fewest(instance.type2.len()), fewest(network.customers.len()), most, 1),
            Role::RingCustomer => (1.0, 1.0, 1.0, 0),
            Role::Customer => (0.0, 1.0, 1.0, 0),
            Role::Steiner => (0.0, 0.0, 1.0, 0),
        };
        let max_on_ring = if has_rings { most } else { 0.0 };
        variables
            .on_ring
            .push(model.add_column(Column::integer(0.0, min_on_ring, max_on_ring).with_priority(priority)));
        variables.used.push(model.add_column(Column::integer(0.0, min_used, most).with_priority(priority)));
    }
    variables.is_one = model.columns.iter().map(|column| column.lower == 1.0 && column.upper == 1.0).collect();
    let (mut ring_degree, mut entering, mut surplus) =
        (vec![Vec::new(); size], vec![Vec::new(); size], vec![Vec::new(); size]);
    for (tail, head) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))).filter(|(i, j)| i != j) {
        if has_rings && tail < head && instance.ring_cost().has(tail, head) {
            let column = model.add_column(Column::binary(instance.ring_cost()[(tail, head)]));
            variables.ring_edges.push(Arc { tail, head, column });
            [tail, head].into_iter().for_each(|end| ring_degree[end].push((column, 1.0)));
        }
        if has_trees && head != depot && !network.needs_ring(head) && instance.cost.has(tail, head) {
            let column = model.add_column(Column::binary(instance.cost[(tail, head)]));
            variables.tree_arcs.push(Arc { tail, head, column });
            entering[head].push((column, 1.0));
            surplus[tail].push((column, 1.0));
        }
    }
    // Each arc that leaves the depot counts as a ring tree, just as one that enters a vertex counts as its use.
    entering[depot] = std::mem::take(&mut surplus[depot]);
    for vertex in 0..size {
        let (on_ring, used) = (variables.on_ring[vertex], variables.used[vertex]);
        if has_rings {
            model.add_row(Row::equal(ring_degree[vertex].drain(..).chain([(on_ring, -2.0)]), 0.0));
        }
        if !network.needs_ring(vertex) {
            model.add_row(Row::equal(entering[vertex].drain(..).chain([(on_ring, 1.0), (used, -1.0)]), 0.0));
        }
        if has_trees && network.is_steiner(vertex) {
            // (32): a Steiner vertex is no leaf.
            model.add_row(Row::at_least(surplus[vertex].drain(..).chain([(on_ring, 1.0), (used, -1.0)]), 0.0));
        }
    }
    (model, variables)
}
