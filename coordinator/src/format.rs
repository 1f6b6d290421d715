//! What identifies a campaign folder and its format.

/// The version of the log's records and of the manifest.
pub const FORMAT_VERSION: u64 = 2;

pub(crate) const MANIFEST: &str = "campaign.json";
