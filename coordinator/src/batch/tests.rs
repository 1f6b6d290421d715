use super::*;

const TASK: Requirements = Requirements {
    solver: 0,
    threads: 1,
    max_duration: Some(Duration::from_secs(100)),
    memory_bytes: None,
    ..Requirements::one_slot(0)
};

/// A cluster in simulated time, whose jobs all meet the same fate.
struct Cluster {
    job_pool: JobPool,
    now: Instant,
    demand: Demand,
    refusal: Option<BatchError>,
    writes_output: bool,
    avoided: Vec<String>,
    /// The state and reason of each job; none if jobs are not listed.
    fate: Option<(JobState, &'static str)>,
    jobs: Vec<String>,
    submissions: usize,
    polls: usize,
    said: Vec<Action>,
}

impl Cluster {
    fn new(tasks: usize) -> Self {
        let job_pool = JobPool::new(
            "job",
            8,
            Duration::from_secs(30),
            JobRequest {
                section: "slurm",
                nodes: 1,
                cpus: 2,
                gpus: None,
                time: Some(Duration::from_secs(600)),
                memory_bytes: None,
            },
        );
        let demand = Demand { queued: vec![(TASK, tasks)], ..Demand::default() };
        let fate = Some((JobState::Pending, "Priority"));
        Self {
            job_pool,
            now: Instant::now(),
            demand,
            refusal: None,
            writes_output: true,
            avoided: Vec::new(),
            fate,
            jobs: Vec::new(),
            submissions: 0,
            polls: 0,
            said: Vec::new(),
        }
    }

    fn pass_an_hour(mut self) -> Self {
        self.pass(3600);
        self
    }

    fn pass(&mut self, seconds: u32) {
        for _ in 0..seconds {
            self.now += Duration::from_secs(1);
            while let Some(action) = self.job_pool.next_action(&self.demand, self.now) {
                self.carry_out(action);
            }
        }
    }

