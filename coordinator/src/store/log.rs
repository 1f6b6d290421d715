//! The coordinator's side of `runs.jsonl`: opening it after any kind of stop, and appending.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use espalier_proto::TaskId;
use espalier_proto::v1::{RunStatus, TaskResult};

use super::evidence::PackWriter;
use super::fields::Edit;
use super::identity;
use super::index::{Index, Indexed};
use super::line::{self, Annotations, Header};
use super::lock::Ownership;
use super::scan::{Piece, ScanSummary, scan};
use super::{Folder, sync_folder, write_atomically};
use crate::plan::Task;
use crate::{Error, counted};

/// What the log is written to. Tests put a disk with a volatile cache in its place.
pub(crate) trait Storage: Write + Send + 'static {
    fn sync(&mut self) -> io::Result<()>;
    fn truncate(&mut self, length: u64) -> io::Result<()>;

    /// How long the log's file is once so many bytes are written.
    fn length_on_disk(&self, written: u64) -> u64 {
        written
    }
}

impl Storage for File {
    fn sync(&mut self) -> io::Result<()> {
        self.sync_data()
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.set_len(length)
    }
}

pub(crate) struct Log<M = File> {
    storage: M,
    path: PathBuf,
    /// The file as it was opened. Only tests have another `storage`.
    file: File,
    ownership: Option<Ownership>,
    length: u64,
    next_seq: u64,
    index: Index,
    packs: PackWriter,
}

/// What opening a log has found.
pub(crate) struct Recovered {
    pub finished: HashMap<TaskId, RunStatus>,
    pub losses: HashMap<TaskId, u8>,
    /// What had to be repaired.
    pub warnings: Vec<String>,
}

impl Log {
    /// The caller holds the folder's lock.
    pub(crate) fn open(folder: &Folder) -> Result<(Self, Recovered), Error> {
        let path = folder.log();
        let open =
            || File::options().create(true).read(true).append(true).open(&path).map_err(Error::io("open", &path));
        let mut file = open()?;
        let had_index = folder.index().exists();
        let (mut index, mut indexed) = Index::open(&folder.index(), &file);
        let mut summary = catch_up(&file, folder, &mut index, &mut indexed)?;
        let mut warnings = Vec::new();
        if summary.is_irregular {
            warnings.extend(repair(&file, folder, summary)?);
            file = open()?;
            index.restart();
            (indexed.end, indexed.next_seq) = (0, 0);
            summary = catch_up(&file, folder, &mut index, &mut indexed)?;
        }
        if (indexed.was_corrupt || !had_index) && !indexed.finished.is_empty() {
            let state = if had_index { "damaged" } else { "missing" };
            warnings.push(format!(
                "the index was {state}; rebuilt it from the {} in the log",
                counted(indexed.finished.len(), "result")
            ));
        }
        // What a killed coordinator wrote may not be on disk yet, and is about to count as stored.
        let length = file.sync_data().and_then(|()| sync_folder(folder.path())).and_then(|()| file.metadata());
        let length = length.map_err(Error::io("sync", &path))?.len();
        let reader = file.try_clone().map_err(Error::io("open", &path))?;
        let log = Self {
            file: reader,
            ownership: None,
            storage: file,
            path,
            length,
            next_seq: summary.next_seq,
            index,
            packs: PackWriter::resume(folder.packs()),
        };
        indexed.finished.retain(|_, status| status.known().is_some());
        Ok((log, Recovered { finished: indexed.finished, losses: indexed.losses, warnings }))
    }

    #[cfg(test)]
    pub(crate) fn on<M>(self, storage: M) -> Log<M> {
        Log {
            storage,
            file: self.file,
            ownership: self.ownership,
            path: self.path,
            length: self.length,
            next_seq: self.next_seq,
            index: self.index,
            packs: self.packs,
        }
    }
}

