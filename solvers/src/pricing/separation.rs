//! Finds violated cuts on patterns. The support is the patterns with positive values.

use std::collections::BTreeSet;

use super::cuts::{Family, PatternCut};
use super::hypergraph::Hypergraph;
use super::pattern::Pattern;

const MIN_VIOLATION: f64 = 0.05;

/// Growing one set takes quadratic time.
const MAX_SEEDS: usize = 200;

/// The most new subset-row cuts on one vertex.
const CUTS_PER_VERTEX: usize = 3;

/// Up to `count` cuts. It grows a set from each vertex, always by the one that the fewest further patterns visit.
pub(crate) fn capacity_cuts(graph: &Hypergraph, support: &[(&Pattern, f64)], count: usize) -> Vec<PatternCut> {
    let (demand, size) = (&graph.demand, graph.vertex_count());
    let members: Vec<BTreeSet<usize>> = support.iter().map(|entry| entry.0.vertices().collect()).collect();
    let (mut visitors, mut visited) = (vec![Vec::new(); size], vec![0.0; size]);
    for (index, vertex) in members.iter().enumerate().flat_map(|(index, own)| own.iter().map(move |&one| (index, one)))
    {
        visitors[vertex].push(index);
        visited[vertex] += support[index].1;
    }
    let customers: Vec<usize> = (0..size).filter(|&vertex| demand[vertex] > 0).collect();
    let mut violated = Vec::new();
    for &seed in customers.iter().step_by(customers.len().div_ceil(MAX_SEEDS).max(1)) {
        let (mut added, mut is_met, mut is_counted) = (visited.clone(), vec![false; support.len()], vec![false; size]);
        let (mut next, mut load, mut patterns, mut activity) = (Some(seed), 0, 0, 0.0);
        while let Some(vertex) = next {
            (is_counted[vertex], load) = (true, load + u32::from(demand[vertex]));
            for &index in visitors[vertex].iter().filter(|&&index| !std::mem::replace(&mut is_met[index], true)) {
                activity += support[index].1;
                members[index].iter().for_each(|&other| added[other] -= support[index].1);
            }
            let needed = load.div_ceil(graph.capacity.into());
            if std::mem::replace(&mut patterns, needed) < needed
                && needed > 1
                && activity < f64::from(needed) - MIN_VIOLATION
            {
                violated.push((f64::from(needed) - activity, needed, is_counted.clone()));
            }
            let others = customers.iter().copied().filter(|&other| !is_counted[other]);
            let rank = |other: usize| (added[other] + 1e-6) / f64::from(demand[other]);
            next = others.min_by(|&a, &b| rank(a).total_cmp(&rank(b)));
        }
    }
    violated.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut chosen = Vec::<PatternCut>::new();
    for (_, patterns, is_counted) in violated {
        let differs = |cut: &PatternCut| cut.is_counted.iter().zip(&is_counted).filter(|(a, b)| a != b).count() > 2;
        if chosen.len() < count && chosen.iter().all(differs) {
            chosen.push(PatternCut::new(Family::Capacity(patterns), is_counted, support));
        }
    }
    chosen
}

/// Up to `count` cuts.
pub(crate) fn subset_rows(graph: &Hypergraph, support: &[(&Pattern, f64)], count: usize) -> Vec<PatternCut> {
    let size = graph.vertex_count();
    let (mut together, mut visitors) = (vec![vec![0.0; size]; size], vec![Vec::new(); size]);
    for (index, (pattern, value)) in support.iter().enumerate().filter(|entry| entry.1.1 < 1.0 - 1e-6) {
        pattern.vertices().for_each(|vertex| visitors[vertex].push(index));
        let vertices: BTreeSet<usize> = pattern.vertices().collect();
        for &first in &vertices {
            vertices.iter().for_each(|&second| together[first][second] += value);
        }
    }
    let (mut violated, mut visits) = (Vec::new(), vec![0_u8; support.len()]);
    for i in 0..size {
        for j in (i + 1..size).filter(|&j| together[i][j] > 0.0) {
            for k in (j + 1..size).filter(|&k| together[i][j] + together[i][k] + together[j][k] > 1.0 + MIN_VIOLATION) {
                let mut activity = 0.0;
                let all = || [i, j, k].into_iter().flat_map(|vertex| &visitors[vertex]);
                for &index in all() {
                    activity += f64::from(visits[index]) * support[index].1;
                    visits[index] ^= 1;
                }
                all().for_each(|&index| visits[index] = 0);
                if activity > 1.0 + MIN_VIOLATION {
                    violated.push((activity, [i, j, k]));
                }
            }
        }
    }
    violated.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Of the most violated, those with a small memory slow the labelling least.
    let mut scored = Vec::new();
    let mut uses = vec![0; size];
    for (activity, vertices) in violated {
        if vertices.iter().all(|&vertex| uses[vertex] < 5 * CUTS_PER_VERTEX) {
            vertices.iter().for_each(|&vertex| uses[vertex] += 1);
            let is_counted = (0..size).map(|vertex| vertices.contains(&vertex)).collect();
            let cut = PatternCut::new(Family::SubsetRow, is_counted, support);
            let remembered = cut.memory.iter().filter(|&&is_in| is_in).count();
            scored.push(((activity - 1.0) / (remembered as f64).sqrt(), vertices, cut));
        }
    }
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    uses.fill(0);
    let spread = scored.into_iter().filter(|(_, vertices, _)| {
        let has_room = vertices.iter().all(|&vertex| uses[vertex] < CUTS_PER_VERTEX);
        vertices.iter().for_each(|&vertex| uses[vertex] += usize::from(has_room));
        has_room
    });
    spread.map(|entry| entry.2).take(count).collect()
}
