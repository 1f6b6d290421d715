//! Whole reports, through the crate's public interface.

mod aggregates;
mod honesty;
mod mistakes;
mod paper_shapes;
mod support;
