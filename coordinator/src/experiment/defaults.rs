use crate::plan::{Axis, Grid, Key, SolverEntry, Values};

/// Gives a parameter that is written somewhere its default everywhere else, so that its column has
/// no holes. Task ids leave defaults out, so they stay as they are.
pub fn fill(grids: &mut [Grid]) {
    let written = |owner: String, axes: &[Axis]| -> Vec<(String, Axis)> {
        let with_default =
            axes.iter().filter(|axis| axis.key != Key::Threads).filter_map(|axis| Some((axis, axis.default.clone()?)));
        with_default
            .map(|(axis, default)| {
                (owner.clone(), Axis::new(axis.key.clone(), Values::List(vec![default.clone()]), Some(default)))
            })
            .collect()
    };
    let owner_of = |problem: &str, solver: &SolverEntry| format!("{problem} {}", solver.fingerprint);
    let mut defaults = Vec::new();
    for grid in &*grids {
        defaults.extend(written(grid.problem.clone(), &grid.axes));
        defaults.extend(grid.solvers.iter().flat_map(|solver| written(owner_of(&grid.problem, solver), &solver.axes)));
    }
    let fill = |owner: &str, axes: &mut Vec<Axis>| {
        for (_, default) in defaults.iter().filter(|(other, _)| other == owner) {
            if axes.iter().all(|axis| axis.key != default.key) {
                axes.push(default.clone());
            }
        }
    };
    for grid in grids {
        fill(&grid.problem, &mut grid.axes);
        grid.solvers.iter_mut().for_each(|solver| fill(&owner_of(&grid.problem, solver), &mut solver.axes));
    }
}
