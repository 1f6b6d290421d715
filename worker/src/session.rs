//! One connection to the coordinator: tasks come in, results go out.

use std::collections::VecDeque;
use std::time::Duration;

use espalier_proto::v1::coordinator_message::Kind as Incoming;
use espalier_proto::v1::worker_message::Kind as Outgoing;
use espalier_proto::{Access, AccessError, Client, Digest, TaskId, batches, is_contained, v1};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::task::JoinSet;
use tokio::time::{Instant, MissedTickBehavior, interval, sleep_until, timeout};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Code, Streaming};

use crate::evidence::Blob;
use crate::job::needed_files;
use crate::pool::Event;
use crate::state::{Stop, Worker};
use crate::transfer::{self, TransferError};
use crate::{Error, Options, say};

/// While the slots have work waiting, results are collected for this long and sent together. That
/// also leaves the processor to the task that is just starting.
const BATCH_DELAY: Duration = Duration::from_millis(40);

const MIN_HEARTBEAT: Duration = Duration::from_millis(10);

/// A result that has not been acknowledged for this long goes to disk.
const SPOOL_AFTER: Duration = Duration::from_secs(1);

/// How long a worker that is leaving waits for its last results to be acknowledged.
const GOODBYE_TIMEOUT: Duration = Duration::from_secs(2);

pub(crate) enum End {
    /// The worker is done, by its own or the coordinator's wish.
    Left,
    Lost(String),
}

pub(crate) struct Session {
    client: Client,
    outgoing: UnboundedSender<v1::WorkerMessage>,
    incoming: Streaming<v1::CoordinatorMessage>,
    heartbeat: Duration,
    heartbeat_timeout: Duration,
    /// Tasks whose files, or whose predecessors' files, have not arrived yet.
    waiting: VecDeque<(TaskId, v1::Task)>,
    /// At most one of each is under way.
    download: JoinSet<Result<Download, TransferError>>,
    upload: JoinSet<Result<(), TransferError>>,
}

enum Download {
    File,
    /// `None` if the coordinator's copy is gone or damaged.
    Evidence(TaskId, Option<Blob>),
}

impl Session {
    pub(crate) async fn open(options: &Options, hello: v1::Hello) -> Result<Self, Error> {
        let access = Access::read(&options.access)?;
        let (mut client, address) = crate::dial::dial(&access, options.attached).await?;
        let unreachable =
            |cause: &str| AccessError::Unreachable { address: address.clone(), cause: cause.to_owned() }.into();
        let failed = |status: tonic::Status| match status.code() {
            Code::Unauthenticated | Code::FailedPrecondition => Error::Refused(status.message().to_owned()),
            _ => unreachable(status.message()),
        };
        let (outgoing, stream) = unbounded_channel();
        let _ = outgoing.send(Outgoing::Hello(hello).into());
        let mut incoming = client.work(UnboundedReceiverStream::new(stream)).await.map_err(failed)?.into_inner();
        let Some(Incoming::Welcome(welcome)) =
            incoming.message().await.map_err(failed)?.and_then(|message| message.kind)
        else {
            return Err(unreachable("it is shutting down"));
        };
        tracing::info!(slots = options.slots, "joined the campaign at {address}");
        if !options.attached {
            say(format_args!("joined the campaign at {address} with {} slot(s)", options.slots));
        }
        let duration = |seconds: f64| Duration::try_from_secs_f64(seconds).unwrap_or_default().max(MIN_HEARTBEAT);
        let (heartbeat, heartbeat_timeout) = (duration(welcome.heartbeat_s), duration(welcome.timeout_s));
        Ok(Self {
            client,
            outgoing,
            incoming,
            heartbeat,
            heartbeat_timeout,
            waiting: VecDeque::new(),
            download: JoinSet::new(),
            upload: JoinSet::new(),
        })
    }

    pub(crate) async fn run(mut self, worker: &mut Worker<'_>, stop: Stop<'_>) -> Result<End, Error> {
        worker.outbox.resend_all();
        let end = self.exchange(worker, stop).await;
        if !matches!(end, Ok(End::Lost(_))) {
            self.leave(worker, end.as_ref().err().map(Error::to_string).unwrap_or_default()).await;
        }
        end
    }

