//! The worker that `run` starts for itself: an ordinary worker, kept alive and ended with the run.

use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use espalier_proto::v1;
use tokio::process::Command;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use super::{Event, Events, Options};
use crate::Error;
use crate::store::Folder;

const RESTART_PAUSE: Duration = Duration::from_millis(100);

enum Request {
    Kill,
    Stop(Duration),
}

pub(super) struct LocalWorker {
    requests: mpsc::UnboundedSender<Request>,
    process_id: Arc<AtomicU32>,
    handle: JoinHandle<()>,
}

impl LocalWorker {
    pub(super) fn start(options: &Options, folder: &Folder, events: Events) -> Self {
        let mut command = Command::new(&options.executable);
        command
            .arg0("espalier")
            .args(["worker", "--attached", "--jobs", &options.jobs.to_string()])
            .args(options.pin.then_some("--pin"))
            .args(tracing::enabled!(tracing::Level::DEBUG).then_some("-vv"));
        command.arg("--access").arg(folder.access()).arg("--cache").arg(folder.files());
        // It ends when this pipe closes. In a group of its own, Ctrl-C reaches it only through us.
        command.stdin(Stdio::piped()).stdout(Stdio::null()).process_group(0);
        let (requests, inbox) = mpsc::unbounded_channel();
        let process_id = Arc::new(AtomicU32::new(0));
        let handle = tokio::spawn({
            let process_id = process_id.clone();
            async move {
                if let Err(error) = keep_alive(command, inbox, &process_id, &events).await {
                    let _ = events.send(Event::Fatal(error));
                }
            }
        });
        Self { requests, process_id, handle }
    }

    /// Has a frozen worker replaced, if it is this one.
    pub(super) fn replace_if_it_is(&self, worker: &v1::WorkerInfo) {
        let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
        if worker.name == v1::WorkerInfo::name_of(&host, self.process_id.load(Ordering::Relaxed)) {
            let _ = self.requests.send(Request::Kill);
        }
    }

    pub(super) async fn stop(self, timeout: Duration) {
        let _ = self.requests.send(Request::Stop(timeout));
        let _ = self.handle.await;
    }
}

async fn keep_alive(
    mut command: Command,
    mut requests: mpsc::UnboundedReceiver<Request>,
    process_id: &AtomicU32,
    events: &Events,
) -> Result<(), Error> {
    let failed = |cause| Error::Io { action: "run the local worker".to_owned(), cause };
    loop {
        let mut worker = command.spawn().map_err(failed)?;
        process_id.store(worker.id().unwrap_or_default(), Ordering::Relaxed);
        let stdin = worker.stdin.take();
        let exit = loop {
            tokio::select! {
                exit = worker.wait() => break exit.map_err(failed)?,
                request = requests.recv() => match request {
                    Some(Request::Kill) => worker.start_kill().map_err(failed)?,
                    Some(Request::Stop(timeout)) => {
                        drop(stdin);
                        if tokio::time::timeout(timeout, worker.wait()).await.is_err() {
                            worker.kill().await.map_err(failed)?;
                        }
                        return Ok(());
                    }
                    None => return Ok(()),
                }
            }
        };
        if exit.signal().is_none() && !exit.success() {
            return Err(Error::NoWorkers("the local worker has failed, for the reason above".to_owned()));
        }
        // A signal to all our processes may have reached it first.
        if let Ok(None | Some(Request::Stop(_))) = tokio::time::timeout(RESTART_PAUSE, requests.recv()).await {
            return Ok(());
        }
        let _ = events.send(Event::Warning(format!("the local worker ended ({exit}); starting another")));
    }
}
