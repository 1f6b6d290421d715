//! The vertices and distances that problems build their instances on.

use rand::{Rng, SeedableRng};

use crate::{Error, Kind, MAX_VERTICES, Matrix, Parameter, Params, Random};

/// The side of the square that random points lie in.
pub(crate) const SIDE: f64 = 100.0;

pub(crate) const VERTEX_COUNT: Kind = Kind::Integer { min: 1, max: MAX_VERTICES as i64 };

pub(crate) const REPLICATE: Parameter =
    Parameter::new("replicate", Kind::at_least(1), "1", "which of the generated instances with these parameters");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    /// To whole numbers, by TSPLIB's rule for the kind of distance.
    Rounded,
    /// Weights that a file lists stay as they are.
    Unrounded,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sites {
    pub cost: Matrix,
    pub coordinates: Option<Vec<[f64; 2]>>,
}

impl Sites {
    /// Points in the plane, with Euclidean distances.
    pub fn from_points(points: Vec<[f64; 2]>, rounding: Rounding) -> Self {
        let cost = Matrix::symmetric(points.len(), |i, j| {
            let [dx, dy] = [points[i][0] - points[j][0], points[i][1] - points[j][1]];
            // Unlike `hypot`, this is rounded in the same way on every platform.
            let distance = (dx * dx + dy * dy).sqrt();
            if rounding == Rounding::Rounded { distance.round() } else { distance }
        });
        Self { cost, coordinates: Some(points) }
    }
}

/// The generator that the parameter [`REPLICATE`] selects.
pub(crate) fn replicate_random(params: &Params) -> Result<Random, Error> {
    Ok(Random::seed_from_u64(params.integer(REPLICATE.name)?))
}

/// The number of vertices to generate, which must be given.
pub(crate) fn generated_count(n: Option<usize>) -> Result<usize, Error> {
    n.filter(|n| (1..=MAX_VERTICES).contains(n))
        .ok_or_else(|| Error::parameter("n", format!("a random instance needs `n`, from 1 to {MAX_VERTICES} vertices")))
}

/// Uniform points in the square, with two decimals.
pub(crate) fn random_points(n: Option<usize>, random: &mut Random) -> Result<Vec<[f64; 2]>, Error> {
    let mut coordinate = || (random.random::<f64>() * SIDE * 100.0).round() / 100.0;
    Ok((0..generated_count(n)?).map(|_| [coordinate(), coordinate()]).collect())
}
