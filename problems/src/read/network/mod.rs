//! Sites and links as planners keep them in a spreadsheet.
//!
//! A row with two ends is a link, and a row with one name or none is a site. Without any links,
//! every pair of sites is joined at its distance.

mod row;
#[cfg(test)]
mod tests;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

use super::Sheet;
use crate::{Error, MAX_VERTICES, Matrix, Role, Rounding, Sites};
use row::{COST, DEMAND, FROM, LATITUDE, LONGITUDE, NAME, RELIABILITY, Row, TO, X, Y};

const EARTH_RADIUS_KM: f64 = 6371.0;

pub struct Network {
    pub names: Vec<String>,
    pub sites: Sites,
    /// The first site is the root unless another is marked; unmarked ones are customers.
    pub roles: Vec<Role>,
    /// 1 where none is given.
    pub demand: Vec<u32>,
    /// If the file gives any, with 1 for the sites that have none.
    pub site_reliability: Option<Vec<f64>>,
    /// If the file gives any; then every link has one.
    pub link_reliability: Option<Matrix>,
}

#[derive(Default)]
struct Site {
    /// The row that describes it.
    line: Option<usize>,
    place: Option<[f64; 2]>,
    role: Option<Role>,
    demand: Option<u32>,
    reliability: Option<f64>,
}

struct Link {
    line: usize,
    cost: f64,
    reliability: Option<f64>,
}

/// The line, if the error has one, and the message.
type LineError = (Option<usize>, String);

#[derive(Default)]
struct Reader {
    names: Vec<String>,
    vertex_of: HashMap<String, usize>,
    sites: Vec<Site>,
    links: HashMap<[usize; 2], Link>,
    is_geographic: bool,
}

impl Network {
    /// What messages call it.
    pub const SUBJECT: &str = "an instance from a spreadsheet, which gives that itself";

    #[deprecated(note = "renamed to `has_sheet_extension`")]
    pub fn is_named_like_one(path: &Path) -> bool {
        Self::has_sheet_extension(path)
    }

    pub fn has_sheet_extension(path: &Path) -> bool {
        path.extension()
            .is_some_and(|extension| ["csv", "tsv"].iter().any(|known| extension.eq_ignore_ascii_case(known)))
    }

    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::from_sheet(&Sheet::read(path)?).map_err(|(line, message)| Error::Malformed {
            path: path.to_owned(),
            line,
            message,
        })
    }

    fn from_sheet(sheet: &Sheet) -> Result<Self, LineError> {
        // `Cost (EUR)` and `cost_km` are costs.
        let first_word = |title: &String| title.split([' ', '(', '[', '_']).next().unwrap_or_default().to_lowercase();
        let header: Vec<String> = sheet.header.iter().map(first_word).collect();
        let has = |column: &[&str]| header.iter().any(|title| column.contains(&title.as_str()));
        let is_geographic = !(has(X) && has(Y)) && has(LATITUDE) && has(LONGITUDE);
        if !(has(FROM) && has(TO) && has(COST) || has(X) && has(Y) || is_geographic) {
            let needed = "`x` and `y`, or `latitude` and `longitude`, or `from`, `to` and `cost`";
            return Err((None, format!("the header must have {needed}, but has `{}`", sheet.header.join("`, `"))));
        }
        for column in [FROM, TO, COST, X, Y, LATITUDE, LONGITUDE, DEMAND, RELIABILITY] {
            let titles: Vec<&str> =
                sheet.header.iter().filter(|title| first_word(title) == column[0]).map(String::as_str).collect();
            if titles.len() > 1 {
                return Err((
                    None,
                    format!("`{}` could all be the `{}`; rename all but one", titles.join("`, `"), column[0]),
                ));
            }
        }
        let mut reader = Reader { is_geographic, ..Reader::default() };
        for (line, fields) in &sheet.rows {
            reader.add(&Row { header: &header, line: *line, fields }).map_err(|message| (Some(*line), message))?;
        }
        reader.finish()
    }

    pub fn with_role(&self, roles: &[Role]) -> Vec<usize> {
        (0..self.roles.len()).filter(|&vertex| roles.contains(&self.roles[vertex])).collect()
    }

    /// For a problem that has one root.
    pub fn only_root(&self) -> Result<usize, Error> {
        match self.with_role(&[Role::Root])[..] {
            [first, second, ..] => Err(Error::Invalid(format!(
                "this problem has one root, but both {} and {} are marked",
                self.names[first], self.names[second]
            ))),
            ref roots => Ok(roots.first().copied().unwrap_or_default()),
        }
    }

    /// For a problem whose trees reach every vertex, and so can neither leave one out nor put one on a ring.
    pub fn refuse_steiner_and_ring_sites(&self) -> Result<(), Error> {
        let refuse = |role, mark: &str, reason: &str| match self.with_role(&[role]).first() {
            Some(&vertex) => {
                Err(Error::Invalid(format!("this problem {reason}, but {} is marked {mark}", self.names[vertex])))
            }
            None => Ok(()),
        };
        refuse(Role::Steiner, "`steiner`", "connects every site")?;
        refuse(Role::RingCustomer, "`ring` or `type2`", "builds no rings")
    }
}

