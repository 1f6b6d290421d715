//! Writes a report's files so that a reader, or a second writer, never sees half of one.

use std::collections::{BTreeSet, HashSet};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use crate::WriteError;

/// Lists the tables and plots of the last report, to tell them from files that the user put beside them.
const MANIFEST: &str = ".report-files";

pub(crate) struct Folder {
    root: PathBuf,
    /// Files of the last report that this one has not yet replaced.
    stale: BTreeSet<String>,
    written: BTreeSet<String>,
}

impl Folder {
    pub fn new(root: &Path) -> Self {
        let earlier = fs::read_to_string(root.join(MANIFEST)).unwrap_or_default();
        let stale = earlier.lines().filter(|name| is_ours(name)).map(str::to_owned).collect();
        Self { root: root.to_owned(), stale, written: BTreeSet::new() }
    }

    pub fn write(
        &mut self,
        name: &str,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), WriteError> {
        if !self.stale.remove(name) {
            // Where case does not count in file names, removing it later would remove the new file.
            let lowercase = name.to_lowercase();
            if let Some(twin) = self.stale.iter().find(|stale| stale.to_lowercase() == lowercase).cloned() {
                self.stale.remove(&twin);
                remove(self.root.join(twin))?;
            }
        }
        let path = self.root.join(name);
        self.written.insert(name.to_owned());
        replace(&path, content).map_err(|cause| WriteError { path, cause })
    }

    /// Removes what the last report wrote and this one has not.
    pub fn remove_stale(mut self) -> Result<(), WriteError> {
        self.stale.iter().try_for_each(|name| remove(self.root.join(name)))?;
        let list: String = self.written.iter().filter(|name| is_ours(name)).map(|name| format!("{name}\n")).collect();
        self.write(MANIFEST, |out| out.write_all(list.as_bytes()))
    }
}

fn remove(path: PathBuf) -> Result<(), WriteError> {
    match fs::remove_file(&path) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(WriteError { path, cause }),
        _ => Ok(()),
    }
}

fn is_ours(name: &str) -> bool {
    matches!(name.split_once('/'), Some(("tables" | "plots", file)) if file.chars().all(is_safe_in_name))
}

fn replace(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    static WRITES: AtomicU64 = AtomicU64::new(0);
    let temporary =
        path.with_file_name(format!(".{}-{}.tmp", std::process::id(), WRITES.fetch_add(1, Ordering::Relaxed)));
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut out = BufWriter::new(File::create(&temporary)?);
    let result = content(&mut out).and_then(|()| out.flush()).and_then(|()| fs::rename(&temporary, path));
    if result.is_err() {
        // The first error is the one to report.
        let _ = fs::remove_file(&temporary);
    }
    result
}

pub(crate) fn is_safe_in_name(letter: char) -> bool {
    letter.is_alphanumeric() || "-_.".contains(letter)
}

/// Any text as part of a file name.
pub(crate) fn slug(text: &str) -> String {
    let words: Vec<&str> = text.split(|letter| !is_safe_in_name(letter)).filter(|word| !word.is_empty()).collect();
    words.join("-").char_indices().take_while(|(offset, _)| *offset < 100).map(|(_, letter)| letter).collect()
}

/// Numbers the names that would share a file.
pub(crate) fn make_distinct<'a>(names: impl Iterator<Item = &'a mut String>) {
    let mut taken = HashSet::new();
    for name in names {
        let stem = name.clone();
        for copy in 2.. {
            if taken.insert(name.to_lowercase()) {
                break;
            }
            *name = format!("{stem}-{copy}");
        }
    }
}
