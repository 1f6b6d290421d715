//! Results that the coordinator has not acknowledged yet.
//!
//! They go to disk as soon as the coordinator is away or slow to answer, where they outlive the
//! worker. The next worker with the same spool folder delivers them.

use std::collections::{HashMap, VecDeque};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use espalier_proto::{Digest, TaskId, v1};
use espalier_types::write_atomically_with_mode;
use prost::Message;

use crate::evidence::Blob;
use crate::say;
use crate::slot::Finished;

const EXTENSION: &str = "result";

pub(crate) struct Outbox {
    spool: PathBuf,
    entries: HashMap<TaskId, Entry>,
    unsent: Vec<TaskId>,
    /// Results that are sent once their evidence is uploaded. The first may be on its way.
    to_upload: VecDeque<TaskId>,
    has_warned: bool,
}

struct Entry {
    result: v1::TaskResult,
    /// Evidence that is too large to travel inside the result.
    upload: Option<Blob>,
    since: Instant,
    on_disk: bool,
}

impl Outbox {
    pub(crate) fn open(spool: PathBuf) -> Self {
        let files = std::fs::read_dir(&spool).into_iter().flatten().flatten().map(|entry| entry.path());
        let entries = files
            .filter(|path| path.extension().is_some_and(|extension| extension == EXTENSION))
            .filter_map(|path| {
                let result = read(&path)?;
                let large = result.evidence.as_ref().filter(|evidence| evidence.content.is_empty());
                let digest = large.and_then(|evidence| Digest::from_slice(&evidence.digest));
                let upload = digest.map(|digest| Blob::in_file(digest, evidence_path(&spool, digest)));
                Some((TaskId::from_slice(&result.id)?, Entry { result, upload, since: Instant::now(), on_disk: true }))
            })
            .collect();
        Self { spool, entries, unsent: Vec::new(), to_upload: VecDeque::new(), has_warned: false }
    }

    pub(crate) fn spool(&self) -> &Path {
        &self.spool
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = TaskId> {
        self.entries.keys().copied()
    }

    pub(crate) fn add(&mut self, id: TaskId, Finished { result, upload }: Finished) {
        self.entries.insert(id, Entry { result, upload, since: Instant::now(), on_disk: false });
        self.enqueue(id);
    }

    fn enqueue(&mut self, id: TaskId) {
        match self.entries[&id].upload {
            Some(_) => self.to_upload.push_back(id),
            None => self.unsent.push(id),
        }
    }

    /// A new session knows nothing of what the last one was sent.
    pub(crate) fn resend_all(&mut self) {
        self.unsent.clear();
        self.to_upload.clear();
        self.ids().collect::<Vec<_>>().into_iter().for_each(|id| self.enqueue(id));
    }

    /// The evidence to upload next, until [`Self::finish_upload`] is called.
    pub(crate) fn next_upload(&mut self) -> Option<&Blob> {
        // The coordinator may have acknowledged a result from an earlier session meanwhile.
        while self.entries.get(self.to_upload.front()?).is_none_or(|entry| entry.upload.is_none()) {
            self.finish_upload();
        }
        self.entries[&self.to_upload[0]].upload.as_ref()
    }

    pub(crate) fn finish_upload(&mut self) {
        self.unsent.extend(self.to_upload.pop_front());
    }

    pub(crate) fn has_unsent(&self) -> bool {
        !self.unsent.is_empty()
    }

    pub(crate) fn take_unsent(&mut self) -> Vec<v1::TaskResult> {
        self.unsent.drain(..).filter_map(|id| Some(self.entries.get(&id)?.result.clone())).collect()
    }

    pub(crate) fn acknowledge(&mut self, id: TaskId) {
        tracing::debug!(%id, "a result was acknowledged");
        if let Some(entry) = self.entries.remove(&id).filter(|entry| entry.on_disk) {
            // Another worker may have delivered and removed them already.
            let _ = std::fs::remove_file(path_of(&self.spool, id));
            let _ = entry.upload.as_ref().and_then(Blob::path).map(std::fs::remove_file);
        }
    }

    /// Writes out the results that have waited for `age` or longer.
    pub(crate) fn save_older_than(&mut self, age: Duration) {
        for (&id, entry) in self.entries.iter_mut().filter(|(_, entry)| !entry.on_disk && entry.since.elapsed() >= age)
        {
            match write(&self.spool, id, entry) {
                Ok(()) => entry.on_disk = true,
                Err(error) if !std::mem::replace(&mut self.has_warned, true) => {
                    say(format_args!("cannot keep results in {}: {error}; they stay in memory", self.spool.display()));
                }
                Err(_) => {}
            }
        }
    }
}

fn evidence_path(spool: &Path, digest: Digest) -> PathBuf {
    spool.join(format!("{digest}.evidence"))
}

fn path_of(spool: &Path, id: TaskId) -> PathBuf {
    spool.join(format!("{id}.{EXTENSION}"))
}

/// A file is the encoded result, followed by its hash. Large evidence has a file of its own, which is written first.
fn write(spool: &Path, id: TaskId, entry: &mut Entry) -> std::io::Result<()> {
    if let Some(blob) = &mut entry.upload {
        let path = evidence_path(spool, blob.digest);
        write_atomically_with_mode(&path, 0o600, |file| {
            std::io::copy(&mut blob.open()?, file).and_then(|_| file.sync_data())
        })?;
        *blob = Blob::in_file(blob.digest, path);
    }
    let mut content = entry.result.encode_to_vec();
    content.extend(blake3::hash(&content).as_bytes());
    write_atomically_with_mode(&path_of(spool, id), 0o600, |file| {
        file.write_all(&content).and_then(|()| file.sync_data())
    })
}

fn read(path: &Path) -> Option<v1::TaskResult> {
    let content = std::fs::read(path).ok()?;
    let (encoded, hash) = content.split_last_chunk::<{ blake3::OUT_LEN }>()?;
    v1::TaskResult::decode(encoded).ok().filter(|_| blake3::hash(encoded) == *hash)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn saved_results_outlive_the_worker_unless_acknowledged_or_damaged() {
        let spool = tempfile::tempdir().unwrap();
        let [kept, acknowledged, damaged] = [b"1", b"2", b"3"].map(|name| TaskId::of(name));
        let mut outbox = Outbox::open(spool.path().to_owned());
        for id in [kept, acknowledged, damaged] {
            let result = v1::TaskResult { id: id.to_vec(), objective: Some(7.0), ..Default::default() };
            outbox.add(id, Finished { result, upload: None });
        }
        outbox.save_older_than(Duration::ZERO);
        outbox.acknowledge(acknowledged);
        let mut content = std::fs::read(path_of(spool.path(), damaged)).unwrap();
        content[24] ^= 1;
        std::fs::write(path_of(spool.path(), damaged), content).unwrap();

        let mut reopened = Outbox::open(spool.path().to_owned());
        reopened.resend_all();
        let results = reopened.take_unsent();
        assert_eq!(
            results.iter().map(|result| (&result.id[..], result.objective)).collect::<Vec<_>>(),
            [(&kept.0[..], Some(7.0))]
        );
    }
}
