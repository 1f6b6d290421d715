//! Joins campaign folders. The sources are only read, and merging them again adds nothing.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::path::Path;

use espalier_proto::TaskId;

use crate::Error;
use crate::plan::MAX_TASKS;
use crate::store::{
    Edit, EvidenceRef, FORMAT_VERSION, Folder, Location, Log, Manifest, Results, field, write_atomically,
};

/// Records are synced in groups of about so many bytes.
const GROUP_BYTES: usize = 8 << 20;

/// What a report reads beside the log and the manifest.
const REPORT_FOLDERS: [&str; 2] = ["references", "imported"];

#[derive(Default)]
pub struct Merged {
    pub added: u64,
    /// The tasks that had different runs in two folders.
    pub conflicts: u64,
    pub warnings: Vec<String>,
}

/// Adds the results, evidence and grids of `sources` to `target`, which may be new. Of two results of one task, a
/// sound one wins over a failure, and otherwise the one that was stored later.
pub fn merge(sources: &[Folder], target: &Folder) -> Result<Merged, Error> {
    let manifests: Vec<Manifest> = sources.iter().map(Folder::manifest).collect::<Result<_, _>>()?;
    let existing = target.earlier_manifest()?;
    check_solvers(
        &sources.iter().zip(&manifests).chain(existing.as_ref().map(|manifest| (target, manifest))).collect::<Vec<_>>(),
    )?;
    if existing.is_none() {
        target.check_usable_for(None)?;
    }
    let _lock = target.lock()?;
    let experiment_is_original = target.earlier_manifest()?.is_some_and(|manifest| manifest.experiment_is_original);
    let Some(manifest) = target.earlier_manifest()?.into_iter().chain(manifests).reduce(join) else {
        return Ok(Merged::default());
    };
    if manifest.plan.positions() > MAX_TASKS {
        return Err(Error::Experiment(format!("together these campaigns have more than {MAX_TASKS} tasks")));
    }
    let (mut log, recovered) = Log::open(target)?;
    let mut merged = Merged { warnings: recovered.warnings, ..Merged::default() };
    let mut sketches = target.sketches();
    for source in sources {
        add_records(source, target, &mut log, &mut merged)?;
        sketches.extend(source.sketches());
        copy_report_inputs(source, target, &mut merged)?;
    }
    target.write_manifest(&Manifest { format: FORMAT_VERSION, experiment_is_original, ..manifest }, &sketches)?;
    Ok(merged)
}

/// Refuses folders that mean different solvers by one name, since tables would average them.
fn check_solvers(campaigns: &[(&Folder, &Manifest)]) -> Result<(), Error> {
    let mut first_seen: HashMap<_, (&Folder, Vec<_>)> = HashMap::new();
    for &(folder, manifest) in campaigns {
        let mut own: HashMap<_, Vec<_>> = HashMap::new();
        for grid in &manifest.plan.grids {
            for solver in &grid.solvers {
                let revision = solver.program.command().and_then(|command| Some(&command.build.as_ref()?.revision));
                own.entry((&grid.problem, &solver.label, revision)).or_default().push(solver.fingerprint);
            }
        }
        for (name, programs) in own {
            let (other, known) = first_seen.entry(name).or_insert_with(|| (folder, programs.clone()));
            if !programs.iter().any(|program| known.contains(program)) {
                return Err(Error::Experiment(format!(
                    "`{}` has another command, other files or another reading in {} than in {}; run both with the same file, or give one another `label`",
                    name.1,
                    folder.path().display(),
                    other.path().display()
                )));
            }
        }
    }
    Ok(())
}

/// The first one's name and tables hold.
fn join(mut joined: Manifest, other: Manifest) -> Manifest {
    let new_grids: Vec<_> = other.plan.grids.into_iter().filter(|grid| !joined.plan.grids.contains(grid)).collect();
    joined.plan.grids.extend(new_grids);
    joined.columns.params.extend(other.columns.params);
    joined.columns.solver_params.extend(other.columns.solver_params);
    joined.columns.metrics.extend(other.columns.metrics);
    if !joined.table_note.contains(&other.table_note) {
        joined.table_note = format!("{} {}", joined.table_note, other.table_note).trim_start().to_owned();
    }
    joined
}

fn add_records(source: &Folder, target: &Folder, log: &mut Log, merged: &mut Merged) -> Result<(), Error> {
    let (theirs, ours) = (Results::read(source)?, Results::read(target)?);
    merged.warnings.extend(theirs.damage());
    let mut latest: Vec<(TaskId, Location)> = theirs.ids().filter_map(|id| Some((id, theirs.locate(id)?))).collect();
    latest.extend(theirs.unread());
    latest.sort_unstable_by_key(|(_, location)| location.offset);
    let our_unread: HashMap<TaskId, Location> = ours.unread().iter().copied().collect();

    let (mut line, mut our_line, mut group, mut group_bytes) = (Vec::new(), Vec::new(), Vec::new(), 0);
    let mut copied: HashMap<EvidenceRef, Option<EvidenceRef>> = HashMap::new();
    for (id, location) in latest {
        theirs.read_line(location, &mut line)?;
        if let Some(our_location) = ours.locate(id).or(our_unread.get(&id).copied()) {
            ours.read_line(our_location, &mut our_line)?;
            let run = |line: &[u8]| ["worker", "wall_s", "status"].map(|name| field::<String>(line, name));
            let rank = |location: Location, line: &[u8]| {
                (location.status.known().is_some(), !location.status.is_failure(), field::<String>(line, "recorded_at"))
            };
            merged.conflicts += u64::from(run(&line) != run(&our_line));
            if rank(location, &line) <= rank(our_location, &our_line) {
                continue;
            }
        }
        let mut edit = Edit::of(&line);
        if let Some(at) = field(&line, "run.evidence") {
            if let std::collections::hash_map::Entry::Vacant(place) = copied.entry(at) {
                let copy = source.packs().open(at).ok().map(|entry| log.packs().append(entry.digest, entry.content));
                place.insert(copy.transpose().map_err(Error::io("store evidence in", target.path()))?);
            }
            edit.set_text("run.evidence", copied[&at]);
        }
        group.push(edit);
        (merged.added, group_bytes) = (merged.added + 1, group_bytes + line.len());
        if group_bytes >= GROUP_BYTES {
            log.append_edits(group.drain(..))?;
            group_bytes = 0;
        }
    }
    log.append_edits(group)
}

/// A file that the target has already stays, with a warning if the source's differs.
fn copy_report_inputs(source: &Folder, target: &Folder, merged: &mut Merged) -> Result<(), Error> {
    if !target.experiment().exists() {
        copy(&source.experiment(), &target.experiment())?;
    }
    let mut folders: Vec<_> = REPORT_FOLDERS.iter().map(|name| Path::new(name).to_owned()).collect();
    while let Some(folder) = folders.pop() {
        for entry in source.path().join(&folder).read_dir().into_iter().flatten().flatten() {
            let (from, to) = (entry.path(), target.path().join(&folder).join(entry.file_name()));
            if from.is_dir() {
                folders.push(folder.join(entry.file_name()));
            } else if !to.exists() {
                copy(&from, &to)?;
            } else if std::fs::read(&from).ok() != std::fs::read(&to).ok() {
                merged.warnings.push(format!("{} differs from {}, and is left out", from.display(), to.display()));
            }
        }
    }
    Ok(())
}

fn copy(from: &Path, to: &Path) -> Result<(), Error> {
    let mut original = File::open(from).map_err(Error::io("read", from))?;
    write_atomically(to, |file| io::copy(&mut original, file).and_then(|_| file.sync_data()))
}
