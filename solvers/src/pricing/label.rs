//! Labels: how they are extended and joined, and when one dominates another.

use super::Prices;
use super::cuts::{Family, MAX_PATTERN_CUTS};
use super::hypergraph::Hypergraph;
use super::neighbourhoods::Neighbourhoods;

/// A bit for each cut on patterns.
type Cuts = [u64; MAX_PATTERN_CUTS / 64];

/// A label's own vertex is the first in its neighbourhood.
const OWN_VERTEX: u32 = 1;

/// A partial pattern.
#[derive(Clone, Copy, Default)]
pub(super) struct Label {
    pub cost: f64,
    /// The cuts that would charge it for another visit.
    charged: Cuts,
    /// The vertices that it is known to have visited, as bits over its vertex's neighbourhood.
    memory: u32,
    pub load: u16,
    /// Its visits to vertices without demand since its load last grew. The capacity does not limit them.
    pub free_visits: u16,
}

/// All that the labels of one pricing depend on.
pub(super) struct Resources<'a> {
    pub graph: &'a Hypergraph,
    pub prices: &'a Prices<'a>,
    neighbourhoods: &'a Neighbourhoods,
    penalties: [f64; MAX_PATTERN_CUTS],
    /// A capacity cut rewards every visit, and takes that back from all but the first.
    capacity_cuts: Cuts,
    pub rewards: Vec<f64>,
    /// For each vertex, the cuts that count it, and those that have it in their memory.
    counted_by: Vec<Cuts>,
    remembered_by: Vec<Cuts>,
}

impl<'a> Resources<'a> {
    pub(super) fn new(graph: &'a Hypergraph, neighbourhoods: &'a Neighbourhoods, prices: &'a Prices) -> Self {
        let none = vec![Cuts::default(); graph.vertex_count()];
        let (mut counted_by, mut remembered_by, mut penalties) = (none.clone(), none, [0.0; MAX_PATTERN_CUTS]);
        let (mut capacity_cuts, mut rewards) = (Cuts::default(), vec![0.0; graph.vertex_count()]);
        for (index, (cut, multiplier)) in prices.cuts.iter().enumerate() {
            let (word, bit, is_capacity) = (index / 64, 1 << (index % 64), cut.family != Family::SubsetRow);
            penalties[index] = multiplier.abs();
            capacity_cuts[word] |= if is_capacity { bit } else { 0 };
            for vertex in (0..graph.vertex_count()).filter(|&vertex| cut.memory[vertex]) {
                remembered_by[vertex][word] |= bit;
                if cut.is_counted[vertex] {
                    counted_by[vertex][word] |= bit;
                    rewards[vertex] += if is_capacity { *multiplier } else { 0.0 };
                }
            }
        }
        Self { graph, prices, neighbourhoods, penalties, capacity_cuts, rewards, counted_by, remembered_by }
    }

    /// Adds a second set of visits to the label's, and charges it for the cuts that both have.
    #[inline]
    fn count(&self, label: &mut Label, charged: &Cuts) {
        for (word, (own, other)) in label.charged.iter_mut().zip(charged).enumerate() {
            let mut both = *own & other;
            *own = (*own ^ other) | (both & self.capacity_cuts[word]);
            while both != 0 {
                label.cost += self.penalties[64 * word + both.trailing_zeros() as usize];
                both &= both - 1;
            }
        }
    }

    /// The label at another vertex, unless it remembers having been there.
    #[inline]
    pub(super) fn moved(&self, label: &Label, from: usize, to: usize) -> Option<Label> {
        let memory = self.neighbourhoods.carry(label.memory, from, to);
        let charged = std::array::from_fn(|word| label.charged[word] & self.remembered_by[to][word]);
        (memory & OWN_VERTEX == 0).then_some(Label { memory, charged, ..*label })
    }

    /// The caller checks the capacity, here and in a join.
    #[inline]
    pub(super) fn visited(&self, label: &Label, vertex: usize) -> Option<Label> {
        let load = self.graph.demand[vertex];
        let visit = Label {
            cost: 0.0,
            charged: self.counted_by[vertex],
            memory: OWN_VERTEX,
            load,
            free_visits: (load == 0).into(),
        };
        self.joined(label, &visit)
    }

    /// Two labels of one vertex as one, unless they are known to overlap.
    #[inline]
    pub(super) fn joined(&self, first: &Label, second: &Label) -> Option<Label> {
        if first.memory & second.memory != 0 {
            return None;
        }
        let mut label = Label {
            cost: first.cost + second.cost,
            charged: first.charged,
            memory: first.memory | second.memory,
            load: first.load + second.load,
            free_visits: if first.load.min(second.load) == 0 {
                first.free_visits.saturating_add(second.free_visits)
            } else {
                0
            },
        };
        self.count(&mut label, &second.charged);
        Some(label)
    }

    /// Whether all that can become of the second label can become of the first at no higher cost, loads aside.
    #[inline]
    pub(super) fn dominates(&self, first: &Label, second: &Label) -> bool {
        if (first.cost > second.cost) | (first.memory & !second.memory != 0) {
            return false;
        }
        let mut cost = first.cost;
        for (word, (own, other)) in first.charged.iter().zip(&second.charged).enumerate() {
            let mut ahead = own & !other;
            while ahead != 0 {
                cost += self.penalties[64 * word + ahead.trailing_zeros() as usize];
                if cost > second.cost {
                    return false;
                }
                ahead &= ahead - 1;
            }
        }
        true
    }
}
