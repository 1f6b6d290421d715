//! The dual simplex method, with steepest-edge pricing and Harris's ratio test.

use super::inverse::Variable;
use super::kernels::vectorised;
use super::solve::{End, PIVOT_TOLERANCE, Simplex, index, jitter};
use crate::lp::backend::Exit;

impl Simplex<'_> {
    /// Makes the point feasible. It works on reduced costs that it has shifted to the right side of 0.
    pub(super) fn dual(&mut self, cutoff: f64, perturbation: f64) -> End {
        let is_shifted = self.make_dual_feasible(perturbation);
        let (mut weights, mut products) = (self.row_norms(), Vec::new());
        let mut candidates = Vec::new();
        loop {
            let mut best = (0.0, None);
            for (position, (index, weight)) in self.basic_indices().zip(&weights).enumerate() {
                let distance = self.infeasibility(index);
                if distance * distance > best.0 * weight {
                    best = (distance * distance / weight, Some((position, distance)));
                }
            }
            let Some((position, distance)) = best.1 else { return End::Done };
            if !is_shifted && cutoff < f64::INFINITY && self.objective() > cutoff {
                return End::Exit(Exit::Infeasible);
            } else if let Err(exit) = self.begin_iteration() {
                return End::Exit(exit);
            }
            self.compute_pivot_row(position);
            let Some(entering) = self.dual_ratio_test(distance.signum(), &mut candidates) else {
                self.ray = Some(self.pivot_row[self.columns..].to_vec());
                return End::Exit(Exit::Infeasible);
            };
            self.inverse.direction(self.matrix, self.variable(entering), &mut self.direction);
            if !self.is_consistent(position, entering) {
                return End::Inaccurate;
            }
            if self.reduced_costs[entering] * self.signs[entering] < 0.0 {
                self.reduced_costs[entering] = 0.0;
            }
            let pivot = self.direction[position];
            self.advance(distance / pivot);
            self.values[entering] += distance / pivot;
            products.clear();
            products.resize(weights.len(), 0.0);
            let leaving = self.exchange(position, entering, &mut products);
            self.place(leaving, distance < 0.0);

            let own = products[position] + f64::from(leaving >= self.columns);
            for ((weight, change), product) in weights.iter_mut().zip(&self.direction).zip(&products) {
                let ratio = change / pivot;
                *weight = crate::float::max(*weight + ratio * (ratio * own - 2.0 * product), 1e-4);
            }
            weights[position] = (own / (pivot * pivot)).max(1e-4);
        }
    }

    fn objective(&self) -> f64 {
        vectorised!(super::kernels::dot(&self.costs, &self.values))
    }

    /// Returns whether a cost had to be shifted by more than the perturbation.
    fn make_dual_feasible(&mut self, perturbation: f64) -> bool {
        let (mut is_shifted, mut has_flipped) = (false, false);
        let typical =
            self.basic_indices().map(|index| self.costs[index].abs()).sum::<f64>() / self.inverse.basic.len() as f64;
        for index in 0..self.signs.len() {
            if self.reduced_costs[index] * self.signs[index] < -self.dual_tolerance {
                // A wide range would take the point far from the feasible ones.
                if self.upper[index] - self.lower[index] <= 1.0 {
                    self.place(index, self.signs[index] > 0.0);
                    has_flipped = true;
                } else {
                    is_shifted = true;
                }
            }
            let sign = self.signs[index];
            let margin = 0.1 * perturbation * jitter(index) * (typical + 1.0);
            self.reduced_costs[index] = sign * ((self.reduced_costs[index] * sign).max(0.0) + margin);
        }
        if has_flipped {
            self.compute_values();
        }
        is_shifted
    }

    /// The squared norm of each row of the inverse.
    fn row_norms(&self) -> Vec<f64> {
        let unit = |&variable: &Variable| f64::from(index(variable, self.columns) >= self.columns);
        let mut norms: Vec<f64> = self.inverse.basic.iter().map(unit).collect();
        vectorised!(for rates in &self.inverse.rates {
            norms.iter_mut().zip(rates).for_each(|(norm, rate)| *norm += rate * rate);
        });
        norms
    }

    /// Of the variables that move the leaving one this way, that with the largest pivot among the first to block.
    fn dual_ratio_test(&self, way: f64, candidates: &mut Vec<(usize, f64, f64)>) -> Option<usize> {
        candidates.clear();
        let mut limit = f64::INFINITY;
        for (index, ((rate, sign), cost)) in self.pivot_row.iter().zip(&self.signs).zip(&self.reduced_costs).enumerate()
        {
            let (size, room) = (way * sign * rate, cost * sign);
            if (size > PIVOT_TOLERANCE) & (room <= limit * size) {
                limit = limit.min((room.max(0.0) + self.dual_tolerance) / size);
                candidates.push((index, size, room));
            }
        }
        let blocking = candidates.iter().filter(|(_, size, room)| *room <= limit * size);
        blocking.max_by(|a, b| a.1.total_cmp(&b.1)).map(|candidate| candidate.0)
    }
}
