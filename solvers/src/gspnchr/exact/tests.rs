//! Each family of cuts against all the networks of small instances.

use std::sync::atomic::AtomicBool;
use std::time::Instant;

use espalier_problems::gspnchr::reliability::Network;
use espalier_problems::gspnchr::{Gspnchr, Probability, Requirements};
use espalier_problems::{Instance, Matrix, Random, Solution};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use super::cut_risks::CutRisks;
use super::formulation::Cuts;
use super::model::Layout;
use super::risk_cuts::RiskCuts;
use super::zero_half;
use crate::Context;
use crate::branch_and_cut::{Formulation, Point};
use crate::gspnchr::tests::awkward_instance;
use crate::lp::{Limits, Lp, Row, Status};

/// Every set of vertices that parts the terminals, with the number of links that leave it.
fn cuts_of(instance: &Gspnchr, edges: &[[usize; 2]]) -> Vec<(Vec<bool>, usize)> {
    let size = instance.cost.size();
    let sets = (0..1usize << size).map(|set| Vec::from_iter((0..size).map(|vertex| set >> vertex & 1 == 1)));
    let parts = |set: &Vec<bool>| instance.terminals.iter().any(|&other| set[other] != set[instance.terminals[0]]);
    let links = |set: &[bool]| edges.iter().filter(|&&[i, j]| set[i] != set[j]).count();
    sets.filter(parts).map(|set| (set.clone(), links(&set))).collect()
}

/// Every set of edges that the checker accepts.
fn feasible_networks(instance: &Gspnchr, edges: Vec<[usize; 2]>, from: usize, found: &mut Vec<Vec<[usize; 2]>>) {
    if instance.check(&Solution::from_edges(edges.iter().copied())).is_ok() {
        for place in from..edges.len() {
            feasible_networks(instance, [&edges[..place], &edges[place + 1..]].concat(), place, found);
        }
        found.push(edges);
    }
}

/// The network's value in each column.
fn lift(layout: &Layout, edges: &[[usize; 2]], columns: usize) -> Vec<f64> {
    let mut values: Vec<f64> = layout.edges.iter().map(|edge| f64::from(edges.contains(edge))).collect();
    values.resize(columns, 0.0);
    for (vertex, used) in layout.node_column.iter().enumerate() {
        let degree = edges.iter().filter(|edge| edge.contains(&vertex)).count() as f64;
        values[layout.degree_column(vertex)] = degree;
        used.iter().for_each(|&used| values[used] = degree.min(1.0));
    }
    RiskCuts::new(layout).iter().for_each(|cuts| cuts.lift(&cuts_of(layout.instance, edges), &mut values));
    values
}

/// The model's rows, and the cuts that are found while it is solved with random costs.
fn rows_and_column_count(layout: &Layout, random: &mut Random) -> (Vec<Row>, usize) {
    let (context, has_unproven_cut) = (Context::new(1, Instant::now(), None, &|_| {}), AtomicBool::new(false));
    let mut formulation = Cuts::new(layout, &has_unproven_cut, &context);
    let mut model = formulation.model();
    let (mut rows, upper) = (model.rows.clone(), Vec::from_iter(model.columns.iter().map(|column| column.upper)));
    for _ in 0..6 {
        model.columns[..layout.edges.len()].iter_mut().for_each(|column| column.cost = random.random_range(0.2..1.0));
        let mut lp = Lp::new(&model);
        for _ in 0..12 {
            if lp.solve(Limits::of(&context)).unwrap() != Status::Optimal {
                break;
            }
            let (point, mut cuts) =
                (Point { values: lp.values(), upper: &upper, is_integral: false, node: 1, depth: 0 }, Vec::new());
            formulation.separate(&point, &mut cuts);
            if cuts.is_empty() {
                break;
            }
            lp.add_rows(cuts.iter().map(|cut| &cut.row));
            rows.extend(cuts.into_iter().map(|cut| cut.row));
        }
    }
    (rows, upper.len())
}

#[test]
fn cuts_keep_every_network_that_no_exchange_at_a_steiner_node_improves() {
    let (mut checks, mut knapsacks) = (0, 0);
    for seed in 0..300 {
        let (instance, mut random) = (awkward_instance(5 + seed as usize % 4, 12, seed), Random::seed_from_u64(seed));
        let (layout, mut networks) = (Layout::new(&instance, instance.edges().collect()), Vec::new());
        feasible_networks(&instance, layout.edges.clone(), 0, &mut networks);
        if networks.is_empty() {
            continue;
        }
        // The checker, and not the cuts' own rule, says whether a Steiner node with two links can go.
        let is_needless = |edges: &[[usize; 2]], vertex: usize| {
            let (links, mut rest): (Vec<[usize; 2]>, Vec<_>) = edges.iter().partition(|edge| edge.contains(&vertex));
            match links.iter().map(|&[i, j]| i + j - vertex).collect::<Vec<_>>()[..] {
                [_] => true,
                [a, b] if instance.p_min == 0.0 => {
                    let (direct, cost) = ([a.min(b), a.max(b)], &instance.cost);
                    rest.extend((!rest.contains(&direct)).then_some(direct));
                    cost[(a, b)] <= (cost[(a, vertex)] + cost[(vertex, b)]) * (1.0 + 1e-14)
                        && instance.check(&Solution::from_edges(rest)).is_ok()
                }
                _ => false,
            }
        };
        let steiner_nodes = || (0..instance.cost.size()).filter(|vertex| !instance.terminals.contains(vertex));
        networks.retain(|edges| !steiner_nodes().any(|vertex| is_needless(edges, vertex)));
        let (rows, columns) = rows_and_column_count(&layout, &mut random);
        knapsacks += usize::from(columns > layout.column_count());
        for edges in &networks {
            let values = lift(&layout, edges, columns);
            let broken = rows.iter().find(|row| row.violation(&values) > 1e-9);
            assert!(broken.is_none(), "instance {seed}: {broken:?} cuts off {edges:?}");
            checks += rows.len();
        }
    }
    assert!(checks > 100_000 && knapsacks > 20, "{checks}, {knapsacks}");
}

