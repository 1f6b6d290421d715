//! Orders a network's nodes and links so that few nodes are partly processed at any time. Those are the frontier.

use std::cmp::Reverse;

use super::Network;

/// The most nodes that a frontier holds.
pub(super) const SLOTS: u32 = 16;

pub(super) enum Step {
    /// A node takes a free slot of the frontier.
    Node { slot: u32, p: f64, is_terminal: bool },
    /// A link between two slots. An end for which this is the last link leaves the frontier.
    Link { slots: [u32; 2], leaves: [bool; 2], p: f64, terminals_to_come: bool },
}

/// The best of some sweeps over a component, which is listed from its first terminal outwards.
/// There is none if each would overflow the frontier.
pub(super) fn narrowest(network: &Network, component: &[usize], tries: usize) -> Option<Vec<Step>> {
    let starts = component.iter().rev().step_by(component.len().div_ceil(tries));
    starts.filter_map(|&start| sweep(network, start)).min_by_key(|sweep| sweep.1).map(|sweep| sweep.0)
}

#[derive(Clone, Copy)]
enum NodeState {
    Unseen,
    Candidate,
    Slot(u32),
}

/// The steps, and a rough count of their states. It always takes the node that grows the frontier least.
fn sweep(network: &Network, start: usize) -> Option<(Vec<Step>, u64)> {
    let links = &network.links;
    let mut place = vec![NodeState::Unseen; links.len()];
    let mut open_links: Vec<usize> = links.iter().map(Vec::len).collect();
    let (mut steps, mut candidates) = (Vec::with_capacity(3 * network.terminal_count), vec![start]);
    let (mut taken_slots, mut terminals_left, mut states) = (0u32, network.terminal_count, 0);
    loop {
        let growth = |vertex: usize| {
            let (mut closed, mut freed) = (0, 0);
            for &(other, _) in links[vertex].iter().filter(|link| matches!(place[link.0], NodeState::Slot(_))) {
                closed += 1;
                freed += i32::from(open_links[other] == 1);
            }
            (i32::from(closed < links[vertex].len()) - freed, Reverse(closed))
        };
        let Some(best) = (0..candidates.len()).min_by_key(|&index| growth(candidates[index])) else {
            return Some((steps, states));
        };
        let vertex = candidates.remove(best);
        let slot = Some(taken_slots.trailing_ones()).filter(|&slot| slot < SLOTS)?;
        taken_slots |= 1 << slot;
        states += 3u64.pow(taken_slots.count_ones());
        place[vertex] = NodeState::Slot(slot);
        terminals_left -= usize::from(network.is_terminal[vertex]);
        steps.push(Step::Node { slot, p: network.p_node[vertex], is_terminal: network.is_terminal[vertex] });
        for &(other, p) in &links[vertex] {
            match place[other] {
                NodeState::Unseen => {
                    place[other] = NodeState::Candidate;
                    candidates.push(other);
                }
                NodeState::Candidate => {}
                NodeState::Slot(other_slot) => {
                    let leaves = [other, vertex].map(|end| {
                        open_links[end] -= 1;
                        open_links[end] == 0
                    });
                    taken_slots &= !(u32::from(leaves[0]) << other_slot | u32::from(leaves[1]) << slot);
                    steps.push(Step::Link {
                        slots: [other_slot, slot],
                        leaves,
                        p,
                        terminals_to_come: terminals_left > 0,
                    });
                }
            }
        }
    }
}
