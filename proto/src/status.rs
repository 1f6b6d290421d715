//! A status on the wire, where it may also be unspecified.

use std::fmt;
use std::str::FromStr;

use espalier_types::Status;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::v1::RunStatus;

impl RunStatus {
    /// In the order of [`Status::ALL`].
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

    /// `None` if it is unspecified.
    pub fn known(self) -> Option<Status> {
        Self::ALL.iter().position(|&status| status == self).map(|index| Status::ALL[index])
    }

    pub fn name(self) -> &'static str {
        self.known().map_or("unspecified", Status::name)
    }

    pub fn is_failure(self) -> bool {
        self.known().is_some_and(Status::is_failure)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_status_has_its_name_in_the_proto_file() {
        for status in RunStatus::ALL {
            assert_eq!(status.as_str_name(), format!("RUN_STATUS_{}", status.name().to_uppercase()));
        }
    }
}
