//! Decides when to submit, poll, cancel and give up. Like the scheduler, it does no I/O.

mod listing;

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::time::{Duration, Instant};

use super::demand::Demand;
use super::request::JobRequest;
use super::system::{BatchError, Job, JobState};
use crate::scheduler::Requirements;

/// The queue is asked sooner than usual after a worker has left or a job was submitted, but not sooner than this.
const MIN_POLL_INTERVAL: Duration = Duration::from_secs(2);
const LONGEST_BACK_OFF: Duration = Duration::from_secs(600);

/// So many failures in a row end the submissions: few while nothing has worked, and more once something has.
const ATTEMPTS: u32 = 3;
const ATTEMPTS_AFTER_SUCCESS: u32 = 10;

/// For so long a worker may fail to reach the coordinator before its job is cancelled.
const UNREACHABLE_TIMEOUT: Duration = Duration::from_secs(25);

#[derive(Debug, PartialEq)]
pub(crate) enum Action {
    Poll,
    /// With the nodes to avoid.
    Submit(Vec<String>),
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

struct Tracked {
    job: Job,
    /// It may have been submitted under settings that have been mended since, so its failure does not count.
    is_adopted: bool,
    /// It has been listed or has written output, so it has ended if the queue does not show it.
    has_appeared: bool,
    /// When it got its present state.
    since: Instant,
    unreachable_since: Option<Instant>,
}

impl Tracked {
    fn new(job: Job, is_adopted: bool, now: Instant) -> Self {
        Self { job, is_adopted, has_appeared: is_adopted, since: now, unreachable_since: None }
    }
}

pub(crate) struct JobPool {
    /// What a job is called in messages.
    noun: &'static str,
    max_jobs: usize,
    poll: Duration,
    request: JobRequest,
    jobs: BTreeMap<String, Tracked>,
    /// Jobs that we have cancelled, and that may still be listed.
    cancelled: HashSet<String>,
    /// None until the queue has been asked, and again when what we know may be wrong.
    last_poll: Option<Instant>,
    /// The present time between polls, which doubles up to `poll`.
    poll_interval: Duration,
    /// Nothing is asked of the batch system before this.
    retry_at: Option<Instant>,
    refusals: u32,
    has_had_jobs: bool,
    connected: usize,
    /// `Demand::jobs_seen` at the last poll.
    jobs_seen: HashSet<String>,
    /// The polls in a row at which a job had ended without its worker having joined, or with its failure.
    failed_rounds: u32,
    failures_by_node: BTreeMap<String, u32>,
    has_given_up: bool,
    unplaceable: HashSet<Requirements>,
    reported: HashSet<String>,
    actions: VecDeque<Action>,
}

impl JobPool {
    pub(crate) fn new(noun: &'static str, max_jobs: u32, poll: Duration, request: JobRequest) -> Self {
        Self {
            noun,
            max_jobs: max_jobs as usize,
            poll,
            request,
            jobs: BTreeMap::new(),
            cancelled: HashSet::new(),
            last_poll: None,
            poll_interval: poll,
            retry_at: None,
            refusals: 0,
            has_had_jobs: false,
            connected: 0,
            jobs_seen: HashSet::new(),
            failed_rounds: 0,
            failures_by_node: BTreeMap::new(),
            has_given_up: false,
            unplaceable: HashSet::new(),
            reported: HashSet::new(),
            actions: VecDeque::new(),
        }
    }

    pub(super) fn jobs(&self) -> impl Iterator<Item = &Job> {
        self.jobs.values().map(|tracked| &tracked.job)
    }

    /// The jobs that may be in the queue, with those whose cancellation is still to be sent.
    pub(super) fn into_ids(self) -> Vec<String> {
        let unsent = self.actions.into_iter().flat_map(|action| match action {
            Action::Cancel(ids) => ids,
            _ => Vec::new(),
        });
        self.jobs.into_keys().chain(unsent).collect()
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
        (self.jobs.len() < self.wanted_jobs(demand)).then(|| Action::Submit(self.bad_nodes()))
    }

    fn observe(&mut self, demand: &Demand) {
        if demand.workers.len() < std::mem::replace(&mut self.connected, demand.workers.len()) {
            self.poll_interval = self.poll.min(MIN_POLL_INTERVAL);
        }
        for worker in &demand.workers {
            if let Some(tracked) = self.jobs.get_mut(&worker.job_id) {
                (tracked.job.state, tracked.has_appeared) = (JobState::Running, true);
                tracked.job.reason.clear();
            }
        }
        // A worker that has joined shows what is really granted, after the set-up has taken its share.
        let own =
            demand.workers.iter().filter(|worker| self.jobs.get(&worker.job_id).is_some_and(|job| !job.is_adopted));
        let granted = own.max_by_key(|worker| worker.length.unwrap_or(Duration::MAX));
        let request = granted.map_or(self.request, |worker| JobRequest {
            cpus: worker.slots,
            gpus: Some(worker.gpus),
            time: worker.length,
            ..self.request
        });
        self.request.cpus = self.request.cpus.max(request.cpus);
        for (requirements, _) in &demand.queued {
            if let Some(why) = request.why_too_small(requirements).filter(|_| self.unplaceable.insert(*requirements)) {
                self.actions.push_back(Action::Unplaceable(*requirements, why));
            }
        }
    }

    fn wanted_jobs(&self, demand: &Demand) -> usize {
        let placeable = demand.queued.iter().filter(|(requirements, _)| !self.unplaceable.contains(requirements));
        let for_queue: usize =
            placeable.map(|(requirements, count)| count.div_ceil(self.request.tasks_at_once(requirements))).sum();
        let is_busy = |id: &&String| demand.workers.iter().any(|worker| worker.is_busy && worker.job_id == **id);
        // While jobs fail to start, one at a time finds out whether they still do.
        let most_new = if self.failed_rounds > 0 { 1 } else { usize::MAX };
        (self.jobs.keys().filter(is_busy).count() + for_queue.min(most_new)).min(self.max_jobs)
    }

