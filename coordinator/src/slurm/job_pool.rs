//! Decides when to submit, poll and give up. Like the scheduler, it does no I/O.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::time::{Duration, Instant};

use super::{Demand, Settings};
use crate::counted;
use crate::scheduler::{DELIVERY_MARGIN, Requirements};

/// Slurm is asked sooner than usual after a worker has left or a job was submitted, but not sooner than this.
const MIN_POLL_INTERVAL: Duration = Duration::from_secs(2);
const LONGEST_BACK_OFF: Duration = Duration::from_secs(600);

/// What a job needs to start its worker and have it join.
const START_UP: Duration = Duration::from_secs(3);

/// So many times in a row, jobs may end without their worker having joined, or with its failure.
const FAILED_ROUNDS: u32 = 3;

/// Parts of the reasons for which a pending job will never start.
const PERMANENT_REASONS: [&str; 9] = [
    "PartitionConfig",
    "PartitionTimeLimit",
    "PartitionNodeLimit",
    "BadConstraints",
    "Invalid",
    "NotAllowed",
    "NeverSatisfied",
    "MaxWall",
    "PerJob",
];

/// Parts of the messages of errors that go away by themselves.
const TRANSIENT_ERRORS: [&str; 5] = ["timed out", "Unable to contact", "temporarily", "MaxSubmit", "try again"];

/// What each job asks for.
#[derive(Clone, Copy)]
pub(super) struct JobRequest {
    pub cpus: u32,
    /// Unknown until a worker has joined.
    pub gpus: Option<u32>,
    pub time: Option<Duration>,
    pub memory_bytes: Option<u64>,
}

impl JobRequest {
    fn why_too_small(&self, requirements: &Requirements) -> Option<String> {
        let time_needed = requirements.max_duration.map(|duration| duration + DELIVERY_MARGIN + START_UP);
        if requirements.threads > self.cpus {
            Some(format!("they need {} CPUs, and a job has {} (raise `slurm.cpus`)", requirements.threads, self.cpus))
        } else if let Some(gpus) = self.gpus.filter(|&gpus| gpus < requirements.gpus) {
            Some(format!(
                "they use {} GPUs, and a job has {gpus} (ask for them in `slurm.extra_args`)",
                requirements.gpus
            ))
        } else if let Some((needed, time)) = time_needed.zip(self.time).filter(|(needed, time)| needed > time) {
            Some(format!(
                "they may take {} s with start and stop, and a job has {} s (raise `slurm.time`)",
                needed.as_secs(),
                time.as_secs()
            ))
        } else {
            let (needed, memory) =
                requirements.memory_bytes.zip(self.memory_bytes).filter(|(needed, memory)| needed > memory)?;
            Some(format!(
                "they may use {} MiB, and a job has {} MiB (raise `slurm.memory`)",
                needed >> 20,
                memory >> 20
            ))
        }
    }
}

/// A line of `squeue`.
pub(super) struct Listed {
    pub id: String,
    pub state: String,
    pub reason: String,
}

#[derive(Debug, PartialEq)]
pub(super) enum Action {
    Poll,
    Submit,
    Cancel(Vec<String>),
    Notice(String),
    Warning(String),
    Unplaceable(Requirements, String),
    /// With the job whose output may say more.
    GiveUp {
        reason: String,
        job: Option<String>,
    },
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Submitted,
    Adopted,
}

pub(super) struct JobPool {
    max_jobs: usize,
    poll: Duration,
    request: JobRequest,
    jobs: BTreeMap<String, Origin>,
    /// None until Slurm has been asked, and again when what we know may be wrong.
    last_poll: Option<Instant>,
    /// The present time between polls, which doubles up to `poll`.
    poll_interval: Duration,
    /// Nothing is asked of Slurm before this.
    retry_at: Option<Instant>,
    back_off: Duration,
    connected: usize,
    /// `Demand::jobs_seen` at the last poll.
    jobs_seen: HashSet<String>,
    failed_rounds: u32,
    has_given_up: bool,
    unplaceable: HashSet<Requirements>,
    reported: HashSet<String>,
    actions: VecDeque<Action>,
}

impl JobPool {
    pub(super) fn new(settings: &Settings, request: JobRequest) -> Self {
        Self {
            max_jobs: settings.max_jobs as usize,
            poll: settings.poll,
            request,
            jobs: BTreeMap::new(),
            last_poll: None,
            poll_interval: settings.poll,
            retry_at: None,
            back_off: Duration::ZERO,
            connected: 0,
            jobs_seen: HashSet::new(),
            failed_rounds: 0,
            has_given_up: false,
            unplaceable: HashSet::new(),
            reported: HashSet::new(),
            actions: VecDeque::new(),
        }
    }

    pub(super) fn may_have_jobs(&self) -> bool {
        !self.jobs.is_empty()
    }

    pub(super) fn next_action(&mut self, demand: &Demand, now: Instant) -> Option<Action> {
        self.observe(demand);
        if let Some(action) = self.actions.pop_front() {
            return Some(action);
        }
        if self.has_given_up || self.retry_at.is_some_and(|until| now < until) {
            return None;
        }
        if self.last_poll.is_none_or(|last| now - last >= self.poll_interval) {
            return Some(Action::Poll);
        }
        (self.jobs.len() < self.wanted_jobs(demand)).then_some(Action::Submit)
    }

