//! The paths of every pair of terminals (the thesis's matrix P), and the two steps that keep them:
//! the greedy construction and the swap search.

use std::collections::HashMap;

use espalier_problems::Random;
use espalier_problems::gspnchr::{Requirement, Requirements};
use rand::Rng;
use rand::seq::SliceRandom;

use super::key_search::{improve_by, key_paths};
use super::router::{Query, Router};
use super::{MIN_SAVING, yen};
use crate::Context;
use crate::gspnchr::design::Design;

/// How often the construction starts a pair again before it gives up: the thesis's MAX_ATTEMPTS.
const MAX_ATTEMPTS: u32 = 20;

pub(super) struct Routing {
    pairs: Vec<Pair>,
}

struct Pair {
    requirement: Requirement,
    paths: Vec<Vec<usize>>,
}

impl Pair {
    fn is_complete(&self) -> bool {
        self.paths.len() == self.requirement.paths
    }

    /// The search for one more path, which shares nothing with those that the pair has.
    fn query<'a>(&'a self, blocked: &'a mut Vec<usize>, limit: f64) -> Query<'a> {
        blocked.clear();
        self.paths.iter().for_each(|path| blocked.extend(inner(path)));
        let has_direct_link = self.paths.iter().any(|path| path.len() == 2);
        let [source, sink] = &self.requirement.ends;
        let not_first = if has_direct_link { std::slice::from_ref(sink) } else { &[] };
        Query { source: *source, blocked, not_first, limit }
    }

    /// Takes the path, if it is needed and shares nothing with the others.
    fn offer(&mut self, path: &[usize]) {
        let clashes = |other: &Vec<usize>| {
            other.len() + path.len() == 4 || inner(other).iter().any(|vertex| inner(path).contains(vertex))
        };
        if !self.is_complete() && !self.paths.iter().any(clashes) {
            self.paths.push(path.to_vec());
        }
    }
}

fn inner(path: &[usize]) -> &[usize] {
    &path[1..path.len() - 1]
}

impl Routing {
    /// Algorithm 2, Greedy: gives a random pair one of its `k` cheapest further paths, until none needs any.
    /// It fails if the time is up, or if a pair's first paths block its others again and again.
    pub(super) fn construct(
        design: &mut Design,
        k: usize,
        router: &mut Router,
        random: &mut Random,
        context: &Context,
    ) -> Option<Self> {
        let instance = design.instance;
        let (mut pairs, mut index_of) = (Vec::new(), HashMap::new());
        // A reliability above 0 takes a path for the pairs that the requirements leave out, too.
        let connection = Requirements::Same(usize::from(instance.p_min > 0.0));
        for requirement in [&instance.requirements, &connection].iter().flat_map(|all| all.all(&instance.terminals)) {
            index_of.entry(requirement.ends).or_insert_with(|| {
                pairs.push(Pair { requirement, paths: Vec::new() });
                pairs.len() - 1
            });
        }
        let (mut open, mut attempts, mut blocked) = (Vec::from_iter(0..pairs.len()), vec![0; pairs.len()], Vec::new());
        while !open.is_empty() {
            let place = random.random_range(0..open.len());
            let index = open[place];
            let pair = &mut pairs[index];
            if pair.is_complete() {
                open.swap_remove(place);
                continue;
            } else if attempts[index] == MAX_ATTEMPTS || context.out_of_time() {
                return None;
            }
            // Drawing the rank first spares the search for the paths after it, and leaves the chances as they are.
            let ([source, sink], rank) = (pair.requirement.ends, random.random_range(0..k));
            let mut paths =
                yen::cheapest_paths(router, design, pair.query(&mut blocked, f64::INFINITY), sink, rank + 1);
            if paths.len() <= rank {
                paths.shuffle(random);
            }
            let Some(path) = paths.pop().map(|path| path.vertices) else {
                attempts[index] += 1;
                pair.paths.clear();
                continue;
            };
            design.add_path(&path);
            // Algorithm 14: a terminal on the way may take the part of the path that leads to either end.
            for (place, &vertex) in path.iter().enumerate().filter(|&(_, &vertex)| design.is_terminal[vertex]) {
                for (end, part) in [(source, &path[..=place]), (sink, &path[place..])] {
                    if let Some(&other) =
                        index_of.get(&[end.min(vertex), end.max(vertex)]).filter(|&&other| other != index)
                    {
                        pairs[other].offer(part);
                    }
                }
            }
            pairs[index].paths.push(path);
        }
        design.commit();
        pairs.shuffle(random);
        Some(Self { pairs })
    }

    /// Algorithm 5, SwapKeyPathLocalSearch: drops a key-path if the paths along it can be rerouted for less.
    pub(super) fn swap_key_paths(
        mut self,
        design: &mut Design,
        router: &mut Router,
        random: &mut Random,
        context: &Context,
    ) {
        improve_by(design, key_paths, random, context, |design, key_path, _| {
            self.substitute(design, &key_path, router, context).is_some()
        });
        // Drops the links that no path uses: those of cost 0, and rings of Steiner nodes without a key-path.
        design.assign([]);
        self.pairs.iter().flat_map(|pair| &pair.paths).for_each(|path| design.add_path(path));
        design.commit();
    }

    /// Algorithm 13, FindSubstituteKeyPath.
    fn substitute(
        &mut self,
        design: &mut Design,
        key_path: &[usize],
        router: &mut Router,
        context: &Context,
    ) -> Option<()> {
        let ceiling = design.cost() * (1.0 - MIN_SAVING);
        design.remove_path(key_path);
        let (a, b) = (key_path[0], key_path[1]);
        let is_broken = |path: &Vec<usize>| path.windows(2).any(|step| step == [a, b] || step == [b, a]);
        let (mut rerouted, mut blocked) = (Vec::new(), Vec::new());
        for index in 0..self.pairs.len() {
            let old = &self.pairs[index];
            if !old.paths.iter().any(is_broken) {
                continue;
            }
            let intact = old.paths.iter().filter(|path| !is_broken(path)).cloned().collect();
            let mut pair = Pair { requirement: old.requirement, paths: intact };
            let sink = pair.requirement.ends[1];
            while !pair.is_complete() {
                let query = pair.query(&mut blocked, ceiling - design.cost());
                let path = router.cheapest(design, query, |vertex| vertex == sink)?;
                design.add_path(&path.vertices);
                pair.paths.push(path.vertices);
            }
            rerouted.push((index, pair));
            if rerouted.len().is_multiple_of(256) && context.out_of_time() {
                return None;
            }
        }
        (design.cost() < ceiling).then(|| rerouted.into_iter().for_each(|(index, pair)| self.pairs[index] = pair))
    }
}
