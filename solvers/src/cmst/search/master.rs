//! The linear relaxation of set partitioning over a pool, and a dive from it to a solution.

use espalier_problems::Random;
use rand::Rng;

use super::partition::{Effort, partition};
use super::pool::{Pool, Prices};
use crate::graph::keep_least;
use crate::lp::{BasisStatus, Column, Limits, Lp, Model, Row, Status};
use crate::{Context, Error};

/// An upper bound on columns. Without one, a reduced cost just below 0 would make the Lagrangian bound infinite.
const SLACK_UPPER_BOUND: f64 = 2.0;

/// A dive switches to branching at this many free terminals, with this many groups for each as columns.
const FEW_TERMINALS: usize = 45;
const GROUPS_PER_TERMINAL: usize = 12;

/// Pricing the neighbours of a group takes time cubic in its size.
const LARGEST_EXPLORED: usize = 30;

pub(super) struct Master<'p, 'a> {
    pool: &'p mut Pool<'a>,
    context: &'p Context<'p>,
    /// A typical cost of an edge.
    unit: f64,
    /// A row for each vertex, and one for the number of groups. Its first columns are the vertices on their own.
    lp: Lp,
    /// The groups of the other columns.
    columns: Vec<usize>,
    is_column: Vec<bool>,
    /// The groups of free terminals among the pool's first `is_column.len()`, each with its reduced cost.
    usable: Vec<(f64, usize)>,
    pub prices: Prices,
    /// For each terminal in a fixed group, a member that labels the group.
    labels: Vec<Option<usize>>,
    free: Vec<usize>,
    fixed_cost: f64,
}

impl<'p, 'a> Master<'p, 'a> {
    pub(super) fn new(pool: &'p mut Pool<'a>, unit: f64, context: &'p Context<'p>) -> Self {
        let network = pool.network;
        let (size, free) = (network.size(), network.terminals.clone());
        let alone = |vertex| Column::continuous(network.cost[(network.root, vertex)], 0.0, SLACK_UPPER_BOUND);
        let once = |vertex| Row::equal([(vertex, 1.0)], f64::from(vertex != network.root));
        let enough = Row::at_least(free.iter().map(|&vertex| (vertex, 1.0)), network.min_subtrees(&free) as f64);
        let model =
            Model { columns: (0..size).map(alone).collect(), rows: (0..size).map(once).chain([enough]).collect() };
        Self {
            pool,
            context,
            unit,
            lp: Lp::new(&model),
            columns: Vec::new(),
            is_column: Vec::new(),
            usable: Vec::new(),
            prices: Prices::default(),
            labels: vec![None; size],
            free,
            fixed_cost: 0.0,
        }
    }

    pub(super) fn free_count(&self) -> usize {
        self.free.len()
    }

    /// Puts a group of free terminals into the solution.
    pub(super) fn fix(&mut self, members: &[usize], cost: f64) {
        for &vertex in members {
            self.labels[vertex] = Some(members[0]);
            self.lp.set_row_bounds(vertex, 0.0, 0.0);
        }
        self.fixed_cost += cost;
        self.free.retain(|&vertex| self.labels[vertex].is_none());
        let network = self.pool.network;
        self.lp.set_row_bounds(network.size(), network.min_subtrees(&self.free) as f64, f64::INFINITY);
    }

    /// Starts the program with the groups of least reduced cost under earlier prices.
    pub(super) fn warm_up(&mut self, prices: &Prices) {
        self.set_prices(&prices.per_vertex, prices.per_group);
        self.enter(f64::INFINITY, 4 * self.free.len());
    }

    /// Solves the relaxation, and generates neighbours of its best groups up to `explorations` times.
    /// Returns the value with the fixed groups, or infinity if the time is up.
    pub(super) fn optimise(&mut self, mut explorations: usize) -> Result<f64, Error> {
        let size = self.pool.network.size();
        loop {
            if self.lp.solve(Limits::of(self.context))? != Status::Optimal {
                return Ok(f64::INFINITY);
            }
            let (value, duals) = (self.fixed_cost + self.lp.objective(), self.lp.duals().to_vec());
            self.set_prices(&duals[..size], duals[size]);
            let worthwhile = -0.02 * self.unit - 1e-9 * value;
            let attractive = self.usable.iter().filter(|entry| entry.0 < worthwhile).count();
            if explorations > 0 && attractive <= self.free.len() / 4 {
                explorations -= 1;
                self.explore(self.free.len());
            }
            if !self.enter(worthwhile, self.free.len()) {
                return Ok(value);
            }
        }
    }

    fn set_prices(&mut self, per_vertex: &[f64], per_group: f64) {
        let mut masked = vec![f64::NEG_INFINITY; per_vertex.len()];
        self.free.iter().for_each(|&vertex| masked[vertex] = per_vertex[vertex]);
        self.prices = Prices { per_vertex: masked, per_group };
        self.usable.retain_mut(|(cost, group)| {
            *cost = self.pool.groups[*group].reduced_cost(&self.prices);
            cost.is_finite()
        });
        self.price_new_groups();
    }

    fn price_new_groups(&mut self) {
        let new = self.pool.groups.iter().zip(0..).skip(self.is_column.len());
        self.usable.extend(
            new.map(|(group, index)| (group.reduced_cost(&self.prices), index)).filter(|entry| entry.0.is_finite()),
        );
        self.is_column.resize(self.pool.groups.len(), false);
    }

