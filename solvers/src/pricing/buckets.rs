//! The labels that wait to be extended, by their node and load.

use super::Effort;
use super::label::{Label, Resources};
use super::pattern::Origin;

/// A heuristic has at most this many ranges of load.
const HEURISTIC_LEVELS: usize = 40;

#[derive(Clone, Copy)]
struct Entry {
    label: Label,
    /// `None` once it has been taken.
    origin: Option<Origin>,
}

#[derive(Default)]
pub(super) struct Buckets {
    nodes: usize,
    /// The most labels in a bucket.
    size: usize,
    level_of: Vec<u16>,
    /// The lists below have an entry for each level and node.
    entries: Vec<Vec<Entry>>,
    /// A label must cost less than this to be of use.
    ceilings: Vec<f64>,
    has_waiting: Vec<bool>,
    /// About how often two labels were compared.
    pub comparisons: usize,
}

impl Buckets {
    /// `ceiling` gets a node and the least load of a level.
    pub(super) fn reset(&mut self, nodes: usize, capacity: u16, effort: Effort, ceiling: impl Fn(usize, usize) -> f64) {
        let loads = usize::from(capacity) + 1;
        let (size, width) = match effort {
            Effort::Heuristic { labels, .. } => (labels, loads.div_ceil(HEURISTIC_LEVELS)),
            Effort::Exact => (usize::MAX, 1),
        };
        self.entries.iter_mut().take(self.ceilings.len()).for_each(Vec::clear);
        (self.nodes, self.size, self.comparisons) = (nodes, size, 0);
        self.level_of = (0..loads).map(|load| (load / width) as u16).collect();
        self.ceilings.clear();
        (0..loads).step_by(width).for_each(|load| self.ceilings.extend((0..nodes).map(|node| ceiling(node, load))));
        self.entries.resize(self.entries.len().max(self.ceilings.len()), Vec::new());
        self.has_waiting.clear();
        self.has_waiting.resize(self.ceilings.len(), false);
    }

    pub(super) fn levels(&self) -> usize {
        self.ceilings.len() / self.nodes
    }

    /// The bucket for a label, unless its load or its cost is too high.
    #[inline]
    pub(super) fn find(&self, node: usize, load: u16, cost: f64) -> Option<usize> {
        let bucket = usize::from(*self.level_of.get(usize::from(load))?) * self.nodes + node;
        (cost < self.ceilings[bucket]).then_some(bucket)
    }

    /// Keeps the bucket in the order of cost, and free of dominated labels.
    #[inline]
    pub(super) fn insert(&mut self, bucket: usize, label: Label, origin: Origin, resources: &Resources) {
        if label.cost >= self.ceilings[bucket] {
            return;
        }
        let entries = &mut self.entries[bucket];
        self.comparisons += entries.len();
        let dominates = |first: &Label, second: &Label| first.load <= second.load && resources.dominates(first, second);
        let mut place = 0;
        for entry in entries.iter().take_while(|entry| entry.label.cost <= label.cost) {
            if dominates(&entry.label, &label) {
                return;
            }
            place += usize::from(entry.label.cost < label.cost);
        }
        let (mut kept, mut carried) = (place, Entry { label, origin: Some(origin) });
        for index in place..entries.len() {
            if !dominates(&label, &entries[index].label) {
                let next = entries[index];
                entries[kept] = std::mem::replace(&mut carried, next);
                kept += 1;
            }
        }
        entries.truncate(kept);
        if kept < self.size {
            entries.push(carried);
        }
        if entries.len() == self.size {
            self.ceilings[bucket] = entries[self.size - 1].label.cost;
        }
        self.has_waiting[bucket] = true;
    }

    /// Moves the labels of a bucket that have not been taken yet to `waiting`, the cheapest first.
    #[inline]
    pub(super) fn take(&mut self, level: usize, node: usize, waiting: &mut Vec<(Label, Origin)>) {
        let bucket = level * self.nodes + node;
        if std::mem::take(&mut self.has_waiting[bucket]) {
            waiting
                .extend(self.entries[bucket].iter_mut().filter_map(|entry| Some((entry.label, entry.origin.take()?))));
        }
    }
}
