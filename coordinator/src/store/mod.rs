//! The campaign folder. The log is the record, the packs hold its evidence, and everything else can be made again.

mod database;
mod evidence;
mod fields;
mod folder;
mod identity;
mod index;
mod line;
mod lock;
mod log;
pub(crate) mod manifest;
mod record;
mod results;
mod retry;
mod scan;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io;
use std::path::Path;

pub use evidence::{Entry, EvidenceRef, Packs};
pub(crate) use evidence::{HEADER_BYTES, PackWriter};
pub(crate) use fields::{Edit, field};
pub use folder::Folder;
pub(crate) use line::{Annotations, ProgramDigest, description_hash, description_hash_of};
pub(crate) use lock::Lock;
pub(crate) use log::{Log, Recovered, Storage};
pub use manifest::Manifest;
pub use record::Record;
pub(crate) use results::for_each_record;
pub use results::{Location, Results};
pub use retry::Retry;

use crate::Error;
pub use crate::format::FORMAT_VERSION;
pub use crate::plan::RESERVED_NAMES;

/// What a record or a manifest of any version has.
#[derive(serde::Deserialize)]
struct Version {
    format: u64,
}

/// Replaces a file in one step, so that a reader or a crash never meets half of it.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> Result<(), Error> {
    write_with_mode(path, 0o666, write)
}

pub(crate) fn write_with_mode(
    path: &Path,
    mode: u32,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<(), Error> {
    espalier_types::write_atomically_with_mode(path, mode, write).map_err(Error::io("write", path))
}

/// Makes the creation or renaming of the files in a folder survive a power cut.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    match File::open(folder)?.sync_all() {
        // Some network file systems have no such operation, and no need of it.
        Err(error) if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => Ok(()),
        other => other,
    }
}