/// The allowance is the network's own risk, which is the least for which the risks of its cuts must hold.
#[test]
fn the_risks_of_a_networks_cuts_add_up_to_no_more_than_its_own() {
    let mut closest = [0.0f64; 4];
    for seed in 0..4000 {
        let mut random = Random::seed_from_u64(seed);
        let size = random.random_range(3..=9);
        // A ring with chords has long series classes, and one that is opened has bridges.
        let mut edges: Vec<_> = (1..size).map(|j| [j - 1, j]).chain((seed % 8 > 0).then_some([0, size - 1])).collect();
        let density = random.random_range(0.0..0.8f64).powi(2);
        let chords = (0..size).flat_map(|j| (2..=j).map(move |gap| [j - gap, j])).filter(|&edge| edge != [0, size - 1]);
        edges.extend(chords.filter(|_| random.random_bool(density)));
        let mut terminals = Vec::from_iter(0..size);
        terminals.shuffle(&mut random);
        terminals.truncate(random.random_range(2..=size + 3));
        let q = [0.002, 0.02, 0.05, 0.1, 0.3, 0.6][random.random_range(0..6)];
        let instance = Gspnchr {
            terminals,
            requirements: Requirements::Same(0),
            p_node: Probability::Same(1.0),
            p_edge: Probability::Same(1.0 - q),
            p_min: 0.0,
            cost: Matrix::symmetric(size, |_, _| 1.0),
            coordinates: None,
        };
        let risk = -Network::new(&instance, &instance.neighbours(edges.iter().copied())).assess().value.ln() + 1e-14;
        let cuts = cuts_of(&instance, &edges);
        let fewest = cuts.iter().map(|cut| cut.1).min().unwrap();
        for links in fewest.saturating_sub(1).max(1)..=fewest {
            let risks = CutRisks::new(q, links, instance.terminals.len(), risk);
            let mut largest = vec![0.0f64; 1 << instance.terminals.len()];
            for (set, count) in cuts.iter().filter(|cut| cut.1 < links + 2) {
                let far = instance.terminals.iter().map(|&other| set[other] != set[instance.terminals[0]]);
                let parting = far.fold(0usize, |bits, is_far| 2 * bits + usize::from(is_far));
                let is_single = [1, instance.terminals.len() - 1].contains(&(parting.count_ones() as usize));
                let is_star = set.iter().filter(|&&is_inside| is_inside).count() == 1;
                let kind = if is_star || is_single && *count == links { risks.single } else { risks.other };
                largest[parting] = largest[parting].max(kind[count - links]);
            }
            let share = largest.iter().sum::<f64>() / risk;
            assert!(share <= 1.0 + 1e-9, "network {seed}: its cuts have {share} times its risk");
            closest[links.min(4) - 1] = closest[links.min(4) - 1].max(share);
        }
    }
    assert!(closest.iter().all(|&share| share > 0.95), "{closest:?}");
}

#[test]
fn zero_half_cuts_are_violated_and_keep_every_binary_solution() {
    let mut count = 0;
    for seed in 0..300 {
        let mut random = Random::seed_from_u64(seed);
        let values: Vec<f64> = (0..8).map(|_| [0.0, 0.25, 0.5, 0.5, 0.75, 1.0][random.random_range(0..6)]).collect();
        let row = |_| {
            let terms: Vec<_> =
                (0..8).map(|column| (column, [0., 0., 0., 1., 1., 2., -1.][random.random_range(0..7)])).collect();
            let activity: f64 = terms.iter().map(|&(column, coefficient)| coefficient * values[column]).sum();
            Row::at_least(terms, activity.floor())
        };
        let rows: Vec<Row> = (0..8).map(row).collect();
        let points = (0..256).map(|bits| Vec::from_iter((0..8).map(|column| f64::from(bits >> column & 1))));
        let solutions: Vec<_> = points.filter(|point| rows.iter().all(|row| row.violation(point) <= 0.0)).collect();
        for sum in zero_half::violated_sums(&rows, &values, 10) {
            let cut = zero_half::cut(sum.iter().map(|&index| &rows[index]), &values);
            assert!(cut.violation(&values) > 0.04, "{seed}: {cut:?}");
            assert!(solutions.iter().all(|point| cut.violation(point) <= 0.0), "{seed}: {cut:?}");
            count += solutions.len().min(1);
        }
    }
    assert!(count > 100, "{count}");
}
