//! Every record that has been seen in the log, read without any of Espalier's code.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Result, ensure};

const OPENING: &[u8] = b"{\"format\":";
const CHECKSUM: &[u8] = b",\"crc32\":\"";

pub struct Ledger {
    log: PathBuf,
    /// By id.
    records: HashMap<String, Vec<u8>>,
    /// The ids whose record, or whose evidence, the benchmark has destroyed at some time.
    destroyed: HashSet<String>,
    without_evidence: HashSet<String>,
    acknowledgements: usize,
}

impl Ledger {
    pub fn new(folder: PathBuf) -> Self {
        Self {
            log: folder.join("runs.jsonl"),
            records: HashMap::new(),
            destroyed: HashSet::new(),
            without_evidence: HashSet::new(),
            acknowledgements: 0,
        }
    }

    /// Requires each earlier record to be there unchanged, and one for each acknowledgement. No coordinator may be running.
    pub fn audit(&mut self, acknowledged: &HashSet<String>) -> Result<()> {
        let now = self.read()?;
        for (id, record) in &self.records {
            ensure!(now.get(id) == Some(record), "this record is lost or altered: {}", String::from_utf8_lossy(record));
        }
        for id in acknowledged {
            // A frozen worker may log an acknowledgement long after it was sent.
            ensure!(now.contains_key(id) || self.destroyed.contains(id), "{id} was acknowledged and is not in the log");
        }
        (self.records, self.acknowledgements) = (now, self.acknowledgements + acknowledged.len());
        Ok(())
    }

    /// Forgets the records that damage has just destroyed.
    pub fn write_off_records(&mut self) -> Result<()> {
        let now = self.read()?;
        self.destroyed.extend(self.records.extract_if(|id, _| !now.contains_key(id)).map(|(id, _)| id));
        Ok(())
    }

    /// `pack` is the content before these bytes were destroyed.
    pub fn write_off_evidence(&mut self, pack: &[u8], gone: Range<usize>) {
        const HEADER_BYTES: usize = 40;
        for (id, record) in &self.records {
            let entry = text_of(record, b",\"run.evidence\":\"").and_then(|place| {
                let start: usize = place.split(':').nth(1)?.parse().ok()?;
                let length = u64::from_le_bytes(*pack.get(start..)?.first_chunk()?) as usize;
                Some(start..length.saturating_add(start + HEADER_BYTES))
            });
            if entry.is_some_and(|entry| entry.start < gone.end && gone.start < entry.end) {
                self.without_evidence.insert(id.clone());
            }
        }
    }

    /// Requires the benchmark to have damaged the evidence of the record with these fields.
    pub fn explain_lost_evidence(&self, fields: &str) -> Result<()> {
        let has_fields = |id: &String| memchr::memmem::find(&self.records[id], fields.as_bytes()).is_some();
        ensure!(
            self.without_evidence.iter().any(has_fields),
            "the run with {fields} has lost evidence that was not damaged"
        );
        Ok(())
    }

    pub fn summary(&self) -> Result<String> {
        ensure!(self.acknowledgements > 0, "the workers have logged no acknowledgement");
        let counts = [self.records.len(), self.acknowledgements, self.destroyed.len(), self.without_evidence.len()];
        let [results, acknowledgements, records, evidence] = counts;
        Ok(format!(
            "{results} results, {acknowledgements} acknowledgements checked; the faults destroyed {records} records and the evidence of {evidence} runs"
        ))
    }

    /// The records with a right checksum, wherever they start.
    fn read(&self) -> Result<HashMap<String, Vec<u8>>> {
        let (log, mut records) = (std::fs::read(&self.log).unwrap_or_default(), HashMap::new());
        for start in memchr::memmem::find_iter(&log, OPENING) {
            let Some(length) = memchr::memmem::find(&log[start..], CHECKSUM) else { break };
            let record = &log[start..start + length];
            let ending = format!("{:08x}\"}}", crc32fast::hash(record));
            let is_sound = log[start + length + CHECKSUM.len()..].starts_with(ending.as_bytes());
            if let Some(id) = text_of(record, b",\"id\":\"").filter(|_| is_sound) {
                ensure!(records.insert(id.to_owned(), record.to_vec()).is_none(), "{id} has two records");
            }
        }
        Ok(records)
    }
}

fn text_of<'a>(record: &'a [u8], opening: &[u8]) -> Option<&'a str> {
    let rest = &record[memchr::memmem::find(record, opening)? + opening.len()..];
    str::from_utf8(&rest[..memchr::memchr(b'"', rest)?]).ok()
}
