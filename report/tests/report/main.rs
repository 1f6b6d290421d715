//! Whole reports, through the crate's public interface.

mod aggregates;
mod errors;
mod files;
mod honesty;
mod manual;
mod paper_shapes;
mod plots;
mod sample;
mod statistics;
mod support;
mod tools;
