//! The sled index: which tasks the log has finished, and how often a task has lost its worker.
//!
//! It is believed only where it can be checked. Each entry lists the records of one segment of the
//! log together with that segment's checksum, which spares parsing the segment again.

use std::collections::HashMap;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use espalier_proto::TaskId;
use espalier_proto::v1::RunStatus;
use prost::Message;

use super::database::Database;
use super::line::Header;

const RECORDS_PER_SEGMENT: usize = 2048;
const ENTRY_BYTES: usize = size_of::<TaskId>() + 1;
const SEGMENT_PREFIX: &[u8] = b"stretch/";
const LOSSES_PREFIX: &[u8] = b"losses/";

#[derive(Clone, PartialEq, Message)]
struct Segment {
    #[prost(uint64, tag = 1)]
    length: u64,
    /// Of the segment's bytes, followed by `entries`.
    #[prost(uint32, tag = 2)]
    checksum: u32,
    #[prost(uint64, tag = 3)]
    next_seq: u64,
    /// For each record, its id and its status.
    #[prost(bytes = "vec", tag = 4)]
    entries: Vec<u8>,
}

/// What the index knew, as far as the log bears it out.
#[derive(Default)]
pub(super) struct Indexed {
    pub finished: HashMap<TaskId, RunStatus>,
    pub losses: HashMap<TaskId, u8>,
    /// The log is accounted for up to this offset.
    pub end: u64,
    pub next_seq: u64,
    pub was_corrupt: bool,
}

/// Failures to write are ignored: what the index lacks is read from the log next time.
pub(super) struct Index {
    database: Option<Database>,
    start: u64,
    open: Segment,
    hasher: crc32fast::Hasher,
}

impl Index {
    pub(super) fn open(path: &Path, log: &File) -> (Self, Indexed) {
        // sled may panic over a damaged folder.
        let attempt = || catch_unwind(AssertUnwindSafe(|| load(path, log).ok())).ok().flatten();
        let (database, indexed) = match attempt() {
            Some((database, indexed)) => (Some(database), indexed),
            None => {
                let _ = std::fs::remove_dir_all(path).or_else(|_| std::fs::remove_file(path));
                (attempt().map(|(database, _)| database), Indexed { was_corrupt: true, ..Indexed::default() })
            }
        };
        (
            Self {
                database: database.map(Database::start),
                start: indexed.end,
                open: Segment::default(),
                hasher: crc32fast::Hasher::new(),
            },
            indexed,
        )
    }

    /// Forgets the segments, because the log is being rewritten.
    pub(super) fn restart(&mut self) {
        if let Some(database) = &self.database {
            database
                .write(|tree| tree.scan_prefix(SEGMENT_PREFIX).keys().flatten().for_each(|key| drop(tree.remove(key))));
        }
        (self.start, self.open, self.hasher) = Default::default();
    }

    /// Notes the log's next record, given without its line end.
    pub(super) fn add(&mut self, header: Header, record: &[u8]) {
        self.hasher.update(record);
        self.hasher.update(b"\n");
        self.open.length += record.len() as u64 + 1;
        self.open.next_seq = header.seq + 1;
        self.open.entries.extend(header.id.0.into_iter().chain([header.status as u8]));
        if self.open.entries.len() >= RECORDS_PER_SEGMENT * ENTRY_BYTES {
            self.close_segment();
        }
    }

    pub(super) fn set_losses(&self, id: TaskId, losses: u8) {
        if let Some(database) = &self.database {
            let key = [LOSSES_PREFIX, &id.0].concat();
            database.write(move |tree| drop(if losses == 0 { tree.remove(key) } else { tree.insert(key, &[losses]) }));
        }
    }

    fn close_segment(&mut self) {
        let (mut segment, mut hasher) = (std::mem::take(&mut self.open), std::mem::take(&mut self.hasher));
        hasher.update(&segment.entries);
        segment.checksum = hasher.finalize();
        if let Some(database) = self.database.as_ref().filter(|_| segment.length > 0) {
            let (key, value) = (segment_key(self.start), segment.encode_to_vec());
            database.write(move |tree| drop(tree.insert(key, value)));
        }
        self.start += segment.length;
    }
}

impl Drop for Index {
    fn drop(&mut self) {
        self.close_segment();
    }
}

fn segment_key(start: u64) -> Vec<u8> {
    [SEGMENT_PREFIX, &start.to_be_bytes()].concat()
}

fn load(path: &Path, log: &File) -> sled::Result<(sled::Db, Indexed)> {
    let database = sled::Config::new().path(path).cache_capacity(4 << 20).open()?;
    let mut indexed = Indexed::default();
    while let Some(segment) = database.get(segment_key(indexed.end))?.and_then(|value| Segment::decode(&*value).ok()) {
        if segment.length == 0 || checksum(log, indexed.end, &segment) != Some(segment.checksum) {
            break;
        }
        let entries = segment.entries.as_chunks::<ENTRY_BYTES>().0.iter();
        indexed.finished.extend(entries.filter_map(|[id @ .., status]| {
            Some((TaskId::from_slice(id)?, RunStatus::try_from(i32::from(*status)).ok()?))
        }));
        (indexed.end, indexed.next_seq) = (indexed.end + segment.length, segment.next_seq);
    }
    for entry in database.scan_prefix(LOSSES_PREFIX) {
        let (key, value) = entry?;
        indexed.losses.extend(TaskId::from_slice(&key[LOSSES_PREFIX.len()..]).zip(value.first().copied()));
    }
    Ok((database, indexed))
}

fn checksum(log: &File, start: u64, segment: &Segment) -> Option<u32> {
    let mut hasher = crc32fast::Hasher::new();
    let mut buffer = vec![0; 1 << 18];
    for offset in (0..segment.length).step_by(buffer.len()) {
        let wanted = buffer.len().min((segment.length - offset) as usize);
        log.read_exact_at(&mut buffer[..wanted], start + offset).ok()?;
        hasher.update(&buffer[..wanted]);
    }
    hasher.update(&segment.entries);
    Some(hasher.finalize())
}
