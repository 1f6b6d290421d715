use super::job_pool::{JobRequest, Listed};
use super::*;
use crate::testing::{Workspace, idle_grid};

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
    refusal: Option<&'static str>,
    /// The state and reason of each job; none if jobs end at once.
    fate: Option<(&'static str, &'static str)>,
    jobs: Vec<String>,
    submissions: usize,
    polls: usize,
    said: Vec<Action>,
}

impl Cluster {
    fn new(tasks: usize) -> Self {
        let job_pool = JobPool::new(
            &Settings::default(),
            JobRequest { cpus: 2, gpus: None, time: Some(Duration::from_secs(600)), memory_bytes: None },
        );
        let demand = Demand { queued: vec![(TASK, tasks)], ..Demand::default() };
        let fate = Some(("PENDING", "Priority"));
        Self {
            job_pool,
            now: Instant::now(),
            demand,
            refusal: None,
            fate,
            jobs: Vec::new(),
            submissions: 0,
            polls: 0,
            said: Vec::new(),
        }
    }

    fn pass_an_hour(mut self) -> Self {
        for _ in 0..3600 {
            self.now += Duration::from_secs(1);
            while let Some(action) = self.job_pool.next_action(&self.demand, self.now) {
                self.carry_out(action);
            }
        }
        self
    }

    fn carry_out(&mut self, action: Action) {
        match action {
            Action::Poll => {
                self.polls += 1;
                let list = |id: &String| {
                    self.fate.map(|(state, reason)| Listed {
                        id: id.clone(),
                        state: state.into(),
                        reason: reason.into(),
                    })
                };
                self.job_pool.polled(Ok(self.jobs.iter().filter_map(list).collect()), &self.demand, self.now);
            }
            Action::Submit => {
                self.submissions += 1;
                let outcome = self.refusal.map_or(Ok(self.submissions.to_string()), |refusal| Err(refusal.to_owned()));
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
fn jobs_follow_the_work_up_to_the_maximum_and_slurm_is_asked_sparingly() {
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
    let cluster = Cluster { fate: Some(("PENDING", "PartitionTimeLimit")), ..Cluster::new(2) }.pass_an_hour();
    assert!(matches!(&cluster.said[..], [Action::GiveUp { reason, .. }] if reason.contains("PartitionTimeLimit")));
    assert_eq!((cluster.submissions, cluster.jobs.len()), (1, 0));
}

#[test]
fn a_refusal_is_reported_once_and_tried_again_only_if_it_may_pass() {
    let lasting = Cluster { refusal: Some("Invalid account"), ..Cluster::new(9) }.pass_an_hour();
    assert!(matches!((lasting.submissions, &lasting.said[..]), (1, [Action::GiveUp { .. }])));
    let mut passing = Cluster { refusal: Some("Socket timed out"), ..Cluster::new(9) }.pass_an_hour();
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
fn the_script_holds_the_settings_with_users_text_quoted() {
    let workspace = Workspace::new();
    let settings = r#"
        threads = 2
        memory_limit = "1GiB"
        [slurm]
        partition = "short"
        account = "a #b"
        time = "90s"
        extra_args = ['--comment=say "hi"; $(x)', "-C fast|new", "--exclusive"]
        setup = ["module load python"]"#;
    let experiment = workspace.load(&(idle_grid(1) + settings));
    let script = Pilot::new(&experiment, &Folder::new("/it's 50%"), false).unwrap().script;
    for line in [
        r#"#SBATCH --comment="say \"hi\"; $(x)""#,
        r#"#SBATCH -C "fast|new""#,
        "#SBATCH --exclusive",
        r#"#SBATCH --output="/it's 50%%/slurm/%j.out""#,
        "#SBATCH --cpus-per-task=2",
        "#SBATCH --time=2",
        "#SBATCH --mem=1280M",
        "#SBATCH --partition=short",
        r##"#SBATCH --account="a #b""##,
        "module load python",
    ] {
        assert!(script.lines().any(|written| written == line), "no `{line}` in\n{script}");
    }
    assert_eq!(
        shlex::split(script.lines().last().unwrap()).unwrap()[2..5],
        ["worker", "--access", "/it's 50%/access.json"]
    );
}
