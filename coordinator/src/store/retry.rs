//! Remembers where a `--retry` began, so that after an interruption it does not repeat what it has done.

use std::collections::{BTreeSet, HashSet};
use std::io::Write;

use espalier_proto::TaskId;
use espalier_proto::v1::RunStatus;
use serde::{Deserialize, Serialize};

use super::fields::field;
use super::results::for_each_record;
use super::{Folder, write_atomically};
use crate::Error;

#[derive(Default)]
pub struct Retry {
    start: Start,
    /// The tasks that have run again since.
    done: HashSet<TaskId>,
}

/// The content of `retry.json`.
#[derive(Default, Serialize, Deserialize)]
struct Start {
    statuses: BTreeSet<RunStatus>,
    /// The number of the first record that the retry has stored, or will.
    seq: u64,
}

impl Retry {
    /// Goes on with the folder's unfinished retry if that is of the same statuses.
    pub fn read(folder: &Folder, statuses: &[RunStatus]) -> Result<Self, Error> {
        let statuses: BTreeSet<RunStatus> = statuses.iter().copied().collect();
        if statuses.is_empty() {
            return Ok(Self::default());
        }
        let stored = std::fs::read(folder.retry()).ok().and_then(|bytes| serde_json::from_slice::<Start>(&bytes).ok());
        let first = stored.filter(|start| start.statuses == statuses).map(|start| start.seq);
        let (mut done, mut next_seq) = (HashSet::new(), 0);
        for_each_record(folder, |id, _, line| {
            next_seq = field(line, "seq").map_or(next_seq, |seq: u64| seq + 1);
            done.extend(first.is_some_and(|first| next_seq > first).then_some(id));
        })?;
        Ok(Self { start: Start { statuses, seq: first.unwrap_or(next_seq).min(next_seq) }, done })
    }

    pub fn applies_to(&self, id: TaskId, status: RunStatus) -> bool {
        self.start.statuses.contains(&status) && !self.done.contains(&id)
    }

    pub(crate) fn save(&self, folder: &Folder) -> Result<(), Error> {
        if self.start.statuses.is_empty() {
            return Ok(());
        }
        write_atomically(&folder.retry(), |file| file.write_all(&serde_json::to_vec(&self.start)?))
    }

    /// The next retry starts anew.
    pub(crate) fn forget(folder: &Folder) {
        let _ = std::fs::remove_file(folder.retry());
    }
}
