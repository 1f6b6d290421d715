//! The engine's side of the log: which tasks need a result, and the storing of those that arrive.

use espalier_proto::v1::{self, RunStatus};
use espalier_proto::{Digest, TaskId};
use tokio::sync::oneshot;
use tracing::debug;

use super::Engine;
use crate::campaign::writer::{Entry, Finished};
use crate::plan::{Backlog, Pending, Plan};
use crate::reuse::{Action, Changes, Reuse};
use crate::scheduler::TaskKey;
use crate::store::{Annotations, Folder, Location, Results};
use crate::{Error, counted};

/// Accepted records are copied in groups of so many.
const ACCEPTED_PER_GROUP: usize = 1024;

/// Beyond so many different warnings, the rest is left to the records.
const MAX_WARNINGS: usize = 100;

impl Engine<'_> {
    /// The tasks of `plan` that need a run or a reading, after storing the results that the user has accepted.
    pub(crate) async fn find_backlog(
        &mut self,
        plan: &Plan,
        folder: &Folder,
        retry: &[RunStatus],
        changes: &Changes,
    ) -> Result<(Backlog, Reuse), Error> {
        let backlog = Backlog::new(plan, |id| self.finished.get(&id).copied());
        let missing: Vec<Pending> =
            backlog.pending.iter().filter(|pending| !self.retried.contains_key(&pending.id)).copied().collect();
        let mut reuse = Reuse::find(plan, folder, &missing, retry, changes)?;
        reuse.check_programs()?;
        let (mut accepted, mut to_read, mut has_reruns) = (Vec::new(), 0u64, false);
        for (pending, action) in reuse.actions() {
            match action {
                Action::Accept(location) => accepted.push((pending, location)),
                Action::Rerun => {
                    has_reruns = true;
                    self.retried.extend(self.finished.remove_entry(&pending.id));
                }
                Action::ReadAgain { .. } => {
                    to_read += 1;
                    has_reruns |= self.finished.remove(&pending.id).is_some();
                }
            }
        }
        if to_read > 0 {
            self.observer.notice(&format!("{} to read again, without starting a solver", counted(to_read, "run")));
        }
        if accepted.is_empty() && !has_reruns {
            return Ok((backlog, reuse));
        }
        self.store_accepted(plan, folder, accepted, &mut reuse).await?;
        Ok((Backlog::new(plan, |id| self.finished.get(&id).copied()), reuse))
    }

    async fn store_accepted(
        &mut self,
        plan: &Plan,
        folder: &Folder,
        mut accepted: Vec<(Pending, Location)>,
        reuse: &mut Reuse,
    ) -> Result<(), Error> {
        let (results, mut line) = (Results::read(folder)?, Vec::new());
        accepted.sort_unstable_by_key(|(_, location)| location.offset);
        for group in accepted.chunks(ACCEPTED_PER_GROUP) {
            let mut edits = Vec::new();
            for &(Pending { id, position }, location) in group {
                results.read_line(location, &mut line)?;
                edits.push(reuse.accepted_record(id, &plan.task(position), &line));
                self.finished.insert(id, location.status);
            }
            let (done, outcome) = oneshot::channel();
            self.writer.send(Entry::Edits(edits, done));
            outcome
                .await
                .map_err(|_| Error::io("store results in", &folder.log())(std::io::ErrorKind::BrokenPipe.into()))??;
        }
        if !accepted.is_empty() {
            self.observer.notice(&format!("accepted {}", counted(accepted.len(), "result")));
        }
        Ok(())
    }

    /// If the evidence has gone since it was found, the solver runs.
    pub(super) fn message_for(&self, key: TaskKey, alone: bool) -> v1::Task {
        let id = self.active.pending(key).id;
        let evidence = match self.active.reuse.action(id) {
            Some(Action::ReadAgain { evidence, .. }) => self.transfers.offer(evidence).ok(),
            _ => None,
        };
        let message = self.active.task(key).to_message(id, alone);
        v1::Task { gpus: if evidence.is_some() { 0 } else { message.gpus }, evidence, ..message }
    }

    /// Whether a result that a worker has kept from an earlier session is one that this run is to replace.
    pub(super) fn is_outdated(&self, id: TaskId, result: &v1::TaskResult, was_carried_over: bool) -> bool {
        let is_to_read = matches!(self.active.reuse.action(id), Some(Action::ReadAgain { .. }));
        result.was_read_again && !is_to_read || was_carried_over && self.retried.get(&id) == Some(&result.status())
    }

    pub(super) fn store(&mut self, key: TaskKey, mut result: v1::TaskResult) {
        let (plan, pending) = (self.active.plan.clone(), self.active.pending(key));
        let task = plan.task(pending.position);
        let label = &task.solver.label;
        let mut annotations =
            Annotations { expected_program: self.active.reuse.programs.digest(&task), ..Annotations::default() };
        if let Some(Action::ReadAgain { evidence, is_accepted, .. }) =
            self.active.reuse.action(pending.id).filter(|_| result.was_read_again)
        {
            (annotations.evidence, annotations.is_accepted) = (Some(evidence), is_accepted);
        } else if Digest::from_slice(&result.program_digest)
            .zip(annotations.expected_program)
            .is_some_and(|(ran, expected)| ran.prefix() != expected)
        {
            let host = result.worker.as_ref().map_or("", |worker| &worker.host);
            self.warn_once(format!("`{label}` has run with another build of its program on {host} than this host had at the start; the report marks results of different builds"));
        }
        for warning in &result.warnings {
            self.warn_once(format!("`{label}`: {warning}"));
        }
        if let Some(build) = task.solver.program.command().and_then(|command| command.build.as_ref()) {
            result.metrics.retain(|metric| metric.name != "commit");
            result.metrics.push(v1::Metric {
                name: "commit".to_owned(),
                value: Some(v1::metric::Value::Text(build.commit.clone())),
            });
        }
        if !result.reading_error.is_empty() {
            self.warn_once(format!("a run of `{label}` is stored but cannot be read: {}", result.reading_error));
        } else if result.status().is_failure() {
            self.observer.failure(&task, &result);
            self.active.note_failure(key, &result);
        }
        self.writer.send(Entry::Result(Box::new(Finished { plan, key, task: pending, result, annotations })));
    }

    pub(super) fn note_stored(&mut self, key: TaskKey, status: RunStatus) {
        let id = self.active.pending(key).id;
        debug!(%id, %status, "stored a result");
        if status.known().is_some() {
            self.finished.insert(id, status);
            self.active.backlog.tally.record(status);
        }
        self.scheduler.stored(key);
    }

    pub(super) fn reopen(&mut self, key: TaskKey) {
        let id = self.active.pending(key).id;
        tracing::info!(%id, "a crashed task runs again on another worker");
        if let Some(status) = self.finished.remove(&id) {
            self.retried.insert(id, status);
            self.active.backlog.tally.forget(status);
        }
    }

    pub(super) fn warn_once(&mut self, message: String) {
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&message) {
            self.observer.warning(&message);
            self.warnings.insert(message);
        }
    }
}
