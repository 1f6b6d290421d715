use std::collections::HashMap;
use std::time::Instant;

use espalier_problems::{Matrix, Random};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use super::cuts::Family;
use super::pattern::Visit;
use super::*;

const SIZE: usize = 6;

/// The columns: one for each vertex, then each ring arc, then each tree arc. Vertex 0 is the root.
const COLUMNS: usize = SIZE + 2 * SIZE * SIZE;

fn column(is_ring: bool, from: usize, to: usize) -> usize {
    SIZE + SIZE * SIZE * usize::from(!is_ring) + SIZE * from + to
}

/// Trees, and rings with trees on them, on a complete graph.
fn ring_trees(demand: &[u64], capacity: u64, neighbours: Vec<Vec<usize>>) -> Hypergraph {
    let mut graph = Hypergraph::new(0, demand.iter().copied(), capacity, SIZE, &Matrix::from_fn(SIZE, |_, _| 1.0));
    graph.neighbours = neighbours;
    let mut nodes = vec![[GOAL; 4]];
    for vertex in 1..SIZE {
        let [arriving, branch] = [(); 2].map(|()| graph.add_node(vertex, None));
        let [on_ring, in_tree] = [(); 2].map(|()| graph.add_node(vertex, Some(branch)));
        graph.add_arc(None, arriving, [column(true, 0, vertex)]);
        graph.add_visit(Some(arriving), on_ring, [vertex]);
        graph.add_visit(None, in_tree, [vertex]);
        nodes.push([arriving, branch, on_ring, in_tree]);
    }
    for (from, to) in (1..SIZE).flat_map(|i| (0..SIZE).map(move |j| (i, j))).filter(|(i, j)| i != j) {
        graph.add_arc(Some(nodes[from][2]), nodes[to][0], [column(true, from, to)]);
        graph.add_arc(Some(nodes[from][3]), nodes[to][1], [column(false, from, to)]);
    }
    graph
}

/// All of those that visit no vertex twice: every choice of parents, as a tree and with a ring from each vertex on.
fn enumerate() -> Vec<Pattern> {
    let mut patterns = Vec::new();
    for code in 0..SIZE.pow(SIZE as u32 - 1) {
        // A vertex that is its own parent is left out.
        let parent = |vertex: usize| code / SIZE.pow(vertex as u32 - 1) % SIZE;
        let children = |of: usize| (1..SIZE).filter(move |&vertex| vertex != of && parent(vertex) == of);
        let mut visits: Vec<_> = children(0).map(|vertex| Visit { vertex: vertex as u16, parent: None }).collect();
        let (gates, mut done) = (visits.len(), 0);
        while let Some(visit) = visits.get(done) {
            let below = children(visit.vertex.into());
            visits.extend(below.map(|vertex| Visit { vertex: vertex as u16, parent: Some(done as u16) }));
            done += 1;
        }
        let members: Vec<usize> = visits.iter().map(|visit| visit.vertex.into()).collect();
        if gates != 1 || members.len() != (1..SIZE).filter(|&vertex| parent(vertex) != vertex).count() {
            continue;
        }
        for first in members.iter().copied().map(Some).chain([None]) {
            let ring: Vec<_> =
                std::iter::successors(first, |&vertex| Some(parent(vertex)).filter(|&up| up != 0)).collect();
            let arcs =
                members.iter().flat_map(|&vertex| [vertex, column(ring.contains(&vertex), vertex, parent(vertex))]);
            let columns = arcs.chain(first.map(|first| column(true, 0, first))).map(|column| column as u32);
            patterns.push(Pattern::new(columns.collect(), visits.clone()));
        }
    }
    patterns
}

struct Case {
    demand: Vec<u64>,
    capacity: u64,
    columns: Vec<f64>,
    cuts: Vec<(PatternCut, f64)>,
}

