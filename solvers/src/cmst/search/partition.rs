//! Set partitioning by branch and cut, over a given list of groups.

use std::collections::BTreeMap;

use super::pool::Group;
use crate::branch_and_cut::{self, Cut, Formulation, Options, Point};
use crate::cmst::network::Network;
use crate::lp::{Column, Model, Row};
use crate::{Context, Error};

/// The most that each factor of an [`Effort`] reaches.
const MAX_WIDTH: usize = 4;
const MAX_DEPTH: u64 = 8;

/// Factors on the size of a search.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// On the groups, and on the rounds that generate and cut them.
    pub width: usize,
    /// On the nodes.
    depth: u64,
}

impl Effort {
    pub(super) const LEAST: Self = Self { width: 1, depth: 1 };

    /// After a search that found nothing: more groups if it was complete, and else more nodes.
    /// The nodes start again from the least, so that hopeless searches leave time for annealing.
    pub(super) fn raise(&mut self, was_complete: bool) {
        if was_complete {
            self.width = MAX_WIDTH.min(2 * self.width);
        } else {
            self.depth = if self.depth < MAX_DEPTH { 2 * self.depth } else { 1 };
        }
    }
}

/// Groups that hold each of the terminals once and cost less than `cutoff`, if a short search finds any,
/// and whether that search was complete.
pub(super) fn partition<'g>(
    network: &Network,
    terminals: &[usize],
    groups: &[&'g Group],
    cutoff: f64,
    effort: Effort,
    context: &Context,
) -> Result<(Option<Vec<&'g Group>>, bool), Error> {
    let mut covering = vec![Vec::new(); network.size()];
    for (column, group) in groups.iter().enumerate() {
        group.members().for_each(|vertex| covering[vertex].push(column));
    }
    let once = |&vertex: &usize| Row::equal(covering[vertex].iter().map(|&column| (column, 1.0)), 1.0);
    let mut rows: Vec<Row> = terminals.iter().map(once).collect();
    rows.push(Row::at_least((0..groups.len()).map(|column| (column, 1.0)), network.min_subtrees(terminals) as f64));
    let model = Model { columns: groups.iter().map(|group| Column::binary(group.cost)).collect(), rows };
    let options = Options {
        cutoff,
        silent: true,
        node_limit: 30 * effort.depth,
        root_rounds: 15 * effort.width,
        node_rounds: 0,
        cuts_per_round: 30,
        strong_candidates: 0,
        ..Options::default()
    };
    let outcome = branch_and_cut::solve(
        &model,
        &mut Cuts { network, terminals, groups, covering: &covering },
        &options,
        context,
    )?;
    let chosen =
        |values: Vec<f64>| groups.iter().zip(values).filter(|entry| entry.1 > 0.5).map(|entry| *entry.0).collect();
    Ok((outcome.values.map(chosen), outcome.is_proven))
}

struct Cuts<'a> {
    network: &'a Network<'a>,
    terminals: &'a [usize],
    groups: &'a [&'a Group],
    /// The groups of each vertex.
    covering: &'a [Vec<usize>],
}

impl Formulation for Cuts<'_> {
    fn separate(&mut self, point: &Point, cuts: &mut Vec<Cut>) {
        if point.is_integral {
            return;
        }
        let is_used = |column: &usize| point.values[*column] > 1e-6;
        let used: Vec<Vec<usize>> =
            self.covering.iter().map(|columns| columns.iter().copied().filter(is_used).collect()).collect();
        let mut rows = self.bin_packings(point, &used);
        rows.extend(self.triples(point, &used));
        cuts.extend(rows.into_iter().map(|row| Cut { row, family: 0 }));
    }
}

impl Cuts<'_> {
    /// As many groups meet a set as it needs subtrees. Each set grows by the terminal that brings in the fewest.
    fn bin_packings(&self, point: &Point, used: &[Vec<usize>]) -> Vec<Row> {
        let network = self.network;
        let mut violated = Vec::new();
        let entry = |&vertex: &usize| 1.0 - network.demand[vertex] as f64 / network.capacity as f64;
        for &seed in self.terminals {
            let mut prices = vec![f64::INFINITY; used.len()];
            self.terminals.iter().for_each(|vertex| prices[*vertex] = entry(vertex));
            let (mut members, mut demand, mut meeting, mut is_met) =
                (Vec::new(), 0, 0.0, vec![false; self.groups.len()]);
            let (mut next, mut best) = (seed, (0.1, 0, 0));
            while prices[next].is_finite() {
                members.push(next);
                (prices[next], demand) = (f64::INFINITY, demand + network.demand[next]);
                for &column in used[next].iter().filter(|&&column| !std::mem::replace(&mut is_met[column], true)) {
                    meeting += point.values[column];
                    self.groups[column].members().for_each(|member| prices[member] -= point.values[column]);
                }
                let needed = network.subtrees_for(demand);
                if needed as f64 - meeting > best.0 + 1e-6 {
                    best = (needed as f64 - meeting, members.len(), needed);
                }
                next = self
                    .terminals
                    .iter()
                    .fold(next, |least, &other| if prices[other] < prices[least] { other } else { least });
            }
            members.truncate(best.1);
            members.sort_unstable();
            violated.extend((!members.is_empty()).then_some((best.0, members, best.2)));
        }
        violated.sort_by(|a, b| b.0.total_cmp(&a.0));
        violated.dedup_by(|a, b| a.1 == b.1);
        let row = |(_, members, needed): (f64, Vec<usize>, u64)| {
            let columns = self.columns_meeting(&members);
            Row::at_least(columns.chunk_by(|a, b| a == b).map(|run| (run[0], 1.0)), needed as f64)
        };
        violated.into_iter().take(10).map(row).collect()
    }

    /// In order, each as often as it has members among the vertices.
    fn columns_meeting(&self, vertices: &[usize]) -> Vec<usize> {
        let mut columns: Vec<usize> = vertices.iter().flat_map(|&vertex| &self.covering[vertex]).copied().collect();
        columns.sort_unstable();
        columns
    }

    /// Of any three terminals, at most one group holds two or more.
    fn triples(&self, point: &Point, used: &[Vec<usize>]) -> Vec<Row> {
        let mut together = vec![BTreeMap::new(); used.len()];
        for (vertex, columns) in used.iter().enumerate() {
            for &column in columns {
                for other in self.groups[column].members().filter(|&other| other > vertex) {
                    *together[vertex].entry(other).or_insert(0.0) += point.values[column];
                }
            }
        }
        let mut violated = Vec::new();
        for (a, partners) in together.iter().enumerate() {
            for (&b, with_b) in partners {
                for (&c, with_c) in partners.range(b + 1..) {
                    let b_with_c = used[b].iter().filter(|column| used[c].contains(column));
                    let sign = |column: &usize| if used[a].contains(column) { -1.0 } else { 1.0 };
                    let total =
                        with_b + with_c + b_with_c.map(|column| sign(column) * point.values[*column]).sum::<f64>();
                    if total > 1.1 {
                        violated.push((total, [a, b, c]));
                    }
                }
            }
        }
        violated.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut rows, mut uses) = (Vec::new(), vec![0; used.len()]);
        for (_, triple) in violated {
            if triple.iter().all(|&vertex| uses[vertex] < 2) {
                triple.iter().for_each(|&vertex| uses[vertex] += 1);
                let columns = self.columns_meeting(&triple);
                let twice = columns.chunk_by(|a, b| a == b).filter(|run| run.len() >= 2);
                rows.push(Row::at_most(twice.map(|run| (run[0], 1.0)), 1.0));
            }
        }
        rows
    }
}
