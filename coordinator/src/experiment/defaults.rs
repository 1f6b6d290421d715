//! Gives a parameter that is written in one place its default in the others, so that its column
//! has no holes. Task ids leave defaults out, so they stay as they are.

use super::sources::NamedSource;
use crate::plan::{Axis, Grid, Key, Values};

pub(super) fn fill(grids: &mut [Grid], sources: &[Vec<NamedSource>]) {
    let written = grids.to_vec();
    for (grid, own_sources) in grids.iter_mut().zip(sources) {
        for (other, other_sources) in written.iter().zip(sources).filter(|(other, _)| other.problem == grid.problem) {
            // A generator's default says nothing true of a library's instance, nor any default of a user's file.
            let is_alike = |own: &NamedSource| {
                !own.source.is_finished() && other_sources.iter().any(|other| other.is_of_kind(own))
            };
            if own_sources.iter().all(is_alike) {
                copy_defaults(&other.axes, &mut grid.axes);
            }
            for solver in &mut grid.solvers {
                for twin in other.solvers.iter().filter(|twin| twin.fingerprint == solver.fingerprint) {
                    copy_defaults(&twin.axes, &mut solver.axes);
                }
            }
        }
    }
}

fn copy_defaults(from: &[Axis], to: &mut Vec<Axis>) {
    for axis in from.iter().filter(|axis| axis.key != Key::Threads) {
        if let Some(default) = axis.default.clone().filter(|_| to.iter().all(|own| own.key != axis.key)) {
            to.push(Axis::new(axis.key.clone(), Values::List(vec![default.clone()]), Some(default)));
        }
    }
}
