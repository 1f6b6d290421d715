//! The names that statuses have in files and on the command line.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::v1::RunStatus;

impl RunStatus {
    pub const ALL: [Self; 8] = [
        Self::Optimal,
        Self::Feasible,
        Self::Infeasible,
        Self::Done,
        Self::Timeout,
        Self::Memout,
        Self::Invalid,
        Self::Crashed,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Unspecified => "unspecified",
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::Done => "done",
            Self::Timeout => "timeout",
            Self::Memout => "memout",
            Self::Invalid => "invalid",
            Self::Crashed => "crashed",
        }
    }

    /// Whether something went wrong. A limit that was reached is an expected outcome.
    pub fn is_failure(self) -> bool {
        matches!(self, Self::Invalid | Self::Crashed)
    }
}

impl fmt::Display for RunStatus {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for RunStatus {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|status| status.name().eq_ignore_ascii_case(text));
        found.ok_or_else(|| format!("unknown status `{text}`; choose from {}", Self::ALL.map(Self::name).join(", ")))
    }
}

impl Serialize for RunStatus {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for RunStatus {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