impl<M: Storage> Log<M> {
    /// Returns once all the results and their evidence are on stable storage. After an error none of them is
    /// stored, and the log must be opened anew: a failed sync leaves unknown what the disk holds.
    pub(crate) fn append<'a>(
        &mut self,
        results: impl Iterator<Item = (TaskId, Task<'a>, &'a TaskResult, Annotations)>,
    ) -> Result<(), Error> {
        let now = chrono::Utc::now().to_rfc3339_opts(chrono::SecondsFormat::Secs, true);
        let mut lines = Vec::new();
        for ((id, task, result, mut annotations), seq) in results.zip(self.next_seq..) {
            if let Some(evidence) = &result.evidence {
                annotations.evidence =
                    self.packs.append_received(evidence).map_err(Error::io("store evidence beside", &self.path))?;
            }
            line::encode(&mut lines, Header { seq, id, status: result.status() }, &task, result, annotations, &now);
        }
        self.write_lines(&lines)
    }

    /// Stores changed copies of records, as [`Self::append`] stores results.
    pub(crate) fn append_edits(&mut self, edits: impl IntoIterator<Item = Edit>) -> Result<(), Error> {
        let lines: Vec<u8> = edits.into_iter().zip(self.next_seq..).flat_map(|(edit, seq)| edit.finish(seq)).collect();
        self.write_lines(&lines)
    }

    pub(crate) fn packs(&mut self) -> &mut PackWriter {
        &mut self.packs
    }

    /// From now on nothing is written once another coordinator has taken the folder.
    pub(crate) fn set_ownership(&mut self, ownership: Ownership) {
        self.ownership = Some(ownership);
    }

    /// Fails if what is written here would not be found at the log's path, after saving all that it holds.
    pub(crate) fn check_place(&self) -> Result<(), Error> {
        let failed = Error::io("store results in", &self.path);
        if self.ownership.as_ref().is_some_and(Ownership::is_taken_over) {
            return Err(failed(io::Error::other("another `espalier run` has taken over the folder")));
        }
        if let Err(change) = identity::check(&self.file, &self.path, self.storage.length_on_disk(self.length)) {
            let remedy = identity::rescue(&self.file, &self.path)
                .unwrap_or_else(|error| format!("it could not be saved ({error})"));
            return Err(failed(io::Error::other(format!("{change}; {remedy}"))));
        }
        self.packs.check_place().map_err(Error::io("store evidence beside", &self.path))
    }

    fn write_lines(&mut self, lines: &[u8]) -> Result<(), Error> {
        let Some(records) = lines.strip_suffix(b"\n") else { return Ok(()) };
        self.check_place()?;
        // First, so that no record points at evidence that a power cut could take.
        self.packs.sync().map_err(Error::io("store evidence beside", &self.path))?;
        if let Err(cause) = self.storage.write_all(lines).and_then(|()| self.storage.sync()) {
            // If this fails too, the next run finds a torn line and mends it.
            let _ = self.storage.truncate(self.length);
            return Err(Error::io("store results in", &self.path)(cause));
        }
        self.length += lines.len() as u64;
        self.check_place()?;
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', lines) {
            let record = &records[start..end];
            self.index.add(Header::of(record).expect("every line is written with its header"), record);
            (self.next_seq, start) = (self.next_seq + 1, end + 1);
        }
        Ok(())
    }

    pub(crate) fn set_losses(&self, id: TaskId, losses: u8) {
        self.index.set_losses(id, losses);
    }
}

/// Reads the part of the log that the index does not cover.
fn catch_up(file: &File, folder: &Folder, index: &mut Index, indexed: &mut Indexed) -> Result<ScanSummary, Error> {
    scan(file, &folder.log(), indexed.end, indexed.next_seq, |piece| {
        if let Piece::Record { header, bytes, .. } = piece {
            indexed.finished.insert(header.id, header.status);
            index.add(header, bytes);
        }
    })
}

/// Leaves the log with whole records only, so that any JSON reader can read it. No byte is thrown
/// away: the damage is saved first, and the log is replaced in one step.
fn repair(file: &File, folder: &Folder, summary: ScanSummary) -> Result<Option<String>, Error> {
    let (path, damaged_path) = (folder.log(), folder.damaged());
    let mut damage = Vec::new();
    write_atomically(&path, |repaired| {
        let (mut repaired, mut written) = (BufWriter::new(repaired), Ok(()));
        let scanned = scan(file, &path, 0, 0, |piece| match piece {
            Piece::Record { bytes, .. } if written.is_ok() => {
                written = repaired.write_all(bytes).and_then(|()| repaired.write_all(b"\n"))
            }
            Piece::Record { .. } => {}
            Piece::Damage(bytes) => damage.extend(bytes.iter().chain(b"\n")),
        });
        scanned.map_err(io::Error::other).and(written)?;
        if !damage.is_empty() {
            let mut saved = File::options().create(true).append(true).open(&damaged_path)?;
            saved.write_all(&damage).and_then(|()| saved.sync_data())?;
        }
        repaired.into_inner()?.sync_data()
    })?;
    let lost = counted(summary.lost + u64::from(summary.is_torn), "damaged record");
    let warning = format!(
        "{} had {lost}; moved the damage to {}, and the tasks will run again",
        path.display(),
        damaged_path.display()
    );
    Ok((!damage.is_empty()).then_some(warning))
}
