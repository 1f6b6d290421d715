//! Finds the solution file and the `keep` files that a run has left in its scratch folder.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use espalier_proto::{is_contained, v1};
use glob::{MatchOptions, Pattern};

use crate::evidence::{Chunk, KeptFile, Run, Source};
use crate::frame;
use crate::job::Invocation;

/// For the solution file, and again for the `keep` files together.
const MAX_BYTES: u64 = 256 << 20;
const MAX_FILES: usize = 1000;

const GLOB_OPTIONS: MatchOptions =
    MatchOptions { case_sensitive: true, require_literal_separator: true, require_literal_leading_dot: false };

/// Lists the files in `run`, with what had to be left out.
pub(crate) fn list(run: &mut Run, invocation: &Invocation, task: &v1::Task, scratch: &Path, started: SystemTime) {
    let solution = invocation.solution.as_deref().filter(|name| scratch.join(name).symlink_metadata().is_ok());
    if let Some(name) = solution {
        match describe(scratch, name, started) {
            Ok(file) if file.bytes <= MAX_BYTES => run.files.push(KeptFile { is_solution: true, ..file }),
            Ok(_) => run.solution_error = Some("the solution file is larger than the limit of 256 MiB".to_owned()),
            Err(cause) => run.solution_error = Some(format!("the solution file {cause}")),
        }
        run.omissions.extend(run.solution_error.clone());
    }

    let (mut room, mut count) = (MAX_BYTES, 0);
    for name in matching(&invocation.keep, scratch) {
        // A wildcard is not meant to store the inputs again with each run.
        let is_input = task.files().any(|file| file.name == name) && !invocation.keep.contains(&name);
        if is_input || solution.is_some_and(|solution| Path::new(solution) == Path::new(&name)) {
            continue;
        }
        let omission = match describe(scratch, &name, started) {
            Ok(file) if file.bytes <= room && count < MAX_FILES => {
                (room, count) = (room - file.bytes, count + 1);
                run.files.push(file);
                continue;
            }
            Ok(_) => "some files of `keep` were left out, since a run keeps at most 1000 files and 256 MiB".to_owned(),
            Err(cause) => format!("a file of `keep` was left out, since it {cause}"),
        };
        if !run.omissions.contains(&omission) {
            run.omissions.push(omission);
        }
    }
}

pub(crate) fn send(files: &[KeptFile], scratch: &Path, out: &mut dyn Write) -> io::Result<()> {
    for (index, file) in files.iter().enumerate() {
        let (mut content, mut buffer) = (File::open(scratch.join(&file.name))?.take(file.bytes), [0; 32 << 10]);
        while let count @ 1.. = content.read(&mut buffer)? {
            frame::write(out, &Chunk::new(Source::File(index), 0, &buffer[..count]))?;
        }
    }
    Ok(())
}

fn describe(scratch: &Path, name: &str, started: SystemTime) -> Result<KeptFile, &'static str> {
    let path = scratch.join(name).canonicalize().ok();
    let path = path.filter(|path| is_contained(name) && path.starts_with(scratch) && path.is_file());
    let path = path.ok_or("is not a regular file inside the scratch folder")?;
    let metadata = File::open(path).and_then(|file| file.metadata()).map_err(|_| "cannot be read")?;
    let modified = metadata.modified().ok().and_then(|time| time.duration_since(started).ok()).unwrap_or_default();
    Ok(KeptFile {
        name: name.to_owned(),
        bytes: metadata.len(),
        is_solution: false,
        modified_s: modified.as_secs_f64(),
    })
}

/// The sorted names that match a glob, or lie in a folder that does. Links to folders are not followed.
fn matching(globs: &[String], scratch: &Path) -> Vec<String> {
    let patterns: Vec<Pattern> =
        globs.iter().filter_map(|glob| Pattern::new(glob.trim_end_matches('/')).ok()).collect();
    // A placeholder's value may hold brackets, which then stand for themselves.
    let matches = |path: &Path| {
        globs.iter().any(|glob| Path::new(glob) == path)
            || patterns.iter().any(|pattern| pattern.matches_path_with(path, GLOB_OPTIONS))
    };
    let mut folders = if globs.is_empty() { Vec::new() } else { vec![(PathBuf::new(), false)] };
    let mut names = Vec::new();
    while let Some((folder, is_kept)) = folders.pop() {
        for entry in scratch.join(&folder).read_dir().into_iter().flatten().flatten() {
            let path = folder.join(entry.file_name());
            let is_kept = is_kept || matches(&path);
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folders.push((path, is_kept));
            } else if is_kept {
                names.push(path.to_string_lossy().into_owned());
            }
        }
    }
    names.sort_unstable();
    names
}
