//! Plays random orders of events against simulated workers that keep their own books.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const WIDEST: u32 = 3;

#[derive(Clone, Copy, Debug)]
enum Step {
    Join {
        slots: u32,
    },
    Finish,
    Sync,
    Crash,
    Leave,
    /// The link is cut; the worker goes on with its tasks.
    Partition,
    Reconnect,
    /// A result that was sent once is sent again.
    Repeat,
}

#[derive(Default)]
struct Peer {
    slots: u32,
    /// Each with whether the coordinator assigned it in this session.
    tasks: Vec<(TaskKey, bool)>,
    unacknowledged: BTreeSet<TaskKey>,
    is_connected: bool,
}

struct World {
    rig: Rig,
    requirements: Vec<Requirements>,
    seconds: f64,
    peers: BTreeMap<WorkerKey, Peer>,
    next_key: WorkerKey,
    written: Vec<TaskKey>,
    synced: usize,
}

impl World {
    fn connect(&mut self, mut peer: Peer) {
        self.next_key += 1;
        let held: Vec<TaskKey> =
            peer.tasks.iter().map(|&(task, _)| task).chain(peer.unacknowledged.iter().copied()).collect();
        self.rig.scheduler.worker_joined(self.next_key, with_slots(peer.slots), None, &held, self.rig.now);
        peer.unacknowledged.iter().for_each(|&task| self.deliver(self.next_key, task));
        peer.tasks.iter_mut().for_each(|(_, is_assigned)| *is_assigned = false);
        self.peers.insert(self.next_key, Peer { is_connected: true, ..peer });
    }

    fn deliver(&mut self, worker: WorkerKey, task: TaskKey) {
        if self.rig.scheduler.result_arrived(worker, task, Some(self.seconds)) {
            self.written.push(task);
        }
    }

    fn play(&mut self, step: Step, pick: usize) {
        let picked = self.peers.keys().copied().cycle().nth(pick).and_then(|key| self.peers.remove_entry(&key));
        match (step, picked) {
            (Step::Crash | Step::Leave, Some((key, _))) => {
                self.rig.scheduler.worker_left(key, matches!(step, Step::Crash))
            }
            (Step::Reconnect, Some((key, peer))) => {
                self.rig.scheduler.worker_left(key, false);
                self.connect(peer);
            }
            (_, Some((key, mut peer))) => {
                self.act(step, key, &mut peer);
                self.peers.insert(key, peer);
            }
            (_, None) => {}
        }
        match step {
            Step::Join { slots } => self.connect(Peer { slots, ..Peer::default() }),
            Step::Sync => {
                self.written[self.synced..].iter().for_each(|&task| self.rig.scheduler.stored(task));
                self.synced = self.written.len();
            }
            _ => {}
        }
        self.apply_effects();
    }

    fn act(&mut self, step: Step, key: WorkerKey, peer: &mut Peer) {
        let finished = match step {
            Step::Finish if !peer.tasks.is_empty() => Some(peer.tasks.remove(0).0),
            Step::Repeat => peer.unacknowledged.first().copied(),
            Step::Partition => {
                peer.is_connected = false;
                return self.rig.scheduler.worker_left(key, true);
            }
            _ => None,
        };
        peer.unacknowledged.extend(finished);
        finished.into_iter().filter(|_| peer.is_connected).for_each(|task| self.deliver(key, task));
    }

    fn apply_effects(&mut self) {
        loop {
            let effects = self.rig.effects();
            if effects.is_empty() {
                return;
            }
            effects.into_iter().for_each(|effect| self.apply_effect(effect));
        }
    }

    fn apply_effect(&mut self, effect: Effect) {
        match effect {
            Effect::Assign { worker, task, alone } => {
                assert!(!self.written.contains(&task), "task {task} runs again although it has a result");
                let holders = self
                    .peers
                    .values()
                    .filter(|peer| peer.is_connected && peer.tasks.iter().any(|held| held.0 == task));
                assert_eq!(holders.count(), 0, "task {task} is handed out twice");
                let peer = self.peers.get_mut(&worker).unwrap();
                assert!(peer.is_connected && (!alone || peer.tasks.iter().all(|&(_, is_assigned)| !is_assigned)));
                peer.tasks.push((task, true));
                let assigned = peer.tasks.iter().filter(|(_, is_assigned)| *is_assigned);
                let threads: Vec<u32> = assigned.map(|&(task, _)| self.requirements[task as usize].threads).collect();
                // Only short tasks are sent ahead of a free slot.
                let used = if self.seconds > 1.0 { threads.iter().sum() } else { threads[threads.len() - 1] };
                assert!(used <= peer.slots, "worker {worker} is oversubscribed");
            }
            Effect::Recall { worker, task } | Effect::Cancel { worker, task } => {
                let Some(peer) = self.peers.get_mut(&worker) else { return };
                let position = peer.tasks.iter().position(|held| held.0 == task);
                if let Some(position) =
                    position.filter(|&position| position > 0 || matches!(effect, Effect::Cancel { .. }))
                {
                    peer.tasks.remove(position);
                    self.rig.scheduler.task_returned(worker, task, false);
                }
            }
            Effect::Acknowledge { worker, task } => {
                assert!(self.written[..self.synced].contains(&task), "task {task} is acknowledged before its sync");
                self.peers.entry(worker).and_modify(|peer| _ = peer.unacknowledged.remove(&task));
            }
            Effect::Quarantine { task } => self.written.push(task),
            Effect::Reopen { .. } | Effect::SetAside { .. } => panic!("no run has crashed"),
            Effect::Silent { .. } | Effect::LossesChanged { .. } | Effect::SolverStopped { .. } => {}
        }
    }
}

fn steps() -> impl Strategy<Value = Step> {
    prop_oneof![
        3 => (1..=WIDEST).prop_map(|slots| Step::Join { slots }),
        8 => Just(Step::Finish),
        2 => Just(Step::Sync),
        2 => Just(Step::Crash),
        1 => Just(Step::Leave),
        2 => Just(Step::Partition),
        2 => Just(Step::Reconnect),
        1 => Just(Step::Repeat),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_task_is_lost_or_recorded_twice_and_no_slot_is_oversubscribed(
        threads in prop::collection::vec(prop_oneof![4 => Just(1), 1 => 2..=WIDEST], 1..30),
        seconds in prop_oneof![Just(0.05), Just(60.0)],
        steps in prop::collection::vec((steps(), 0..8usize), 0..150),
    ) {
        let requirements: Vec<Requirements> = threads.iter().map(|&threads| Requirements { threads, ..PLAIN }).collect();
        let mut rig = Rig::new(&requirements);
        rig.scheduler.stop_after_crashes = 0;
        let mut world = World { rig, requirements, seconds, peers: BTreeMap::new(), next_key: 0, written: Vec::new(), synced: 0 };
        steps.into_iter().for_each(|(step, pick)| world.play(step, pick));

        world.play(Step::Join { slots: WIDEST }, 0);
        for _ in 0..=2 * threads.len() {
            (0..world.peers.len()).for_each(|pick| world.play(Step::Finish, pick));
        }
        world.play(Step::Sync, 0);
        prop_assert!(world.rig.scheduler.is_finished());
        world.written.sort_unstable();
        prop_assert_eq!(world.written, (0..threads.len() as TaskKey).collect::<Vec<_>>());
    }
}
