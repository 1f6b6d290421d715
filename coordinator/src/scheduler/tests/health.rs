//! Workers that fail, against tasks that do.

use std::collections::{BTreeMap, VecDeque};

use super::*;

#[derive(Default)]
struct Outcome {
    /// Whether each task's last result is a crash.
    has_crashed: BTreeMap<TaskKey, bool>,
    runs: usize,
    set_aside: Vec<WorkerKey>,
}

/// Two workers with a slot each. The second joins after `head_start` runs.
fn play(tasks: usize, head_start: usize, crashes: impl Fn(WorkerKey, TaskKey) -> bool) -> Outcome {
    let mut rig = Rig::new(&vec![PLAIN; tasks]);
    rig.scheduler.stop_after_crashes = 10;
    rig.scheduler.worker_joined(1, with_slots(1), None, &[], rig.now);
    let (mut outcome, mut running) = (Outcome::default(), VecDeque::new());
    loop {
        if outcome.runs == head_start {
            rig.scheduler.worker_joined(2, with_slots(1), None, &[], rig.now);
        }
        for effect in rig.effects() {
            match effect {
                Effect::Assign { worker, task, .. } => running.push_back((worker, task)),
                Effect::SetAside { worker, .. } => outcome.set_aside.push(worker),
                Effect::Reopen { task } => assert_eq!(outcome.has_crashed.remove(&task), Some(true)),
                _ => {}
            }
        }
        let Some((worker, task)) = running.pop_front() else { break };
        let has_crashed = crashes(worker, task);
        assert!(rig.scheduler.result_arrived(worker, task, (!has_crashed).then_some(60.0)));
        if has_crashed {
            rig.scheduler.note_crash(worker, task, true);
        }
        rig.scheduler.stored(task);
        outcome.has_crashed.insert(task, has_crashed);
        outcome.runs += 1;
    }
    assert!(rig.scheduler.is_finished());
    outcome
}

#[test]
fn a_worker_that_fails_everything_is_set_aside_and_its_tasks_run_elsewhere_even_if_it_had_the_solver_stopped() {
    for head_start in [0, 5, 10] {
        let outcome = play(60, head_start, |worker, _| worker == 1);
        assert_eq!(outcome.has_crashed.into_values().collect::<Vec<_>>(), [false; 60]);
        assert_eq!(outcome.set_aside, [1]);
    }
}

#[test]
fn a_worker_that_falls_ill_later_is_set_aside_too() {
    let outcome = play(100, 0, |worker, task| worker == 2 && task > 30);
    assert_eq!((outcome.set_aside, outcome.has_crashed.into_values().collect::<Vec<_>>()), (vec![2], vec![false; 100]));
}

#[test]
fn tasks_that_crash_anywhere_keep_their_crashes_and_cost_few_further_runs() {
    let is_hard = |task| task % 100 > 3;
    let outcome = play(1000, 0, |_, task| is_hard(task));
    assert!(outcome.set_aside.is_empty() && outcome.runs < 1020, "{}", outcome.runs);
    assert!((0..1000).all(|task| outcome.has_crashed[&task] == is_hard(task)));

    let outcome = play(1000, 0, |_, _| true);
    assert!(outcome.set_aside.is_empty() && outcome.runs < 20, "{}", outcome.runs);
}
