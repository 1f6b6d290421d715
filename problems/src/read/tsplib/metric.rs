//! TSPLIB's distance functions, as Reinelt's *TSPLIB 95* defines them.

use crate::sites::Rounding;

#[derive(Clone, Copy)]
pub(super) enum Metric {
    Euclidean,
    EuclideanRoundedUp,
    Manhattan,
    Maximum,
    PseudoEuclidean,
    Geographic,
}

/// Each `EDGE_WEIGHT_TYPE`, with its metric and number of coordinates unless it lists the weights.
pub(super) const WEIGHT_TYPES: &[(&str, Option<(Metric, usize)>)] = &[
    ("EXPLICIT", None),
    ("EUC_2D", Some((Metric::Euclidean, 2))),
    ("EUC_3D", Some((Metric::Euclidean, 3))),
    ("CEIL_2D", Some((Metric::EuclideanRoundedUp, 2))),
    ("MAN_2D", Some((Metric::Manhattan, 2))),
    ("MAN_3D", Some((Metric::Manhattan, 3))),
    ("MAX_2D", Some((Metric::Maximum, 2))),
    ("MAX_3D", Some((Metric::Maximum, 3))),
    ("ATT", Some((Metric::PseudoEuclidean, 2))),
    ("GEO", Some((Metric::Geographic, 2))),
];

impl Metric {
    pub(super) fn distance(self, a: &[f64], b: &[f64], rounding: Rounding) -> f64 {
        let differences = a.iter().zip(b).map(|(a, b)| (a - b).abs());
        let squared = || differences.clone().map(|difference| difference * difference).sum::<f64>();
        let distance = match self {
            Self::Euclidean | Self::EuclideanRoundedUp => squared().sqrt(),
            // The scaling belongs to the rounding rule: these are points in the plane.
            Self::PseudoEuclidean if rounding == Rounding::Unrounded => squared().sqrt(),
            Self::PseudoEuclidean => (squared() / 10.0).sqrt(),
            Self::Manhattan => differences.sum(),
            Self::Maximum => differences.fold(0.0, f64::max),
            Self::Geographic => kilometres(a, b),
        };
        match (rounding, self) {
            (Rounding::Unrounded, _) => distance,
            (Rounding::Rounded, Self::EuclideanRoundedUp | Self::PseudoEuclidean) => distance.ceil(),
            (Rounding::Rounded, Self::Geographic) => (distance + 1.0).trunc(),
            (Rounding::Rounded, _) => distance.round(),
        }
    }

    /// Where to draw a node. Geographic ones give their latitude first.
    pub(super) fn position(self, node: &[f64]) -> [f64; 2] {
        match self {
            Self::Geographic => [degrees(node[1]), degrees(node[0])],
            _ => [node[0], node[1]],
        }
    }
}

/// Converts from degrees and minutes, written DDD.MM.
fn degrees(coordinate: f64) -> f64 {
    coordinate.trunc() + 5.0 * coordinate.fract() / 3.0
}

fn kilometres(a: &[f64], b: &[f64]) -> f64 {
    #[expect(clippy::approx_constant, reason = "the published tour lengths depend on this value")]
    const PI: f64 = 3.141592;
    const EARTH_RADIUS: f64 = 6378.388;
    let radians = |coordinate| PI * degrees(coordinate) / 180.0;
    let q1 = (radians(a[1]) - radians(b[1])).cos();
    let q2 = (radians(a[0]) - radians(b[0])).cos();
    let q3 = (radians(a[0]) + radians(b[0])).cos();
    EARTH_RADIUS * (0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3)).clamp(-1.0, 1.0).acos()
}
