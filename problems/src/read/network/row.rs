//! The columns of a sheet of sites and links, and the values in one row.

use crate::{Role, suggest};

/// The headers that each column may have; the first is its name in messages.
pub(super) const NAME: &[&str] = &["name", "site", "node", "id"];
pub(super) const FROM: &[&str] = &["from", "source", "start"];
pub(super) const TO: &[&str] = &["to", "target", "end"];
pub(super) const COST: &[&str] = &["cost", "weight", "length", "distance"];
pub(super) const X: &[&str] = &["x", "easting"];
pub(super) const Y: &[&str] = &["y", "northing"];
pub(super) const LATITUDE: &[&str] = &["latitude", "lat"];
pub(super) const LONGITUDE: &[&str] = &["longitude", "lon", "lng", "long"];
pub(super) const DEMAND: &[&str] = &["demand"];
const ROLE: &[&str] = &["role", "type"];
pub(super) const RELIABILITY: &[&str] = &["reliability"];

const ROLES: [(&str, Role); 9] = [
    ("root", Role::Root),
    ("depot", Role::Root),
    ("supply", Role::Root),
    ("customer", Role::Customer),
    ("terminal", Role::Customer),
    ("type1", Role::Customer),
    ("ring", Role::RingCustomer),
    ("type2", Role::RingCustomer),
    ("steiner", Role::Steiner),
];

pub(super) struct Row<'a> {
    pub header: &'a [String],
    pub line: usize,
    pub fields: &'a [String],
}

impl Row<'_> {
    pub(super) fn text(&self, column: &[&str]) -> Option<&str> {
        let index = column.iter().find_map(|name| self.header.iter().position(|title| title == name))?;
        Some(self.fields[index].as_str()).filter(|text| !text.is_empty())
    }

    pub(super) fn number(
        &self,
        column: &[&str],
        range: std::ops::RangeInclusive<f64>,
        wanted: &str,
    ) -> Result<Option<f64>, String> {
        let parse = |text: &str| {
            let number = match text.strip_suffix('%').filter(|_| column == RELIABILITY) {
                Some(percentage) => format!("{}e-2", percentage.trim().replace(',', ".")).parse(),
                None => text.parse(),
            };
            number
                .ok()
                .filter(|number| range.contains(number))
                .ok_or_else(|| format!("`{}` must be {wanted}, not `{text}`", column[0]))
        };
        self.text(column).map(parse).transpose()
    }

    pub(super) fn reliability(&self) -> Result<Option<f64>, String> {
        self.number(RELIABILITY, 0.0..=1.0, "from 0 to 1, or a percentage with its sign")
    }

    pub(super) fn place(&self, is_geographic: bool) -> Result<Option<[f64; 2]>, String> {
        let (x, y) = match is_geographic {
            true => (
                self.number(LONGITUDE, -180.0..=180.0, "from -180 to 180")?,
                self.number(LATITUDE, -90.0..=90.0, "from -90 to 90")?,
            ),
            false => (self.number(X, -1e15..=1e15, "a number")?, self.number(Y, -1e15..=1e15, "a number")?),
        };
        if x.is_some() == y.is_some() {
            Ok(x.zip(y).map(Into::into))
        } else {
            Err("this site has only one of its two coordinates".to_owned())
        }
    }

    pub(super) fn role(&self) -> Result<Option<Role>, String> {
        let find = |text: &str| {
            let found = ROLES.iter().find(|(name, _)| name.eq_ignore_ascii_case(&text.replace(' ', "")));
            found.map(|&(_, role)| role).ok_or_else(|| suggest::unknown("role", text, ROLES.map(|(name, _)| name)))
        };
        self.text(ROLE).map(find).transpose()
    }
}
