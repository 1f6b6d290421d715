//! Graph algorithms that several problems use.

mod max_flow;

pub use max_flow::MaxFlow;
