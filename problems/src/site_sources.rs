//! Sites from a TSPLIB file or from the generator.

use crate::read::{self, tsplib};
use crate::sites::random_points;
use crate::{Error, Random, Rounding, Sites, Source};

impl Sites {
    /// The first `n` nodes of a TSPLIB file (all of them without `n`), or `n` random points.
    pub fn load(source: &Source, n: Option<usize>, rounding: Rounding, random: &mut Random) -> Result<Self, Error> {
        let path = match source {
            Source::Random => return Ok(Self::from_points(random_points(n, random)?, rounding)),
            Source::Tsplib { name, data } => tsplib::locate(name, data)?,
            Source::File(path) => path.clone(),
            Source::OrLibrary { name, .. } => {
                return Err(Error::Invalid(format!("`orlib:{name}` is an instance of `cmst` only")));
            }
        };
        Ok(tsplib::parse(&read::text(&path)?, &path, n, rounding)?.sites)
    }
}
