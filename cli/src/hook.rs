//! `on_end`: the user's command at the end of a run.

use std::process::{Command, Stdio};

use espalier_coordinator::experiment::Experiment;
use espalier_coordinator::store::Folder;

use crate::terminal;

/// A hook that fails changes nothing about the campaign, so it gets a warning only.
pub fn run(experiment: &Experiment, folder: &Folder, outcome: &str, summary: &str) {
    let Some((program, arguments)) = experiment.on_end.split_first() else { return };
    let status = || {
        let file = std::path::absolute(&experiment.path)?;
        let base = file.parent().unwrap_or(&file);
        Command::new(if program.contains('/') { base.join(program) } else { program.into() })
            .args(arguments)
            .current_dir(base)
            .env("ESPALIER_NAME", &experiment.name)
            .env("ESPALIER_FOLDER", std::path::absolute(folder.path())?)
            .env("ESPALIER_OUTCOME", outcome)
            .env("ESPALIER_SUMMARY", summary)
            .stdin(Stdio::null())
            .status()
    };
    match status() {
        Ok(status) if status.success() => {}
        Ok(status) => terminal::warn(format_args!("`on_end` has failed ({status})")),
        Err(error) => terminal::warn(format_args!("cannot run `{program}` for `on_end`: {error}")),
    }
}