    async fn exchange(&mut self, worker: &mut Worker<'_>, mut stop: Stop<'_>) -> Result<End, Error> {
        let mut ticks = interval(self.heartbeat.min(SPOOL_AFTER));
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let [mut last_heard, mut last_busy, mut last_heartbeat] = [Instant::now(); 3];
        let mut batch_due = None;
        loop {
            let now = Instant::now();
            while let Ok(event) = worker.events.try_recv() {
                last_busy = now;
                self.handle_event(event, worker)?;
            }
            self.start_upload(worker);
            let is_collecting = worker.outbox.has_unsent() && worker.pool.has_backlog();
            batch_due = is_collecting.then(|| batch_due.unwrap_or(now + BATCH_DELAY)).filter(|&due| now < due);
            if batch_due.is_none() {
                self.send_results(worker);
            }
            if !worker.returned.is_empty() {
                self.send(Outgoing::Returned(worker.returned.drain(..).collect()));
            }
            tokio::select! {
                biased;
                () = &mut stop => return Ok(End::Left),
                message = self.incoming.message() => {
                    last_heard = Instant::now();
                    match message.map(|message| message.map(|message| message.kind)) {
                        Ok(Some(Some(Incoming::Goodbye(_)))) => return Ok(End::Left),
                        Ok(Some(message)) => message.map_or(Ok(()), |message| self.handle_message(message, worker))?,
                        Ok(None) => return Ok(End::Lost("it closed the connection".to_owned())),
                        Err(status) => return Ok(End::Lost(status.message().to_owned())),
                    }
                }
                _ = ticks.tick() => {
                    if last_heard.elapsed() > self.heartbeat_timeout {
                        return Ok(End::Lost(format!("silent for {} s", self.heartbeat_timeout.as_secs_f64())));
                    }
                    if last_heartbeat.elapsed() + ticks.period() >= self.heartbeat {
                        self.send(Outgoing::Heartbeat(v1::Heartbeat {}));
                        last_heartbeat = Instant::now();
                    }
                    worker.outbox.save_older_than(SPOOL_AFTER);
                    if !worker.pool.is_idle() || !self.waiting.is_empty() || !self.upload.is_empty() {
                        last_busy = Instant::now();
                    } else if worker.options.idle_limit.is_some_and(|limit| last_busy.elapsed() >= limit) {
                        say("leaving, since there is nothing to do");
                        return Ok(End::Left);
                    }
                }
                // While a batch is being collected, results stay in the channel until it is due.
                Some(event) = worker.events.recv(), if batch_due.is_none() => {
                    last_busy = Instant::now();
                    self.handle_event(event, worker)?;
                }
                Some(download) = self.download.join_next() => match download {
                    Ok(Ok(download)) => self.finish_download(download, worker),
                    Ok(Err(error)) => return end_of(error),
                    Err(error) => return Ok(End::Lost(error.to_string())),
                },
                Some(upload) = self.upload.join_next() => match upload {
                    Ok(Ok(())) => worker.outbox.finish_upload(),
                    Ok(Err(error)) => return end_of(error),
                    Err(error) => return Ok(End::Lost(error.to_string())),
                },
                () = sleep_until(batch_due.unwrap_or(now)), if batch_due.is_some() => {}
            }
        }
    }

    fn handle_event(&self, event: Event, worker: &mut Worker) -> Result<(), Error> {
        match event {
            Event::Finished(id, result) => worker.outbox.add(id, *result),
            Event::Returned(id) => worker.returned.push(id),
            Event::Lost(id) => self.send(Outgoing::Lost([id].into_iter().collect())),
            Event::Fault(error) => return Err(error),
        }
        Ok(())
    }

    fn handle_message(&mut self, message: Incoming, worker: &mut Worker) -> Result<(), Error> {
        match message {
            Incoming::Tasks(batch) => {
                for task in batch.tasks {
                    self.waiting.push_back((validate(&task)?, task));
                }
            }
            Incoming::Acknowledged(ids) => ids.iter().for_each(|id| worker.outbox.acknowledge(id)),
            Incoming::Recall(ids) => ids.iter().for_each(|id| self.withdraw(id, worker)),
            Incoming::Cancel(ids) => ids.iter().for_each(|id| {
                self.withdraw(id, worker);
                worker.pool.cancel(id);
            }),
            Incoming::Welcome(_) | Incoming::Heartbeat(_) | Incoming::Goodbye(_) => {}
        }
        self.admit(worker);
        Ok(())
    }

    fn withdraw(&mut self, id: TaskId, worker: &mut Worker) {
        let position = self.waiting.iter().position(|&(waiting, _)| waiting == id);
        if position.and_then(|position| self.waiting.remove(position)).is_some() || worker.pool.withdraw(id) {
            tracing::info!(task = %id, "given back before its start, at the coordinator's request");
            worker.returned.push(id);
        }
    }