impl Reader {
    fn add(&mut self, row: &Row) -> Result<(), String> {
        match (row.text(FROM), row.text(TO)) {
            (Some(from), Some(to)) => self.add_link(from, to, row),
            (from, None) if from.is_none() || row.text(COST).is_none() => {
                let numbered = (self.names.len() + 1).to_string();
                self.add_site(from.or(row.text(NAME)).unwrap_or(&numbered), row)
            }
            _ => Err("a link needs both `from` and `to`".to_owned()),
        }
    }

    fn vertex(&mut self, name: &str) -> Result<usize, String> {
        // An accent may be stored with its letter or after it, even within one file.
        let spelling = name.nfkc().collect::<String>().to_lowercase();
        let vertex = *self.vertex_of.entry(spelling).or_insert(self.names.len());
        if vertex == MAX_VERTICES {
            return Err(format!("there are more sites than the limit of {MAX_VERTICES}"));
        }
        if vertex == self.names.len() {
            self.names.push(name.to_owned());
            self.sites.push(Site::default());
        }
        Ok(vertex)
    }

    fn add_site(&mut self, name: &str, row: &Row) -> Result<(), String> {
        if ["total", "totals", "sum"].iter().any(|word| name.trim_end_matches(':').eq_ignore_ascii_case(word)) {
            return Err(format!("`{name}` looks like a row of totals; remove the row, or rename the site"));
        }
        let vertex = self.vertex(name)?;
        if let Some(line) = self.sites[vertex].line {
            return Err(format!("the site {name} is described in line {line} already"));
        }
        const WHOLE: &str = "a whole number of 0 or more";
        let demand = row.number(DEMAND, 0.0..=u32::MAX.into(), WHOLE)?;
        if let Some(demand) = demand.filter(|demand| demand.fract() != 0.0) {
            return Err(format!("`demand` must be {WHOLE}, not `{demand}`; use a smaller unit"));
        }
        let (place, role, reliability) = (row.place(self.is_geographic)?, row.role()?, row.reliability()?);
        self.sites[vertex] =
            Site { line: Some(row.line), place, role, demand: demand.map(|demand| demand as u32), reliability };
        Ok(())
    }

    fn add_link(&mut self, from: &str, to: &str, row: &Row) -> Result<(), String> {
        let (i, j) = (self.vertex(from)?, self.vertex(to)?);
        let cost = row.number(COST, 0.0..=1e15, "a number of 0 or more")?.ok_or("this link has no `cost`")?;
        let link = Link { line: row.line, cost, reliability: row.reliability()? };
        match self.links.get(&[i.min(j), i.max(j)]) {
            _ if i == j => return Err(format!("a link leads from {from} to itself")),
            Some(other) if (other.cost, other.reliability) != (link.cost, link.reliability) => {
                return Err(format!("{from} and {to} are linked in line {} already, with other values", other.line));
            }
            _ => self.links.insert([i.min(j), i.max(j)], link),
        };
        Ok(())
    }

