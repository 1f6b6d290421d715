use serde::{Deserialize, Serialize};

/// A network, in the one form that all problems share. Vertices count from 0.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Solution {
    pub edges: Vec<[usize; 2]>,
    /// Pairs of a terminal and the vertex that it hangs from, where the problem has them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pendants: Vec<[usize; 2]>,
}

impl Solution {
    pub fn from_edges(edges: impl IntoIterator<Item = [usize; 2]>) -> Self {
        Self { edges: edges.into_iter().collect(), pendants: Vec::new() }
    }
}

/// What the checker computed for a feasible solution.
#[derive(Clone, Debug, PartialEq)]
pub struct Checked {
    pub cost: f64,
    /// Facts about the network. They replace a solver's metrics of the same name.
    pub metrics: Vec<(&'static str, f64)>,
}

/// The rule that a solution breaks.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Violation(pub String);

/// Whether two costs agree, up to the rounding of sums and of printed decimals.
pub fn same_cost(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-6 + 1e-9 * a.abs().max(b.abs())
}
