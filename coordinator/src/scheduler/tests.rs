mod health;
mod random_events;
mod resources;

use super::*;

const SILENCE: Duration = Duration::from_secs(30);
const PLAIN: Requirements = Requirements::one_slot(0);

struct Rig {
    scheduler: Scheduler,
    now: Instant,
}

impl Rig {
    fn new(tasks: &[Requirements]) -> Self {
        let mut scheduler = Scheduler::new(SILENCE, 3, [2; MAX_RESOURCES]);
        scheduler.load(tasks.iter().map(|&requirements| (requirements, 0)), &[false; 2]);
        Self { scheduler, now: Instant::now() }
    }

    fn join(&mut self, worker: WorkerKey, slots: u32) -> Vec<TaskKey> {
        self.scheduler.worker_joined(worker, with_slots(slots), None, &[], self.now);
        self.assigned()
    }

    fn finish(&mut self, worker: WorkerKey, task: TaskKey, seconds: Option<f64>) -> Vec<Effect> {
        assert!(self.scheduler.result_arrived(worker, task, seconds));
        self.scheduler.stored(task);
        self.effects()
    }

    fn effects(&mut self) -> Vec<Effect> {
        self.scheduler.dispatch(self.now);
        self.scheduler.take_effects()
    }

    fn assigned(&mut self) -> Vec<TaskKey> {
        assigned(&self.effects())
    }
}

fn with_slots(slots: u32) -> Capacity {
    Capacity { slots, ..Capacity::default() }
}

fn assigned(effects: &[Effect]) -> Vec<TaskKey> {
    effects
        .iter()
        .filter_map(|effect| if let Effect::Assign { task, .. } = effect { Some(*task) } else { None })
        .collect()
}

#[test]
fn a_result_is_acknowledged_only_once_it_is_stored() {
    let mut rig = Rig::new(&[PLAIN]);
    rig.join(1, 1);
    assert!(rig.scheduler.result_arrived(1, 0, Some(1.0)));
    assert!(!rig.scheduler.result_arrived(2, 0, Some(1.0)));
    assert_eq!((rig.effects(), rig.scheduler.is_finished()), (vec![], false));
    rig.scheduler.stored(0);
    assert_eq!(rig.effects(), [1, 2].map(|worker| Effect::Acknowledge { worker, task: 0 }));
    assert!(rig.scheduler.is_finished());
}

#[test]
fn a_silent_workers_task_goes_to_another_and_its_late_result_wins() {
    let mut rig = Rig::new(&[PLAIN]);
    assert_eq!((rig.join(1, 1), rig.join(2, 1)), (vec![0], vec![]));
    for _ in 0..31 {
        rig.now += Duration::from_secs(1);
        rig.scheduler.heard_from(2, rig.now);
        rig.scheduler.tick(rig.now);
    }
    let effects = rig.effects();
    assert!(effects.contains(&Effect::Silent { worker: 1 }));
    assert!(effects.contains(&Effect::Assign { worker: 2, task: 0, alone: false }));
    assert!(rig.finish(1, 0, Some(1.0)).contains(&Effect::Cancel { worker: 2, task: 0 }));
    assert!(!rig.scheduler.result_arrived(2, 0, Some(1.0)));
}

#[test]
fn a_coordinator_that_was_stopped_blames_no_worker() {
    let mut rig = Rig::new(&[PLAIN]);
    rig.join(1, 1);
    rig.scheduler.tick(rig.now);
    rig.scheduler.tick(rig.now + 10 * SILENCE);
    assert_eq!(rig.effects(), []);
}

#[test]
fn a_task_that_kills_workers_is_set_aside_and_its_companion_is_not() {
    let mut rig = Rig::new(&[PLAIN; 2]);
    for (worker, expected) in [(1, &[0, 1][..]), (2, &[0, 1]), (3, &[0]), (4, &[0])] {
        assert_eq!(rig.join(worker, 2), expected);
        rig.scheduler.worker_left(worker, true);
    }
    assert!(rig.effects().contains(&Effect::Quarantine { task: 0 }));
    assert_eq!(rig.join(5, 2), [1]);
}

