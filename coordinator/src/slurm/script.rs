//! The job script of a pilot worker.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use espalier_proto::TaskId;

use super::job_pool::JobRequest;
use crate::experiment::Experiment;
use crate::store::{Folder, write_atomically};
use crate::{Error, quoted};

/// Memory for the worker itself, beside its tasks.
const WORKER_BYTES: u64 = 256 << 20;

const SHOWN_LINES: usize = 8;

pub struct Pilot {
    /// Unique to the campaign folder.
    pub(super) job_name: String,
    pub(super) request: JobRequest,
    pub(super) script_path: PathBuf,
    output_folder: PathBuf,
    pub script: String,
}

impl Pilot {
    pub fn new(experiment: &Experiment, folder: &Folder, pin: bool) -> Result<Self, Error> {
        let settings = &experiment.slurm;
        let absolute = folder.path().canonicalize().or_else(|_| std::path::absolute(folder.path()));
        let folder = Folder::new(absolute.map_err(Error::io("find", folder.path()))?);
        let executable = std::env::current_exe().map_err(Error::io("find", Path::new("the espalier binary")))?;
        let text = |path: &Path| {
            let plain = path.to_str().filter(|text| !text.contains(|c: char| c.is_control() || c == '\\'));
            plain
                .map(str::to_owned)
                .ok_or_else(|| Error::Experiment(format!("Slurm cannot take the path {path:?}; choose a plainer one")))
        };
        let job_name = format!("espalier-{:.10}", TaskId::of(text(folder.path())?.as_bytes()));

        let (widest, bytes_per_thread) =
            experiment.plan.tasks().map(|task| task.limits()).fold((1, None), |(widest, bytes), limits| {
                (
                    limits.threads.max(widest),
                    limits.memory_bytes.map(|bytes| bytes.div_ceil(limits.threads.into())).max(bytes),
                )
            });
        let cpus = settings.cpus.unwrap_or(widest);
        let request = JobRequest {
            cpus,
            gpus: None,
            time: settings.time.map(|time| Duration::from_secs((time.as_secs_f64() / 60.0).ceil() as u64 * 60)),
            memory_bytes: settings.memory_bytes,
        };
        let sets_memory_itself = settings.extra_args.iter().any(|argument| argument.starts_with("--mem"));
        let for_tasks =
            bytes_per_thread.filter(|_| !sets_memory_itself).map(|bytes| bytes * u64::from(cpus) + WORKER_BYTES);
        let sets_gpus_itself = settings
            .extra_args
            .iter()
            .any(|argument| ["--gres", "--gpus", "-G"].iter().any(|name| argument.starts_with(name)));
        let gpus =
            experiment.plan.solvers().map(|solver| solver.gpus()).max().filter(|&gpus| gpus > 0 && !sets_gpus_itself);
        let options = [
            ("job-name", Some(job_name.clone())),
            ("output", Some(format!("{}/%j.out", text(&folder.slurm())?.replace('%', "%%")))),
            ("nodes", Some("1".to_owned())),
            ("ntasks", Some("1".to_owned())),
            ("cpus-per-task", Some(cpus.to_string())),
            ("time", request.time.map(|time| (time.as_secs() / 60).to_string())),
            ("mem", request.memory_bytes.or(for_tasks).map(|bytes| format!("{}M", bytes.div_ceil(1 << 20)))),
            ("gres", gpus.map(|gpus| format!("gpu:{gpus}"))),
            ("partition", settings.partition.clone()),
            ("account", settings.account.clone()),
        ];

        let mut lines = vec!["#!/bin/bash".to_owned()];
        // The user's come first, so that none can change the name by which jobs are found.
        lines.extend(settings.extra_args.iter().map(|argument| format!("#SBATCH {}", extra_argument(argument))));
        lines.extend(
            options
                .iter()
                .filter_map(|(name, value)| Some(format!("#SBATCH --{name}={}", directive_word(value.as_ref()?)))),
        );
        // A command ends the directives, so that no line of the set-up is read as one.
        lines.push("set -e".to_owned());
        lines.extend(settings.setup.iter().cloned());
        let (executable, access, idle) = (text(&executable)?, text(&folder.access())?, settings.idle.as_secs_f64());
        let pin = if pin { " --pin" } else { "" };
        lines.push(format!(
            "exec {} worker --access {} --idle-exit {idle}{pin}\n",
            quoted(&executable),
            quoted(&access)
        ));
        Ok(Self {
            job_name,
            request,
            script_path: folder.slurm().join("worker.sh"),
            output_folder: folder.slurm(),
            script: lines.join("\n"),
        })
    }

    pub(super) fn write(&self) -> Result<(), Error> {
        write_atomically(&self.script_path, |file| file.write_all(self.script.as_bytes()))
    }

    /// The end of a job's output, to follow the report of its failure.
    pub(super) fn describe_output(&self, job: &str) -> String {
        let path = self.output_folder.join(format!("{job}.out"));
        let Ok(output) = std::fs::read(&path) else {
            return format!("; job {job} left no {}, so the nodes may not see this folder", path.display());
        };
        format!("; {} ends with:{}", path.display(), crate::quoted_tail(&String::from_utf8_lossy(&output), SHOWN_LINES))
    }
}

/// `--name=value`, `--name value` or `-n value`, with the value as one word.
fn extra_argument(argument: &str) -> String {
    match argument
        .trim()
        .split_once(['=', ' '])
        .filter(|(name, _)| name.starts_with('-') && directive_word(name) == *name)
    {
        Some((name, value)) => {
            format!("{name}{}{}", &argument.trim()[name.len()..=name.len()], directive_word(value.trim()))
        }
        None => directive_word(argument.trim()),
    }
}

/// sbatch splits a directive at spaces and ends it at `#`. It knows quotes and backslashes.
fn directive_word(text: &str) -> String {
    if !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "-_.,:/%=@+".contains(c)) {
        return text.to_owned();
    }
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
