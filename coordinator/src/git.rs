//! Finds the commits of a solver's repository, and builds each once into the user's cache.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use espalier_proto::TaskId;

use crate::quoted_tail;

const SHOWN_LINES: usize = 20;

pub(crate) struct Repository {
    path: PathBuf,
    /// Whether `path` is our copy of a repository elsewhere.
    is_mirror: bool,
}

impl Repository {
    /// `written` is a folder relative to `base`, or an address that git can clone.
    pub(crate) fn open(written: &str, base: &Path) -> Result<Self, String> {
        if base.join(written).is_dir() {
            // A folder inside a repository is refused, or `{build}` would not be the folder that was named.
            let path = base.join(written);
            return match git(&path, &["rev-parse", "--show-prefix"])?.as_str() {
                "" => Ok(Self { path, is_mirror: false }),
                _ => Err(format!("{} is not the top folder of its git repository", path.display())),
            };
        }
        if !written.contains(':') {
            return Err(format!("there is no folder {}", base.join(written).display()));
        }
        let path = cached("repositories", written, |path| {
            git(base, &["clone", "--quiet", "--mirror", "--", written, &path.to_string_lossy()]).map(drop)
        })?;
        Ok(Self { path, is_mirror: true })
    }

    /// Fetches new commits into a mirror.
    pub(crate) fn update(&self) -> Result<(), String> {
        if self.is_mirror { git(&self.path, &["fetch", "--quiet", "--prune"]).map(drop) } else { Ok(()) }
    }

    pub(crate) fn resolve(&self, revision: &str) -> Result<String, String> {
        git(&self.path, &["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{revision}^{{commit}}")])
            .map_err(|_| format!("the repository has no branch, tag or commit `{revision}`"))
    }

    /// Whether this commit is checked out, with changes to tracked files.
    pub(crate) fn has_changes_beyond(&self, commit: &str) -> bool {
        self.resolve("HEAD").is_ok_and(|head| head == commit)
            && git(&self.path, &["status", "--porcelain", "--untracked-files=no"])
                .is_ok_and(|changes| !changes.is_empty())
    }

    /// The folder of the built checkout.
    pub(crate) fn build(&self, commit: &str, command: &[String], on_start: impl FnOnce()) -> Result<PathBuf, String> {
        cached("builds", &format!("{commit}\0{}", command.join("\0")), |checkout| {
            on_start();
            git(&self.path, &["clone", "--quiet", "--no-checkout", ".", &checkout.to_string_lossy()])?;
            git(checkout, &["checkout", "--quiet", "--detach", commit])?;
            if checkout.join(".gitmodules").exists() {
                git(checkout, &["submodule", "--quiet", "update", "--init", "--recursive"])?;
            }
            let Some((program, arguments)) = command.split_first() else { return Ok(()) };
            let log_path = checkout.with_extension("log");
            let exit = File::create(&log_path).and_then(|log| {
                let mut build = Command::new(program);
                build
                    .args(arguments)
                    .current_dir(checkout)
                    .stdin(Stdio::null())
                    .stdout(log.try_clone()?)
                    .stderr(log)
                    .status()
            });
            let exit = exit.map_err(|error| format!("cannot start `{program}`: {error}"))?;
            let output = std::fs::read(&log_path).unwrap_or_default();
            exit.success().then_some(()).ok_or_else(|| {
                let tail = quoted_tail(&String::from_utf8_lossy(&output), SHOWN_LINES);
                format!("the build failed ({exit}); {} ends with:{tail}", log_path.display())
            })
        })
    }
}

/// The cache's folder for `key`, which `make` fills unless that was done before. It is made in its final place,
/// since builds remember their paths, and a marker beside it says that it is complete.
fn cached(kind: &str, key: &str, make: impl FnOnce(&Path) -> Result<(), String>) -> Result<PathBuf, String> {
    let variable = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")));
    let parent = cache.ok_or("there is no cache folder; set XDG_CACHE_HOME")?.join("espalier").join(kind);
    let folder = parent.join(TaskId::of(key.as_bytes()).to_string());
    let unwritable = |error| format!("cannot write to {}: {error}", parent.display());
    let lock = std::fs::create_dir_all(&parent)
        .and_then(|()| File::create(folder.with_extension("lock")))
        .map_err(unwritable)?;
    lock.lock().map_err(unwritable)?;
    let marker = folder.with_extension("complete");
    if !marker.exists() || !folder.exists() {
        let _ = (std::fs::remove_file(&marker), std::fs::remove_dir_all(&folder));
        make(&folder)?;
        File::create(&marker).map_err(unwritable)?;
    }
    Ok(folder)
}

fn git(folder: &Path, arguments: &[&str]) -> Result<String, String> {
    tracing::debug!(folder = %folder.display(), ?arguments, "calling git");
    let mut git = Command::new("git");
    // Inside a git hook these would point every call at another repository.
    git.env_remove("GIT_DIR").env_remove("GIT_WORK_TREE").env_remove("GIT_INDEX_FILE");
    let output = git.current_dir(folder).args(arguments).stdin(Stdio::null()).output();
    let output = output.map_err(|error| format!("cannot run git: {error}"))?;
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
    if output.status.success() {
        Ok(text(&output.stdout))
    } else {
        Err(format!("git {}: {}", arguments[0], text(&output.stderr)))
    }
}
