//! What the tests of every problem share.

use std::any::Any;

use proptest::test_runner::{Config, RngSeed};

use crate::{Definition, Error, Params, Problem, Source};

/// Builds an instance as the runner does. `assignments` are `KEY=VALUE` pairs, separated by spaces.
pub(crate) fn build<P: Definition>(source: &Source, assignments: &str) -> Result<P, Error> {
    let params = Params::parse(P::PARAMETERS, &assignments.split_whitespace().collect::<Vec<_>>())?;
    let instance: Box<dyn Any> = Problem::of::<P>().build(source, &params)?.loaded.instance;
    Ok(*instance.downcast().unwrap())
}

/// Builds an instance from a file with this name and content.
pub(crate) fn build_from_text<P: Definition>(name: &str, text: &str, assignments: &str) -> Result<P, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    build(&Source::File(folder.path().join(name)), assignments)
}

/// A property test that tries the same cases every time.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
