//! Holds every solver to its `revision`. Stored results are reused for as long as it stays the same,
//! so a search that changes must get a new one.

use espalier_problems::same_cost;

use crate::Event;
use crate::testing::{Outcome, Trial, generate};

/// Each problem's fingerprints, which stand in its own folder.
const FINGERPRINTS: &[(&str, &[Fingerprint])] = &[
    ("cmst", crate::cmst::tests::FINGERPRINTS),
    ("cmtnssp", crate::cmtnssp::tests::FINGERPRINTS),
    ("crtp", crate::crtp::tests::FINGERPRINTS),
    ("rckrmsf", crate::rckrmsf::tests::FINGERPRINTS),
    ("gspnchr", crate::gspnchr::tests::FINGERPRINTS),
];

/// A short run that is limited by iterations, never by time. To add one, start with a hash of 0.
pub(crate) struct Fingerprint {
    solver: &'static str,
    /// `KEY=VALUE` pairs for the problem's generator, separated by spaces.
    instance: &'static str,
    /// Likewise, for the solver.
    settings: &'static str,
    revision: u32,
    /// Of all the solutions that this revision reports, in their order.
    hash: u32,
}

impl Fingerprint {
    pub(crate) const fn new(
        solver: &'static str,
        revision: u32,
        instance: &'static str,
        settings: &'static str,
        hash: u32,
    ) -> Self {
        Self { solver, instance, settings, revision, hash }
    }
}

fn fingerprints() -> impl Iterator<Item = (&'static str, &'static Fingerprint)> {
    FINGERPRINTS.iter().flat_map(|&(problem, entries)| entries.iter().map(move |entry| (problem, entry)))
}

/// A solver that reports only bounds is held to those.
fn hash(outcome: &Outcome) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    for events in &outcome.events {
        match events {
            Event::Solution { solution, .. } => hasher.update(&serde_json::to_vec(solution).unwrap()),
            Event::Bound(bound) if outcome.objective.is_none() => hasher.update(format!("{bound:.4e}").as_bytes()),
            _ => {}
        }
    }
    assert!(outcome.objective.or(outcome.bound).is_some(), "a run that reports nothing has no fingerprint");
    hasher.finalize()
}

#[test]
fn every_solver_has_a_fingerprint() {
    for info in crate::all().map(|solver| solver.info) {
        let held = fingerprints().any(|(problem, entry)| (problem, entry.solver) == (info.problem, info.name));
        assert!(held, "the {} solver `{}` needs an entry in its problem's FINGERPRINTS", info.problem, info.name);
    }
}

#[test]
fn no_search_changes_without_a_new_revision_on_any_number_of_threads() {
    let faults = fingerprints().filter_map(|(problem, entry)| {
        let (instance, trial) = (generate(problem, entry.instance), Trial::new(problem, entry.solver, entry.settings));
        let [alone, parallel] = [1, 3].map(|threads| Trial { threads, ..trial }.run(&*instance));
        let (hash, revision) = (hash(&alone), trial.solver.info.revision);
        // The threads of a search tree race each other, so only the optimum is the same.
        let agrees = match alone.objective.zip(parallel.objective) {
            Some((first, second)) if entry.solver == "exact" => same_cost(first, second),
            _ => hash == self::hash(&parallel),
        };
        let fault = if !agrees {
            "depends on the number of threads".to_owned()
        } else if revision != entry.revision {
            format!("has a new revision; record revision {revision} and hash {hash:#010x}")
        } else if hash != entry.hash {
            format!("has changed; raise its revision, and record hash {hash:#010x}")
        } else {
            return None;
        };
        Some(format!("{problem} {} [{}] on [{}] {fault}", entry.solver, entry.settings, entry.instance))
    });
    let faults: Vec<String> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
