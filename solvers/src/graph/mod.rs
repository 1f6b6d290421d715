//! Graph algorithms that several problems use.

mod matching;
mod max_flow;
mod nearest;

pub(crate) use matching::max_weight_matching;
pub(crate) use max_flow::MaxFlow;
pub(crate) use nearest::{first_least, keep_least, keep_nearest};
