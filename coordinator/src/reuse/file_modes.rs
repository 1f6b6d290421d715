//! A study that is copied through a disk without modes has every file marked executable, and is still the same study.

use crate::Error;
use crate::experiment::Experiment;
use crate::plan::{Plan, SolverEntry, StoredFile};
use crate::store::{Folder, Results};

/// Gives each declared file whose content is unchanged the mode that it had in the folder's last run, and so keeps the
/// ids. A solver with failed runs takes the new modes, since those may be the remedy.
pub fn keep_file_modes(experiment: &mut Experiment, folder: &Folder) -> Result<(), Error> {
    let Some(earlier) = folder.earlier_manifest()?.map(|manifest| manifest.plan) else { return Ok(()) };
    let mut results = None;
    let tuned = experiment.tuning.iter_mut().flat_map(|tuning| [&mut tuning.train, &mut tuning.test]);
    for solver in experiment.plan.grids.iter_mut().chain(tuned).flat_map(|grid| &mut grid.solvers) {
        let Some(before) = earlier.solvers().find(|before| differs_in_modes_only(before, solver)) else { continue };
        let results = match &mut results {
            Some(results) => results,
            none => none.insert(Results::read(folder)?),
        };
        if has_only_sound_results(&earlier, before, results) {
            solver.edit_command(|command| command.files = before.program.files().to_vec());
        }
    }
    Ok(())
}

fn differs_in_modes_only(before: &SolverEntry, now: &SolverEntry) -> bool {
    let [old, new] = [before, now].map(|solver| solver.program.files());
    let content = |file: &StoredFile| (file.name.clone(), file.digest);
    let arguments = |solver: &SolverEntry| solver.program.command().map(|command| command.arguments.clone());
    old != new && old.iter().map(content).eq(new.iter().map(content)) && arguments(before) == arguments(now)
}

fn has_only_sound_results(plan: &Plan, solver: &SolverEntry, results: &Results) -> bool {
    let own = plan.tasks().filter(|task| task.solver.fingerprint == solver.fingerprint);
    let mut statuses = own.filter_map(|task| results.status(task.id())).peekable();
    statuses.peek().is_some() && statuses.all(|status| !status.is_failure())
}
