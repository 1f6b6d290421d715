//! Reads a campaign's results without changing anything, even while it runs.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use espalier_proto::TaskId;
use espalier_proto::v1::RunStatus;

use super::scan::{Piece, ScanSummary, scan};
use super::{Folder, Record};
use crate::{Error, counted};

const IDS_PER_BUCKET: usize = 4;

#[derive(Clone, Copy)]
pub struct Location {
    pub(crate) offset: u64,
    pub(crate) length: u32,
    pub status: RunStatus,
}

/// The latest result of every task in the log, of the current grid or not.
pub struct Results {
    path: PathBuf,
    file: Option<File>,
    /// Sorted by id, which takes half the memory of a map.
    latest: Vec<(TaskId, Location)>,
    /// Where each [`bucket`] starts in `latest`, and where the last one ends. A search of the whole list would miss
    /// the processor's cache at most of its steps.
    starts: Vec<usize>,
    /// The tasks whose latest record is a run that is yet to be read.
    unread: Vec<(TaskId, Location)>,
    lost: u64,
}

/// Passes each sound record of the log to `visit`, oldest first.
pub(crate) fn for_each_record(folder: &Folder, visit: impl FnMut(TaskId, Location, &[u8])) -> Result<(), Error> {
    scan_log(folder, visit).map(drop)
}

/// `None` if there is no log.
fn scan_log(
    folder: &Folder,
    mut visit: impl FnMut(TaskId, Location, &[u8]),
) -> Result<Option<(File, ScanSummary)>, Error> {
    let path = folder.log();
    let file = match File::open(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        other => other.map_err(Error::io("read", &path))?,
    };
    let summary = scan(&file, &path, 0, 0, |piece| {
        if let Piece::Record { header, offset, bytes } = piece {
            visit(header.id, Location { offset, length: bytes.len() as u32, status: header.status }, bytes);
        }
    })?;
    Ok(Some((file, summary)))
}

/// Ids are hashes, so equal ranges of them hold about equally many.
fn bucket(id: TaskId, buckets: usize) -> usize {
    (((u128::from_be_bytes(id.0) >> 64) * buckets as u128) >> 64) as usize
}

fn bucket_starts(sorted: &[(TaskId, Location)]) -> Vec<usize> {
    let (buckets, mut starts) = (sorted.len().div_ceil(IDS_PER_BUCKET), Vec::new());
    for (index, &(id, _)) in sorted.iter().enumerate() {
        starts.resize(bucket(id, buckets) + 1, index);
    }
    starts.resize(buckets + 1, sorted.len());
    starts
}

impl Results {
    pub fn read(folder: &Folder) -> Result<Self, Error> {
        let mut results =
            Self { path: folder.log(), file: None, latest: Vec::new(), starts: vec![0], unread: Vec::new(), lost: 0 };
        let Some((file, summary)) = scan_log(folder, |id, location, _| results.latest.push((id, location)))? else {
            return Ok(results);
        };
        results.latest.sort_unstable_by_key(|&(id, location)| (id, std::cmp::Reverse(location.offset)));
        results.latest.dedup_by_key(|&mut (id, _)| id);
        results.unread = results.latest.extract_if(.., |(_, location)| location.status.known().is_none()).collect();
        results.starts = bucket_starts(&results.latest);
        results.lost = summary.lost + u64::from(summary.is_torn && !folder.is_running());
        tracing::info!(file = %results.path.display(), results = results.latest.len(), "read the log");
        Ok(Self { file: Some(file), ..results })
    }

    /// A warning if the log is damaged.
    pub fn damage(&self) -> Option<String> {
        let records = counted(self.lost, "damaged record");
        (self.lost > 0).then(|| {
            format!("{} has {records}, left out here; `espalier run` does the missing tasks again", self.path.display())
        })
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = TaskId> {
        self.latest.iter().map(|&(id, _)| id)
    }

    /// The runs that have no result because their checker or parser has failed.
    pub fn unread(&self) -> &[(TaskId, Location)] {
        &self.unread
    }

    pub fn locate(&self, id: TaskId) -> Option<Location> {
        let bucket = bucket(id, self.starts.len() - 1);
        let candidates = &self.latest[self.starts[bucket]..*self.starts.get(bucket + 1)?];
        candidates.binary_search_by_key(&id, |&(id, _)| id).ok().map(|index| candidates[index].1)
    }

    pub fn status(&self, id: TaskId) -> Option<RunStatus> {
        Some(self.locate(id)?.status)
    }

    pub fn record<'a>(&self, location: Location, buffer: &'a mut Vec<u8>) -> Result<Record<'a>, Error> {
        self.read_line(location, buffer)?;
        Record::parse(buffer).map_err(|error| Error::io("read", &self.path)(error.into()))
    }

    pub(crate) fn read_line(&self, location: Location, buffer: &mut Vec<u8>) -> Result<(), Error> {
        buffer.resize(location.length as usize, 0);
        let read = self.file.iter().try_for_each(|file| file.read_exact_at(buffer, location.offset));
        read.map_err(Error::io("read", &self.path))
    }
}
