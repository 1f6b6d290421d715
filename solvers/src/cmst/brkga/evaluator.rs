//! From keys to a tree and back: lines 7 to 14 of Algorithm 7.

use super::assignment::Assignment;
use super::capacity::Capacity;
use super::local_search::LocalSearch;
use super::moves::Pricing;
use super::population::Key;
use super::predecessor::{Predecessors, Recovery};
use super::settings::{Decoder, Settings};
use crate::Context;
use crate::cmst::forest::Forest;
use crate::cmst::network::Network;
use crate::deadline::Deadline;

/// One thread's working memory. No evaluation depends on the ones before it.
pub(super) struct Evaluator<'a, P> {
    settings: &'a Settings,
    predecessors: &'a Predecessors,
    forest: Forest<'a>,
    assignment: Assignment,
    recovery: Recovery<'a>,
    search: LocalSearch<'a, P>,
}

impl<'a, P: Pricing> Evaluator<'a, P> {
    pub(super) fn new(
        network: &'a Network<'a>,
        predecessors: &'a Predecessors,
        settings: &'a Settings,
        pricing: P,
        context: &'a Context<'a>,
    ) -> Self {
        Self {
            settings,
            predecessors,
            forest: Forest::new(network),
            assignment: Assignment::default(),
            recovery: Recovery::new(network, predecessors, Deadline::new(context)),
            search: LocalSearch::new(pricing, settings, Deadline::new(context)),
        }
    }

    /// The forest is within the capacity, even if the time runs out. With a penalty, the search oscillates.
    pub(super) fn evaluate(&mut self, keys: &mut [Key], penalty: Option<f64>) -> &Forest<'a> {
        match self.settings.decoder {
            Decoder::Direct => self.assignment.direct(keys, &mut self.forest),
            Decoder::Cost => self.assignment.by_cost(keys, &mut self.forest),
            Decoder::Predecessor => self.recovery.decode(keys, &mut self.forest),
        }
        if self.settings.improvement {
            self.search.span_all(&mut self.forest);
            if let Some(penalty) = penalty {
                self.oscillate(penalty);
            }
            let capacity = Capacity::strict(self.forest.network);
            self.search.descend(&mut self.forest, &capacity);
        }
        if self.settings.decoder == Decoder::Predecessor {
            self.predecessors.recode(&self.forest, keys);
        }
        &self.forest
    }

    /// Lets the search exceed the capacity, and then brings the forest back within it.
    fn oscillate(&mut self, penalty: f64) {
        let network = self.forest.network;
        self.search.descend(&mut self.forest, &Capacity::relaxed(network, penalty));
        if self.forest.trees.iter().any(|tree| tree.load > network.capacity) {
            self.recovery.repair(&mut self.forest);
            self.search.span_all(&mut self.forest);
        }
    }
}