    fn explore(&mut self, count: usize) {
        for group in least(self.usable.clone(), count) {
            if self.pool.groups[group].members.len() <= LARGEST_EXPLORED && !self.context.out_of_time() {
                self.pool.add_neighbours(group, &self.prices, 2.0 * self.unit);
            }
        }
        self.price_new_groups();
    }

    /// Adds up to `count` columns with a reduced cost below `limit`, and returns whether there were any.
    fn enter(&mut self, limit: f64, count: usize) -> bool {
        let waiting = self.usable.iter().copied().filter(|&(cost, group)| cost < limit && !self.is_column[group]);
        let entering = least(waiting.collect(), count);
        let size = self.pool.network.size();
        self.lp.add_columns(entering.iter().map(|&group| {
            let group = &self.pool.groups[group];
            (
                Column::continuous(group.cost, 0.0, SLACK_UPPER_BOUND),
                group.members().chain([size]).map(|row| (row, 1.0)),
            )
        }));
        entering.iter().for_each(|&group| self.is_column[group] = true);
        self.columns.extend(&entering);
        !entering.is_empty()
    }

    /// Keeps the program small, since each iteration reads all its columns.
    fn drop_costly_columns(&mut self) {
        let (size, basis) = (self.pool.network.size(), self.lp.basis());
        let costs = self.columns.iter().map(|&group| self.pool.groups[group].reduced_cost(&self.prices));
        let ranked = costs.zip(0..).filter(|entry| entry.0.is_finite()).collect();
        let mut stays: Vec<bool> = basis.columns[size..].iter().map(|&place| place != BasisStatus::AtLower).collect();
        least(ranked, 4 * self.free.len()).into_iter().for_each(|column| stays[column] = true);
        self.lp.retain_columns(|column| column < size || stays[column - size]);
        self.columns.iter().zip(stays).for_each(|(&group, stays)| self.is_column[group] = stays);
        self.columns.retain(|&group| self.is_column[group]);
    }

    /// After [`Self::optimise`], fixes the groups with the highest values until few terminals are free,
    /// and then branches. Returns each terminal's label in a solution below `cutoff`, if it finds one.
    /// Without a cutoff it always does.
    pub(super) fn dive(&mut self, value: f64, cutoff: f64, random: &mut Random) -> Result<Option<Vec<usize>>, Error> {
        let value = self.descend(value, cutoff, FEW_TERMINALS, random)?;
        if value < cutoff {
            self.explore(3 * self.free.len());
        }
        let (found, _) = self.branch(value, cutoff, Effort::LEAST)?;
        if found.is_some() || cutoff.is_finite() {
            return Ok(found);
        }
        self.descend(value, cutoff, 0, random)?;
        Ok(Some(self.labels()))
    }

    /// Each free terminal is on its own.
    fn labels(&self) -> Vec<usize> {
        self.labels.iter().zip(0..).map(|(label, vertex)| label.unwrap_or(vertex)).collect()
    }

    fn descend(&mut self, mut value: f64, cutoff: f64, free: usize, random: &mut Random) -> Result<f64, Error> {
        let size = self.pool.network.size();
        while value < cutoff && self.free.len() > free {
            let used = self.columns.iter().zip(&self.lp.values()[size..]).filter(|entry| *entry.1 > 1e-4);
            let mut ranked: Vec<_> = used
                .map(|(&group, &share)| (share > 0.99, share * (1.0 + 0.4 * random.random::<f64>()), group))
                .collect();
            ranked.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
            if ranked.is_empty() {
                break;
            }
            self.drop_costly_columns();
            for &(_, _, group) in ranked.iter().take(ranked.partition_point(|entry| entry.0) + 1) {
                let group = &self.pool.groups[group];
                if self.free.len() > free {
                    self.fix(&group.members().collect::<Vec<_>>(), group.cost);
                }
            }
            value = self.optimise(1)?;
        }
        Ok(value)
    }

    /// After [`Self::optimise`], searches the partitions of the free terminals into the groups of least reduced cost.
    /// Also returns whether that search was complete.
    pub(super) fn branch(&self, value: f64, cutoff: f64, effort: Effort) -> Result<(Option<Vec<usize>>, bool), Error> {
        if value >= cutoff {
            return Ok((None, true));
        }
        let useful = self.usable.iter().copied().filter(|entry| entry.0 < cutoff - value).collect();
        let groups: Vec<_> = least(useful, GROUPS_PER_TERMINAL * effort.width * self.free.len())
            .into_iter()
            .map(|group| &self.pool.groups[group])
            .collect();
        let (chosen, is_complete) =
            partition(self.pool.network, &self.free, &groups, cutoff - self.fixed_cost, effort, self.context)?;
        let labels = chosen.map(|groups| {
            let mut labels = self.labels();
            for group in groups {
                group.members().for_each(|vertex| labels[vertex] = group.members[0] as usize);
            }
            labels
        });
        Ok((labels, is_complete))
    }
}

/// The `count` items of least key.
fn least(mut keyed: Vec<(f64, usize)>, count: usize) -> Vec<usize> {
    keep_least(&mut keyed, count, |&entry| entry);
    keyed.into_iter().map(|entry| entry.1).collect()
}
