//! Proofs that are recomputed from row multipliers, so that they hold whatever went wrong in the simplex method.

use super::backend::{Array, Backend, Batch, NO_BOUND};
use super::clp::Clp;

/// A reduced cost this small is rounding noise, where its column has no bound on that side.
const NOISE: f64 = 1e-7;

/// The Lagrangian bound of the multipliers, for the costs times `weight`.
/// It zeroes each multiplier that pushes against a side which its row lacks.
pub(super) fn lagrangian_bound(
    program: &dyn Backend,
    weight: f64,
    multipliers: &mut [f64],
    reduced_costs: &mut Vec<f64>,
) -> f64 {
    let mut bound = 0.0;
    let sides = program.get(Array::RowLower).iter().zip(program.get(Array::RowUpper));
    for (multiplier, (&lower, &upper)) in multipliers.iter_mut().zip(sides) {
        let side = if *multiplier > 0.0 { lower } else { upper };
        if side.abs() < NO_BOUND && multiplier.is_finite() {
            bound += *multiplier * side;
        } else {
            *multiplier = 0.0;
        }
    }
    reduced_costs.clear();
    let (lower, upper, costs) =
        (program.get(Array::ColumnLower), program.get(Array::ColumnUpper), program.get(Array::Costs));
    program.for_each_column(&mut |column, rows, coefficients| {
        let price: f64 = rows.iter().zip(coefficients).map(|(&row, value)| multipliers[row as usize] * value).sum();
        let reduced_cost = weight * costs[column] - price;
        reduced_costs.push(reduced_cost);
        let side = if reduced_cost > 0.0 { lower[column] } else { upper[column] };
        if side.abs() < NO_BOUND {
            bound += reduced_cost * side;
        } else if reduced_cost.abs() > NOISE {
            bound = f64::NEG_INFINITY;
        }
    });
    if bound.is_nan() { f64::NEG_INFINITY } else { bound }
}

/// The ray or its negative, if either proves by Farkas's lemma that there is no solution.
pub(super) fn farkas_proof(program: &dyn Backend, ray: &[f64]) -> Option<Vec<f64>> {
    let largest = ray.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
    [-largest, largest].into_iter().find_map(|divisor| {
        let mut multipliers: Vec<f64> = ray.iter().map(|entry| entry / divisor).collect();
        (lagrangian_bound(program, 0.0, &mut multipliers, &mut Vec::new()) > 1e-9).then_some(multipliers)
    })
}

/// The program that minimises the total violation of the rows. If that is positive, its duals are a Farkas ray.
pub(super) fn elastic_copy(program: &dyn Backend) -> Clp {
    let (mut copy, mut columns) = (Clp::copy_of(program, &vec![0.0; program.columns()]), Batch::new());
    for entry in (0..program.rows()).flat_map(|row| [(row, 1.0), (row, -1.0)]) {
        columns.push(0.0, [entry], f64::INFINITY);
    }
    copy.add_columns(&columns, &vec![1.0; 2 * program.rows()]);
    copy
}
