//! Ctrl-C, SIGTERM and SIGHUP. The first asks a campaign to stop cleanly; otherwise they end the process.

use std::io;
use std::sync::{Arc, Mutex};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use tokio::sync::oneshot;

use crate::{Exit, terminal};

pub struct Interrupts(Arc<Mutex<Option<oneshot::Sender<()>>>>);

impl Interrupts {
    pub fn catch() -> io::Result<Self> {
        // Once SIGXFSZ is caught, a limit on file size is an error that can be reported.
        let hangup = (!espalier_worker::ignores_hangup()).then_some(SIGHUP);
        let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ].into_iter().chain(hangup))?;
        let listener: Arc<Mutex<Option<oneshot::Sender<()>>>> = Arc::default();
        let interrupts = Self(listener.clone());
        std::thread::spawn(move || {
            let mut is_stopping = false;
            for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
                let is_heard = listener.lock().unwrap().take().is_some_and(|listener| listener.send(()).is_ok());
                // A closing terminal sends SIGHUP twice, once by itself and once through the shell.
                let is_repeated_hangup = std::mem::replace(&mut is_stopping, true) && signal == SIGHUP;
                if !is_heard && !is_repeated_hangup {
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

/// Names the coordinator that a helper process must not outlive.
pub const PARENT_VARIABLE: &str = "ESPALIER_PARENT";

/// Has the kernel kill this process when the coordinator that started it dies.
pub fn end_with_parent() {
    if let Ok(parent) = std::env::var(PARENT_VARIABLE) {
        let _ = rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL));
        if parent != std::os::unix::process::parent_id().to_string() {
            std::process::exit(Exit::Interrupted as i32);
        }
    }
}
