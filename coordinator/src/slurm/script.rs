//! The job script of a pilot worker.

use std::time::Duration;

use super::commands::Slurm;
use super::options::Options;
use crate::Error;
use crate::batch::{JobFiles, JobRequest, SharedFolder, plain_text};
use crate::experiment::Experiment;
use crate::store::Folder;

/// Memory for the worker itself, beside its tasks.
const WORKER_BYTES: u64 = 256 << 20;

pub struct Pilot {
    pub(super) system: Slurm,
    pub(super) request: JobRequest,
    pub(super) files: JobFiles,
    pub script: String,
}

pub(super) fn job_name(shared: &SharedFolder) -> String {
    format!("espalier-{:.10}", shared.hash)
}

pub(super) fn minutes(time: Duration) -> u64 {
    (time.as_secs_f64() / 60.0).ceil() as u64
}

/// The folder for the jobs' output, as `--output` takes it.
pub(super) fn output_folder(shared: &SharedFolder) -> Result<String, Error> {
    Ok(plain_text(&shared.folder.slurm())?.replace('%', "%%"))
}

impl Pilot {
    pub fn new(experiment: &Experiment, folder: &Folder, pin: bool) -> Result<Self, Error> {
        let (settings, shared) = (&experiment.slurm, SharedFolder::new(folder)?);
        let (widest, bytes_per_thread) =
            experiment.plan.tasks().map(|task| task.limits()).fold((1, None), |(widest, bytes), limits| {
                (
                    limits.threads.max(widest),
                    limits.memory_bytes.map(|bytes| bytes.div_ceil(limits.threads.into())).max(bytes),
                )
            });
        let (cpus, nodes) = (settings.cpus.unwrap_or(widest), settings.nodes);
        let request = JobRequest {
            section: "slurm",
            nodes,
            cpus,
            gpus: None,
            time: settings.time.map(|time| Duration::from_secs(minutes(time) * 60)),
            memory_bytes: settings.memory_bytes,
        };

        // The user's come first, so that none can change the name by which jobs are found.
        let mut options = Options::default();
        options.extend(&settings.extra_args);
        let takes_whole_nodes =
            settings.cpus.is_none() && options.has(&["--exclusive"]) && !options.has(&["--exclusive="]);
        // To Slurm, 0 is all of a node's memory.
        let for_tasks = bytes_per_thread
            .filter(|_| !options.has(&["--mem"]))
            .map(|bytes| if takes_whole_nodes { 0 } else { bytes * u64::from(cpus) + WORKER_BYTES });
        let gpus = experiment.plan.solvers().map(|solver| solver.gpus()).max();
        let gpus = gpus.filter(|&gpus| gpus > 0 && !options.has(&["--gres", "--gpus", "-G"]));
        options.set("job-name", Some(job_name(&shared)));
        options.set("output", Some(format!("{}/%j.out", output_folder(&shared)?)));
        options.set("nodes", Some(nodes));
        options.set("ntasks", Some(nodes));
        options.set("ntasks-per-node", (nodes > 1).then_some(1));
        options.set("cpus-per-task", Some(cpus));
        options.set("time", settings.time.map(minutes));
        options.set("mem", request.memory_bytes.or(for_tasks).map(|bytes| format!("{}M", bytes.div_ceil(1 << 20))));
        options.set("gres", gpus.map(|gpus| format!("gpu:{gpus}")));
        options.set("partition", settings.partition.as_ref());
        options.set("account", settings.account.as_ref());

        let worker = shared.worker_command(settings.idle, pin)?;
        // A worker that leaves or fails must not end those on the other nodes.
        let srun = "srun --export=ALL --kill-on-bad-exit=0 --wait=0 --no-kill";
        let command = match (takes_whole_nodes, nodes) {
            (true, 1) => format!("exec {worker} --jobs \"$SLURM_CPUS_ON_NODE\""),
            (true, _) => format!("unset SLURM_CPUS_PER_TASK SLURM_TRES_PER_TASK\nexec {srun} --cpu-bind=none {worker}"),
            (false, 1) => format!("exec {worker} --jobs {cpus}"),
            (false, _) => format!("exec {srun} --cpus-per-task={cpus} {worker} --jobs {cpus}"),
        };
        let (files, script) = (JobFiles(shared.folder.slurm()), options.script(&settings.setup, &command));
        Ok(Self { system: Slurm::new(job_name(&shared), files.script(), options), request, files, script })
    }
}