    /// A broken node is always free, so it would get every job.
    fn bad_nodes(&self) -> Vec<String> {
        self.failures_by_node.iter().filter(|(_, failures)| **failures >= 2).map(|(node, _)| node.clone()).collect()
    }

    pub(super) fn submitted(&mut self, outcome: Result<String, BatchError>, now: Instant) {
        match outcome {
            Ok(id) => {
                self.actions.push_back(Action::Notice(format!("submitted the {} {id}", self.noun)));
                self.jobs.insert(id.clone(), Tracked::new(Job::new(&id, JobState::Pending), false, now));
                (self.last_poll, self.poll_interval) = (Some(now), self.poll.min(MIN_POLL_INTERVAL));
                (self.refusals, self.has_had_jobs) = (0, true);
            }
            Err(error) => {
                // The nodes that we avoid may be the only ones.
                self.failures_by_node.clear();
                self.refused(format!("a {} was refused: {error}", self.noun), &error, now);
            }
        }
    }

    fn refused(&mut self, message: String, error: &BatchError, now: Instant) {
        self.refusals += 1;
        let is_final = match error {
            BatchError::Unusable(_) => true,
            BatchError::Transient(_) => false,
            // With jobs in the queue, a refusal is likely a limit on their number.
            _ if !self.jobs.is_empty() => false,
            _ if self.has_had_jobs => self.refusals >= ATTEMPTS_AFTER_SUCCESS,
            BatchError::Invalid(_) => true,
            BatchError::Other(_) => self.refusals > ATTEMPTS,
        };
        if is_final {
            return self.give_up(message, None);
        }
        let is_in_doubt = !self.has_had_jobs && matches!(error, BatchError::Other(_));
        self.back_off(if is_in_doubt { self.poll.min(MIN_POLL_INTERVAL) } else { self.poll }, self.refusals - 1, now);
        // A submission that timed out may have gone through.
        self.last_poll = None;
        self.warn_once(message.clone(), format!("{message}; trying again at growing intervals"));
    }

    fn back_off(&mut self, first: Duration, doublings: u32, now: Instant) {
        self.retry_at = Some(now + first.saturating_mul(1 << doublings.min(16)).min(LONGEST_BACK_OFF));
    }

    /// Takes in the output of a job whose worker has not joined.
    pub(super) fn output_read(&mut self, id: &str, output: &str, now: Instant) {
        let Some(tracked) = self.jobs.get_mut(id) else { return };
        tracked.has_appeared = true;
        let complaint = output.lines().last().and_then(|line| Some(&line[line.find(espalier_proto::UNREACHABLE)?..]));
        // An adopted job has complained of the time when there was no coordinator.
        let Some(complaint) = complaint.filter(|_| !tracked.is_adopted) else { return };
        let is_late = now - *tracked.unreachable_since.get_or_insert(now) >= UNREACHABLE_TIMEOUT;
        let cause = complaint.rsplit_once("; trying").map_or(complaint, |(cause, _)| cause);
        let message = format!(
            "the {} {id} {cause}; give an address that the nodes can reach with --advertise, or an open port with \
             --listen 0.0.0.0:PORT, or run the coordinator on a compute node (under Slurm, --detach)",
            self.noun
        );
        if !is_late {
            return self.warn_once("unreachable".to_owned(), message);
        }
        let job = self.cancel(id);
        if self.jobs_seen.is_empty() && self.connected == 0 {
            self.give_up(message, None);
        } else {
            self.count_failures(job.as_slice(), now);
        }
    }

    fn cancel(&mut self, id: &str) -> Option<Job> {
        self.cancelled.insert(id.to_owned());
        match self.actions.back_mut() {
            Some(Action::Cancel(ids)) => ids.push(id.to_owned()),
            _ => self.actions.push_back(Action::Cancel(vec![id.to_owned()])),
        }
        self.jobs.remove(id).map(|tracked| tracked.job)
    }

    /// Nothing is submitted until this has gone through.
    pub(super) fn cancel_again(&mut self, ids: Vec<String>) {
        self.actions.push_back(Action::Cancel(ids));
    }

    fn count_failures(&mut self, failed: &[Job], now: Instant) {
        let Some(last) = failed.last() else { return };
        self.failed_rounds += 1;
        let has_worked = !self.jobs_seen.is_empty();
        for node in failed.iter().filter_map(|job| job.node.clone()).filter(|_| has_worked) {
            *self.failures_by_node.entry(node).or_default() += 1;
        }
        let reason = format!("{}s keep ending before their worker gets to work", self.noun);
        if self.failed_rounds >= if has_worked { ATTEMPTS_AFTER_SUCCESS } else { ATTEMPTS } && self.connected == 0 {
            self.give_up(reason, Some(last.id.clone()));
        } else if self.failed_rounds >= ATTEMPTS {
            self.back_off(self.poll, self.failed_rounds - ATTEMPTS, now);
            let message = format!("{reason}, last the job {}; trying again at growing intervals", last.id);
            self.warn_once(reason, message);
        }
    }

    fn warn_once(&mut self, topic: String, message: String) {
        if self.reported.insert(topic) {
            self.actions.push_back(Action::Warning(message));
        }
    }

    fn give_up(&mut self, reason: String, job: Option<String>) {
        if !std::mem::replace(&mut self.has_given_up, true) {
            self.actions.push_back(Action::GiveUp { reason, job });
        }
    }
}