    /// A site without a link is a misspelt name or a footnote, and no network could reach it.
    fn refuse_unlinked_site(&self) -> Result<(), LineError> {
        let linked: HashSet<usize> = self.links.keys().flatten().copied().collect();
        let is_stranded = |vertex: &usize| !linked.contains(vertex) && self.sites[*vertex].role != Some(Role::Steiner);
        match (0..self.sites.len()).find(is_stranded).filter(|_| !linked.is_empty()) {
            Some(vertex) => {
                Err((self.sites[vertex].line, format!("no link leads to the site `{}`", self.names[vertex])))
            }
            None => Ok(()),
        }
    }

    fn finish(self) -> Result<Network, LineError> {
        self.refuse_unlinked_site()?;
        let size = self.sites.len();
        let places: Option<Vec<[f64; 2]>> = self.sites.iter().map(|site| site.place).collect();
        let of_links = |value: fn(&Link) -> Option<f64>| {
            Matrix::symmetric(size, |i, j| self.links.get(&[i, j]).and_then(value).unwrap_or(Matrix::MISSING))
        };
        let sites = match places {
            _ if size == 0 => return Err((None, "there are no rows below the header".to_owned())),
            coordinates if !self.links.is_empty() => Sites { cost: of_links(|link| Some(link.cost)), coordinates },
            Some(places) if self.is_geographic => Sites {
                cost: Matrix::symmetric(size, |i, j| great_circle_km(places[i], places[j])),
                coordinates: Some(places),
            },
            Some(places) => Sites::from_points(places, Rounding::Unrounded),
            None => {
                let line = self.sites.iter().find(|site| site.place.is_none()).and_then(|site| site.line);
                return Err((line, "this site has no coordinates, and the file has no links".to_owned()));
            }
        };
        let has_link_reliability = self.links.values().any(|link| link.reliability.is_some());
        let unrated = self
            .links
            .values()
            .filter(|link| has_link_reliability && link.reliability.is_none())
            .map(|link| link.line)
            .min();
        if unrated.is_some() {
            return Err((unrated, "this link has no `reliability`, while others have".to_owned()));
        }
        let has_root = self.sites.iter().any(|site| site.role == Some(Role::Root));
        let mut roles: Vec<Role> = self.sites.iter().map(|site| site.role.unwrap_or(Role::Customer)).collect();
        if let Some(first) = roles.iter_mut().find(|role| !has_root && **role != Role::Steiner) {
            *first = Role::Root;
        }
        let has_site_reliability = self.sites.iter().any(|site| site.reliability.is_some());
        Ok(Network {
            sites,
            roles,
            demand: self.sites.iter().map(|site| site.demand.unwrap_or(1)).collect(),
            site_reliability: has_site_reliability
                .then(|| self.sites.iter().map(|site| site.reliability.unwrap_or(1.0)).collect()),
            link_reliability: has_link_reliability.then(|| of_links(|link| link.reliability)),
            names: self.names,
        })
    }
}

/// Rounded to a metre, so that no platform's sine changes the instance.
fn great_circle_km(from: [f64; 2], to: [f64; 2]) -> f64 {
    let [[from_longitude, from_latitude], [to_longitude, to_latitude]] =
        [from, to].map(|place| place.map(f64::to_radians));
    let haversine = |angle: f64| (angle / 2.0).sin().powi(2);
    let chord = haversine(to_latitude - from_latitude)
        + from_latitude.cos() * to_latitude.cos() * haversine(to_longitude - from_longitude);
    (2000.0 * EARTH_RADIUS_KM * chord.min(1.0).sqrt().asin()).round() / 1000.0
}
