//! Partition inequalities, by rounding: half the sum of the cuts around the parts counts each link between them once.
//!
//! The sums of plain cuts give the F-partition inequalities of Mahjoub, and the r-cover inequalities of Grötschel,
//! Monma and Stoer. Node cuts and the rows on Steiner nodes take part as well.

use std::collections::VecDeque;

use super::node_cuts::{MAX_TERMS, NodeCut};
use super::support::{SmallCut, Support};
use super::zero_half;
use crate::Context;
use crate::lp::Row;

/// How many of the latest node cuts are kept for the sums.
const MEMORY: usize = 600;
const MAX_CUTS: usize = 100;
/// A cut with more slack than this is left out of the sums.
const MAX_SLACK: f64 = 0.5;

#[derive(Clone, Default)]
pub(super) struct PartitionCuts {
    recent: VecDeque<NodeCut>,
}

impl PartitionCuts {
    pub(super) fn remember(&mut self, cut: NodeCut) {
        self.recent.truncate(MEMORY - 1);
        self.recent.push_front(cut);
    }

    /// Sets with a cut of this value or more take no part.
    pub(super) fn limit(support: &Support) -> f64 {
        support.layout.min_degrees.iter().copied().max().unwrap_or(0) as f64 + MAX_SLACK
    }

    /// `rows` and `further` cuts take part in the sums too.
    pub(super) fn separate(
        &self,
        support: &Support,
        sets: &[SmallCut],
        further: Vec<NodeCut>,
        mut rows: Vec<Row>,
        context: &Context,
    ) -> Vec<Row> {
        let Support { layout, values, .. } = *support;
        for &terminal in &layout.instance.terminals {
            let links = support.live[terminal].iter().map(|&(_, column)| (column, 1.0));
            rows.push(Row::at_least(links, layout.min_degrees[terminal] as f64));
        }
        let plain = sets.iter().filter_map(|SmallCut { is_inside, value }| {
            let links = layout.links_around(is_inside);
            (*value < links as f64 + MAX_SLACK).then(|| NodeCut::around(support, is_inside, links))
        });
        let (whole_rows, mut cuts) = (rows.len(), Vec::new());
        for cut in plain.chain(further).chain(self.recent.iter().map(|cut| cut.adapted(support))) {
            let row = cut.row_on_support(support);
            if row.violation(values) > -MAX_SLACK {
                rows.push(row);
                cuts.push(cut);
            }
        }
        let (mut found, mut is_whole, mut terms) = (Vec::new(), vec![false; cuts.len()], 0);
        for sum in zero_half::violated_sums(&rows, values, MAX_CUTS) {
            for cut in sum.iter().filter_map(|index| index.checked_sub(whole_rows)) {
                if terms > MAX_TERMS || context.out_of_time() {
                    return found;
                } else if !std::mem::replace(&mut is_whole[cut], true) {
                    rows[whole_rows + cut] = cuts[cut].row(support);
                    terms += rows[whole_rows + cut].terms().len();
                }
            }
            let row = zero_half::cut(sum.iter().map(|&index| &rows[index]), values);
            terms += row.terms().len();
            found.push(row);
        }
        found
    }
}
