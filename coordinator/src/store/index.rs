//! The sled index: which tasks the log has finished, and how often a task has lost its worker.
//!
//! It is believed only where it can be checked. Each entry lists the records of one stretch of the
//! log together with that stretch's checksum, which spares parsing the stretch again.

use std::collections::HashMap;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use espalier_proto::TaskId;
use espalier_proto::v1::RunStatus;
use prost::Message;

use super::line::Heading;

const RECORDS_PER_STRETCH: usize = 2048;
const ENTRY_BYTES: usize = size_of::<TaskId>() + 1;
const STRETCH_PREFIX: &[u8] = b"stretch/";
const LOSSES_PREFIX: &[u8] = b"losses/";

#[derive(Clone, PartialEq, Message)]
struct Stretch {
    #[prost(uint64, tag = 1)]
    length: u64,
    /// Of the stretch's bytes, followed by `entries`.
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
pub struct Known {
    pub finished: HashMap<TaskId, RunStatus>,
    pub losses: HashMap<TaskId, u8>,
    /// The log is accounted for up to this offset.
    pub end: u64,
    pub next_seq: u64,
    pub was_corrupt: bool,
}

/// Failures to write are ignored: what the index lacks is read from the log next time.
pub struct Index {
    database: Option<sled::Db>,
    start: u64,
    open: Stretch,
    hasher: crc32fast::Hasher,
}

impl Index {
    pub fn open(path: &Path, log: &File) -> (Self, Known) {
        // sled may panic over a damaged folder.
        let attempt = || catch_unwind(AssertUnwindSafe(|| load(path, log).ok())).ok().flatten();
        let (database, known) = match attempt() {
            Some((database, known)) => (Some(database), known),
            None => {
                let _ = std::fs::remove_dir_all(path).or_else(|_| std::fs::remove_file(path));
                (attempt().map(|(database, _)| database), Known { was_corrupt: true, ..Known::default() })
            }
        };
        (Self { database, start: known.end, open: Stretch::default(), hasher: crc32fast::Hasher::new() }, known)
    }

    /// Forgets the stretches, because the log is being rewritten.
    pub fn restart(&mut self) {
        if let Some(database) = &self.database {
            database.scan_prefix(STRETCH_PREFIX).keys().flatten().for_each(|key| drop(database.remove(key)));
        }
        (self.start, self.open, self.hasher) = Default::default();
    }

    /// Notes the log's next record, given without its line end.
    pub fn add(&mut self, heading: Heading, record: &[u8]) {
        self.hasher.update(record);
        self.hasher.update(b"\n");
        self.open.length += record.len() as u64 + 1;
        self.open.next_seq = heading.seq + 1;
        self.open.entries.extend(heading.id.0.into_iter().chain([heading.status as u8]));
        if self.open.entries.len() >= RECORDS_PER_STRETCH * ENTRY_BYTES {
            self.close_stretch();
        }
    }

    pub fn set_losses(&self, id: TaskId, losses: u8) {
        if let Some(database) = &self.database {
            let key = [LOSSES_PREFIX, &id.0].concat();
            let _ = if losses == 0 { database.remove(key) } else { database.insert(key, &[losses]) };
        }
    }

    fn close_stretch(&mut self) {
        let (mut stretch, mut hasher) = (std::mem::take(&mut self.open), std::mem::take(&mut self.hasher));
        hasher.update(&stretch.entries);
        stretch.checksum = hasher.finalize();
        if let Some(database) = self.database.as_ref().filter(|_| stretch.length > 0) {
            let _ = database.insert(stretch_key(self.start), stretch.encode_to_vec());
        }
        self.start += stretch.length;
    }
}

impl Drop for Index {
    fn drop(&mut self) {
        self.close_stretch();
    }
}

fn stretch_key(start: u64) -> Vec<u8> {
    [STRETCH_PREFIX, &start.to_be_bytes()].concat()
}

fn load(path: &Path, log: &File) -> sled::Result<(sled::Db, Known)> {
    let database = sled::Config::new().path(path).cache_capacity(4 << 20).open()?;
    let mut known = Known::default();
    while let Some(stretch) = database.get(stretch_key(known.end))?.and_then(|value| Stretch::decode(&*value).ok()) {
        if stretch.length == 0 || checksum(log, known.end, &stretch) != Some(stretch.checksum) {
            break;
        }
        let entries = stretch.entries.as_chunks::<ENTRY_BYTES>().0.iter();
        known.finished.extend(entries.filter_map(|[id @ .., status]| {
            Some((TaskId::from_slice(id)?, RunStatus::try_from(i32::from(*status)).ok()?))
        }));
        (known.end, known.next_seq) = (known.end + stretch.length, stretch.next_seq);
    }
    for entry in database.scan_prefix(LOSSES_PREFIX) {
        let (key, value) = entry?;
        known.losses.extend(TaskId::from_slice(&key[LOSSES_PREFIX.len()..]).zip(value.first().copied()));
    }
    Ok((database, known))
}

fn checksum(log: &File, start: u64, stretch: &Stretch) -> Option<u32> {
    let mut hasher = crc32fast::Hasher::new();
    let mut buffer = vec![0; 1 << 18];
    for offset in (0..stretch.length).step_by(buffer.len()) {
        let wanted = buffer.len().min((stretch.length - offset) as usize);
        log.read_exact_at(&mut buffer[..wanted], start + offset).ok()?;
        hasher.update(&buffer[..wanted]);
    }
    hasher.update(&stretch.entries);
    Some(hasher.finalize())
}
