//! Rows on Steiner nodes, which hold for an optimal network with the fewest links.
//!
//! It has no Steiner node at a dead end. Without `p_min`, it also has none with two links that a direct link
//! between their far ends could replace at no more cost. If it has that direct link already, the node can go
//! as well, because only those two ends could use both.

use std::collections::HashSet;

use espalier_problems::gspnchr::{Gspnchr, Requirements};

use super::model::Layout;
use super::support::Support;
use crate::Context;
use crate::lp::Row;

#[derive(Clone)]
pub(super) struct SteinerCuts {
    /// The pairs of terminals that may need a detour beside their direct link, with the lower end first.
    may_need_both: HashSet<[usize; 2]>,
    /// For each vertex, once it was needed: the neighbours and edges that can be one of only two links.
    pairing: Vec<Option<Vec<(usize, usize)>>>,
}

impl SteinerCuts {
    pub(super) fn new(instance: &Gspnchr) -> Self {
        Self { may_need_both: may_need_both(instance), pairing: vec![None; instance.cost.size()] }
    }

    /// Rows with whole coefficients for the Steiner nodes that the point uses, whether it violates them or not.
    pub(super) fn rows(&mut self, support: &Support, context: &Context) -> Vec<Row> {
        let Support { layout, values, .. } = *support;
        let mut rows = Vec::new();
        for (vertex, &used) in layout.node_column.iter().enumerate() {
            let (Some(used), links) = (used, &support.live[vertex]) else { continue };
            let columns = || links.iter().map(|link| link.1);
            if columns().all(|column| values[column] <= 1e-6) || context.out_of_time() {
                continue;
            }
            for &(a, column) in links.iter().filter(|link| values[link.1] > 1e-6) {
                rows.push(Row::at_least([(used, 1.0), (column, -1.0)], 0.0));
                // A link goes on along one that it may pair with, or else along two others.
                let weight = |b| if self.may_pair(layout, vertex, [a, b]) { 2.0 } else { 1.0 };
                let onward = links.iter().filter(|link| link.0 != a).map(|&(b, other)| (other, weight(b)));
                rows.push(Row::at_least(onward.chain([(column, -2.0)]), 0.0));
            }
            rows.push(Row::at_least(columns().map(|column| (column, 1.0)).chain([(used, -2.0)]), 0.0));
            if layout.instance.p_min == 0.0 {
                // The node has three links, or one that counts twice: the lesser of a pair.
                let twice = self.cover(support, vertex);
                let terms = columns().chain(twice).map(|column| (column, 1.0));
                rows.push(Row::at_least(terms.chain([(used, -3.0)]), 0.0));
            }
        }
        rows
    }

    /// Edges of low value, among which is one of each pair that can be the only two links of the vertex.
    fn cover(&mut self, support: &Support, vertex: usize) -> Vec<usize> {
        let Support { layout, values, .. } = *support;
        let pairs_with =
            |a, links: &[(usize, usize)]| links.iter().any(|&(b, _)| a != b && self.may_pair(layout, vertex, [a, b]));
        let mut links = self.pairing[vertex].clone().unwrap_or_else(|| support.live[vertex].clone());
        let costs = layout.instance.cost.row(vertex);
        links.sort_by(|a, b| values[a.1].total_cmp(&values[b.1]).then(costs[b.0].total_cmp(&costs[a.0])));
        let lesser = (0..links.len()).filter(|&place| pairs_with(links[place].0, &links[place + 1..]));
        let cover = lesser.map(|place| links[place].1).collect();
        if self.pairing[vertex].is_none() {
            self.pairing[vertex] = Some(links.iter().copied().filter(|link| pairs_with(link.0, &links)).collect());
        }
        cover
    }

    /// Whether the links to `a` and `b` can be the only two of a Steiner node.
    fn may_pair(&self, layout: &Layout, vertex: usize, [a, b]: [usize; 2]) -> bool {
        let cost = &layout.instance.cost;
        layout.instance.p_min > 0.0
            || (cost[(vertex, a)] + cost[(vertex, b)]) * (1.0 + 1e-14) < cost[(a, b)]
            || !self.may_need_both.is_empty() && self.may_need_both.contains(&[a.min(b), a.max(b)])
    }
}

/// Two terminals with a direct link have r paths if r − 1 others each have r paths to both: r − 2 nodes and that link
/// would leave one of the others in place, and part it from one of the two. This gives the remaining pairs.
fn may_need_both(instance: &Gspnchr) -> HashSet<[usize; 2]> {
    let Gspnchr { terminals, requirements, .. } = instance;
    if matches!(*requirements, Requirements::Same(paths) if paths < terminals.len()) {
        return HashSet::new();
    }
    let pairs = requirements.all(terminals);
    let mut partners = vec![Vec::new(); instance.cost.size()];
    for pair in &pairs {
        let [a, b] = pair.ends;
        partners[a].push((b, pair.paths));
        partners[b].push((a, pair.paths));
    }
    partners.iter_mut().for_each(|list| list.sort_unstable());
    let paths = |a: usize, b| partners[a].binary_search_by_key(&b, |entry| entry.0).map_or(0, |at| partners[a][at].1);
    let needy = pairs.iter().filter(|pair| {
        let [a, b] = pair.ends;
        let shared = partners[a].iter().filter(|&&(other, needed)| needed.min(paths(b, other)) >= pair.paths);
        shared.take(pair.paths - 1).count() < pair.paths - 1
    });
    needy.map(|pair| pair.ends).collect()
}
