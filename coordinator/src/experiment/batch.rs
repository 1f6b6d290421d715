//! Reads `[batch]`.

use espalier_config::{Error, Node};
use espalier_proto::template;
use serde::{Deserialize, Serialize};

use super::{slurm, words};

const JOB_KEYS: [&str; 7] = ["time", "cpus", "extra_args", "setup", "max_jobs", "idle", "poll"];
const SYSTEM_KEYS: [&str; 7] =
    ["system", "parallel_environment", "submit", "list", "cancel", "job_id_variable", "states"];
const PLACEHOLDERS: [&str; 6] = ["name", "script", "user", "cpus", "seconds", "minutes"];

/// The systems that need no description. A user's own keys replace these.
const SYSTEMS: [(&str, &str); 1] = [(
    "sge",
    r#"
    submit = ["qsub", "-terse", "-N", "{name}", "-S", "/bin/bash", "-V", "-cwd", "-j", "y", "-o", "/dev/null", "{script}"]
    list = ["qstat", "-u", "{user}", "-s", "prs"]
    cancel = ["qdel"]
    job_id_variable = "JOB_ID"
    states = { running = ["r", "t", "Rr", "Rt"], held = ["hqw", "hRq", "hRwq", "s", "S", "T"], failed = ["Eqw", "ERq"], ended = ["dr", "dt", "dRr", "ds", "dS", "dT"] }
    "#,
)];

pub(crate) struct Settings {
    /// The keys that `[slurm]` has too.
    pub jobs: slurm::Settings,
    submit: Vec<String>,
    pub list: Vec<String>,
    pub cancel: Vec<String>,
    pub job_id_variable: String,
    pub states: States,
    /// Set if `submit` is that of Grid Engine, whose requests we add.
    parallel_environment: Option<String>,
}

/// The words by which the list command shows a job's state. A job with none of them is pending.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct States {
    pub running: Vec<String>,
    pub held: Vec<String>,
    pub failed: Vec<String>,
    pub ended: Vec<String>,
}

impl Settings {
    /// With `extra_args` before the script, or else at the end.
    pub(crate) fn submit_command(&self, cpus: u32) -> Vec<String> {
        let mut options: Vec<&str> = Vec::new();
        if let Some(environment) = &self.parallel_environment {
            options.extend(self.jobs.time.iter().flat_map(|_| ["-l", "h_rt={seconds}"]));
            options.extend(["-pe", environment, "{cpus}"].into_iter().filter(|_| cpus > 1));
        }
        options.extend(self.jobs.extra_args.iter().map(String::as_str));
        let mut command = self.submit.clone();
        let place = command.len() - usize::from(command.len() > 1 && command[command.len() - 1] == "{script}");
        command.splice(place..place, options.into_iter().map(str::to_owned));
        command
    }
}

pub(super) fn read(node: &Node) -> Result<Settings, Error> {
    node.expect_keys(&[SYSTEM_KEYS, JOB_KEYS].concat())?;
    let preset = node.read("system", |system| {
        let name = system.text()?;
        let found = SYSTEMS.iter().find(|(known, _)| *known == name);
        let unknown = || system.error(format!(
            "`sge` is the only system that is built in; for `{name}`, leave `system` out and give `submit`, `list`, `cancel` and `job_id_variable`"
        ));
        Node::parse_document(found.ok_or_else(unknown)?.1)
    })?;
    let get = |key| preset.as_ref().and_then(|preset| preset.get(key)).filter(|_| node.get(key).is_none());
    let require = |key| get(key).map_or_else(|| node.require(key), Ok);
    let mut jobs = slurm::read_keys(node)?;
    let check = |word: &Node| {
        let text = word.word()?;
        let lookup = |name| PLACEHOLDERS.contains(&name).then(String::new);
        template::fill(&text, lookup).map_err(|name| word.origin.unknown("placeholder", name, PLACEHOLDERS))?;
        if jobs.time.is_none() && (text.contains("{seconds}") || text.contains("{minutes}")) {
            return Err(word.error("this needs a `time` in [batch]"));
        }
        Ok(text)
    };
    let command = |key| words::read(require(key)?)?.iter().map(check).collect::<Result<Vec<_>, _>>();
    let (submit, list, cancel) = (command("submit")?, command("list")?, command("cancel")?);
    let mut extra_args = Vec::new();
    for option in node.items_of("extra_args") {
        extra_args.extend(shlex::split(&check(option)?).ok_or_else(|| option.error("a quote is not closed"))?);
    }
    if !submit.iter().chain(&extra_args).any(|word| word.contains("{name}")) {
        return Err(require("submit")?.error("`submit` must give the job the name {name}, by which it is found again"));
    }
    jobs.extra_args = extra_args;
    let variable = require("job_id_variable")?;
    let is_name = |name: &&str| {
        name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    let job_id_variable = Some(variable.text()?).filter(is_name);
    let environment = node.read("parallel_environment", Node::word)?;
    Ok(Settings {
        jobs,
        submit,
        list,
        cancel,
        job_id_variable: job_id_variable
            .ok_or_else(|| variable.expected("a variable's name, such as \"PBS_JOBID\""))?
            .to_owned(),
        states: get("states").or(node.get("states")).map(read_states).transpose()?.unwrap_or_default(),
        parallel_environment: get("submit").map(|_| environment.unwrap_or_else(|| "smp".to_owned())),
    })
}

fn read_states(node: &Node) -> Result<States, Error> {
    node.expect_keys(&["running", "held", "failed", "ended"])?;
    let words = |key| node.items_of(key).iter().map(Node::word).collect::<Result<Vec<_>, _>>();
    Ok(States { running: words("running")?, held: words("held")?, failed: words("failed")?, ended: words("ended")? })
}
