//! A quick approximation of the reliability of a network that is too wide to be evaluated often.

use rand::{RngCore, SeedableRng};

use super::Network;
use crate::Random;

/// Cuts of three links take quadratic time, so with more links only those around one terminal are counted.
const MAX_LINKS: usize = 3000;
const FILTER_BITS: u32 = 16;

impl Network {
    #[deprecated(note = "renamed to `approximate_risk`")]
    pub fn rough_risk(self) -> f64 {
        self.approximate_risk()
    }

    /// Roughly minus the logarithm of the reliability, with no guarantee either way: the chances that a cut of up
    /// to three links fails, or that a terminal with more links is isolated, added up.
    pub fn approximate_risk(self) -> f64 {
        let network = self.reduced();
        let order = network.reachable(|_| true);
        if network.terminal_count == 1 || network.is_certain {
            return -network.factor.ln();
        } else if !network.spans(&order) {
            return f64::INFINITY;
        }
        let counts_triples = network.link_count() <= MAX_LINKS;
        let mut risk = -network.factor.ln();
        // Links with the same label, any two of which are a cut, with the sum of their chances to fail.
        let mut classes: Vec<(u64, f64)> = Vec::new();
        for (label, failure) in network.labelled_links(&order) {
            match classes.last_mut() {
                _ if label == 0 => risk += failure,
                Some(class) if class.0 == label => {
                    risk += class.1 * failure;
                    class.1 += failure;
                }
                _ => classes.push((label, failure)),
            }
        }
        if counts_triples {
            risk += risk_of_triples(&classes);
        }
        for &vertex in &order {
            let links = &network.links[vertex];
            let isolation = || links.iter().map(|&(other, p)| network.failure([vertex, other], p)).product::<f64>();
            match (network.is_terminal[vertex], counts_triples && links.len() == 3) {
                (true, false) if links.len() >= 3 => risk += isolation(),
                // A cut that isolates only a Steiner node disconnects no terminal.
                (false, true) => risk -= isolation(),
                _ => {}
            }
        }
        risk.max(0.0)
    }

    /// The probability that a link or one of its ends fails.
    fn failure(&self, [i, j]: [usize; 2], p: f64) -> f64 {
        1.0 - p * self.p_node[i] * self.p_node[j]
    }

    /// Each link with its chance to fail, sorted by labels whose exclusive or is 0 over just the cuts, as in Pritchard
    /// and Thurimella's cycle space sampling: random off a spanning tree, and on it whatever cancels at each vertex.
    fn labelled_links(&self, order: &[usize]) -> Vec<(u64, f64)> {
        let mut random = Random::seed_from_u64(0);
        let (mut sums, mut is_done) = (vec![0; self.links.len()], vec![false; self.links.len()]);
        let mut labelled = Vec::new();
        for &vertex in order.iter().rev() {
            is_done[vertex] = true;
            let mut earlier = self.links[vertex].iter().filter(|link| !is_done[link.0]).peekable();
            while let Some(&(other, p)) = earlier.next() {
                let label = if earlier.peek().is_some() { random.next_u64() } else { sums[vertex] };
                sums[vertex] ^= label;
                sums[other] ^= label;
                labelled.push((label, self.failure([vertex, other], p)));
            }
        }
        labelled.sort_unstable_by_key(|link| link.0);
        labelled
    }
}

fn risk_of_triples(classes: &[(u64, f64)]) -> f64 {
    let bucket = |label: u64| (label >> (u64::BITS - FILTER_BITS)) as usize;
    let mut is_taken = vec![false; 1 << FILTER_BITS];
    classes.iter().for_each(|class| is_taken[bucket(class.0)] = true);
    let mut risk = 0.0;
    // The two highest labels of a triple have the same leading bit, and the third is what they differ by.
    for group in classes.chunk_by(|a, b| a.0.leading_zeros() == b.0.leading_zeros()) {
        for (place, a) in group.iter().enumerate() {
            for b in group[..place].iter().filter(|b| is_taken[bucket(a.0 ^ b.0)]) {
                if let Ok(third) = classes.binary_search_by_key(&(a.0 ^ b.0), |class| class.0) {
                    risk += a.1 * b.1 * classes[third].1;
                }
            }
        }
    }
    risk
}
