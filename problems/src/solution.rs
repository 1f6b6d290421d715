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
