//! Populations of random keys, and how they breed (§4.1).

use espalier_problems::Random;
use rand::Rng;
use rand::distr::Bernoulli;

use super::settings::Composition;

/// A number in [0, 1), as a fraction of 2³².
pub(super) type Key = u32;

#[derive(Clone)]
pub(super) struct Individual {
    /// One for each vertex. The root's is not read.
    pub keys: Vec<Key>,
    /// The cost of its tree, once it has been decoded.
    pub fitness: Option<f64>,
}

pub(super) struct Population {
    pub individuals: Vec<Individual>,
    /// Where the next generation's non-elite individuals are made.
    offspring: Vec<Individual>,
    composition: Composition,
    random: Random,
}

impl Population {
    pub(super) fn new(composition: Composition, vertices: usize, mut random: Random) -> Self {
        let blank = Individual { keys: vec![0; vertices], fitness: None };
        let mut individuals = vec![blank.clone(); composition.size];
        individuals.iter_mut().for_each(|individual| random.fill(&mut individual.keys[..]));
        Self { individuals, offspring: vec![blank; composition.size - composition.elite], composition, random }
    }

    /// Puts the fittest first.
    pub(super) fn rank(&mut self) {
        let cost = |individual: &Individual| individual.fitness.unwrap_or(f64::INFINITY);
        self.individuals.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    }

    /// Keeps the elite, and replaces the others by mutants and by children of one elite and one other parent.
    pub(super) fn breed(&mut self) {
        let random = &mut self.random;
        let (elite, others) = self.individuals.split_at_mut(self.composition.elite);
        for (index, child) in self.offspring.iter_mut().enumerate() {
            child.fitness = None;
            if index < self.composition.mutants {
                random.fill(&mut child.keys[..]);
            } else {
                let parents = [&*elite, &*others].map(|group| &group[random.random_range(0..group.len())]);
                cross(parents, self.composition.inheritance, random, child);
            }
        }
        others.swap_with_slice(&mut self.offspring);
    }
}

fn cross([elite, other]: [&Individual; 2], inheritance: Bernoulli, random: &mut Random, child: &mut Individual) {
    for (key, (&elite, &other)) in child.keys.iter_mut().zip(elite.keys.iter().zip(&other.keys)) {
        *key = std::hint::select_unpredictable(random.sample(inheritance), elite, other);
    }
}

/// Copies the `count` best of each ranked population over the worst of every other, but never over its elite.
pub(super) fn exchange_elite(populations: &mut [Population], count: usize) {
    let best: Vec<Vec<Individual>> =
        populations.iter().map(|population| population.individuals.iter().take(count).cloned().collect()).collect();
    for (home, population) in populations.iter_mut().enumerate() {
        let immigrants = best.iter().enumerate().filter(|&(origin, _)| origin != home).flat_map(|(_, best)| best);
        for (worst, immigrant) in
            population.individuals[population.composition.elite..].iter_mut().rev().zip(immigrants)
        {
            worst.clone_from(immigrant);
        }
        population.rank();
    }
}
