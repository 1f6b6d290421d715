use espalier_proto::{Digest, v1};
use serde::{Deserialize, Serialize};

use super::canonical::Canonical;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredFile {
    pub name: String,
    pub digest: Digest,
    pub executable: bool,
}

impl StoredFile {
    /// The name that a built instance has in the scratch folder.
    pub const INSTANCE: &str = "instance.json";

    pub fn to_message(&self) -> v1::File {
        v1::File { name: self.name.clone(), digest: self.digest.to_vec(), executable: self.executable }
    }

    pub(super) fn add_to(&self, canonical: &mut Canonical) {
        canonical.add("file", &[&self.name, &self.digest, &self.executable]);
    }
}
