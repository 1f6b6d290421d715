//! Ctrl-C and SIGTERM. The first asks a campaign to stop cleanly; otherwise they end the process.

use std::io;
use std::sync::{Arc, Mutex};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use tokio::sync::oneshot;

use crate::{Exit, terminal};

pub struct Interrupts(Arc<Mutex<Option<oneshot::Sender<()>>>>);

impl Interrupts {
    pub fn catch() -> io::Result<Self> {
        // Once SIGXFSZ is caught, a limit on file size is an error that can be reported.
        let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
        let listener: Arc<Mutex<Option<oneshot::Sender<()>>>> = Arc::default();
        let interrupts = Self(listener.clone());
        std::thread::spawn(move || {
            for _ in signals.forever().filter(|&signal| signal != SIGXFSZ) {
                if listener.lock().unwrap().take().is_none_or(|listener| listener.send(()).is_err()) {
                    terminal::say("interrupted; the same command goes on from here");
                    std::process::exit(Exit::Interrupted as i32);
                }
            }
        });
        Ok(interrupts)
    }

    /// While this future exists, the next signal resolves it and does not end the process.
    pub fn next(&self) -> impl Future<Output = ()> + use<> {
        let (sender, receiver) = oneshot::channel();
        *self.0.lock().unwrap() = Some(sender);
        async { drop(receiver.await) }
    }
}
