//! The pricing problem of branch-cut-and-price: the cheapest rooted trees and rings within a capacity.
//!
//! A problem describes them by a [`Hypergraph`]. Labelling then finds ng-routes (Baldacci, Mingozzi and Roberti, 2011)
//! and their counterpart for trees: q-arbs (Uchoa and others, 2008) with the same memory of the vertices visited.

mod buckets;
mod cuts;
mod hypergraph;
mod label;
mod labelling;
mod neighbourhoods;
mod pattern;
mod separation;
#[cfg(test)]
mod tests;

pub(crate) use cuts::{MAX_PATTERN_CUTS, PatternCut};
pub(crate) use hypergraph::{GOAL, Hypergraph};
use label::Resources;
use labelling::{Completion, Labelling, Stop};
pub(crate) use neighbourhoods::Neighbourhoods;
pub(crate) use pattern::Pattern;
pub(crate) use separation::{capacity_cuts, subset_rows};

use crate::Context;

/// The most patterns that one pricing returns, and the most of them that visit one vertex.
const PATTERNS: usize = 80;
const PATTERNS_PER_VERTEX: usize = 12;

/// The completions that are looked at to choose those.
const CANDIDATES: usize = 600;

/// What a pattern costs.
pub(crate) struct Prices<'a> {
    /// For each column of the model. Infinite for one that may not be used.
    pub columns: Vec<f64>,
    /// At most [`MAX_PATTERN_CUTS`], each with a multiplier of the sign that its range allows.
    pub cuts: Vec<(&'a PatternCut, f64)>,
}

impl Prices<'_> {
    pub(crate) fn of(&self, pattern: &Pattern) -> f64 {
        let penalties = self.cuts.iter().map(|(cut, multiplier)| -multiplier * cut.coefficient(pattern));
        pattern.columns().map(|column| self.columns[column]).chain(penalties).sum()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Effort {
    /// Keeps this many labels for each node and range of loads, and this many arcs out of each node.
    Heuristic {
        labels: usize,
        arcs: usize,
    },
    Exact,
}

pub(crate) struct Priced {
    /// Some of those with a negative price, the cheapest first.
    pub patterns: Vec<Pattern>,
    /// The least that the patterns of one solution can cost together, if the pricing `is_exact`. Otherwise an estimate.
    pub total: f64,
    pub is_exact: bool,
}

pub(crate) struct Pricer<'a> {
    pub graph: &'a Hypergraph,
    pub neighbourhoods: Neighbourhoods,
    inside: Labelling,
    outside: Labelling,
    /// That of the last exact pricing, in steps of a few nanoseconds.
    pub work: usize,
}

impl<'a> Pricer<'a> {
    pub(crate) fn new(graph: &'a Hypergraph) -> Self {
        let neighbourhoods = Neighbourhoods::new(&graph.neighbours);
        Self { graph, neighbourhoods, inside: Labelling::default(), outside: Labelling::default(), work: 0 }
    }

    pub(crate) fn price(&mut self, prices: &Prices, effort: Effort, context: &Context) -> Priced {
        let is_complete = loop {
            let resources = Resources::new(self.graph, &self.neighbourhoods, prices);
            match self.inside.run_inside(&resources, effort, context) {
                Ok(()) => break true,
                Err(Stop::Cycle(pattern)) if self.neighbourhoods.forbid_at_any_size(&pattern) => {}
                Err(_) => break false,
            }
        };
        let mut completions = std::mem::take(&mut self.inside.completions);
        completions.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        if effort == Effort::Exact {
            self.work = self.inside.work();
        }
        let (total, is_exact) = (self.total_bound(&completions), is_complete && effort == Effort::Exact);
        Priced { patterns: self.varied_patterns(&completions), total, is_exact }
    }

    /// A solution has a limited number of patterns, and their loads add up to the demand.
    fn total_bound(&self, completions: &[Completion]) -> f64 {
        let Some(cheapest) = completions.first() else { return 0.0 };
        let per_load = completions.iter().fold(0.0, |least: f64, end| least.min(end.cost / f64::from(end.load)));
        let demand: f64 = self.graph.demand.iter().copied().map(f64::from).sum();
        (cheapest.cost * self.graph.max_patterns as f64).max(per_load * demand)
    }

    /// The cheapest patterns are nearly the same, and the master gains more from some that cover other vertices.
    fn varied_patterns(&self, completions: &[Completion]) -> Vec<Pattern> {
        let (mut patterns, mut visits) = (Vec::new(), vec![0; self.graph.demand.len()]);
        let mut per_arc = std::collections::HashMap::new();
        let spread =
            completions.iter().filter(|end| *per_arc.entry(end.arc).and_modify(|n| *n += 1).or_insert(1) <= 20);
        for end in spread.take(CANDIDATES) {
            let pattern = Pattern::trace(self.graph, &self.inside.origins, end.origin, None);
            let counts = || pattern.vertices().map(|vertex| visits[vertex]);
            let is_varied =
                counts().min() < Some(PATTERNS_PER_VERTEX / 4) || counts().max() < Some(PATTERNS_PER_VERTEX);
            if is_varied && !patterns.contains(&pattern) {
                pattern.vertices().for_each(|vertex| visits[vertex] += 1);
                patterns.push(pattern);
            }
            if patterns.len() == PATTERNS {
                break;
            }
        }
        patterns
    }

    /// For each column, whether a pattern that costs less than `room` can use it. It must directly follow a pricing
    /// at the same prices that gave a bound. `None` if the labelling was stopped.
    pub(crate) fn usable_columns(&mut self, prices: &Prices, room: f64, context: &Context) -> Option<Vec<bool>> {
        let resources = Resources::new(self.graph, &self.neighbourhoods, prices);
        self.outside.run_outside(&resources, &self.inside, room, context).ok()?;
        self.outside.usable_columns(&resources, &self.inside, room, context)
    }
}
