//! Keeps users' text from being read as markup.

mod html;
mod latex;

pub(crate) use html::Escaped;
pub(crate) use latex::latex_text;
