//! Workers on other hosts, each behind one `ssh` whose standard streams carry its connection.

mod link;

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use espalier_proto::{Access, Digest};
use tokio::sync::watch;
use tokio::task::{JoinHandle, JoinSet};

use crate::Error;
use crate::batch::SharedFolder;
use crate::experiment::Experiment;
use crate::experiment::ssh::Host;
use crate::store::Folder;
use link::Remote;

/// So many times in a row, a host may fail before it is left out. More would look like an attack to its `sshd`.
const ATTEMPTS: u32 = 3;
const FIRST_BACK_OFF: Duration = Duration::from_secs(1);
const LONGEST_BACK_OFF: Duration = Duration::from_secs(60);

pub(crate) enum Event {
    /// The worker of this name is about to join.
    Started(String),
    Notice(String),
    Warning(String),
    /// A host will bring no worker.
    LeftOut,
    /// No host will, for this reason.
    GaveUp(String),
}

type Emit = Arc<dyn Fn(Event) + Send + Sync>;

/// Keeps a worker going on each host, beside the engine.
pub(crate) struct Hosts {
    /// When the workers must be gone, once they have been told to leave.
    deadline: watch::Sender<Option<tokio::time::Instant>>,
    handle: JoinHandle<()>,
}

impl Hosts {
    pub(crate) fn start(
        experiment: &Experiment,
        folder: &Folder,
        executable: &Path,
        pin: bool,
        emit: impl Fn(Event) + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let unreadable = Error::io("read", executable);
        let remote = Arc::new(Remote {
            settings: experiment.ssh.clone(),
            access: Access::read(&folder.access()).map_err(|error| Error::NoWorkers(error.to_string()))?,
            campaign: SharedFolder::new(folder)?.hash,
            digest: std::fs::File::open(executable).and_then(Digest::of_reader).map_err(unreadable)?,
            size: executable.metadata().map_err(unreadable)?.len(),
            executable: executable.to_owned(),
            pin,
        });
        let (emit, (deadline, stop)): (Emit, _) = (Arc::new(emit), watch::channel(None));
        let mut hosts = JoinSet::new();
        for host in &experiment.ssh.hosts {
            hosts.spawn(keep_connected(remote.clone(), host.clone(), stop.clone(), emit.clone()));
        }
        let handle = tokio::spawn(async move {
            if hosts.join_all().await.into_iter().all(|is_left_out| is_left_out) {
                emit(Event::GaveUp("no host of [ssh] can be used, for the reasons above".to_owned()));
            }
        });
        Ok(Self { deadline, handle })
    }

    pub(crate) async fn stop(self, timeout: Duration) {
        self.deadline.send_replace(Some(tokio::time::Instant::now() + timeout));
        let _ = self.handle.await;
    }
}

/// Says whether the host was left out.
async fn keep_connected(remote: Arc<Remote>, host: Host, mut stop: link::Stop, emit: Emit) -> bool {
    let (mut failures, mut has_worked, mut pause, mut reported) = (0, false, FIRST_BACK_OFF, None);
    loop {
        let started = Instant::now();
        let end = remote.run(&host, &mut stop, &*emit).await;
        if stop.borrow().is_some() {
            return false;
        }
        has_worked |= end.has_started;
        if end.has_started && started.elapsed() >= LONGEST_BACK_OFF {
            (failures, pause, reported) = (0, FIRST_BACK_OFF, None);
        }
        // A host that has worked may be restarting, and is waited for.
        failures += u32::from(!has_worked || end.is_hosts_fault);
        if failures >= ATTEMPTS {
            emit(Event::Warning(format!("left out the host {}: {}", host.name, end.cause)));
            emit(Event::LeftOut);
            return true;
        }
        if has_worked && reported.replace(end.cause.clone()).as_ref() != Some(&end.cause) {
            emit(Event::Warning(format!("reconnecting to the host {}: {}", host.name, end.cause)));
        }
        if tokio::time::timeout(pause, stop.changed()).await.is_ok() {
            return false;
        }
        pause = (pause * 2).min(LONGEST_BACK_OFF);
    }
}
