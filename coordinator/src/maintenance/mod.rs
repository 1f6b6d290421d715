//! Changes to campaign folders that are not running.

mod compact;
mod merge;

pub use compact::{Compacted, compact};
pub use merge::{Merged, merge};
