//! The threshold as a knapsack: the risks of the small cuts between terminals add up to at most −ln `p_min`.
//!
//! Let every cut have m links at least. Each way to part the terminals has two columns: u is 1 if it has a cut of m
//! links, and t if it has one of at most m + 1. So links + u ≥ m + 1, and links + u + t ≥ m + 2.
//! There are too many ways for two columns each, so those with several terminals on both sides share columns by
//! a hash. A shared column stands for the largest of its values, and its risk counts once.
//! Every network has whole values for them, so rows with them may be rounded, though nothing branches on them.

use super::cut_risks::CutRisks;
use super::model::{Layout, allowance, min_failure};
use super::node_cuts::{MAX_TERMS, NodeCut};
use super::support::{SmallCut, Support};
use crate::gspnchr::design::scramble;
use crate::lp::{Column, Model, Row};

const SHARED_COLUMNS_PER_TERMINAL: usize = 16;
/// As a share of the largest risk of a cut. Smaller terms would only trouble the simplex method.
const MIN_RISK: f64 = 2e-3;
/// Of the rows with u alone, and of those with t, whose risk is far less.
const MIN_VIOLATIONS: [f64; 2] = [1e-3, 0.05];

#[derive(Clone)]
pub(super) struct RiskCuts<'a> {
    layout: &'a Layout<'a>,
    /// These two are in units of the largest risk of a cut.
    risks: CutRisks,
    budget: f64,
}

impl<'a> RiskCuts<'a> {
    /// `None` where the knapsack could hardly bind.
    pub(super) fn new(layout: &'a Layout) -> Option<Self> {
        let (allowance, terminals) = (allowance(layout.instance)?, layout.instance.terminals.len());
        let CutRisks { single, other } =
            CutRisks::new(min_failure(layout.instance), layout.connectivity, terminals, allowance);
        let unit = single[0];
        let scale = |risks: [f64; 2]| risks.map(|risk| if risk < MIN_RISK * unit { 0.0 } else { risk / unit });
        (allowance < unit * terminals.pow(2) as f64).then(|| Self {
            layout,
            risks: CutRisks { single: scale(single), other: scale(other) },
            budget: allowance / unit,
        })
    }

    /// Adds the columns, the knapsack, and the rows on the terminals' degrees.
    pub(super) fn extend(&self, model: &mut Model) {
        let terminals = &self.layout.instance.terminals;
        let mut knapsack = Vec::new();
        for index in 0..(1 + SHARED_COLUMNS_PER_TERMINAL) * terminals.len() {
            let [fewest, next] = if index < terminals.len() { self.risks.single } else { self.risks.other };
            knapsack.push((model.add_column(Column::continuous(0.0, 0.0, 1.0)), fewest - next));
            knapsack.push((model.add_column(Column::continuous(0.0, 0.0, 1.0)), next));
        }
        model.add_row(Row::at_most(knapsack, self.budget));
        for &terminal in terminals {
            let (u, _) = self.column(|vertex| vertex == terminal);
            let degree = (self.layout.degree_column(terminal), 1.0);
            model.add_row(Row::at_least([degree, (u, 1.0)], self.links(1)));
            model.add_row(Row::at_least([degree, (u, 1.0), (u + 1, 1.0)], self.links(2)));
        }
    }

    /// Cuts of this value or more have no risk.
    pub(super) fn limit(&self) -> f64 {
        self.links(if self.risks.other[1] > 0.0 { 2 } else { 1 })
    }

    /// The rows with u alone that are nearly tight, which the partition inequalities can round.
    pub(super) fn for_sums(&self, support: &Support, sets: &[SmallCut]) -> Vec<NodeCut> {
        let stars = self.layout.instance.terminals.iter().map(|&terminal| {
            let (u, _) = self.column(|vertex| vertex == terminal);
            NodeCut::star(self.layout, terminal, self.layout.connectivity + 1).relaxed_by(u)
        });
        let tight = sets.iter().filter(|set| set.value < self.links(1) + 0.5);
        stars.chain(tight.map(|set| self.cut(support, &set.is_inside))).collect()
    }

    /// The row with u alone, for the cut around a set.
    fn cut(&self, support: &Support, is_inside: &[bool]) -> NodeCut {
        let (u, _) = self.column(|vertex| is_inside[vertex]);
        NodeCut::around(support, is_inside, self.layout.connectivity + 1).relaxed_by(u)
    }

    pub(super) fn separate(&self, support: &Support, sets: &[SmallCut], rows: &mut Vec<Row>) {
        for SmallCut { is_inside, value } in sets {
            if rows.iter().map(|row| row.terms().len()).sum::<usize>() > MAX_TERMS {
                break;
            }
            let (u, is_single) = self.column(|vertex| is_inside[vertex]);
            let shortfall = self.links(1) - value - support.values[u];
            if shortfall > MIN_VIOLATIONS[0] {
                rows.push(self.cut(support, is_inside).row(support));
            }
            // The t of a single terminal has the risk of its own links, which is too much for another cut.
            if !is_single && self.risks.other[1] > 0.0 && shortfall + 1.0 - support.values[u + 1] > MIN_VIOLATIONS[1] {
                let row = self.cut(support, is_inside).row(support);
                rows.push(Row::at_least(row.terms().iter().copied().chain([(u + 1, 1.0)]), self.links(2)));
            }
        }
    }

    /// The columns u and t of a network, from every set that parts its terminals, with the links that leave it.
    #[cfg(test)]
    pub(super) fn lift(&self, sets: &[(Vec<bool>, usize)], values: &mut [f64]) {
        for (is_inside, links) in sets {
            let ((u, is_single), links) = (self.column(|vertex| is_inside[vertex]), *links as f64);
            let is_star = is_inside.iter().filter(|&&is_inside| is_inside).count() == 1;
            if links < self.links(1) {
                values[u..u + 2].fill(1.0);
            } else if links < self.links(2) && (is_star || !is_single) {
                values[u + 1] = 1.0;
            }
        }
    }

    fn links(&self, more: usize) -> f64 {
        (self.layout.connectivity + more) as f64
    }

    /// The column u for the cut around a set, which t follows, and whether one side has a single terminal.
    fn column(&self, is_inside: impl Fn(usize) -> bool) -> (usize, bool) {
        let terminals = &self.layout.instance.terminals;
        let count = terminals.len();
        let far = || (1..count).filter(|&index| is_inside(terminals[index]) != is_inside(terminals[0]));
        let index = match far().count() {
            1 => far().sum(),
            others if others == count - 1 => 0,
            _ => {
                let hash = far().fold(0, |hash, index| hash ^ scramble(index, index, 1));
                count + (hash % (SHARED_COLUMNS_PER_TERMINAL * count) as u64) as usize
            }
        };
        (self.layout.column_count() + 2 * index, index < count)
    }
}
