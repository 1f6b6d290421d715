//! Writes a report's files so that a reader, or a second writer, never sees half of one.

use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::WriteError;

/// Lists the tables and plots of the last report, to tell them from files that the user put beside them.
const MANIFEST: &str = ".report-files";

pub(crate) struct OutputFolder {
    root: PathBuf,
    /// Files of the last report that this one has not yet replaced.
    stale: BTreeSet<String>,
    written: BTreeSet<String>,
}

impl OutputFolder {
    pub(crate) fn new(root: &Path) -> Self {
        let earlier = fs::read_to_string(root.join(MANIFEST)).unwrap_or_default();
        let stale = earlier.lines().filter(|name| is_table_or_plot(name)).map(str::to_owned).collect();
        Self { root: root.to_owned(), stale, written: BTreeSet::new() }
    }

    pub(crate) fn write(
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
        self.written.insert(name.to_owned());
        write_file(self.root.join(name), content)
    }

    /// Removes what the last report wrote and this one has not.
    pub(crate) fn remove_stale(mut self) -> Result<(), WriteError> {
        self.stale.iter().try_for_each(|name| remove(self.root.join(name)))?;
        let list: String =
            self.written.iter().filter(|name| is_table_or_plot(name)).map(|name| format!("{name}\n")).collect();
        self.write(MANIFEST, |out| out.write_all(list.as_bytes()))
    }
}

fn remove(path: PathBuf) -> Result<(), WriteError> {
    match fs::remove_file(&path) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(WriteError { path, cause }),
        _ => Ok(()),
    }
}

fn is_table_or_plot(name: &str) -> bool {
    matches!(name.split_once('/'), Some(("tables" | "plots", file)) if file.chars().all(is_safe_in_name))
}

pub(crate) fn write_file(
    path: PathBuf,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), WriteError> {
    let written = espalier_types::write_atomically(&path, |file| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        content(&mut out)?;
        out.flush()
    });
    written.map_err(|cause| WriteError { path, cause })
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
            // A table `a` has the file `a.tabular.tex`, as a table `a.tabular` would.
            let lowercase = name.to_lowercase();
            let shared = [".tabular", ".macros"].into_iter().find_map(|suffix| lowercase.strip_suffix(suffix));
            if taken.insert(shared.unwrap_or(&lowercase).to_owned()) {
                break;
            }
            *name = format!("{stem}-{copy}");
        }
    }
}
