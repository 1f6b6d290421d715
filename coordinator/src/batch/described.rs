//! A batch system that is described by its commands, as `[batch]` does.

use std::path::PathBuf;
use std::process::Stdio;

use espalier_proto::template;
use serde::{Deserialize, Serialize};
use tokio::process::Command;

use super::files::{JobFiles, SharedFolder, plain_text};
use super::job_pool::JobPool;
use super::request::JobRequest;
use super::system::{BatchError, BatchSystem, Job, JobState, call};
use super::{Event, Pilots};
use crate::experiment::Experiment;
use crate::experiment::batch::{Settings, States};
use crate::store::Folder;
use crate::{Error, quoted};

pub(crate) const MISSING_SECTION: &str =
    "--batch needs a [batch] section, with `system = \"sge\"` or the system's commands";

/// The commands have their placeholders filled in.
#[derive(Serialize, Deserialize)]
pub(crate) struct Described {
    name: String,
    script: PathBuf,
    submit: Vec<String>,
    list: Vec<String>,
    cancel: Vec<String>,
    states: States,
}

fn settings_of(experiment: &Experiment) -> Result<&Settings, Error> {
    experiment.batch.as_ref().ok_or_else(|| Error::Experiment(MISSING_SECTION.to_owned()))
}

fn cpus_of(experiment: &Experiment, settings: &Settings) -> u32 {
    settings.jobs.cpus.or_else(|| experiment.plan.tasks().map(|task| task.limits().threads).max()).unwrap_or(1)
}

/// The script of a job of `run --batch`.
pub fn job_script(experiment: &Experiment, folder: &Folder, pin: bool) -> Result<String, Error> {
    let (settings, shared) = (settings_of(experiment)?, SharedFolder::new(folder)?);
    let mut lines = vec![
        "#!/bin/bash".to_owned(),
        "set -e".to_owned(),
        format!("export ESPALIER_JOB_ID=${{{}%%[!0-9]*}}", settings.job_id_variable),
        format!("exec >>{}/\"$ESPALIER_JOB_ID\".out 2>&1", quoted(&plain_text(&shared.folder.batch())?)),
    ];
    let seconds = settings.jobs.time.map(|time| time.as_secs_f64().ceil());
    lines.extend(seconds.map(|seconds| format!("export ESPALIER_JOB_END_TIME=$(($(date +%s) + {seconds}))")));
    lines.extend(settings.jobs.setup.iter().cloned());
    let (worker, cpus) = (shared.worker_command(settings.jobs.idle, pin)?, cpus_of(experiment, settings));
    lines.extend([
        "# Some systems kill the script's process group without warning. In a group of its own, the worker".to_owned(),
        "# then still hands in its results and ends its tasks.".to_owned(),
        "set -m".to_owned(),
        format!("{worker} --jobs {cpus} --end-with-parent &"),
        "trap 'kill $!; wait' INT TERM USR1 USR2".to_owned(),
        "wait $!\n".to_owned(),
    ]);
    Ok(lines.join("\n"))
}

pub(crate) fn start_described(
    experiment: &Experiment,
    folder: &Folder,
    pin: bool,
    emit: impl Fn(Event) + Send + Sync + 'static,
) -> Result<Pilots, Error> {
    let (settings, shared) = (settings_of(experiment)?, SharedFolder::new(folder)?);
    let (files, cpus, jobs) = (JobFiles(shared.folder.batch()), cpus_of(experiment, settings), &settings.jobs);
    files.write_script(&job_script(experiment, folder, pin)?)?;
    // Grid Engine's list shows ten letters of a name.
    let (name, script) = (format!("es{:.8}", shared.hash), plain_text(&files.script())?);
    let seconds = jobs.time.unwrap_or_default().as_secs_f64().ceil() as u64;
    let lookup = |placeholder: &str| match placeholder {
        "name" => Some(name.clone()),
        "script" => Some(script.clone()),
        "user" => Some(user_name()),
        "cpus" => Some(cpus.to_string()),
        "seconds" => Some(seconds.to_string()),
        "minutes" => Some(seconds.div_ceil(60).to_string()),
        _ => None,
    };
    let fill = |words: &[String]| -> Result<Vec<String>, Error> {
        let unknown = |name| Error::Experiment(format!("[batch] knows no placeholder {{{name}}}"));
        words.iter().map(|word| template::fill(word, lookup).map_err(unknown)).collect()
    };
    let system = Described {
        submit: fill(&settings.submit_command(cpus))?,
        list: fill(&settings.list)?,
        cancel: fill(&settings.cancel)?,
        states: settings.states.clone(),
        name,
        script: files.script(),
    };
    let request = JobRequest { section: "batch", nodes: 1, cpus, gpus: None, time: jobs.time, memory_bytes: None };
    Pilots::start(system, JobPool::new(Described::JOB, jobs.max_jobs, jobs.poll, request), files, emit)
}

