//! Series, parallel and pendant reductions, which shrink a network and keep its reliability.

use super::Network;

impl Network {
    pub(super) fn reduced(mut self) -> Self {
        let mut pending: Vec<usize> = (0..self.links.len()).filter(|&vertex| !self.links[vertex].is_empty()).collect();
        while let Some(vertex) = pending.pop().filter(|_| self.terminal_count > 1) {
            match self.links[vertex][..] {
                [(other, p)] => {
                    if self.is_terminal[vertex] {
                        self.factor *= p * std::mem::replace(&mut self.p_node[other], 1.0);
                        self.terminal_count += usize::from(!std::mem::replace(&mut self.is_terminal[other], true));
                    }
                    self.remove(vertex, &mut pending);
                }
                [(a, p_a), (b, p_b)] if !self.is_terminal[vertex] => {
                    self.remove(vertex, &mut pending);
                    self.link(a, b, p_a * self.p_node[vertex] * p_b);
                }
                // A terminal between two others needs one of its links, and joins the two if it has both.
                [(a, p_a), (b, p_b)] if self.is_terminal[a] && self.is_terminal[b] => {
                    self.remove(vertex, &mut pending);
                    self.factor *= either(p_a, p_b);
                    self.link(a, b, p_a * p_b / either(p_a, p_b).max(f64::MIN_POSITIVE));
                }
                _ => {}
            }
        }
        self
    }

    fn remove(&mut self, vertex: usize, pending: &mut Vec<usize>) {
        self.terminal_count -= usize::from(std::mem::take(&mut self.is_terminal[vertex]));
        for (other, _) in std::mem::take(&mut self.links[vertex]) {
            self.links[other].retain(|link| link.0 != vertex);
            pending.push(other);
        }
    }

    /// Adds a link, or merges it with the one that is there.
    fn link(&mut self, a: usize, b: usize, p: f64) {
        for (from, to) in [(a, b), (b, a)] {
            match self.links[from].iter_mut().find(|link| link.0 == to) {
                Some(parallel) => parallel.1 = either(parallel.1, p),
                None => self.links[from].push((to, p)),
            }
        }
    }
}

/// The probability of at least one of two independent events.
fn either(p: f64, q: f64) -> f64 {
    p + q * (1.0 - p)
}
