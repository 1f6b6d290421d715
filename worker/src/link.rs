//! A worker's life: find the coordinator, work for it, and find it again when it is lost.

use std::path::Path;
use std::pin::{Pin, pin};
use std::time::Duration;

use espalier_proto::{AccessError, PROTOCOL_VERSION, TaskId, v1};
use rand::{Rng, SeedableRng};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::time::{Instant, sleep, timeout};

use crate::cache::Cache;
use crate::host::{self, Allocation};
use crate::outbox::Outbox;
use crate::pool::{Event, Pool};
use crate::session::{End, Session};
use crate::slot::Workshop;
use crate::{Error, Options, process_tree, say};

const FIRST_BACK_OFF: Duration = Duration::from_millis(100);
const LONGEST_BACK_OFF: Duration = Duration::from_secs(5);
const GREETING_TIMEOUT: Duration = Duration::from_secs(30);

/// A worker that is started together with its coordinator may be a little early for the access file.
const ACCESS_FILE_WAIT: Duration = Duration::from_secs(5);

/// Resolves when the worker is told to stop.
pub type Stop<'a> = Pin<&'a mut dyn Future<Output = ()>>;

/// What outlasts a session.
pub struct Worker<'a> {
    pub options: &'a Options,
    pub pool: Pool,
    pub events: UnboundedReceiver<Event>,
    pub outbox: Outbox,
    pub cache: Cache,
    /// Tasks that have ended without a result, of which the coordinator is yet to hear.
    pub given_up: Vec<TaskId>,
    hello: v1::Hello,
    allocation: Option<Allocation>,
    random: rand_xoshiro::Xoshiro256PlusPlus,
    has_connected: bool,
}

/// Works until the campaign is over, the worker is stopped or idle, or its patience runs out.
pub async fn run(options: &Options) -> Result<(), Error> {
    let stop = pin!(stop_request(options.attached).map_err(Error::io("catch signals"))?);
    process_tree::adopt_orphans().map_err(Error::io("adopt orphaned processes"))?;
    let temporary;
    let cache = match &options.cache {
        Some(folder) => folder.as_path(),
        None => {
            temporary =
                tempfile::Builder::new().prefix("espalier-cache-").tempdir().map_err(Error::io("create a cache"))?;
            temporary.path()
        }
    };
    let mut worker = Worker::start(options, Cache::open(cache)?)?;
    let outcome = worker.work(stop).await;
    worker.pool.close();
    worker.collect_finished();
    worker.outbox.save_older_than(Duration::ZERO);
    outcome
}

fn stop_request(attached: bool) -> std::io::Result<impl Future<Output = ()>> {
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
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
            _ = input_closed, if attached => {}
        }
    })
}

impl<'a> Worker<'a> {
    fn start(options: &'a Options, cache: Cache) -> Result<Self, Error> {
        let cores = if options.pin { host::allowed_cores().map_err(Error::io("list the cores"))? } else { Vec::new() };
        if options.pin && cores.len() < options.slots {
            return Err(Error::TooFewCores { slots: options.slots, cores: cores.len() });
        }
        // An attached worker shares its coordinator's job, so there is no point in sparing tasks its end.
        let allocation = if options.attached { None } else { Allocation::detect() };
        let scratch = std::env::temp_dir().canonicalize().map_err(Error::io("find the temporary folder"))?;
        let info = host::describe();
        let workshop = Workshop::new(cache.clone(), info.clone(), scratch);
        let (sender, events) = unbounded_channel();
        let pool = Pool::start(workshop, options.slots, cores, allocation.as_ref().and_then(Allocation::end), sender)?;
        let beside_access = || options.access.parent().unwrap_or(Path::new("")).join("spool");
        let outbox = Outbox::open(options.spool.clone().unwrap_or_else(beside_access));
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::from_os_rng();
        let hello = v1::Hello {
            protocol: PROTOCOL_VERSION,
            identity: random.random(),
            worker: Some(info),
            slots: options.slots as u32,
            solver_revisions: options.solver_revisions.clone(),
            ..Default::default()
        };
        Ok(Self {
            options,
            pool,
            events,
            outbox,
            cache,
            given_up: Vec::new(),
            hello,
            allocation,
            random,
            has_connected: false,
        })
    }

    async fn work(&mut self, mut stop: Stop<'_>) -> Result<(), Error> {
        while let Some(session) = self.find_coordinator(stop.as_mut()).await? {
            self.has_connected = true;
            match session.run(self, stop.as_mut()).await? {
                End::Left => break,
                End::Lost(_) if self.options.attached => {}
                End::Lost(cause) => say(format_args!(
                    "lost the coordinator ({cause}); finishing the tasks at hand, then trying for another {} s",
                    self.options.patience.as_secs_f64()
                )),
            }
        }
        Ok(())
    }

    /// Tries again and again, with back-off. `None` if told to stop.
    async fn find_coordinator(&mut self, mut stop: Stop<'_>) -> Result<Option<Session>, Error> {
        let mut last_busy = Instant::now();
        let (mut pause, mut has_complained) = (Duration::ZERO, self.has_connected || self.options.attached);
        loop {
            let options = self.options;
            if self.while_alone(sleep(pause), stop.as_mut(), &mut last_busy).await?.is_none() {
                return Ok(None);
            }
            let opening = timeout(GREETING_TIMEOUT, Session::open(options, self.hello()));
            let Some(attempt) = self.while_alone(opening, stop.as_mut(), &mut last_busy).await? else {
                return Ok(None);
            };
            let cause = match attempt {
                Ok(Ok(session)) => return Ok(Some(session)),
                Ok(Err(error)) if self.may_pass(&error, last_busy.elapsed()) => error.to_string(),
                Ok(Err(error)) => return Err(error),
                Err(_) => "the coordinator does not answer".to_owned(),
            };
            let patience = options.patience;
            if !self.pool.is_idle() {
                last_busy = Instant::now();
            } else if !options.attached && last_busy.elapsed() >= patience {
                return Err(Error::Alone {
                    patience,
                    cause,
                    kept: self.outbox.len(),
                    spool: self.outbox.spool().to_owned(),
                });
            }
            if !std::mem::replace(&mut has_complained, true) {
                say(format_args!("{cause}; trying for {} s", patience.as_secs_f64()));
            }
            // The jitter keeps a thousand workers from knocking in step.
            pause = (pause * 2).clamp(FIRST_BACK_OFF, LONGEST_BACK_OFF).mul_f64(self.random.random_range(0.75..1.0));
        }
    }

    /// While our coordinator is down, its folder may be out of reach and a stranger may have its port.
    fn may_pass(&self, error: &Error, waited: Duration) -> bool {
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
    async fn while_alone<T>(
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
                    Event::Returned(id) | Event::Lost(id) => self.given_up.push(id),
                    Event::Fault(error) => return Err(error),
                }
            }
            *last_busy = Instant::now();
        }
    }

    pub fn collect_finished(&mut self) {
        while let Ok(event) = self.events.try_recv() {
            if let Event::Finished(id, result) = event {
                self.outbox.add(id, *result);
            }
        }
    }

    fn hello(&mut self) -> v1::Hello {
        self.given_up.clear();
        let held = self.pool.held().into_iter().chain(self.outbox.ids()).map(TaskId::to_vec).collect();
        v1::Hello { held, allocation: self.allocation.as_ref().map(Allocation::to_message), ..self.hello.clone() }
    }
}