/// `id` knows the users of a directory service too, and `$USER` may be unset or another's.
fn user_name() -> String {
    let output = std::process::Command::new("id").arg("-un").output().ok().filter(|output| output.status.success());
    let name = output.map(|output| String::from_utf8_lossy(&output.stdout).trim().to_owned());
    name.or_else(|| std::env::var("USER").ok()).unwrap_or_default()
}

/// The number that a word starts with, as in `12`, `12.server` or `<12>`.
fn id_in(word: &str) -> Option<&str> {
    word.trim_start_matches('<').split(['.', '>', ';']).next().filter(|id| id.parse::<u64>().is_ok())
}

/// A site may print a banner first.
fn submitted_id(output: &str) -> Option<&str> {
    output.lines().rev().find_map(|line| line.split_whitespace().find_map(id_in))
}

fn parse_job(line: &str, name: &str, states: &States) -> Option<Job> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let id = id_in(words.first()?).filter(|_| words.contains(&name))?;
    let known = [
        (&states.running, JobState::Running),
        (&states.held, JobState::Held),
        (&states.failed, JobState::LaunchFailed),
        (&states.ended, JobState::Ended),
    ];
    let state_of = |word: &str| known.iter().find(|(names, _)| names.iter().any(|name| name == word));
    Some(match words[1..].iter().find_map(|word| Some((word, state_of(word)?.1))) {
        Some((_, JobState::Running)) => Job::new(id, JobState::Running),
        Some((word, state)) => Job { reason: (*word).to_owned(), ..Job::new(id, state) },
        None => Job::new(id, JobState::Pending),
    })
}

async fn run(words: &[String], more: &[String], stdin: Stdio) -> Result<String, BatchError> {
    let (program, arguments) = words.split_first().ok_or(BatchError::Unusable("a command is empty".to_owned()))?;
    call(Command::new(program).args(arguments).args(more), stdin, BatchError::Other).await
}

impl BatchSystem for Described {
    const JOB: &'static str = "batch job";

    async fn submit(&mut self, _: &[String]) -> Result<String, BatchError> {
        let unreadable = |error| BatchError::Other(format!("cannot read {}: {error}", self.script.display()));
        let output = run(&self.submit, &[], std::fs::File::open(&self.script).map_err(unreadable)?.into()).await?;
        let no_id = || BatchError::Unusable(format!("the submit command printed no job id: {output}"));
        submitted_id(&output).map(str::to_owned).ok_or_else(no_id)
    }

    async fn list(&mut self) -> Result<Vec<Job>, BatchError> {
        let output = run(&self.list, &[], Stdio::null()).await?;
        Ok(output.lines().filter_map(|line| parse_job(line, &self.name, &self.states)).collect())
    }

    async fn cancel(&self, ids: &[String]) -> Result<(), BatchError> {
        run(&self.cancel, ids, Stdio::null()).await.map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_and_states_are_found_in_the_usual_layouts() {
        for output in ["12", "Welcome to node 3\n12.pbs01", "Job <12> is submitted to queue <q2>."] {
            assert_eq!(submitted_id(output), Some("12"), "{output}");
        }
        assert_eq!(submitted_id("queue q2 is closed"), None);
        let states = States { running: vec!["R".into()], held: vec!["H".into()], ..States::default() };
        let parse = |line| parse_job(line, "es01", &states).map(|job| (job.id, job.state));
        assert_eq!(parse("12.pbs01  es01  ann  00:01:02 R workq"), Some(("12".into(), JobState::Running)));
        assert_eq!(parse("13 es01 H"), Some(("13".into(), JobState::Held)));
        assert_eq!(parse("14 es01 Q"), Some(("14".into(), JobState::Pending)));
        assert_eq!([parse("15 es012 R"), parse("Job id  es01"), parse("")], [None, None, None]);
    }
}
