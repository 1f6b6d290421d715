//! Cuts that were once violated, kept for a while in case they are again.

use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Cut;
use crate::digest::digest;
use crate::lp::Row;

/// The pool is purged when its cuts have more coefficients than this, since each round reads them all.
const CAPACITY: usize = 300_000;

pub(super) struct PooledCut {
    pub row: Row,
    pub norm: f64,
    pub family: usize,
    /// Whether it stays in the program once it is there.
    pub is_lasting: bool,
    is_counted: AtomicBool,
    digest: u64,
}

impl PooledCut {
    /// True the first time only.
    pub(super) fn count(&self) -> bool {
        !self.is_counted.swap(true, Ordering::Relaxed)
    }
}

/// A cut is hashed and compared by its row alone.
impl PartialEq for PooledCut {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest && self.row == other.row
    }
}

impl Eq for PooledCut {}

impl Hash for PooledCut {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.digest);
    }
}

#[derive(Clone, Default)]
pub(super) struct Pool {
    /// Each with the last round in which it was in the program.
    cuts: Vec<(Arc<PooledCut>, u64)>,
    known: HashSet<Arc<PooledCut>>,
    coefficients: usize,
    round: u64,
}

impl Pool {
    /// The pooled cut with this row, which may have been there before.
    pub(super) fn insert(&mut self, Cut { row, family }: Cut, is_lasting: bool) -> Arc<PooledCut> {
        let digest = digest(row.terms().iter().map(|term| term.0 as u64 ^ term.1.to_bits()));
        let norm = row.terms().iter().map(|term| term.1 * term.1).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        let cut = PooledCut { row, norm, family, is_lasting, is_counted: AtomicBool::new(false), digest };
        if let Some(known) = self.known.get(&cut) {
            return Arc::clone(known);
        }
        let cut = Arc::new(cut);
        self.coefficients += cut.row.terms().len();
        self.known.insert(Arc::clone(&cut));
        self.cuts.push((Arc::clone(&cut), self.round));
        cut
    }

    /// The cuts outside the program that the point violates by more than `tolerance`.
    pub(super) fn violated(
        &mut self,
        values: &[f64],
        tolerance: f64,
        is_in_program: impl Fn(&Arc<PooledCut>) -> bool,
    ) -> Vec<Arc<PooledCut>> {
        self.round += 1;
        self.purge(&is_in_program);
        let mut found = Vec::new();
        for (cut, last_used) in &mut self.cuts {
            if is_in_program(cut) {
                *last_used = self.round;
            } else if cut.row.violation(values) > tolerance {
                found.push(Arc::clone(cut));
            }
        }
        found
    }

    /// Drops the cuts that have been out of the program for longest.
    fn purge(&mut self, is_in_program: impl Fn(&Arc<PooledCut>) -> bool) {
        if self.coefficients <= CAPACITY {
            return;
        }
        self.cuts.sort_by_cached_key(|(cut, last_used)| (!is_in_program(cut), std::cmp::Reverse(*last_used)));
        while self.coefficients > CAPACITY * 2 / 3
            && let Some((cut, _)) = self.cuts.pop_if(|(cut, _)| !is_in_program(cut))
        {
            self.coefficients -= cut.row.terms().len();
            self.known.remove(&cut);
        }
    }
}
