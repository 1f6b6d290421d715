//! The genetic algorithm of Ahani, Salari, Hosseini and Iori (2020), §5.2.

use espalier_problems::Random;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};

/// For each parameter, the index of its value.
pub(super) type Chromosome = Vec<usize>;

pub(super) struct Population {
    /// How many values each parameter has.
    choices: Vec<usize>,
    pub members: Vec<Chromosome>,
    random: Random,
}

impl Population {
    pub(super) fn random(choices: Vec<usize>, size: usize, seed: u64) -> Self {
        let mut random = Random::seed_from_u64(seed);
        let members = (0..size).map(|_| choices.iter().map(|&count| random.random_range(0..count)).collect()).collect();
        Self { choices, members, random }
    }

    /// Truncation selection, one-point crossover and mutation. `members` must be sorted, best first.
    pub(super) fn breed(&mut self, copies: usize) {
        let mut pool: Vec<Chromosome> =
            (0..self.members.len()).map(|place| self.members[place / copies].clone()).collect();
        pool.shuffle(&mut self.random);
        for [first, second] in pool.as_chunks_mut().0 {
            let point = self.random.random_range(1..self.choices.len().max(2));
            first[point..].swap_with_slice(&mut second[point..]);
        }
        pool.iter_mut().for_each(|child| self.mutate(child));
        self.members = pool;
    }

    /// Gives one parameter another of its values.
    fn mutate(&mut self, chromosome: &mut Chromosome) {
        let variable: Vec<usize> = (0..self.choices.len()).filter(|&gene| self.choices[gene] > 1).collect();
        if let Some(&gene) = variable.choose(&mut self.random) {
            chromosome[gene] =
                (chromosome[gene] + self.random.random_range(1..self.choices[gene])) % self.choices[gene];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn selection_finds_the_best_of_a_space_that_is_far_larger_than_its_budget() {
        let distance = |member: &Chromosome| member.iter().map(|&gene| gene.abs_diff(3)).sum::<usize>();
        let mut population = Population::random(vec![6; 6], 20, 1);
        let mut best = usize::MAX;
        for _ in 0..30 {
            population.members.sort_by_key(distance);
            best = best.min(distance(&population.members[0]));
            population.breed(2);
            assert!(population.members.len() == 20 && population.members.iter().flatten().all(|&gene| gene < 6));
        }
        // 600 blind draws from the 46,656 points come this close in 15 of 100 tries.
        assert!(best <= 1, "{best}");
    }
}
