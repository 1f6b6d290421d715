//! Reads an experiment file into a tree in which every key and value knows where it was written.

#![warn(unreachable_pub)]

mod deprecated;
mod error;
mod node;

#[allow(deprecated)]
pub use deprecated::Mistake;
pub use error::{Error, ErrorKind, Origin};
pub use node::{Entry, Item, Node};
