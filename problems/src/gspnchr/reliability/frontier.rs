//! The frontier method: along a sweep, the probability of each way in which the frontier can be connected.

use super::sweep::{SLOTS, Step};
use super::{Bounds, Stop};

/// A byte for each slot: 0 if it is free or its node has failed, and else the label of the node's component.
/// A label is one more than the component's lowest slot, with [`HOLDS_TERMINAL`] added if it does.
#[derive(Clone, Copy, PartialEq)]
struct State(u128);

const HOLDS_TERMINAL: u8 = 0x20;
const EACH_BYTE: u128 = u128::from_le_bytes([1; SLOTS as usize]);

/// Exact if there are never more than `max_states`. Beyond that the least likely are discarded, and count
/// as failures in the lower bound and as successes in the upper.
pub(super) fn bounds(steps: &[Step], max_states: usize, stop: Stop) -> Option<Bounds> {
    let (mut states, mut next) = (vec![(State(0), 1.0)], StateTable::default());
    let (mut connected, mut discarded) = (0.0, 0.0);
    for step in steps {
        match *step {
            Step::Node { slot, p, is_terminal } => {
                let label = (slot as u8 + 1) | if is_terminal { HOLDS_TERMINAL } else { 0 };
                for index in 0..states.len() {
                    let (state, mass) = states[index];
                    states[index] = (State(state.0 | u128::from(label) << (8 * slot)), mass * p);
                    if p < 1.0 {
                        states.push((state, mass * (1.0 - p)));
                    }
                }
            }
            Step::Link { slots, leaves, p, terminals_to_come } => {
                next.reset(2 * states.len());
                let mut record = |mut state: State, mass: f64| {
                    for end in 0..2 {
                        if leaves[end] && state.vacate(slots[end]) {
                            if !terminals_to_come && !state.holds_terminal() {
                                connected += mass;
                            }
                            return;
                        }
                    }
                    next.add(state, mass);
                };
                for &(state, mass) in &states {
                    match state.joined(slots) {
                        Some(joined) => {
                            record(joined, mass * p);
                            if p < 1.0 {
                                record(state, mass * (1.0 - p));
                            }
                        }
                        None => record(state, mass),
                    }
                }
                std::mem::swap(&mut states, &mut next.states);
            }
        }
        if states.len() > max_states {
            states.select_nth_unstable_by(max_states, |a, b| b.1.total_cmp(&a.1));
            discarded += states.drain(max_states..).map(|(_, mass)| mass).sum::<f64>();
        }
        if states.len() > 1000 && stop() {
            return None;
        }
    }
    Some(Bounds { lower: connected, upper: connected + discarded })
}

impl State {
    fn label(self, slot: u32) -> u8 {
        (self.0 >> (8 * slot)) as u8
    }

    /// A 1 in each byte that has this label.
    fn members(self, label: u8) -> u128 {
        let differences = self.0 ^ (EACH_BYTE * u128::from(label));
        !(differences + EACH_BYTE * 0x7f) >> 7 & EACH_BYTE
    }

    fn holds_terminal(self) -> bool {
        self.0 & (EACH_BYTE * u128::from(HOLDS_TERMINAL)) != 0
    }

    /// The state after a link between two slots works, if that changes anything.
    fn joined(self, slots: [u32; 2]) -> Option<Self> {
        let [a, b] = slots.map(|slot| self.label(slot));
        (a != b && a != 0 && b != 0).then(|| {
            let label = (a & !HOLDS_TERMINAL).min(b & !HOLDS_TERMINAL) | (a | b) & HOLDS_TERMINAL;
            Self(self.0 ^ (self.members(a) * u128::from(a ^ label)) ^ (self.members(b) * u128::from(b ^ label)))
        })
    }

    /// Frees a slot. True if that ends a component with a terminal, which decides the outcome.
    fn vacate(&mut self, slot: u32) -> bool {
        let label = self.label(slot);
        self.0 &= !(0xff << (8 * slot));
        if label & !HOLDS_TERMINAL != slot as u8 + 1 {
            return false;
        }
        let members = self.members(label);
        let renamed = (members.trailing_zeros() / 8 + 1) as u8 | label & HOLDS_TERMINAL;
        self.0 ^= members * u128::from(label ^ renamed);
        members == 0 && label & HOLDS_TERMINAL != 0
    }
}

/// Sums the probabilities of equal states. Unlike a `HashMap` it keeps their order, and so the rounding.
#[derive(Default)]
struct StateTable {
    states: Vec<(State, f64)>,
    /// Open addressing: one more than an index into `states`, or 0.
    table: Vec<u32>,
}

impl StateTable {
    fn reset(&mut self, max_states: usize) {
        self.states.clear();
        self.table.clear();
        self.table.resize((2 * max_states).next_power_of_two(), 0);
    }

    #[inline]
    fn add(&mut self, state: State, mass: f64) {
        const MIX: u64 = 0x9e37_79b9_7f4a_7c15;
        let folded = (state.0 as u64 ^ ((state.0 >> 64) as u64).wrapping_mul(MIX)).wrapping_mul(MIX);
        let mut position = ((folded ^ folded >> 32).wrapping_mul(MIX) >> 32) as usize;
        loop {
            position &= self.table.len() - 1;
            let Some(index) = self.table[position].checked_sub(1) else {
                self.states.push((state, mass));
                self.table[position] = self.states.len() as u32;
                return;
            };
            if self.states[index as usize].0 == state {
                self.states[index as usize].1 += mass;
                return;
            }
            position += 1;
        }
    }
}
