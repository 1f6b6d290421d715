use super::Crtp;
use crate::check::{cost_of_edges, no_pendants, no_repeated_edge};
use crate::{Checked, Components, Definition, Solution, Violation};

/// Without the depot, a ring tree is a tree. It has one edge to the depot, or two that close its ring.
pub(super) fn check(instance: &Crtp, solution: &Solution) -> Result<Checked, Violation> {
    let (size, depot, edges) = (instance.cost.size(), instance.depot, &solution.edges);
    no_pendants(solution)?;
    cost_of_edges(&instance.cost, edges)?;
    no_repeated_edge(edges)?;

    let mut parts = Components::new(size);
    if let Some([i, j]) = edges.iter().find(|&&[i, j]| i != depot && j != depot && !parts.join(i, j)) {
        return Err(Violation(format!("the edge [{i}, {j}] closes a cycle that misses the depot")));
    }
    let (mut gates, mut load) = (vec![0; size], vec![0; size]);
    edges.iter().filter(|edge| edge.contains(&depot)).for_each(|&[i, j]| gates[parts.find(i + j - depot)] += 1);
    instance.customers().for_each(|vertex| load[parts.find(vertex)] += 1);
    for vertex in instance.customers().chain(edges.iter().flatten().copied()).filter(|&vertex| vertex != depot) {
        let (part, capacity) = (parts.find(vertex), instance.capacity);
        let fault = match (gates[part], load[part]) {
            (0, _) => format!("vertex {vertex} is not connected to the depot"),
            (gates @ 3.., _) => format!("the ring tree of vertex {vertex} has {gates} edges to the depot, not 1 or 2"),
            (_, load) if load > capacity => {
                format!("the ring tree of vertex {vertex} has {load} customers, above the capacity Q = {capacity}")
            }
            _ => continue,
        };
        return Err(Violation(fault));
    }
    let [trees, rings] = [1, 2].map(|count| gates.iter().filter(|&&gates| gates == count).count());
    if trees + rings > instance.m {
        return Err(Violation(format!("there are {} ring trees, above m = {}", trees + rings, instance.m)));
    }

    let on_ring = ring_vertices(size, depot, edges);
    if let Some(vertex) = instance.type2.iter().find(|&&vertex| !on_ring[vertex]) {
        return Err(Violation(format!("customer {vertex} is of type 2, but lies on no ring")));
    }
    let (ring_edges, tree_edges): (Vec<_>, Vec<_>) = edges.iter().partition(|&&[i, j]| on_ring[i] && on_ring[j]);
    let ring_cost = cost_of_edges(instance.ring_cost(), &ring_edges)
        .map_err(|Violation(fault)| Violation(format!("as a ring edge, {fault}")))?;
    let counts = [
        rings,
        trees,
        instance.type1.len(),
        instance.type2.len(),
        size - 1 - instance.customers().count(),
        instance.capacity,
    ];
    Ok(Checked {
        cost: ring_cost + cost_of_edges(&instance.cost, &tree_edges)?,
        metrics: Crtp::METRICS.iter().copied().zip(counts.map(|count| count as f64)).collect(),
    })
}

/// What remains when leaves other than the depot are cut off, again and again.
fn ring_vertices(size: usize, depot: usize, edges: &[[usize; 2]]) -> Vec<bool> {
    // The sum of a leaf's neighbours is its only neighbour.
    let (mut degree, mut neighbour_sum) = (vec![0; size], vec![0; size]);
    for (from, to) in edges.iter().flat_map(|&[i, j]| [(i, j), (j, i)]) {
        degree[from] += 1;
        neighbour_sum[from] += to;
    }
    for mut leaf in 0..size {
        while leaf != depot && degree[leaf] == 1 {
            let next = neighbour_sum[leaf];
            degree[leaf] = 0;
            degree[next] -= 1;
            neighbour_sum[next] -= leaf;
            leaf = next;
        }
    }
    degree.into_iter().map(|degree| degree > 0).collect()
}
