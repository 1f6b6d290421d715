//! An instance as the heuristics see it: complete, with lists of near neighbours.

use std::borrow::Cow;

use espalier_problems::crtp::Crtp;
use espalier_problems::{Matrix, Role};

use crate::Context;
use crate::graph::keep_nearest;

const NEIGHBOURS: usize = 100;

pub(super) struct Network<'a> {
    pub instance: &'a Crtp,
    pub depot: usize,
    pub capacity: usize,
    /// No more ring trees than this are of any use.
    pub groups: usize,
    pub tree: Cow<'a, Matrix>,
    ring: Option<Cow<'a, Matrix>>,
    pub roles: Vec<Role>,
    pub customers: Vec<usize>,
    pub steiner: Vec<usize>,
    /// More than any solution costs. A missing edge costs a multiple of it.
    pub penalty: f64,
    /// Whether a ring can pay without a customer of type 2 on it.
    pub has_cheap_rings: bool,
    /// For each vertex, itself and then the nearest others, without the depot.
    neighbours: Vec<Vec<usize>>,
}

impl<'a> Network<'a> {
    /// `None` if the time is up before it is ready.
    pub(super) fn new(instance: &'a Crtp, context: &Context) -> Option<Self> {
        let (size, depot, roles) = (instance.cost.size(), instance.depot, instance.roles());
        let (mut costliest, mut has_cheap_rings) = (0.0_f64, false);
        for i in 0..size {
            for (&tree, &ring) in instance.cost.row(i)[..i].iter().zip(instance.ring_cost().row(i)) {
                costliest = [tree, ring].into_iter().filter(|cost| cost.is_finite()).fold(costliest, f64::max);
                has_cheap_rings |= ring < tree;
            }
        }
        let penalty = if costliest > 0.0 { 4.0 * size as f64 * costliest } else { 1.0 };
        let tree = completed(&instance.cost, depot, penalty, context)?;
        let ring = match &instance.ring_cost {
            Some(ring_cost) => Some(completed(ring_cost, depot, penalty, context)?),
            None => None,
        };
        let mut others = Vec::new();
        let neighbours = (0..size).map(|vertex| {
            others.clear();
            others.extend((0..size).filter(|&other| other != vertex && other != depot));
            keep_nearest(&mut others, tree.row(vertex), NEIGHBOURS);
            [&[vertex], &others[..]].concat()
        });
        let neighbours = neighbours.collect();
        let customers: Vec<usize> = instance.customers().collect();
        Some(Self {
            instance,
            depot,
            capacity: instance.capacity.min(customers.len().max(1)),
            groups: instance.m.min(customers.len()),
            tree,
            ring,
            steiner: (0..size).filter(|&vertex| roles[vertex] == Role::Steiner).collect(),
            roles,
            customers,
            penalty,
            has_cheap_rings,
            neighbours,
        })
    }

    pub(super) fn size(&self) -> usize {
        self.roles.len()
    }

    pub(super) fn ring(&self) -> &Matrix {
        self.ring.as_ref().unwrap_or(&self.tree)
    }

    pub(super) fn around(&self, vertex: usize) -> &[usize] {
        &self.neighbours[vertex]
    }

    pub(super) fn is_steiner(&self, vertex: usize) -> bool {
        self.roles[vertex] == Role::Steiner
    }

    pub(super) fn needs_ring(&self, vertex: usize) -> bool {
        self.roles[vertex] == Role::RingCustomer
    }

    /// The mean cost from a customer to its nearest vertex and two nearest customers: the scale of a small change.
    pub(super) fn typical_cost(&self) -> f64 {
        let near = self.customers.iter().flat_map(|&vertex| {
            let others = self.around(vertex)[1..].iter().filter(|&&other| !self.is_steiner(other));
            let cheapest = self.around(vertex).iter().skip(1).take(1);
            others.take(2).chain(cheapest).map(move |&other| self.tree[(vertex, other)])
        });
        let (sum, count) =
            near.filter(|&cost| cost < self.penalty).fold((0.0, 0.0), |(sum, count), cost| (sum + cost, count + 1.0));
        sum / f64::max(count, 1.0)
    }
}

/// A missing edge pays the penalty for each vertex on the shortest way round, so adding each of them lowers the cost.
fn completed<'a>(cost: &'a Matrix, depot: usize, penalty: f64, context: &Context) -> Option<Cow<'a, Matrix>> {
    let size = cost.size();
    if (0..size).all(|i| (0..i).all(|j| cost.has(i, j))) {
        return Some(Cow::Borrowed(cost));
    }
    let adjacent: Vec<Vec<usize>> = (0..size).map(|i| (0..size).filter(|&j| cost.has(i, j)).collect()).collect();
    let (mut hops, mut queue, mut is_late) = (vec![0; size], Vec::new(), false);
    let matrix = Matrix::from_fn(size, |i, j| {
        if j == 0 && !is_late {
            is_late = context.out_of_time();
            hops.fill(size);
            hops[i] = 0;
            queue.clear();
            queue.push(i);
            let mut done = 0;
            while let Some(&vertex) = queue.get(done).filter(|_| queue.len() < size) {
                done += 1;
                for &next in adjacent[vertex].iter().filter(|_| vertex != depot || vertex == i) {
                    if hops[next] == size {
                        hops[next] = hops[vertex] + 1;
                        queue.push(next);
                    }
                }
            }
        }
        if cost.has(i, j) { cost[(i, j)] } else { penalty * hops[j].saturating_sub(1) as f64 }
    });
    (!is_late).then_some(Cow::Owned(matrix))
}