    /// Queues the tasks whose files and evidence are here, and fetches the next that is not.
    fn admit(&mut self, worker: &Worker) {
        while let Some((id, task)) = self.waiting.front() {
            let missing = needed_files(task)
                .filter_map(|file| Digest::from_slice(&file.digest))
                .find(|&digest| !worker.cache.has(digest));
            let (id, client) = (*id, &self.client);
            match (missing, &task.evidence) {
                (None, None) => self.queue_first(None, worker),
                (None, Some(evidence)) if !evidence.content.is_empty() => {
                    let blob = Blob::in_memory(evidence.content.clone());
                    self.queue_first(Some(blob).filter(|blob| blob.digest.0[..] == evidence.digest), worker);
                }
                _ if !self.download.is_empty() => return,
                (Some(digest), _) => {
                    let (cache, mut client) = (worker.cache.clone(), client.clone());
                    self.download
                        .spawn(async move { cache.ensure(digest, &mut client).await.map(|()| Download::File) });
                }
                (None, Some(evidence)) => {
                    let fetched = transfer::fetch_evidence(evidence.digest.clone(), client.clone());
                    self.download.spawn(async move { Ok(Download::Evidence(id, fetched.await?)) });
                }
            }
        }
    }

    /// Moves the first waiting task to the pool. If its evidence is lost, it waits for the solver's files instead.
    fn queue_first(&mut self, evidence: Option<Blob>, worker: &Worker) {
        let Some((id, mut task)) = self.waiting.pop_front() else { return };
        if evidence.is_none() && task.evidence.take().is_some() {
            say(format_args!("the evidence of the task {id} is missing or damaged, so its solver runs again"));
            self.waiting.push_front((id, task));
        } else {
            worker.pool.push(id, task, evidence);
        }
    }

    fn finish_download(&mut self, download: Download, worker: &Worker) {
        // The task may have been withdrawn meanwhile.
        if let Download::Evidence(id, evidence) = download
            && self.waiting.front().is_some_and(|&(first, _)| first == id)
        {
            self.queue_first(evidence, worker);
        }
        self.admit(worker);
    }

    /// Sends the finished results and a goodbye. What is not acknowledged in time stays for the spool.
    async fn leave(&mut self, worker: &mut Worker<'_>, error: String) {
        worker.pool.close();
        worker.collect_finished();
        self.send_results(worker);
        let _ = timeout(GOODBYE_TIMEOUT, async {
            self.start_upload(worker);
            while let Some(Ok(Ok(()))) = self.upload.join_next().await {
                worker.outbox.finish_upload();
                self.send_results(worker);
                self.start_upload(worker);
            }
        })
        .await;
        self.send(Outgoing::Goodbye(v1::Goodbye { error }));
        // The coordinator ends the stream once it has acknowledged all that came before the goodbye.
        let _ = timeout(GOODBYE_TIMEOUT, async {
            while let Ok(Some(message)) = self.incoming.message().await {
                if let Some(Incoming::Acknowledged(ids)) = message.kind {
                    ids.iter().for_each(|id| worker.outbox.acknowledge(id));
                }
            }
        })
        .await;
    }

    fn start_upload(&mut self, worker: &mut Worker) {
        if self.upload.is_empty()
            && let Some(evidence) = worker.outbox.next_upload()
        {
            self.upload.spawn(transfer::upload(evidence.clone(), self.client.clone()));
        }
    }

    fn send_results(&self, worker: &mut Worker) {
        for results in batches(worker.outbox.take_unsent()) {
            self.send(Outgoing::Results(v1::Results { results }));
        }
    }

    /// A failure shows on the receiving side, where it ends the session.
    fn send(&self, message: Outgoing) {
        let _ = self.outgoing.send(message.into());
    }
}

fn end_of(error: TransferError) -> Result<End, Error> {
    match error {
        TransferError::Network(cause) => Ok(End::Lost(cause)),
        TransferError::Fatal(error) => Err(error),
    }
}

fn validate(task: &v1::Task) -> Result<TaskId, Error> {
    let files = || task.files().chain(needed_files(task));
    if let Some(file) = files().find(|file| !is_contained(&file.name)) {
        return Err(Error::BadTask(format!("the file name {:?} leads out of the scratch folder", file.name)));
    }
    let has_digests = files().all(|file| Digest::from_slice(&file.digest).is_some());
    let is_checkable = task.problem.is_empty() || task.instance.is_some();
    let id = TaskId::from_slice(&task.id).filter(|_| has_digests && is_checkable);
    id.ok_or_else(|| Error::BadTask("its id, a digest or its instance is missing or malformed".to_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_task_whose_file_would_leave_the_scratch_folder_is_refused() {
        let task = |name: &str| v1::Task {
            id: vec![1; 16],
            instance: Some(v1::File { name: name.to_owned(), digest: vec![2; 32], executable: false }),
            ..Default::default()
        };
        assert!(validate(&task("in/a.json")).is_ok());
        assert!(validate(&task("../a.json")).unwrap_err().to_string().contains("leads out of the scratch folder"));
    }
}
