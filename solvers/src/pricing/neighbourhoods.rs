//! The ng-neighbourhoods. A pattern may return to a vertex only by way of one that does not remember it.

use super::pattern::Pattern;

/// The bits of a label's memory.
const MAX_SIZE: usize = 32;

/// Beyond this size a neighbourhood grows only where the labelling would not end otherwise.
const USUAL_SIZE: usize = 20;

const ABSENT: u8 = u8::MAX;

#[derive(Clone)]
pub(crate) struct Neighbourhoods {
    /// For each vertex, itself and then those that it remembers.
    members: Vec<Vec<u16>>,
    /// A square table of where each vertex stands among the members of each.
    positions: Vec<u8>,
}

impl Neighbourhoods {
    pub(super) fn new(neighbours: &[Vec<usize>]) -> Self {
        let size = neighbours.len();
        let mut all = Self { members: vec![Vec::new(); size], positions: vec![ABSENT; size * size] };
        for (vertex, others) in neighbours.iter().enumerate() {
            std::iter::once(&vertex).chain(others).take(USUAL_SIZE).for_each(|&other| all.remember(vertex, other));
        }
        all
    }

    fn remembers(&self, vertex: usize, other: usize) -> bool {
        self.positions[vertex * self.members.len() + other] != ABSENT
    }

    fn remember(&mut self, vertex: usize, other: usize) {
        if !self.remembers(vertex, other) {
            self.positions[vertex * self.members.len() + other] = self.members[vertex].len() as u8;
            self.members[vertex].push(other as u16);
        }
    }

    /// What is left of a memory, as bits over the members of `from`, among the members of `to`.
    #[inline]
    pub(super) fn carry(&self, mut memory: u32, from: usize, to: usize) -> u32 {
        let (members, positions) = (&self.members[from], &self.positions[to * self.members.len()..]);
        let mut carried = 0;
        while memory != 0 {
            let position = positions[usize::from(members[memory.trailing_zeros() as usize])];
            carried |= 1u32.checked_shl(position.into()).unwrap_or(0);
            memory &= memory - 1;
        }
        carried
    }

    pub(crate) fn allow(&self, pattern: &Pattern) -> bool {
        pattern.repeats().all(|(vertex, [first, second])| {
            pattern.between(first, second).into_iter().any(|other| !self.remembers(other, vertex))
        })
    }

    /// Grows so that the pattern's shortest cycle cannot recur, and returns whether it did.
    pub(crate) fn forbid(&mut self, pattern: &Pattern) -> bool {
        self.forbid_within(pattern, USUAL_SIZE)
    }

    pub(super) fn forbid_at_any_size(&mut self, pattern: &Pattern) -> bool {
        self.forbid_within(pattern, MAX_SIZE)
    }

    fn forbid_within(&mut self, pattern: &Pattern, size: usize) -> bool {
        let cycles = pattern.repeats().map(|(vertex, [first, second])| {
            let mut forgetful = pattern.between(first, second);
            forgetful.retain(|&other| !self.remembers(other, vertex));
            (vertex, forgetful)
        });
        let possible = cycles.filter(|(_, forgetful)| forgetful.iter().all(|&other| self.members[other].len() < size));
        let Some((vertex, forgetful)) = possible.min_by_key(|cycle| cycle.1.len()) else { return false };
        forgetful.iter().for_each(|&other| self.remember(other, vertex));
        !forgetful.is_empty()
    }
}
