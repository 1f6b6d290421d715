//! Readers for the files that instances come in.

mod json;
mod text;

pub use json::json;
pub use text::text;
