//! Diagnostics: on stderr with `-v` and `-vv`, and always in a running campaign's `events.log`.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt;
use tracing_subscriber::prelude::*;

/// The target of events that repeat what the user is shown anyway.
pub const SHOWN: &str = "shown";

/// At this size the file becomes `events.log.1`, and replaces the one before.
const MAX_FILE_BYTES: u64 = 1 << 20;

static EVENT_LOG: Mutex<Option<EventLog>> = Mutex::new(None);
static IS_VERBOSE: AtomicBool = AtomicBool::new(false);

pub fn is_verbose() -> bool {
    IS_VERBOSE.load(Ordering::Relaxed)
}

/// Only our own crates are heard: a library's diagnostics could hold the token.
pub fn start(verbosity: u8) {
    IS_VERBOSE.store(verbosity > 0, Ordering::Relaxed);
    let ours = |level| Targets::new().with_target("espalier", level);
    let level = [Level::ERROR, Level::INFO, Level::DEBUG][usize::from(verbosity.min(2))];
    let terminal = fmt::layer().with_target(false).log_internal_errors(false).with_writer(io::stderr);
    let file = fmt::layer().with_target(false).log_internal_errors(false).with_writer(|| EventWriter);
    tracing_subscriber::registry()
        .with(terminal.with_filter(ours(level)))
        .with(file.with_filter(ours(Level::INFO).with_target(SHOWN, Level::INFO)))
        .init();
}

/// Events go to this file once the campaign's folder is ours, which [`open_file`] says. Until then they are held.
pub fn hold_for_file(path: PathBuf) {
    *EVENT_LOG.lock().unwrap() = Some(EventLog { path, held: Some(Vec::new()) });
}

pub fn open_file() {
    if let Some(log) = &mut *EVENT_LOG.lock().unwrap() {
        let held = log.held.take().unwrap_or_default();
        let _ = log.append(&held);
    }
}

struct EventLog {
    path: PathBuf,
    held: Option<Vec<u8>>,
}

impl EventLog {
    fn append(&mut self, event: &[u8]) -> io::Result<()> {
        if let Some(held) = &mut self.held {
            return held.write_all(event);
        }
        if self.path.metadata().is_ok_and(|file| file.len() + event.len() as u64 > MAX_FILE_BYTES) {
            std::fs::rename(&self.path, self.path.with_extension("log.1"))?;
        }
        File::options().create(true).append(true).open(&self.path)?.write_all(event)
    }
}

/// Gets one whole event in each call.
struct EventWriter;

impl Write for EventWriter {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        EVENT_LOG.lock().unwrap().as_mut().map_or(Ok(()), |log| log.append(event)).map(|()| event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_log_stays_within_two_files_and_keeps_the_newest_events() {
        let folder = tempfile::tempdir().unwrap();
        let mut log = EventLog { path: folder.path().join("events.log"), held: None };
        (0..5000).for_each(|number| log.append(format!("{number:1000}\n").as_bytes()).unwrap());
        let sizes: Vec<u64> =
            folder.path().read_dir().unwrap().map(|file| file.unwrap().metadata().unwrap().len()).collect();
        assert!(sizes.len() == 2 && sizes.iter().all(|&size| size <= MAX_FILE_BYTES), "{sizes:?}");
        assert!(std::fs::read_to_string(&log.path).unwrap().ends_with(" 4999\n"));
    }
}
