//! The risk of a design: minus the logarithm of its reliability, which is additive over independent failures.

use espalier_problems::gspnchr::Gspnchr;
use espalier_problems::gspnchr::reliability::{Stop, meets};

use crate::gspnchr::design::Design;

/// With more terminals than this, the frontier method is too slow for every step of a search.
const MAX_TERMINALS: usize = 70;
/// The approximate risk leaves out large cuts. It is multiplied by this until the first calibration.
const FIRST_CORRECTION: f64 = 1.15;

#[derive(Default)]
pub(super) struct RiskEstimator {
    p_min: f64,
    /// The risk that `p_min` allows.
    allowance: f64,
    /// If the estimator is approximate, the factor on the approximate risk.
    correction: Option<f64>,
}

impl RiskEstimator {
    /// An estimator that suits designs like this feasible one.
    pub(super) fn new(design: &Design) -> Self {
        let Gspnchr { p_min, ref terminals, .. } = *design.instance;
        let is_approximate =
            p_min > 0.0 && (terminals.len() > MAX_TERMINALS || !meets(design.network().quick_bounds().lower, p_min));
        Self { p_min, allowance: (-p_min.ln()).max(1e-9), correction: is_approximate.then_some(FIRST_CORRECTION) }
    }

    pub(super) fn is_approximate(&self) -> bool {
        self.correction.is_some()
    }

    /// The risk as a multiple of the allowance. Unless the estimator is approximate, the checker accepts a risk
    /// ratio of up to 1.
    pub(super) fn ratio(&self, design: &Design) -> f64 {
        if self.p_min == 0.0 {
            return 0.0;
        } else if let Some(correction) = self.correction {
            return correction * design.network().approximate_risk() / self.allowance;
        }
        let reliability = design.network().quick_bounds().lower;
        let ratio = -reliability.ln() / self.allowance;
        if meets(reliability, self.p_min) { ratio.min(1.0) } else { ratio.max(1.0 + 1e-9) }
    }

    /// Makes the estimator approximate, and a little more cautious on this design than the checker. Returns the
    /// checker's verdict.
    pub(super) fn calibrate(&mut self, design: &Design, stop: Stop) -> bool {
        let reliability = design.network().assess_until(stop).lower;
        let ratio = -reliability.ln() / design.network().approximate_risk();
        self.correction = Some(if ratio.is_nan() { FIRST_CORRECTION } else { 1.005 * ratio.clamp(0.1, 10.0) });
        meets(reliability, self.p_min)
    }

    /// The part of the risk ratio that comes from this vertex losing all its neighbours.
    pub(super) fn isolation(&self, design: &Design, vertex: usize) -> f64 {
        if self.p_min == 0.0 || !design.is_terminal[vertex] {
            return 0.0;
        }
        let instance = design.instance;
        let fails = |&other: &usize| {
            let p_node = if design.is_terminal[other] { 1.0 } else { instance.node_reliability(other, false) };
            1.0 - p_node * instance.edge_reliability(vertex, other)
        };
        self.correction.unwrap_or(1.0) * design.graph()[vertex].iter().map(fails).product::<f64>() / self.allowance
    }
}