    fn observe(&mut self, demand: &Demand) {
        if demand.workers.len() < std::mem::replace(&mut self.connected, demand.workers.len()) {
            self.poll_interval = self.poll.min(MIN_POLL_INTERVAL);
        }
        // A worker that has joined shows what Slurm really grants, after the set-up has taken its share.
        let own = demand.workers.iter().filter(|worker| self.jobs.get(&worker.job_id) == Some(&Origin::Submitted));
        let granted = own.max_by_key(|worker| worker.length.unwrap_or(Duration::MAX));
        let request = granted.map_or(self.request, |worker| JobRequest {
            cpus: worker.slots,
            gpus: Some(worker.gpus),
            time: worker.length,
            ..self.request
        });
        for (requirements, _) in &demand.queued {
            if let Some(why) = request.why_too_small(requirements).filter(|_| self.unplaceable.insert(*requirements)) {
                self.actions.push_back(Action::Unplaceable(*requirements, why));
            }
        }
    }

    fn wanted_jobs(&self, demand: &Demand) -> usize {
        let placeable = demand.queued.iter().filter(|(requirements, _)| !self.unplaceable.contains(requirements));
        let for_queue: usize = placeable
            .map(|(requirements, count)| count.div_ceil((self.request.cpus / requirements.threads).max(1) as usize))
            .sum();
        let busy =
            demand.workers.iter().filter(|worker| worker.is_busy && self.jobs.contains_key(&worker.job_id)).count();
        // While jobs fail to start, one at a time finds out whether they still do.
        let most_new = if self.failed_rounds > 0 { 1 } else { usize::MAX };
        (busy + for_queue.min(most_new)).min(self.max_jobs)
    }

    pub(super) fn polled(&mut self, listing: Result<Vec<Listed>, String>, demand: &Demand, now: Instant) {
        let mut listed = match listing {
            Ok(listed) => listed,
            Err(cause) => return self.refused(format!("cannot list Slurm's jobs: {cause}"), now),
        };
        listed.retain(|job| job.state != "COMPLETING");
        listed.iter().for_each(|job| tracing::debug!(job = job.id, state = job.state, reason = job.reason, "listed"));
        (self.last_poll, self.poll_interval) = (Some(now), self.poll.min(self.poll_interval * 2));
        if !demand.jobs_seen.is_subset(&std::mem::replace(&mut self.jobs_seen, demand.jobs_seen.clone())) {
            self.failed_rounds = 0;
        }
        let before = std::mem::take(&mut self.jobs);
        self.jobs = listed
            .iter()
            .map(|job| (job.id.clone(), before.get(&job.id).copied().unwrap_or(Origin::Adopted)))
            .collect();

        let adopted = self.jobs.keys().filter(|id| !before.contains_key(*id)).count();
        if adopted > 0 {
            self.actions
                .push_back(Action::Notice(format!("adopted {} of this campaign", counted(adopted, "Slurm job"))));
        }
        let is_stuck =
            |job: &&Listed| job.state == "PENDING" && PERMANENT_REASONS.iter().any(|part| job.reason.contains(part));
        let stuck: Vec<&Listed> = listed.iter().filter(is_stuck).collect();
        if !stuck.is_empty() {
            self.actions.push_back(Action::Cancel(stuck.iter().map(|job| job.id.clone()).collect()));
        }
        // An adopted job may have been submitted under settings that have been mended since.
        if let Some(job) = stuck.iter().find(|job| self.jobs[&job.id] == Origin::Submitted) {
            self.give_up(
                format!("the Slurm job {} can never start ({}); check the [slurm] settings", job.id, job.reason),
                None,
            );
        }
        stuck.iter().for_each(|job| _ = self.jobs.remove(&job.id));

        let mut ended = before
            .iter()
            .filter(|(id, origin)| **origin == Origin::Submitted && listed.iter().all(|job| job.id != **id));
        if let Some((job, _)) = ended.rfind(|(id, _)| !demand.jobs_seen.contains(*id)) {
            self.failed_rounds += 1;
            if self.failed_rounds >= FAILED_ROUNDS {
                self.give_up("Slurm jobs keep ending before their worker gets to work".to_owned(), Some(job.clone()));
            }
        }
    }

    pub(super) fn submitted(&mut self, outcome: Result<String, String>, now: Instant) {
        match outcome {
            Ok(id) => {
                self.actions.push_back(Action::Notice(format!("submitted the Slurm job {id}")));
                self.jobs.insert(id, Origin::Submitted);
                (self.last_poll, self.poll_interval, self.back_off) =
                    (Some(now), self.poll.min(MIN_POLL_INTERVAL), Duration::ZERO);
            }
            Err(cause) => self.refused(format!("Slurm refused the job: {cause}"), now),
        }
    }

    /// With jobs in the queue, a refusal is likely a limit on their number, which is transient too.
    fn refused(&mut self, message: String, now: Instant) {
        if self.jobs.is_empty() && !TRANSIENT_ERRORS.iter().any(|part| message.contains(part)) {
            return self.give_up(message, None);
        }
        self.back_off = (self.back_off * 2).max(self.poll).min(LONGEST_BACK_OFF);
        // A submission that timed out may have gone through.
        (self.retry_at, self.last_poll) = (Some(now + self.back_off), None);
        if self.reported.insert(message.clone()) {
            self.actions.push_back(Action::Warning(format!("{message}; trying again at growing intervals")));
        }
    }

    fn give_up(&mut self, reason: String, job: Option<String>) {
        if !std::mem::replace(&mut self.has_given_up, true) {
            self.actions.push_back(Action::GiveUp { reason, job });
        }
    }
}
