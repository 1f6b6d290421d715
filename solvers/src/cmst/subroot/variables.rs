//! The variables of the two formulations that the first elimination leaves (§3.2.5 and §3.3.1).

use espalier_problems::Error;
use espalier_problems::cmst::Cmst;

use crate::Context;
use crate::cmst::network::Network;
use crate::cmst::relaxation::{TreeBound, Variable};
use crate::deadline::Deadline;

/// This many take under 3 GB, with their reduced costs and the candidates to enter.
const MAX_VARIABLES: usize = 30_000_000;

#[derive(Clone, Copy)]
pub(super) enum Indexing {
    Subroot,
    /// A subtree holds at most `depths` terminals.
    HopIndexed {
        depths: u16,
    },
}

impl Indexing {
    pub(super) fn hop_indexed(instance: &Cmst) -> Result<Self, Error> {
        let mut demands = instance.terminals().map(|vertex| instance.demand[vertex]);
        let first = demands.next().unwrap_or(1);
        if let Some(other) = demands.find(|&demand| demand != first) {
            return Err(Error::Invalid(format!(
                "`subroot-hop-cuts` needs equal demands, but this instance has both {first} and {other}; use `subroot-cuts`"
            )));
        }
        let fitting = instance.capacity.checked_div(first).unwrap_or(u64::MAX);
        Ok(Self::HopIndexed { depths: fitting.min(instance.terminals().count() as u64) as u16 })
    }

    /// As Table 5.17 counts them: an x for each pair of terminals, subroot and depth, and a y for each terminal
    /// and subroot.
    pub(super) fn variable_count(self, network: &Network) -> f64 {
        let terminals = network.terminals.len() as f64;
        let depths = if let Self::HopIndexed { depths } = self { depths.into() } else { 1.0 };
        depths * terminals.powi(3) + terminals.powi(2)
    }

    /// Leaves out those with which every tree costs more than `ceiling`. `None` if the time is up.
    pub(super) fn variables(
        self,
        network: &Network,
        bound: &TreeBound,
        ceiling: f64,
        context: &Context,
    ) -> Result<Option<Vec<Variable>>, Error> {
        let (mut variables, mut deadline) = (Vec::new(), Deadline::new(context));
        for &head in &network.terminals {
            let (costs, surcharges) = (network.cost.row(head), bound.surcharges(head));
            for arc in (0..network.size()).filter_map(|tail| Variable::arc(network, tail, head)) {
                let tail = arc.tail();
                if tail == network.root {
                    self.push(&mut variables, network, Variable { subroot: arc.head, ..arc }, 1..=1);
                    continue;
                }
                let room = ceiling - bound.value - surcharges[tail];
                for &subroot in network
                    .terminals
                    .iter()
                    .filter(|&&subroot| subroot != head && bound.root_surcharge(subroot) <= room)
                {
                    let variable = Variable { subroot: subroot as u16, ..arc };
                    let demand = network.demand[subroot] as u32;
                    if subroot == tail {
                        self.push(&mut variables, network, variable, 2..=2);
                    } else if costs[tail] < costs[subroot] && demand <= arc.most - arc.least {
                        // Otherwise the branch could hang from the subroot at no more cost, or would not fit.
                        self.push(
                            &mut variables,
                            network,
                            Variable { most: arc.most - demand, ..variable },
                            3..=u16::MAX,
                        );
                    }
                }
                if variables.len() > MAX_VARIABLES {
                    return Err(Error::Invalid(format!(
                        "the instance is too large for this formulation: over {MAX_VARIABLES} variables are left; use `exact`"
                    )));
                } else if deadline.passed_after(4 * network.size()) {
                    return Ok(None);
                }
            }
        }
        Ok(Some(variables))
    }

    fn push(
        self,
        variables: &mut Vec<Variable>,
        network: &Network,
        variable: Variable,
        at: std::ops::RangeInclusive<u16>,
    ) {
        let Self::HopIndexed { depths } = self else { return variables.push(variable) };
        let demand = network.demand[variable.head()] as u32;
        let at_depth = |depth| Variable { depth, most: u32::from(depths - depth + 1) * demand, ..variable };
        variables.extend((*at.start()..=depths.min(*at.end())).map(at_depth));
    }
}
