//! Graph algorithms that several problems use.

mod matching;
mod max_flow;
mod nearest;

pub use matching::max_weight_matching;
pub use max_flow::MaxFlow;
pub use nearest::{first_least, keep_least, keep_nearest};