    fn carry_out(&mut self, action: Action) {
        match action {
            Action::Poll => {
                self.polls += 1;
                self.jobs
                    .iter()
                    .filter(|_| self.writes_output)
                    .for_each(|id| self.job_pool.output_read(id, "", self.now));
                let list = |id: &String| {
                    self.fate.map(|(state, reason)| Job {
                        id: id.clone(),
                        state,
                        reason: reason.into(),
                        node: Some("n1".into()),
                    })
                };
                self.job_pool.polled(Ok(self.jobs.iter().filter_map(list).collect()), &self.demand, self.now);
            }
            Action::Submit(avoided) => {
                self.avoided = avoided;
                self.submissions += 1;
                let outcome = self.refusal.clone().map_or(Ok(self.submissions.to_string()), Err);
                self.jobs.extend(outcome.clone());
                self.job_pool.submitted(outcome, self.now);
            }
            Action::Cancel(cancelled) => self.jobs.retain(|job| !cancelled.contains(job)),
            Action::Notice(_) => {}
            said => self.said.push(said),
        }
    }
}

#[test]
fn jobs_follow_the_work_up_to_the_maximum_and_the_queue_is_asked_sparingly() {
    assert_eq!(Cluster::new(5).pass_an_hour().submissions, 3);
    let cluster = Cluster::new(1000).pass_an_hour();
    assert_eq!((cluster.submissions, cluster.said.len()), (8, 0));
    assert!(cluster.polls <= 3600 / 30 + 5, "{} polls", cluster.polls);
}

#[test]
fn jobs_of_an_earlier_run_are_adopted_and_those_that_end_are_replaced() {
    let mut cluster = Cluster { jobs: vec!["a".into(), "b".into()], ..Cluster::new(6) }.pass_an_hour();
    assert_eq!(cluster.submissions, 1);
    cluster.jobs.remove(0);
    assert_eq!(cluster.pass_an_hour().submissions, 2);
}

#[test]
fn jobs_that_keep_failing_cause_no_storm() {
    let cluster = Cluster { fate: None, ..Cluster::new(1000) }.pass_an_hour();
    assert_eq!(cluster.submissions, 8 + 2);
    assert!(matches!(&cluster.said[..], [Action::GiveUp { job: Some(_), .. }]));
}

#[test]
fn a_job_that_can_never_start_is_cancelled_and_reported_once() {
    let cluster =
        Cluster { fate: Some((JobState::Unsatisfiable, "PartitionTimeLimit")), ..Cluster::new(2) }.pass_an_hour();
    assert!(matches!(&cluster.said[..], [Action::GiveUp { reason, .. }] if reason.contains("PartitionTimeLimit")));
    assert_eq!((cluster.submissions, cluster.jobs.len()), (1, 0));
}

#[test]
fn a_refusal_is_reported_once_and_tried_again_only_if_it_may_pass() {
    let lasting =
        Cluster { refusal: Some(BatchError::Invalid("Invalid account".into())), ..Cluster::new(9) }.pass_an_hour();
    assert!(matches!((lasting.submissions, &lasting.said[..]), (1, [Action::GiveUp { .. }])));
    let mut passing =
        Cluster { refusal: Some(BatchError::Transient("timed out".into())), ..Cluster::new(9) }.pass_an_hour();
    assert!(matches!((passing.submissions, &passing.said[..]), (2..=10, [Action::Warning(_)])));
    passing.refusal = None;
    assert_eq!(passing.pass_an_hour().jobs.len(), 5);
}

#[test]
fn tasks_that_fit_no_allocation_are_reported_once_and_get_no_job() {
    let mut cluster = Cluster::new(0);
    cluster.demand.queued = vec![
        (Requirements { threads: 3, ..TASK }, 5),
        (Requirements { max_duration: Some(Duration::from_secs(599)), ..TASK }, 5),
    ];
    let cluster = cluster.pass_an_hour();
    assert!(matches!(
        (cluster.submissions, &cluster.said[..]),
        (0, [Action::Unplaceable(..), Action::Unplaceable(..)])
    ));
}

#[test]
fn a_first_worker_shows_that_the_granted_time_is_too_short() {
    let mut cluster = Cluster::new(1).pass_an_hour();
    cluster.demand.workers = vec![JobWorker {
        job_id: "1".into(),
        slots: 2,
        length: Some(Duration::from_secs(60)),
        is_busy: false,
        gpus: 0,
    }];
    assert!(
        matches!(&cluster.pass_an_hour().said[..], [Action::Unplaceable(_, why)] if why.contains("a job has 60 s"))
    );
}

#[test]
fn jobs_that_the_queue_does_not_show_still_count() {
    let mut cluster = Cluster { fate: None, writes_output: false, ..Cluster::new(1000) };
    cluster.pass(1800);
    assert!(matches!((cluster.submissions, &cluster.said[..]), (8, [Action::Warning(_)])));
    assert_eq!(cluster.job_pool.into_ids().len(), 8);
}

#[test]
fn a_job_that_drops_out_of_the_queue_is_cancelled_before_it_is_replaced() {
    let mut cluster = Cluster::new(1000).pass_an_hour();
    (cluster.fate, cluster.writes_output) = (None, false);
    assert_eq!(cluster.pass_an_hour().jobs, ["9"]);
}

#[test]
fn a_reason_that_passes_cancels_nothing_and_a_held_job_is_reported_once() {
    let mut cluster = Cluster { fate: Some((JobState::Unsatisfiable, "")), ..Cluster::new(2) };
    cluster.pass(8);
    cluster.fate = Some((JobState::Held, "JobHeldAdmin"));
    let cluster = cluster.pass_an_hour();
    assert!(matches!(&cluster.said[..], [Action::Warning(text)] if text.contains("held (JobHeldAdmin)")));
    assert_eq!(cluster.jobs, ["1"]);
}

#[test]
fn a_failed_launch_is_replaced_and_its_node_avoided_once_another_job_has_worked() {
    let mut cluster = Cluster { fate: Some((JobState::LaunchFailed, "")), ..Cluster::new(2) };
    cluster.demand.jobs_seen.insert("earlier".into());
    cluster.pass(20);
    assert_eq!((cluster.submissions, &cluster.avoided[..]), (3, &["n1".to_owned()][..]));
    cluster.fate = Some((JobState::Pending, ""));
    let cluster = cluster.pass_an_hour();
    assert_eq!(cluster.jobs, ["4"]);
    assert!(cluster.said.iter().all(|said| matches!(said, Action::Warning(_))));
}

#[test]
fn an_unknown_error_is_tried_a_few_times() {
    let cluster = Cluster { refusal: Some(BatchError::Other("what?".into())), ..Cluster::new(9) }.pass_an_hour();
    assert!(matches!((cluster.submissions, &cluster.said[..]), (4, [Action::Warning(_), Action::GiveUp { .. }])));
}
