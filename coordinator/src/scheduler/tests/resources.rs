//! Memory, GPUs and licences, against books that the test keeps itself.

use rand::{Rng, SeedableRng};

use super::*;

const LICENCES: u16 = 2;

fn using(threads: u32, memory: u64, gpus: u32, licences: u16) -> Requirements {
    let mut requirements = Requirements { threads, memory_bytes: (memory > 0).then_some(memory), gpus, ..PLAIN };
    requirements.resources[0] = licences;
    requirements
}

/// Ends running tasks in a random order, checks every start against the capacities, and gives the order of the starts.
fn play(tasks: &[Requirements], capacities: &[Capacity], seconds: f64, random: &mut impl Rng) -> Vec<TaskKey> {
    let mut rig = Rig::new(tasks);
    (0..).zip(capacities).for_each(|(key, &capacity)| rig.scheduler.worker_joined(key, capacity, None, &[], rig.now));
    let mut queued = vec![Vec::new(); capacities.len()];
    let (mut running, mut started) = (Vec::<(usize, TaskKey)>::new(), Vec::new());
    let mut effects = rig.effects();
    loop {
        for effect in effects {
            if let Effect::Assign { worker, task, .. } = effect {
                queued[worker as usize].push(task);
            }
        }
        for (worker, capacity) in capacities.iter().enumerate() {
            let own = |running: &[(usize, TaskKey)]| {
                running.iter().filter(|run| run.0 == worker).map(|run| tasks[run.1 as usize]).collect::<Vec<_>>()
            };
            // As a worker does: in order, by free slots alone.
            while queued[worker].first().is_some_and(|&task| {
                own(&running).iter().map(|task| task.threads).sum::<u32>() + tasks[task as usize].threads
                    <= capacity.slots
            }) {
                started.push(queued[worker][0]);
                running.push((worker, queued[worker].remove(0)));
            }
            let limits: Vec<u64> = own(&running).iter().filter_map(|task| task.memory_bytes).collect();
            assert!(limits.len() == 1 || limits.iter().sum::<u64>() <= capacity.memory_bytes.unwrap(), "{limits:?}");
            assert!(own(&running).iter().map(|task| task.gpus).sum::<u32>() <= capacity.gpus);
        }
        assert!(running.iter().map(|run| tasks[run.1 as usize].resources[0]).sum::<u16>() <= LICENCES);
        if running.is_empty() {
            assert!(rig.scheduler.is_finished(), "tasks wait although nothing runs");
            return started;
        }
        let (worker, task) = running.swap_remove(random.random_range(0..running.len()));
        effects = rig.finish(worker as WorkerKey, task, Some(seconds));
    }
}

const WORKERS: [Capacity; 2] =
    [Capacity { slots: 4, memory_bytes: Some(100), gpus: 2 }, Capacity { slots: 3, memory_bytes: Some(60), gpus: 0 }];

#[test]
fn nothing_is_overbooked_and_every_task_runs() {
    let mut random = espalier_problems::Random::seed_from_u64(1);
    for round in 0..300 {
        let mut pick = |values: &[u32]| values[random.random_range(0..values.len())];
        let mut kind = || {
            using(
                pick(&[1, 1, 1, 3]),
                pick(&[0, 10, 20, 45, 200]).into(),
                pick(&[0, 0, 1, 2]),
                pick(&[0, 0, 1, 2]) as u16,
            )
        };
        let kinds = [kind(), kind(), kind(), PLAIN];
        let tasks: Vec<Requirements> = (0..60).map(|_| kinds[random.random_range(0..kinds.len())]).collect();
        assert_eq!(play(&tasks, &WORKERS, [0.01, 60.0][round % 2], &mut random).len(), tasks.len());
    }
}

#[test]
fn a_large_task_is_not_passed_for_ever_by_small_ones() {
    let mut random = espalier_problems::Random::seed_from_u64(1);
    for (small, large) in [
        (using(1, 20, 0, 0), using(1, 100, 0, 0)),
        (using(1, 0, 1, 0), using(1, 0, 2, 0)),
        (using(1, 0, 0, 1), using(1, 0, 0, 2)),
        (using(1, 10, 0, 1), using(4, 90, 2, 2)),
    ] {
        let tasks: Vec<Requirements> = (0..300).map(|place| if place == 20 { large } else { small }).collect();
        let order = play(&tasks, &WORKERS, 60.0, &mut random);
        assert!(order.iter().position(|&task| task == 20).unwrap() < 100, "{large:?}");
    }
}

#[test]
fn tasks_that_wait_for_a_gpu_or_a_licence_leave_the_slots_to_others() {
    for scarce in [using(1, 0, 2, 0), using(1, 0, 0, 2)] {
        let mut rig = Rig::new(&[scarce, scarce, PLAIN, PLAIN, PLAIN]);
        rig.scheduler.worker_joined(1, WORKERS[0], None, &[], rig.now);
        assert_eq!(rig.assigned(), [0, 2, 3, 4]);
    }
}
