//! The worker's main loop: connect to the coordinator, run a session, and reconnect when it breaks.

use std::pin::pin;
use std::time::Duration;

use espalier_proto::AccessError;
use rand::{Rng, SeedableRng};
use tokio::signal::unix::{SignalKind, signal};
use tokio::time::{Instant, sleep, timeout};

use crate::cache::Cache;
use crate::placement::{Placement, RESERVATIONS};
use crate::pool::Event;
use crate::session::{End, Session};
use crate::state::{Stop, Worker};
use crate::{Error, Options, ignores_hangup, process_tree, say, topology};

const FIRST_BACK_OFF: Duration = Duration::from_millis(100);
const LONGEST_BACK_OFF: Duration = Duration::from_secs(5);
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(30);

/// A worker that is started together with its coordinator may be a little early for the access file.
const ACCESS_FILE_WAIT: Duration = Duration::from_secs(5);

/// Works until the campaign is over, the worker is stopped or idle, or the reconnect timeout passes.
pub async fn run(options: &Options) -> Result<(), Error> {
    let mut stop = pin!(stop_request(options.attached).map_err(Error::io("catch signals"))?);
    process_tree::adopt_orphans().map_err(Error::io("adopt orphaned processes"))?;
    let Some(placement) = place_slots(options, stop.as_mut()).await? else { return Ok(()) };
    let temporary;
    let cache = match &options.cache {
        Some(folder) => folder.as_path(),
        None => {
            let action = format!("create a cache in the scratch folder {}", std::env::temp_dir().display());
            temporary = tempfile::Builder::new().prefix("espalier-cache-").tempdir().map_err(Error::io(action))?;
            temporary.path()
        }
    };
    let mut worker = Worker::start(options, Cache::open(cache)?, placement)?;
    let outcome = worker.work(stop).await;
    tracing::info!("leaving");
    worker.pool.close();
    worker.collect_finished();
    worker.outbox.save_older_than(Duration::ZERO);
    outcome
}

/// With `--pin`, waits until the host's other workers leave enough CPUs. `None` if told to stop.
async fn place_slots(options: &Options, mut stop: Stop<'_>) -> Result<Option<Placement>, Error> {
    let (cpus, slots) = (topology::allowed_cpus(), options.slots);
    if !options.pin {
        return Ok(Some(Placement::unpinned(&cpus.unwrap_or_default(), slots)));
    }
    let cpus = cpus.map_err(Error::io("list the cores"))?;
    if cpus.len() < slots {
        return Err(Error::TooFewCores { slots, cores: cpus.len() });
    }
    let mut has_warned = false;
    loop {
        if let Some(placement) = Placement::pinned(&cpus, slots, RESERVATIONS).map_err(Error::io("reserve cores"))? {
            return Ok(Some(placement));
        }
        if !std::mem::replace(&mut has_warned, true) {
            say(format_args!(
                "warning: waiting for {slots} core(s) to pin, which other workers on this host hold; lower --jobs, or drop --pin"
            ));
        }
        // The jitter keeps two workers from taking half of the cores each, again and again.
        let jitter = rand_xoshiro::Xoshiro256PlusPlus::from_os_rng().random_range(1.0..5.0);
        tokio::select! {
            () = sleep(FIRST_BACK_OFF.mul_f64(jitter)) => {}
            () = &mut stop => return Ok(None),
        }
    }
}

fn stop_request(attached: bool) -> std::io::Result<impl Future<Output = ()>> {
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let mut hangup = (!ignores_hangup()).then(|| signal(SignalKind::hangup())).transpose()?;
    let (input_open, input_closed) = tokio::sync::oneshot::channel::<()>();
    if attached {
        std::thread::spawn(move || {
            let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
            drop(input_open);
        });
    }
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
            Some(()) = async { hangup.as_mut()?.recv().await } => {}
            _ = input_closed, if attached => {}
        }
    })
}

impl Worker<'_> {
    async fn work(&mut self, mut stop: Stop<'_>) -> Result<(), Error> {
        while let Some(session) = self.connect(stop.as_mut()).await? {
            self.has_connected = true;
            match session.run(self, stop.as_mut()).await? {
                End::Left => break,
                End::Lost(cause) if self.options.attached => tracing::info!("lost the coordinator: {cause}"),
                End::Lost(cause) => say(format_args!(
                    "lost the coordinator ({cause}); finishing the running tasks, then trying for another {} s",
                    self.options.patience.as_secs_f64()
                )),
            }
        }
        Ok(())
    }

    /// Tries again and again, with back-off. `None` if told to stop.
    async fn connect(&mut self, mut stop: Stop<'_>) -> Result<Option<Session>, Error> {
        let mut last_busy = Instant::now();
        let (mut pause, mut has_warned) = (Duration::ZERO, self.has_connected || self.options.attached);
        loop {
            let options = self.options;
            if self.while_disconnected(sleep(pause), stop.as_mut(), &mut last_busy).await?.is_none() {
                return Ok(None);
            }
            let opening = timeout(HANDSHAKE_TIMEOUT, Session::open(options, self.hello()));
            let Some(attempt) = self.while_disconnected(opening, stop.as_mut(), &mut last_busy).await? else {
                return Ok(None);
            };
            let cause = match attempt {
                Ok(Ok(session)) => return Ok(Some(session)),
                Ok(Err(error)) if self.is_transient(&error, last_busy.elapsed()) => error.to_string(),
                Ok(Err(error)) => return Err(error),
                Err(_) => "the coordinator does not answer".to_owned(),
            };
            let reconnect_timeout = options.patience;
            if !self.pool.is_idle() {
                last_busy = Instant::now();
            } else if !options.attached && last_busy.elapsed() >= reconnect_timeout {
                return Err(Error::Alone {
                    patience: reconnect_timeout,
                    cause,
                    kept: self.outbox.len(),
                    spool: self.outbox.spool().to_owned(),
                });
            }
            if !std::mem::replace(&mut has_warned, true) {
                say(format_args!("{cause}; trying for {} s", reconnect_timeout.as_secs_f64()));
            }
            // The jitter keeps a thousand workers from reconnecting at the same moment.
            pause = (pause * 2).clamp(FIRST_BACK_OFF, LONGEST_BACK_OFF).mul_f64(self.random.random_range(0.75..1.0));
        }
    }

    /// While the coordinator is down, its folder may be unreachable and another process may have its port.
    fn is_transient(&self, error: &Error, waited: Duration) -> bool {
        match error {
            Error::Access(AccessError::Unreachable { .. }) => true,
            Error::Access(AccessError::Unreadable { .. }) => {
                self.has_connected || waited < ACCESS_FILE_WAIT.min(self.options.patience)
            }
            Error::Access(AccessError::Untrusted { .. } | AccessError::Malformed { .. }) => self.has_connected,
            _ => false,
        }
    }

    /// Waits for `future`, and meanwhile saves each result at once. `None` if told to stop.
    async fn while_disconnected<T>(
        &mut self,
        future: impl Future<Output = T>,
        mut stop: Stop<'_>,
        last_busy: &mut Instant,
    ) -> Result<Option<T>, Error> {
        let mut future = pin!(future);
        loop {
            self.outbox.save_older_than(Duration::ZERO);
            tokio::select! {
                output = &mut future => return Ok(Some(output)),
                () = &mut stop => return Ok(None),
                Some(event) = self.events.recv() => match event {
                    Event::Finished(id, result) => self.outbox.add(id, *result),
                    Event::Returned(id) | Event::Lost(id) => self.returned.push(id),
                    Event::Fault(error) => return Err(error),
                }
            }
            *last_busy = Instant::now();
        }
    }
}
