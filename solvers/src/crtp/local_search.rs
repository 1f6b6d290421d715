//! The multi-start local search that gives `exact` its start and polishes its solutions (Hill and Voß, §5.2).

use espalier_problems::crtp::Crtp;
use espalier_problems::{Definition, Kind, Parameter, Random, SolverInfo};
use rand::Rng;
use rand::seq::SliceRandom;

use super::design::{Design, Group};
use super::network::Network;
use crate::solver::downcast;
use crate::{Context, Solver};

pub(super) const STARTS: Parameter = Parameter::new(
    "starts",
    Kind::at_least(1),
    "30",
    "how many solutions are constructed and improved by local search",
);

pub(super) const SOLVER: Solver = Solver {
    info: SolverInfo {
        problem: Crtp::NAME,
        name: "local-search",
        revision: 1,
        summary: "multi-start local search within and between ring trees, after Hill and Voß (2014)",
        parameters: &[STARTS],
        metrics: &[],
    },
    solve: |instance, params, context| {
        if let Some(network) = Network::new(downcast(instance)?, context) {
            multi_start(&network, params.integer(STARTS.name)?, context);
        }
        Ok(())
    },
};

/// How many of a vertex's nearest neighbours its moves look at.
const REACH: usize = 8;

/// Reports each improvement, and returns the best feasible cost.
pub(super) fn multi_start(network: &Network, starts: u64, context: &Context) -> f64 {
    let (mut design, mut best) = (Design::new(network), f64::INFINITY);
    for start in 0..starts {
        construct(&mut design, &mut context.random(start));
        descend(&mut design, context);
        if design.is_feasible() && design.cost() < best {
            let solution;
            (best, solution) = design.solution();
            context.solution(best, solution);
        }
        if context.out_of_time() {
            break;
        }
    }
    best
}

/// Cheapest insertion of the customers: in random order, or outwards from the depot, inwards, or away from one of them.
/// Half the time, the first ones each start a ring tree.
pub(super) fn construct(design: &mut Design, random: &mut Random) {
    let network = design.network;
    let mut order = network.customers.clone();
    order.shuffle(random);
    let seeds = if random.random() { order.len().div_ceil(network.capacity) } else { 0 };
    let centre = if random.random() { network.depot } else { order.first().copied().unwrap_or(network.depot) };
    let (row, sign) = (network.tree.row(centre), [0.0, 1.0, -1.0][random.random_range(0..3)]);
    order[seeds..].sort_by(|&a, &b| (sign * row[a]).total_cmp(&(sign * row[b])));
    if random.random() {
        order[seeds..].sort_by_key(|&vertex| !network.needs_ring(vertex));
    }
    design.clear();
    for (place, vertex) in order.into_iter().enumerate() {
        match (place < seeds).then(|| design.price(vertex, place, || true)).flatten() {
            Some(insertion) => design.insert(vertex, insertion),
            None => design.insert_cheapest(vertex),
        }
    }
    design.tidy();
    design.commit();
}

/// Takes every improving move, until there is none or the time is up.
pub(super) fn descend(design: &mut Design, context: &Context) {
    let network = design.network;
    let mut before = f64::INFINITY;
    while design.cost() < before {
        before = design.cost();
        for &vertex in network.customers.iter().chain(&network.steiner) {
            attempt(design, |design| relocate(design, vertex));
            attempt(design, |design| relocate_branch(design, vertex));
            for &other in network.around(vertex).iter().skip(1).take(REACH) {
                if context.out_of_time() {
                    return;
                }
                attempt(design, |design| swap(design, vertex, other));
                for backwards in [[false, false], [false, true], [true, false], [true, true]] {
                    attempt(design, |design| join_on_rings(design, [vertex, other], backwards));
                }
            }
        }
    }
}

/// Keeps a change if it was possible and saves something.
fn attempt(design: &mut Design, change: impl FnOnce(&mut Design) -> Option<()>) {
    let before = design.cost();
    if change(design).is_some() && design.tidy() < before * (1.0 - 1e-12) {
        design.commit();
    } else {
        design.roll_back();
    }
}