impl Case {
    /// With ties, free and missing arcs, negative cycles, and vertices without demand.
    fn draw(random: &mut Random) -> Self {
        let (unit, step) = ([1, 1, 300][random.random_range(0..3)], [1.0, 0.37][random.random_range(0..2)]);
        let demand: Vec<u64> =
            (0..SIZE).map(|vertex| unit * random.random_range(0..3) * u64::from(vertex > 0)).collect();
        let price = |column| match column {
            _ if random.random_bool(0.15) => f64::INFINITY,
            0..SIZE => step * f64::from(random.random_range(-9..2)),
            _ => step * f64::from(random.random_range(-1..12)),
        };
        let columns = (0..COLUMNS).map(price).collect();
        let cut = |random: &mut Random| {
            let counted: Vec<usize> = [1, 2, 3, 4, 5].choose_multiple(random, 3).copied().collect();
            let is_counted: Vec<bool> = (0..SIZE).map(|vertex| counted.contains(&vertex)).collect();
            let memory = (0..SIZE).map(|vertex| is_counted[vertex] || vertex > 0 && random.random()).collect();
            let (family, sign) = if random.random() { (Family::SubsetRow, -1.0) } else { (Family::Capacity(2), 1.0) };
            (PatternCut { family, is_counted, memory }, sign * random.random_range(0.1..4.0))
        };
        let cuts = (0..random.random_range(0..5)).map(|_| cut(random)).collect();
        Self { demand, capacity: unit * random.random_range(2..4) + unit / 3, columns, cuts }
    }

    fn prices(&self) -> Prices<'_> {
        Prices { columns: self.columns.clone(), cuts: self.cuts.iter().map(|cut| (&cut.0, cut.1)).collect() }
    }

    fn fits(&self, pattern: &Pattern) -> bool {
        pattern.vertices().map(|vertex| self.demand[vertex]).sum::<u64>() <= self.capacity
    }
}

fn set_of(pattern: &Pattern) -> usize {
    pattern.vertices().map(|vertex| 1 << vertex).sum()
}

/// For each set of vertices, the least that patterns which partition it add up to.
fn least_sums(values: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
    let mut least = vec![f64::INFINITY; 1 << SIZE];
    least[0] = 0.0;
    values.for_each(|(set, value)| least[set] = least[set].min(value));
    for set in 1..least.len() {
        least[set] = (1..set)
            .filter(|part| part & set == *part)
            .fold(least[set], |sum, part| sum.min(least[part] + least[set ^ part]));
    }
    least
}

#[test]
fn pricing_and_fixing_equal_enumeration_with_a_full_memory_and_never_overstate_with_less() {
    let (mut random, all) = (Random::seed_from_u64(1), enumerate());
    let context = &Context::new(1, Instant::now(), None, &|_| {});
    let (mut negative, mut relaxed, mut fixed) = (0, 0, 0);
    for number in 0..400 {
        let (case, is_full) = (Case::draw(&mut random), number % 2 == 0);
        let remembered = |_| (1..SIZE).filter(|_| is_full || random.random_bool(0.3)).collect();
        let graph = ring_trees(&case.demand, case.capacity, (0..SIZE).map(remembered).collect());
        let (mut pricer, prices) = (Pricer::new(&graph), case.prices());
        let costs: Vec<_> = all.iter().filter(|one| case.fits(one)).map(|one| (one, prices.of(one))).collect();
        let cheapest = costs.iter().fold(0.0, |least: f64, entry| least.min(entry.1));

        let guessed = pricer.price(&prices, Effort::Heuristic { labels: 1, arcs: 3 }, context);
        let priced = pricer.price(&prices, Effort::Exact, context);
        assert!(priced.is_exact && !guessed.is_exact, "case {number}");
        for pattern in guessed.patterns.iter().chain(&priced.patterns) {
            assert!(prices.of(pattern) < 1e-9 && case.fits(pattern), "case {number}: {pattern:?}");
        }
        assert!(priced.patterns.iter().all(|pattern| pricer.neighbourhoods.allow(pattern)), "case {number}");
        let found = priced.patterns.first().map_or(0.0, |pattern| prices.of(pattern));
        assert!(
            found <= cheapest + 1e-9 && (!is_full || found >= cheapest - 1e-9),
            "case {number}: {found}, {cheapest}"
        );
        let sums = least_sums(costs.iter().map(|&(pattern, cost)| (set_of(pattern), cost)));
        assert!(sums.iter().all(|&sum| priced.total <= sum + 1e-9), "case {number}");

        let room = random.random_range(0.0..6.0);
        let mut needed = vec![false; COLUMNS];
        costs
            .iter()
            .filter(|entry| entry.1 < room)
            .flat_map(|entry| entry.0.columns())
            .for_each(|column| needed[column] = true);
        if let Some(usable) = pricer.usable_columns(&prices, room, context) {
            assert!((0..COLUMNS).all(|column| usable[column] || !needed[column]), "case {number}");
            assert!(!is_full || usable == needed, "case {number}");
            fixed += 1;
        }
        negative += u32::from(cheapest < 0.0);
        relaxed += u32::from(found < cheapest - 1e-9);
    }
    assert!(negative > 200 && relaxed > 20 && fixed > 300, "{negative} {relaxed} {fixed}");
}

