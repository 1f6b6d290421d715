//! The risk of a design: minus the logarithm of its reliability, to which small independent dangers add up.

use espalier_problems::gspnchr::Gspnchr;
use espalier_problems::gspnchr::reliability::{Stop, meets};

use crate::gspnchr::design::Design;

/// With more terminals than this, the frontier method is too slow for every step of a search.
const MOST_TERMINALS: usize = 70;
/// The rough risk leaves out large cuts. It is multiplied by this until the checker has had its say.
const FIRST_CORRECTION: f64 = 1.15;

#[derive(Default)]
pub struct Gauge {
    p_min: f64,
    /// The risk that `p_min` allows.
    allowance: f64,
    /// If the gauge is rough, the factor on the rough risk.
    correction: Option<f64>,
}

impl Gauge {
    /// A gauge that suits designs like this feasible one.
    pub fn new(design: &Design) -> Self {
        let Gspnchr { p_min, ref terminals, .. } = *design.instance;
        let is_rough =
            p_min > 0.0 && (terminals.len() > MOST_TERMINALS || !meets(design.network().quick_bounds().lower, p_min));
        Self { p_min, allowance: (-p_min.ln()).max(1e-9), correction: is_rough.then_some(FIRST_CORRECTION) }
    }

    pub fn is_rough(&self) -> bool {
        self.correction.is_some()
    }

    /// The risk as a multiple of the allowance. Unless the gauge is rough, the checker accepts a load of up to 1.
    pub fn load(&self, design: &Design) -> f64 {
        if self.p_min == 0.0 {
            return 0.0;
        } else if let Some(correction) = self.correction {
            return correction * design.network().rough_risk() / self.allowance;
        }
        let reliability = design.network().quick_bounds().lower;
        let load = -reliability.ln() / self.allowance;
        if meets(reliability, self.p_min) { load.min(1.0) } else { load.max(1.0 + 1e-9) }
    }

    /// Makes the gauge rough, and a little more cautious on this design than the checker. Returns the checker's verdict.
    pub fn calibrate(&mut self, design: &Design, stop: Stop) -> bool {
        let reliability = design.network().assess_until(stop).lower;
        let ratio = -reliability.ln() / design.network().rough_risk();
        self.correction = Some(if ratio.is_nan() { FIRST_CORRECTION } else { 1.005 * ratio.clamp(0.1, 10.0) });
        meets(reliability, self.p_min)
    }

    /// The part of the load that comes from this vertex losing all its neighbours.
    pub fn isolation(&self, design: &Design, vertex: usize) -> f64 {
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
