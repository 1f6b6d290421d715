//! The primal simplex method, with Devex pricing and Harris's ratio test.

use super::solve::{End, PIVOT_TOLERANCE, PRIMAL_TOLERANCE, Simplex, jitter};
use crate::float::max;
use crate::lp::backend::{AT_LOWER, AT_UPPER, Exit, NO_BOUND};

impl Simplex<'_> {
    /// Makes a feasible point optimal. A basic variable may pass its bounds by about `perturbation`.
    pub(super) fn primal(&mut self, perturbation: f64) -> End {
        let margins: Vec<f64> = (0..self.signs.len()).map(|index| perturbation * jitter(index)).collect();
        let mut weights = vec![1.0; self.signs.len()];
        loop {
            let mut best = (0.0, None);
            for (index, ((cost, sign), weight)) in self.reduced_costs.iter().zip(&self.signs).zip(&weights).enumerate()
            {
                if (cost * sign < -self.dual_tolerance) & (cost * cost > best.0 * weight) {
                    best = (cost * cost / weight, Some(index));
                }
            }
            let Some(entering) = best.1 else { return End::Done };
            if let Err(exit) = self.begin_iteration() {
                return End::Exit(exit);
            }
            let way = self.signs[entering];
            self.inverse.direction(self.matrix, self.variable(entering), &mut self.direction);
            let far = if way > 0.0 { self.upper[entering] } else { self.lower[entering] };
            let range = way * (far - self.values[entering]);
            let Some((position, step)) = self.primal_ratio_test(way, &margins).filter(|block| block.1 < range) else {
                if range >= NO_BOUND / 2.0 {
                    return End::Exit(Exit::Unbounded);
                }
                self.advance(way * range);
                self.place(entering, way > 0.0);
                continue;
            };
            self.compute_pivot_row(position);
            if !self.is_consistent(position, entering) {
                return End::Inaccurate;
            }
            self.advance(way * step);
            self.values[entering] += way * step;
            let pivot = self.direction[position];
            let factor = weights[entering] / (pivot * pivot);
            weights
                .iter_mut()
                .zip(&self.pivot_row)
                .for_each(|(weight, rate)| *weight = max(*weight, factor * rate * rate));

            // It stays where it has got to, just beyond its bound.
            let leaving = self.exchange(position, entering, &mut []);
            let (status, sign) = if way * pivot > 0.0 { (AT_UPPER, -1.0) } else { (AT_LOWER, 1.0) };
            (self.statuses[leaving], weights[leaving]) = (status, factor.max(1.0));
            self.signs[leaving] = sign * f64::from(self.lower[leaving] < self.upper[leaving]);
            if factor > 1e8 {
                weights.fill(1.0);
            }
        }
    }

    /// The position with the largest pivot among the first to block, and the step to its widened bound.
    fn primal_ratio_test(&self, way: f64, margins: &[f64]) -> Option<(usize, f64)> {
        let blocks = || {
            let moving = self.basic_indices().zip(&self.direction).enumerate();
            moving.filter(|(_, (_, change))| change.abs() > PIVOT_TOLERANCE).map(|(position, (index, change))| {
                let value = self.values[index];
                let room = if way * change > 0.0 { self.upper[index] - value } else { value - self.lower[index] };
                (position, change.abs(), max(room + margins[index], 0.0))
            })
        };
        let limit = blocks().fold(NO_BOUND, |limit, (_, size, room)| {
            if room + PRIMAL_TOLERANCE < limit * size { (room + PRIMAL_TOLERANCE) / size } else { limit }
        });
        let blocking = blocks().filter(|(_, size, room)| *room <= limit * size);
        blocking.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(position, size, room)| (position, room / size))
    }
}
