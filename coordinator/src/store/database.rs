//! Writes to sled from a thread of its own. On a full disk sled can block for ever, which must not stop the coordinator.

use std::sync::mpsc;
use std::time::Duration;

const CLOSE_TIMEOUT: Duration = Duration::from_secs(5);

type Write = Box<dyn FnOnce(&sled::Db) + Send>;

pub(super) struct Database {
    writes: Option<mpsc::Sender<Write>>,
    /// Disconnects once the database is closed.
    closed: mpsc::Receiver<()>,
}

impl Database {
    pub(super) fn start(database: sled::Db) -> Self {
        let ((writes, pending), (open, closed)) = (mpsc::channel::<Write>(), mpsc::channel());
        std::thread::spawn(move || {
            pending.into_iter().for_each(|write| write(&database));
            drop((database, open));
        });
        Self { writes: Some(writes), closed }
    }

    pub(super) fn write(&self, write: impl FnOnce(&sled::Db) + Send + 'static) {
        let _ = self.writes.as_ref().map(|writes| writes.send(Box::new(write)));
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        self.writes = None;
        if self.closed.recv_timeout(CLOSE_TIMEOUT) == Err(mpsc::RecvTimeoutError::Timeout) {
            tracing::info!("gave up closing the index");
        }
    }
}
