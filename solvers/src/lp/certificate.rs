//! Proofs that are recomputed from row multipliers, so that they hold whatever went wrong in the simplex method.

use super::clp::{Array, Batch, Clp, NO_BOUND};

/// A reduced cost this small is rounding noise, where its column has no bound on that side.
const NOISE: f64 = 1e-7;

/// The Lagrangian bound of the multipliers, for the costs times `weight`.
/// It zeroes each multiplier that pushes against a side which its row lacks.
pub(super) fn lagrangian_bound(clp: &Clp, weight: f64, multipliers: &mut [f64], reduced_costs: &mut Vec<f64>) -> f64 {
    let mut bound = 0.0;
    let sides = clp.get(Array::RowLower).iter().zip(clp.get(Array::RowUpper));
    for (multiplier, (&lower, &upper)) in multipliers.iter_mut().zip(sides) {
        let side = if *multiplier > 0.0 { lower } else { upper };
        if side.abs() < NO_BOUND && multiplier.is_finite() {
            bound += *multiplier * side;
        } else {
            *multiplier = 0.0;
        }
    }
    reduced_costs.clear();
    let (lower, upper, costs) = (clp.get(Array::ColumnLower), clp.get(Array::ColumnUpper), clp.get(Array::Costs));
    for (column, (rows, coefficients)) in clp.matrix().enumerate() {
        let price: f64 = rows.iter().zip(coefficients).map(|(&row, value)| multipliers[row as usize] * value).sum();
        let reduced_cost = weight * costs[column] - price;
        reduced_costs.push(reduced_cost);
        let side = if reduced_cost > 0.0 { lower[column] } else { upper[column] };
        if side.abs() < NO_BOUND {
            bound += reduced_cost * side;
        } else if reduced_cost.abs() > NOISE {
            bound = f64::NEG_INFINITY;
        }
    }
    if bound.is_nan() { f64::NEG_INFINITY } else { bound }
}

/// The ray or its negative, if either proves by Farkas's lemma that there is no solution.
pub(super) fn farkas_proof(clp: &Clp, ray: &[f64]) -> Option<Vec<f64>> {
    let largest = ray.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
    [-largest, largest].into_iter().find_map(|divisor| {
        let mut multipliers: Vec<f64> = ray.iter().map(|entry| entry / divisor).collect();
        (lagrangian_bound(clp, 0.0, &mut multipliers, &mut Vec::new()) > 1e-9).then_some(multipliers)
    })
}

/// The program that minimises the total violation of the rows. If that is positive, its duals are a Farkas ray.
pub(super) fn elastic_copy(clp: &Clp) -> Clp {
    let (mut copy, mut rows, mut columns) = (Clp::new(), Batch::new(), Batch::new());
    for (&lower, &upper) in clp.get(Array::RowLower).iter().zip(clp.get(Array::RowUpper)) {
        rows.push(lower, [], upper);
    }
    copy.add_rows(&rows);
    let (lower, upper) = (clp.get(Array::ColumnLower), clp.get(Array::ColumnUpper));
    for (column, (rows, coefficients)) in clp.matrix().enumerate() {
        let entries = rows.iter().zip(coefficients).map(|(&row, &value)| (row as usize, value));
        columns.push(lower[column], entries, upper[column]);
    }
    let mut costs = vec![0.0; clp.columns()];
    for entry in (0..clp.rows()).flat_map(|row| [(row, 1.0), (row, -1.0)]) {
        columns.push(0.0, [entry], f64::INFINITY);
        costs.push(1.0);
    }
    copy.add_columns(&columns, &costs);
    copy
}
