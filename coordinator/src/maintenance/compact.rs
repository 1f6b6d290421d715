//! Drops what the current grid does not need.
//!
//! New packs are written beside the old ones, then the log is replaced in one step, and only then is anything
//! deleted. So a kill at any point leaves a log whose evidence is all there.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use espalier_proto::Digest;

use crate::Error;
use crate::plan::{Backlog, Plan};
use crate::reuse::{Action, Changes, Reuse};
use crate::store::{
    Edit, EvidenceRef, Folder, HEADER_BYTES, Log, PackWriter, Packs, Results, Retry, field, for_each_record,
    sync_folder,
};

pub struct Compacted {
    pub kept: u64,
    pub dropped: u64,
    pub freed_bytes: u64,
    /// What had to be repaired first.
    pub warnings: Vec<String>,
}

/// Keeps the latest result of each task of the current grid, and the runs that wait to be read again. Without
/// `keep_evidence`, only the latter keep their evidence.
pub fn compact(folder: &Folder, keep_evidence: bool) -> Result<Compacted, Error> {
    folder.manifest()?;
    let _lock = folder.lock()?;
    let (plan, packs) = (folder.manifest()?.plan, folder.packs());
    let sizes =
        || [folder.log(), packs.folder().to_owned(), folder.files()].iter().map(|path| size_of_tree(path)).sum::<u64>();
    let size_before = sizes();
    let warnings = Log::open(folder)?.1.warnings;

    let (records, dropped) = needed_records(folder, &plan, keep_evidence)?;
    let unwritable = Error::io("write to", folder.path());
    let moved = repack(&packs, records.values().flatten().copied()).map_err(unwritable)?;
    // It counts by the numbers of the records, which are about to change.
    Retry::forget(folder);
    let new_log = folder.log().with_extension("jsonl.new");
    let (mut out, mut seq, mut written) = (BufWriter::new(File::create(&new_log).map_err(unwritable)?), 0, Ok(()));
    for_each_record(folder, |_, location, line| {
        if let Some(evidence) = records.get(&location.offset).filter(|_| written.is_ok()) {
            let mut edit = Edit::of(line);
            edit.set_text("run.evidence", evidence.and_then(|at| moved.get(&at)));
            written = out.write_all(&edit.finish(seq));
            seq += 1;
        }
    })?;
    written
        .and_then(|()| out.into_inner()?.sync_data())
        .and_then(|()| std::fs::rename(&new_log, folder.log()))
        .and_then(|()| sync_folder(folder.path()))
        .map_err(unwritable)?;
    // This brings the index up to date.
    Log::open(folder)?;

    let used_packs: HashSet<u32> = moved.values().map(|at| at.pack).collect();
    let mut unused_packs = packs.numbers().into_iter().filter(|pack| !used_packs.contains(pack));
    unused_packs.try_for_each(|pack| std::fs::remove_file(packs.path(pack))).map_err(unwritable)?;
    remove_unused_inputs(folder, &plan).map_err(unwritable)?;
    Ok(Compacted { kept: seq, dropped, freed_bytes: size_before.saturating_sub(sizes()), warnings })
}

/// The records to keep, by their offsets, each with the evidence to keep for it; and the number of the others.
fn needed_records(
    folder: &Folder,
    plan: &Plan,
    keep_evidence: bool,
) -> Result<(HashMap<u64, Option<EvidenceRef>>, u64), Error> {
    let results = Results::read(folder)?;
    let current: HashSet<u64> = plan.tasks().filter_map(|task| Some(results.locate(task.id())?.offset)).collect();
    let missing = Backlog::new(plan, |id| results.status(id)).pending;
    let reuse = Reuse::find(plan, folder, &missing, &[], &Changes::default())?;
    let to_read = reuse.actions().filter_map(|(_, action)| match action {
        Action::ReadAgain { evidence, .. } => Some(evidence),
        _ => None,
    });
    let to_read: HashSet<EvidenceRef> = to_read.collect();
    let (mut records, mut count) = (HashMap::new(), 0);
    for_each_record(folder, |_, location, line| {
        let evidence: Option<EvidenceRef> = field(line, "run.evidence");
        let is_to_read = evidence.is_some_and(|at| to_read.contains(&at));
        if is_to_read || current.contains(&location.offset) {
            records.insert(location.offset, evidence.filter(|_| keep_evidence || is_to_read));
        }
        count += 1;
    })?;
    let dropped = count - records.len() as u64;
    Ok((records, dropped))
}

/// Copies the wanted entries out of each pack that has others too, and gives the place of each afterwards. One that
/// is missing or damaged has none.
fn repack(packs: &Packs, wanted: impl Iterator<Item = EvidenceRef>) -> io::Result<BTreeMap<EvidenceRef, EvidenceRef>> {
    let is_lost = |error: &io::Error| {
        matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof)
    };
    let (mut places, mut live_bytes) = (BTreeMap::new(), HashMap::<u32, u64>::new());
    for at in wanted.collect::<std::collections::BTreeSet<_>>() {
        match packs.open(at) {
            Ok(entry) => {
                *live_bytes.entry(at.pack).or_default() += HEADER_BYTES + entry.content.limit();
                places.insert(at, at);
            }
            Err(error) if is_lost(&error) => {}
            Err(error) => return Err(error),
        }
    }
    live_bytes.retain(|&pack, &mut bytes| bytes == size_of_tree(&packs.path(pack)));
    let mut writer = PackWriter::fresh(packs.clone());
    for (&at, place) in places.iter_mut().filter(|(at, _)| !live_bytes.contains_key(&at.pack)) {
        let entry = packs.open_unverified(at)?;
        *place = writer.append(entry.digest, entry.content)?;
    }
    writer.sync().map(|()| places)
}

fn remove_unused_inputs(folder: &Folder, plan: &Plan) -> io::Result<()> {
    let used: HashSet<Digest> = plan.tasks().flat_map(|task| task.input_digests().collect::<Vec<_>>()).collect();
    for file in folder.files().read_dir().into_iter().flatten().flatten() {
        if file.file_name().to_str().and_then(|name| name.parse().ok()).is_some_and(|digest| !used.contains(&digest)) {
            std::fs::remove_file(file.path())?;
        }
    }
    Ok(())
}

fn size_of_tree(path: &Path) -> u64 {
    match path.read_dir() {
        Ok(entries) => entries.flatten().map(|entry| size_of_tree(&entry.path())).sum(),
        Err(_) => path.metadata().map_or(0, |file| file.len()),
    }
}
