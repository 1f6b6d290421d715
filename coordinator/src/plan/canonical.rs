use std::fmt::Display;
use std::io::Write;

use espalier_proto::{Digest, Hash};

/// An unambiguous encoding to hash: each text is closed by a byte that UTF-8 never uses.
pub(super) struct Canonical(Vec<u8>);

impl Default for Canonical {
    fn default() -> Self {
        Self(Vec::with_capacity(256))
    }
}

impl Canonical {
    pub(super) fn add(&mut self, tag: &str, fields: &[&dyn Display]) {
        self.0.extend(tag.bytes().chain([0xff]));
        for field in fields {
            write!(self.0, "{field}").expect("writing to memory does not fail");
            self.0.push(0xff);
        }
    }

    pub(super) fn add_hash(&mut self, tag: &str, digest: Digest) {
        self.add(tag, &[]);
        self.0.extend(digest.0);
    }

    pub(super) fn hash<const N: usize>(&self) -> Hash<N> {
        Hash::of(&self.0)
    }
}
