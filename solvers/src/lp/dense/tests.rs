use espalier_problems::Random;
use rand::{Rng, SeedableRng};

use super::*;
use crate::lp::backend::NO_BOUND;
use crate::lp::certificate::{farkas_proof, lagrangian_bound};

fn entries(count: usize, random: &mut Random) -> Vec<(usize, f64)> {
    let density = random.random_range(0.05..0.6);
    let value = |random: &mut Random| [1.0, 1.0, 1.0, -1.0, 2.0, 0.5][random.random_range(0..6)];
    let indices: Vec<usize> = (0..count).filter(|_| random.random_bool(density)).collect();
    indices.into_iter().map(|index| (index, value(random))).collect()
}

/// One of the changes that a search makes between solves. Small whole numbers make the programs degenerate.
fn change(program: &mut Dense, random: &mut Random) {
    let (rows, columns, mut batch) = (program.rows(), program.columns(), Batch::new());
    match random.random_range(0..7) {
        0 | 1 => {
            let costs: Vec<f64> = (0..8).map(|_| random.random_range(-2..6).into()).collect();
            costs.iter().for_each(|_| batch.push(0.0, entries(rows, random), random.random_range(1..4).into()));
            program.add_columns(&batch, &costs);
        }
        2 => {
            for _ in 0..4 {
                let (side, none) = (f64::from(random.random_range(0..3)), f64::INFINITY);
                let (lower, upper) =
                    [(side, side), (side, none), (-none, side), (side, side + 1.0)][random.random_range(0..4)];
                batch.push(lower, entries(columns, random), upper);
            }
            program.add_rows(&batch);
        }
        3 => program.retain_rows(&(0..rows).map(|_| random.random_bool(0.8)).collect::<Vec<_>>()),
        4 => program.retain_columns(&(0..columns).map(|_| random.random_bool(0.85)).collect::<Vec<_>>()),
        5 => program.get_mut(Array::ColumnUpper).iter_mut().for_each(|upper| *upper = random.random_range(0..3).into()),
        _ => program.statuses_mut().iter_mut().for_each(|status| *status = random.random_range(1..4)),
    }
}

#[test]
fn it_agrees_with_clp_through_any_changes_without_handing_over() {
    let (mut random, mut optimal, mut infeasible) = (Random::seed_from_u64(1), 0, 0);
    for case in 0..60 {
        let mut program = Dense::default();
        for step in 0..60 {
            change(&mut program, &mut random);
            if random.random_bool(0.3) {
                let statuses = program.statuses.clone();
                assert!(solve::run(&mut program, f64::INFINITY, 2, None).1 <= 2);
                program.statuses = statuses;
            }
            let (exit, _) = solve::run(&mut program, f64::INFINITY, u64::MAX, None);
            if exit == Exit::Infeasible {
                assert!(farkas_proof(&program, program.ray.as_ref().unwrap()).is_some(), "case {case}, step {step}");
                infeasible += 1;
                continue;
            }
            assert_eq!(exit, Exit::Optimal, "case {case}, step {step}");
            let mut clp = Clp::copy_of(&program, program.get(Array::Costs));
            assert_eq!(clp.run(false, NO_BOUND, u64::MAX, None).0, Exit::Optimal, "case {case}, step {step}");
            let cost = |solved: &dyn Backend| kernels::dot(solved.get(Array::Costs), solved.get(Array::Values));
            let bound = lagrangian_bound(&program, 1.0, &mut program.get(Array::Duals).to_vec(), &mut Vec::new());
            assert!(
                [cost(&program), bound].iter().all(|own| (own - cost(&clp)).abs() < 1e-5),
                "case {case}, step {step}"
            );
            optimal += 1;
        }
    }
    assert!(optimal > 1000 && infeasible > 300, "{optimal} {infeasible}");
}

#[test]
fn a_program_with_a_free_column_goes_to_clp() {
    let (mut program, mut columns, mut rows) = (Dense::default(), Batch::new(), Batch::new());
    columns.push(f64::NEG_INFINITY, [], f64::INFINITY);
    program.add_columns(&columns, &[2.0]);
    rows.push(-3.0, [(0, 1.0)], f64::INFINITY);
    program.add_rows(&rows);
    assert_eq!(program.run(false, f64::INFINITY, u64::MAX, None).0, Exit::Optimal);
    assert_eq!((program.get(Array::Values), program.get(Array::Duals)), (&[-3.0][..], &[2.0][..]));
}