/// Moves a customer to its best place, on a ring or in a tree. Adds or drops a Steiner vertex.
fn relocate(design: &mut Design, vertex: usize) -> Option<()> {
    let was_placed = design.group_of(vertex).is_some();
    design.remove(&[vertex]);
    if !(was_placed && design.network.is_steiner(vertex)) {
        let insertion = design.cheapest(vertex, None, || true)?;
        design.insert(vertex, insertion);
    }
    Some(())
}

/// Moves a vertex with all that hangs from it to another ring tree.
fn relocate_branch(design: &mut Design, vertex: usize) -> Option<()> {
    let (home, mut branch) = (design.group_of(vertex)?, vec![vertex]);
    design.groups()[home].add_descendants(&mut branch, 0, usize::MAX);
    design.remove(&branch);
    let target = design.cheapest(vertex, Some(home), || true)?.group;
    branch.into_iter().try_for_each(|vertex| insert_into(design, vertex, target))
}

/// Exchanges two vertices of different ring trees, each to its best place.
fn swap(design: &mut Design, first: usize, second: usize) -> Option<()> {
    let homes = Some([design.group_of(first)?, design.group_of(second)?]).filter(|homes| homes[0] != homes[1])?;
    design.remove(&[first, second]);
    insert_into(design, first, homes[1])?;
    insert_into(design, second, homes[0])
}

fn insert_into(design: &mut Design, vertex: usize, group: usize) -> Option<()> {
    design.price(vertex, group, || true).map(|insertion| design.insert(vertex, insertion))
}

/// Joins two ring vertices, and the two that follow them, with each ring read forwards or backwards.
/// On one ring that reverses a segment (2-opt); two rings exchange their ends, with what hangs from those.
fn join_on_rings(design: &mut Design, vertices: [usize; 2], backwards: [bool; 2]) -> Option<()> {
    let network = design.network;
    let homes = [design.group_of(vertices[0])?, design.group_of(vertices[1])?];
    let groups: [&Group; 2] = homes.map(|home| &design.groups()[home]);
    let cut = |side: usize| {
        let position =
            groups[side].ring().iter().position(|&vertex| vertex == vertices[side])? + usize::from(!backwards[side]);
        Some((position, groups[side].ring_edge(position, network.depot)[usize::from(!backwards[side])]))
    };
    let ([a, b], (first, after_a), (second, after_b)) = (vertices, cut(0)?, cut(1)?);
    let cost = |i, j| if i == j { 0.0 } else { network.ring()[(i, j)] };
    if cost(a, b) + cost(after_a, after_b) >= cost(a, after_a) + cost(b, after_b) {
        return None;
    }
    let mut rings = groups.map(|group| group.core.clone());
    if homes[0] == homes[1] {
        (backwards[0] == backwards[1]).then(|| rings[0][first.min(second)..first.max(second)].reverse())?;
    } else {
        let [(a_part, a_rest), (b_part, b_rest)] = [(0, first), (1, second)].map(|(side, position)| {
            let (head, tail) = groups[side].core.split_at(position);
            let (head, tail) = (head.to_vec(), tail.iter().rev().copied().collect::<Vec<_>>());
            if backwards[side] { (tail, head) } else { (head, tail) }
        });
        rings = [(a_part, b_part), (a_rest, b_rest)]
            .map(|(out, back)| out.into_iter().chain(back.into_iter().rev()).collect());
    }
    let count = if homes[0] == homes[1] { 1 } else { 2 };
    let members = rings.each_ref().map(|ring| {
        let mut members = ring.clone();
        groups[..count].iter().for_each(|group| group.add_descendants(&mut members, 0, usize::MAX));
        members
    });
    (0..count).for_each(|side| design.assign(homes[side], &rings[side], &members[side][rings[side].len()..]));
    homes.iter().all(|&home| design.groups()[home].load <= network.capacity).then_some(())
}
