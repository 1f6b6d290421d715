//! The worker's state that outlasts a session.

use std::path::Path;
use std::pin::Pin;

use espalier_proto::{PROTOCOL_VERSION, TaskId, v1};
use rand::{Rng, SeedableRng};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use crate::allocation::Allocation;
use crate::cache::Cache;
use crate::outbox::Outbox;
use crate::placement::Placement;
use crate::pool::{Event, Pool};
use crate::slot::Context;
use crate::{Error, Options, capacity, host};

/// Resolves when the worker is told to stop.
pub(crate) type Stop<'a> = Pin<&'a mut dyn Future<Output = ()>>;

pub(crate) struct Worker<'a> {
    pub options: &'a Options,
    pub pool: Pool,
    pub events: UnboundedReceiver<Event>,
    pub outbox: Outbox,
    pub cache: Cache,
    /// Tasks that have ended without a result, of which the coordinator is yet to hear.
    pub returned: Vec<TaskId>,
    hello: v1::Hello,
    allocation: Option<Allocation>,
    pub random: rand_xoshiro::Xoshiro256PlusPlus,
    pub has_connected: bool,
}

impl<'a> Worker<'a> {
    pub(crate) fn start(options: &'a Options, cache: Cache, placement: Placement) -> Result<Self, Error> {
        // An attached worker shares its coordinator's job, so there is no point in sparing tasks its end.
        let allocation = if options.attached { None } else { Allocation::detect() };
        let info = host::describe();
        let context = Context::new(cache.clone(), info.clone())?;
        let (sender, events) = unbounded_channel();
        let (gpus, end) = (capacity::gpus(), allocation.as_ref().and_then(Allocation::end));
        let pool = Pool::start(context, options.slots, placement, gpus.clone(), end, sender)?;
        let beside_access = || options.access.parent().unwrap_or(Path::new("")).join("spool");
        let outbox = Outbox::open(options.spool.clone().unwrap_or_else(beside_access));
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::from_os_rng();
        let hello = v1::Hello {
            protocol: PROTOCOL_VERSION,
            identity: random.random(),
            worker: Some(info),
            slots: options.slots as u32,
            solver_revisions: options.solver_revisions.clone(),
            reads_evidence: true,
            memory_bytes: capacity::memory_bytes(),
            gpus: gpus.len() as u32,
            ..Default::default()
        };
        Ok(Self {
            options,
            pool,
            events,
            outbox,
            cache,
            returned: Vec::new(),
            hello,
            allocation,
            random,
            has_connected: false,
        })
    }

    pub(crate) fn collect_finished(&mut self) {
        while let Ok(event) = self.events.try_recv() {
            if let Event::Finished(id, result) = event {
                self.outbox.add(id, *result);
            }
        }
    }

    pub(crate) fn hello(&mut self) -> v1::Hello {
        self.returned.clear();
        let held = self.pool.held().into_iter().chain(self.outbox.ids()).map(TaskId::to_vec).collect();
        v1::Hello { held, allocation: self.allocation.as_ref().map(Allocation::to_message), ..self.hello.clone() }
    }
}
