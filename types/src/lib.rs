//! The types and small rules that several of Espalier's crates share. It depends on none of them.

#![warn(unreachable_pub)]

mod drawing;
mod file;
pub mod rules;
mod sketch;
mod solution;
mod status;
pub mod suggest;
pub mod text;
mod value;

pub use drawing::Drawing;
pub use file::{write_atomically, write_atomically_with_mode};
pub use sketch::{Role, Sketch};
pub use solution::Solution;
pub use status::Status;
pub use value::Value;