#[test]
fn a_forbidden_pattern_does_not_return_and_the_bound_rises_to_that_of_enumeration() {
    let (mut random, all) = (Random::seed_from_u64(2), enumerate());
    let context = &Context::new(1, Instant::now(), None, &|_| {});
    for number in 0..100 {
        let case = Case::draw(&mut random);
        let graph = ring_trees(&case.demand, case.capacity, vec![Vec::new(); SIZE]);
        let (mut pricer, prices) = (Pricer::new(&graph), case.prices());
        let found = loop {
            let Some(best) = pricer.price(&prices, Effort::Exact, context).patterns.into_iter().next() else {
                break 0.0;
            };
            if !pricer.neighbourhoods.forbid(&best) {
                break prices.of(&best);
            }
            assert!(!pricer.neighbourhoods.allow(&best), "case {number}");
        };
        let cheapest = all.iter().filter(|one| case.fits(one)).fold(0.0, |least: f64, one| least.min(prices.of(one)));
        assert!((found - cheapest).abs() < 1e-9, "case {number}: {found} for {cheapest}");
    }
}

#[test]
fn separated_cuts_are_violated_and_every_partition_meets_them() {
    let (mut random, all, mut counts) = (Random::seed_from_u64(3), enumerate(), HashMap::new());
    for number in 0..150 {
        let case = Case::draw(&mut random);
        let graph = ring_trees(&case.demand, case.capacity, vec![Vec::new(); SIZE]);
        let fitting: Vec<_> = all.iter().filter(|one| case.fits(one)).collect();
        let support: Vec<_> = fitting.choose_multiple(&mut random, 4).map(|&pattern| (pattern, 0.4)).collect();
        let customers: usize = (0..SIZE).filter(|&vertex| case.demand[vertex] > 0).map(|vertex| 1 << vertex).sum();
        for cut in capacity_cuts(&graph, &support, 3).into_iter().chain(subset_rows(&graph, &support, 3)) {
            let (lower, upper) = cut.range();
            let activity: f64 = support.iter().map(|(pattern, value)| value * cut.coefficient(pattern)).sum();
            assert!(activity < lower || activity > upper, "case {number}: {cut:?} is not violated");
            for (sign, side) in [(1.0, lower), (-1.0, -upper)] {
                let sums = least_sums(fitting.iter().map(|one| (set_of(one), sign * cut.coefficient(one))));
                let mut complete = sums.iter().enumerate().filter(|entry| entry.0 & customers == customers);
                assert!(complete.all(|entry| *entry.1 >= side), "case {number}: {cut:?}");
            }
            *counts.entry(cut.family == Family::SubsetRow).or_insert(0) += 1;
        }
    }
    assert!(counts[&true] > 30 && counts[&false] > 30, "{counts:?}");
}

#[test]
fn a_large_capacity_is_scaled_so_that_every_load_that_fits_still_does() {
    let graph =
        Hypergraph::new(0, [7, 1_333_333, 1_333_333, 1_333_334, 1], 4_000_000, 1, &Matrix::from_fn(5, |_, _| 1.0));
    assert_eq!((graph.demand, graph.capacity), (vec![0, 333, 333, 333, 0], 1000));
}

#[test]
fn patterns_of_the_same_columns_are_equal_only_if_no_cut_tells_them_apart() {
    let path = |vertices: &[u16]| {
        let visits = (0_u16..).zip(vertices).map(|(place, &vertex)| Visit { vertex, parent: place.checked_sub(1) });
        Pattern::new(vec![7], visits.collect())
    };
    let flags = |vertices: &[usize]| (0..SIZE).map(|vertex| vertices.contains(&vertex)).collect::<Vec<_>>();
    let cut = PatternCut { family: Family::SubsetRow, is_counted: flags(&[2, 4, 5]), memory: flags(&[1, 2, 4, 5]) };
    let (loop_one_way, loop_other_way) = (path(&[4, 1, 2, 3, 1]), path(&[4, 1, 3, 2, 1]));
    assert_eq!((cut.coefficient(&loop_one_way), cut.coefficient(&loop_other_way)), (1.0, 0.0));
    assert_ne!(loop_one_way, loop_other_way);
    assert_eq!(path(&[4, 1, 2]), path(&[2, 1, 4]));
}