#[test]
fn workers_that_say_goodbye_cost_a_task_nothing() {
    let mut rig = Rig::new(&[PLAIN; 2]);
    for worker in 0..20 {
        assert_eq!(rig.join(worker, 2), [0, 1]);
        rig.scheduler.worker_left(worker, false);
    }
}

#[test]
fn one_worker_makes_room_for_a_wide_task_while_the_others_go_on() {
    let mut rig = Rig::new(&[PLAIN, PLAIN, PLAIN, PLAIN, Requirements { threads: 2, ..PLAIN }, PLAIN]);
    assert_eq!((rig.join(1, 2), rig.join(2, 2)), (vec![0, 1], vec![2, 3]));
    assert!(assigned(&rig.finish(1, 0, Some(9.0))).is_empty());
    assert_eq!(assigned(&rig.finish(2, 2, Some(9.0))), [5]);
    assert_eq!(assigned(&rig.finish(1, 1, Some(9.0))), [4]);
}

#[test]
fn a_worker_gets_no_task_that_would_outlast_its_job() {
    let lasting = |seconds| Requirements { max_duration: Some(Duration::from_secs(seconds)), ..PLAIN };
    let mut rig = Rig::new(&[lasting(600), lasting(20), PLAIN]);
    rig.scheduler.worker_joined(1, with_slots(3), Some(rig.now + Duration::from_secs(60)), &[], rig.now);
    assert_eq!(rig.assigned(), [1, 2]);
}

#[test]
fn short_tasks_are_sent_ahead_and_recalled_for_an_idle_worker() {
    let mut rig = Rig::new(&[PLAIN; 6]);
    rig.join(1, 1);
    assert_eq!(assigned(&rig.finish(1, 0, Some(0.001))), [1, 2, 3, 4, 5]);
    rig.scheduler.worker_joined(2, with_slots(1), None, &[], rig.now);
    assert_eq!(rig.effects(), [5, 4].map(|task| Effect::Recall { worker: 1, task }));
    rig.scheduler.task_returned(1, 5, false);
    assert_eq!(rig.effects(), [Effect::Assign { worker: 2, task: 5, alone: false }]);
}

#[test]
fn a_solver_that_only_crashes_is_stopped_until_one_of_its_runs_ends_well() {
    let mut rig = Rig::new(&[vec![PLAIN; 7], vec![Requirements { solver: 1, ..PLAIN }]].concat());
    rig.join(1, 2);
    rig.finish(1, 1, None);
    rig.finish(1, 2, None);
    let effects = rig.finish(1, 3, None);
    assert!(effects.contains(&Effect::SolverStopped { solver: 0 }));
    assert_eq!(assigned(&effects), [7]);
    assert_eq!(assigned(&rig.finish(1, 0, Some(9.0))), [4]);
}

#[test]
fn each_waiting_class_has_its_reason() {
    let long = Requirements { max_duration: Some(Duration::from_secs(900)), ..PLAIN };
    let mut rig = Rig::new(&[PLAIN, PLAIN, Requirements { threads: 2, ..PLAIN }, long]);
    let reasons = |rig: &Rig| rig.scheduler.waiting(rig.now).map(|(.., reason)| reason).collect::<Vec<_>>();
    assert_eq!(reasons(&rig), [WaitReason::NoWorkers; 3]);
    rig.scheduler.worker_joined(1, with_slots(1), Some(rig.now + Duration::from_secs(60)), &[], rig.now);
    assert_eq!(rig.assigned(), [0]);
    assert_eq!(reasons(&rig), [WaitReason::SlotsAreBusy, WaitReason::TooFewSlots, WaitReason::JobsEndTooSoon]);
}
