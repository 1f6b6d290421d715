//! Earlier names that programs may still use.
#![allow(deprecated)]

use std::path::Path;

use crate::Origin;

#[deprecated = "use `Error`"]
#[derive(Debug)]
pub struct Mistake {
    pub origin: Origin,
    pub message: String,
}

impl Mistake {
    pub fn render(&self, path: &Path, text: &str) -> String {
        self.origin.error(&self.message).render(path, text)
    }
}

impl Origin {
    #[deprecated = "use `error`"]
    pub fn mistake(&self, message: impl ToString) -> Mistake {
        Mistake { origin: self.clone(), message: message.to_string() }
    }
}
