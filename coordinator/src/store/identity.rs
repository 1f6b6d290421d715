//! Notices that a file which is open for writing is no longer the one at its path.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// Fails unless `path` is still this file, with the length that its writer expects.
pub(super) fn check(file: &File, path: &Path, length: u64) -> io::Result<()> {
    let ours = file.metadata()?;
    let change = match File::open(path).and_then(|found| found.metadata()) {
        Ok(found) if (found.dev(), found.ino()) != (ours.dev(), ours.ino()) => "replaced",
        Ok(found) if found.len() != length => "changed",
        Ok(_) => return Ok(()),
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        Err(_) if ours.nlink() > 0 => "moved",
        Err(_) => "deleted",
    };
    Err(io::Error::other(format!("it was {change} by another program during the run")))
}

/// Saves an open log that has lost its place, and says where. It goes back to `path` if that takes nothing away.
pub(super) fn rescue(mut log: &File, path: &Path) -> io::Result<String> {
    let (ours, found) = (log.metadata()?, path.metadata().ok());
    if found.as_ref().is_some_and(|found| (found.dev(), found.ino()) == (ours.dev(), ours.ino())) {
        return Ok("the next run keeps its sound records, and does the other tasks again".to_owned());
    } else if ours.nlink() > 0 {
        return Ok("its records are safe in its new place".to_owned());
    }
    let folder = path.parent().filter(|folder| folder.is_dir());
    let mut builder = tempfile::Builder::new();
    let mut copy = builder
        .prefix("runs.rescued-")
        .suffix(".jsonl")
        .tempfile_in(folder.map_or_else(std::env::temp_dir, Path::to_owned))?;
    copy.as_file().set_permissions(ours.permissions())?;
    log.rewind().and_then(|()| io::copy(&mut log, &mut copy)).and_then(|_| copy.as_file().sync_data())?;
    let digest = |content: &mut dyn Read| blake3::Hasher::new().update_reader(content).map(|hasher| hasher.finalize());
    let is_older_copy = match found {
        Some(found) => {
            log.rewind().and_then(|()| digest(&mut log.take(found.len())))? == digest(&mut File::open(path)?)?
        }
        None => folder.is_some(),
    };
    if is_older_copy {
        copy.persist(path)?;
        return Ok("it is restored with all its records".to_owned());
    }
    Ok(format!(
        "its records are saved as {}, which you can append to a campaign's runs.jsonl",
        copy.keep()?.1.display()
    ))
}
