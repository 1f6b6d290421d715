//! What follows from a look at the queue.

use std::time::{Duration, Instant};

use super::{Action, JobPool, Tracked};
use crate::batch::demand::Demand;
use crate::batch::system::{BatchError, Job, JobState};
use crate::counted;

/// The reason for which a job waits changes, so it must last this long before the job is given up.
const UNSATISFIABLE_TIMEOUT: Duration = Duration::from_secs(10);

/// A job that never shows in the queue and never starts counts against `max_jobs` for so long.
const UNLISTED_TIMEOUT: Duration = Duration::from_secs(3600);

impl JobPool {
    pub(in crate::batch) fn polled(&mut self, listing: Result<Vec<Job>, BatchError>, demand: &Demand, now: Instant) {
        let listed = match listing {
            Ok(listed) => listed,
            Err(error) => return self.refused(format!("cannot list the {}s: {error}", self.noun), &error, now),
        };
        listed.iter().for_each(|job| tracing::debug!(job = job.id, state = ?job.state, reason = job.reason, "listed"));
        (self.last_poll, self.poll_interval) = (Some(now), self.poll.min(self.poll_interval * 2));
        if !demand.jobs_seen.is_subset(&std::mem::replace(&mut self.jobs_seen, demand.jobs_seen.clone())) {
            self.failed_rounds = 0;
        }
        self.adopt(&listed, now);
        let mut failed = Vec::new();
        for id in self.jobs.keys().cloned().collect::<Vec<_>>() {
            let is_own = !self.jobs[&id].is_adopted;
            let is_connected = demand.workers.iter().any(|worker| worker.job_id == id);
            let ended = self.update(&id, listed.iter().find(|job| job.id == id), is_connected, now);
            failed.extend(ended.filter(|_| is_own && !demand.jobs_seen.contains(&id)));
        }
        self.count_failures(&failed, now);
    }

    fn adopt(&mut self, listed: &[Job], now: Instant) {
        let before = self.jobs.len();
        for job in listed.iter().filter(|job| job.state != JobState::Ended) {
            if !self.cancelled.contains(&job.id) {
                self.jobs.entry(job.id.clone()).or_insert_with(|| Tracked::new(job.clone(), true, now));
            } else if job.state != JobState::Running {
                // Its cancellation has not gone through.
                self.cancel(&job.id);
            }
        }
        if self.jobs.len() > before {
            let jobs = counted(self.jobs.len() - before, self.noun);
            self.actions.push_back(Action::Notice(format!("adopted {jobs} of this campaign")));
        }
    }

    /// Returns the job if it is over.
    fn update(&mut self, id: &str, listed: Option<&Job>, is_connected: bool, now: Instant) -> Option<Job> {
        let (noun, section) = (self.noun, self.request.section);
        let tracked = self.jobs.get_mut(id)?;
        let job = match listed {
            Some(job) => job.clone(),
            None if is_connected => return None,
            // It may only be hidden, and must not run beside its replacement.
            None if tracked.has_appeared || self.jobs_seen.contains(id) => return self.cancel(id),
            None => Job::new(id, JobState::Unlisted),
        };
        tracked.has_appeared |= listed.is_some();
        if std::mem::replace(&mut tracked.job, job.clone()).state != job.state {
            tracked.since = now;
        }
        let (lasted, is_own) = (now - tracked.since, !tracked.is_adopted);
        let reason = if job.reason.is_empty() { String::new() } else { format!(" ({})", job.reason) };
        let (warning, is_replaced) = match job.state {
            JobState::Pending | JobState::Running => return None,
            JobState::Ended => return self.jobs.remove(id).map(|tracked| tracked.job),
            JobState::Unsatisfiable => {
                if lasted >= UNSATISFIABLE_TIMEOUT {
                    self.cancel(id);
                    if is_own {
                        let advice = format!("check the [{section}] settings");
                        self.give_up(format!("the {noun} {id} can never start{reason}; {advice}"), None);
                    }
                }
                return None;
            }
            JobState::Unlisted | JobState::Blocked if lasted.is_zero() => return None,
            JobState::Unlisted => ("does not show in the queue; waiting for it".to_owned(), lasted >= UNLISTED_TIMEOUT),
            JobState::Blocked => (format!("is blocked{reason}, and may wait for ever"), false),
            JobState::Held => (format!("is held{reason}, and waits until it is released"), false),
            JobState::LaunchFailed => (format!("could not be launched{reason}; replacing it"), true),
        };
        self.warn_once(warning.clone(), format!("the {noun} {id} {warning}"));
        if is_replaced { self.cancel(id) } else { None }
    }
}
