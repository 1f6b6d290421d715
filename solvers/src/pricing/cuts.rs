//! Cuts on the patterns themselves, which the model's columns cannot express.
//!
//! Each counts visits to some vertices. Visits count together only if the way between them stays in the cut's memory
//! (Pecin and others, 2017), which lets the labels forget the cut elsewhere.

use super::pattern::Pattern;

/// The bits of a label's state.
pub(crate) const MAX_PATTERN_CUTS: usize = 192;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Family {
    /// At most one pattern visits two of three vertices (Jepsen and others, 2008).
    SubsetRow,
    /// At least this many patterns visit a set, for its demand (Baldacci, Christofides and Mingozzi, 2008).
    Capacity(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PatternCut {
    pub(super) family: Family,
    /// For each vertex. The memory holds all that are counted.
    pub(super) is_counted: Vec<bool>,
    pub(super) memory: Vec<bool>,
}

impl PatternCut {
    /// With a memory that gives each of these patterns its full coefficient.
    pub(super) fn new(family: Family, is_counted: Vec<bool>, support: &[(&Pattern, f64)]) -> Self {
        let mut memory = is_counted.clone();
        for (pattern, _) in support {
            let visits = pattern.vertices().enumerate().filter(|visit| is_counted[visit.1]);
            let visits: Vec<usize> = visits.map(|visit| visit.0).collect();
            let mut ways: Vec<_> = visits.windows(2).map(|pair| pattern.between(pair[0], pair[1])).collect();
            if family == Family::SubsetRow && visits.len() == 3 {
                ways.push(pattern.between(visits[0], visits[2]));
                ways.sort_by_key(|way| way.iter().filter(|&&vertex| !memory[vertex]).count());
                ways.truncate(1);
            }
            ways.into_iter().flatten().for_each(|vertex| memory[vertex] = true);
        }
        Self { family, is_counted, memory }
    }

    /// The least and the most that the coefficients of a solution's patterns add up to.
    pub(crate) fn range(&self) -> (f64, f64) {
        match self.family {
            Family::SubsetRow => (f64::NEG_INFINITY, 1.0),
            Family::Capacity(patterns) => (patterns.into(), f64::INFINITY),
        }
    }

    pub(crate) fn coefficient(&self, pattern: &Pattern) -> f64 {
        match pattern.vertices().filter(|&vertex| self.is_counted[vertex]).count() {
            0 => return 0.0,
            1 => return f64::from(self.family != Family::SubsetRow),
            _ => {}
        }
        let (mut counts, mut total) = (vec![0; pattern.visits.len()], 0);
        for (index, visit) in pattern.visits.iter().enumerate().rev() {
            let count = counts[index] + u32::from(self.is_counted[usize::from(visit.vertex)]);
            match visit.parent.map(usize::from) {
                Some(parent) if self.memory[usize::from(pattern.visits[parent].vertex)] => counts[parent] += count,
                _ if self.family == Family::SubsetRow => total += count / 2,
                _ => total += count.min(1),
            }
        }
        total.into()
    }
}
