use super::Cmst;
use crate::check::{cost_of_edges, no_pendants, no_repeated_edge};
use crate::{Checked, Components, Solution, Violation};

pub(super) fn check(instance: &Cmst, solution: &Solution) -> Result<Checked, Violation> {
    let (size, root) = (instance.cost.size(), instance.root);
    no_pendants(solution)?;
    let cost = cost_of_edges(&instance.cost, &solution.edges)?;
    no_repeated_edge(&solution.edges)?;

    let (mut tree, mut subtrees) = (Components::new(size), Components::new(size));
    let mut subroots = Vec::new();
    for &[i, j] in &solution.edges {
        if !tree.join(i, j) {
            return Err(Violation(format!("the edge [{i}, {j}] closes a cycle")));
        }
        if i == root || j == root {
            subroots.push(if i == root { j } else { i });
        } else {
            subtrees.join(i, j);
        }
    }

    let mut load = vec![0; size];
    for vertex in instance.terminals() {
        if !tree.connected(vertex, root) {
            return Err(Violation(format!("vertex {vertex} is not connected to the root")));
        }
        load[subtrees.find(vertex)] += instance.demand[vertex];
    }
    for &subroot in &subroots {
        let (load, capacity) = (load[subtrees.find(subroot)], instance.capacity);
        if load > capacity {
            return Err(Violation(format!(
                "the subtree at vertex {subroot} has a demand of {load}, above the capacity Q = {capacity}"
            )));
        }
    }
    Ok(Checked { cost, metrics: vec![("subtrees", subroots.len() as f64)] })
}
