//! Finds violated cuts: by components at integral points, and by minimum cuts and greedy walks at fractional ones.

use std::collections::HashSet;

use espalier_problems::Components;

use super::family::{Family, Switches};
use super::flows::Layers;
use super::inequality::{Inequality, Writer};
use super::region::{Membership, NEGLIGIBLE, Region, Shape, Support};
use super::variables::Variables;
use crate::Context;
use crate::branch_and_cut::{Cut, Point};
use crate::crtp::network::Network;
use crate::graph::MaxFlow;
use crate::lp::Row;

/// The least violation, counted in pieces, for which a cut is added.
const MIN_VIOLATION: f64 = 0.01;

/// The most cuts on regions that one call writes.
const BATCH: usize = 60;

struct Candidate {
    violation: f64,
    shape: Shape,
    inequality: Inequality,
    levels: Vec<Membership>,
}

/// Keeps the most violated inequality of each kind among the regions of one walk.
struct Collector {
    switches: Switches,
    shape: Shape,
    seen: HashSet<u64>,
    best: [Option<Candidate>; 3],
    found: Vec<Candidate>,
    contacts: Vec<(f64, usize)>,
}

impl Collector {
    fn offer(&mut self, kind: usize, violation: f64, region: &Region, inequality: impl FnOnce() -> Inequality) {
        if violation > self.best[kind].as_ref().map_or(MIN_VIOLATION, |best| best.violation) {
            let (shape, inequality) = (self.shape, inequality());
            if self.switches.allow(Family::of(shape, &inequality)) {
                self.best[kind] = Some(Candidate { violation, shape, inequality, levels: region.levels.clone() });
            }
        }
    }

    /// Tries the capacity and multi-star inequalities. False if the region was examined before.
    fn examine(&mut self, region: &Region) -> bool {
        if !self.seen.insert(region.digest) {
            return false;
        }
        let network = region.support.network;
        let (capacity, load, pieces) = (network.capacity, region.load, region.pieces);
        let shortage = load.div_ceil(capacity) as f64 - pieces;
        self.offer(0, shortage, region, || Inequality::Capacity);
        if shortage < -1.0 {
            return true;
        }
        let mut contacts = std::mem::take(&mut self.contacts);
        contacts.clear();
        contacts.extend(
            network
                .customers
                .iter()
                .map(|&vertex| (region.contact(vertex), vertex))
                .filter(|entry| entry.0 > NEGLIGIBLE),
        );
        let touched: f64 = contacts.iter().map(|entry| entry.0).sum();
        // Rows with more terms have to be violated by more to be preferred.
        let margin = shortage.max(0.0);
        let violation = (load as f64 + touched) / capacity as f64 - pieces;
        if violation > margin {
            self.offer(1, violation, region, || Inequality::Multistar);
        }
        contacts.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let mut missed = 0.0;
        for (count, &(contact, _)) in (1..).zip(&contacts) {
            missed += 1.0 - contact;
            let (total, rest) = (load + count, (load + count) % capacity);
            let violation = total.div_ceil(capacity) as f64 - missed / rest as f64 - pieces;
            if rest >= 2 && violation > margin {
                let customers = || contacts[..count].iter().map(|entry| entry.1).collect();
                self.offer(2, violation, region, || Inequality::RoundedMultistar { customers: customers() });
            }
        }
        self.contacts = contacts;
        true
    }

    fn end_walk(&mut self) {
        self.found.extend(self.best.iter_mut().filter_map(Option::take));
    }

    /// Raises or lowers one vertex after another, always the one that adds fewest pieces, until it meets an earlier walk.
    fn walk(&mut self, region: &mut Region, rises: bool) {
        let (support, network) = (region.support, region.support.network);
        let reward = if rises { 0.3 } else { -0.3 } / network.capacity as f64;
        loop {
            let mut best = (f64::INFINITY, 0, Membership::Outside);
            for &vertex in &support.active {
                let now = region.levels[vertex];
                for &level in self.shape.levels(network.needs_ring(vertex)) {
                    if level == now || (level > now) != rises {
                        continue;
                    }
                    let moves_load = level.max(now) == Membership::Inside && !network.is_steiner(vertex);
                    let change = region.change(vertex, level);
                    // A step that moves no customer is taken first if it gains, and otherwise only to get past
                    // a Steiner vertex.
                    let key = match moves_load {
                        true => change - reward,
                        false if change < -NEGLIGIBLE => change - 10.0,
                        false if region.is_loose(vertex, level) => continue,
                        false => change + 0.25,
                    };
                    if key < best.0 {
                        best = (key, vertex, level);
                    }
                }
            }
            if best.0.is_infinite() {
                break;
            }
            region.set(best.1, best.2);
            if !self.examine(region) {
                break;
            }
        }
        self.end_walk();
    }
}

pub(super) struct Separator<'a> {
    pub network: &'a Network<'a>,
    pub variables: &'a Variables,
    pub switches: Switches,
    pub flow: MaxFlow,
}

impl Separator<'_> {
    pub(super) fn separate(&mut self, point: &Point, context: &Context, cuts: &mut Vec<Cut>) {
        let support = Support::new(self.network, self.variables, point.values);
        let mut found = self.overloaded_components(&support);
        if !(point.is_integral || self.switches.allow(Family::Capacity)) {
            found.clear();
        }
        if !point.is_integral {
            self.separate_ring_flow(point.values, cuts);
            let is_mixed = !self.variables.ring_edges.is_empty() && !self.variables.tree_arcs.is_empty();
            let shapes = [
                (Shape::Flat, true),
                (Shape::Ring, is_mixed),
                (Shape::Layered, is_mixed && self.switches.allow(Family::Layered)),
            ];
            for (shape, _) in shapes.into_iter().filter(|shape| shape.1) {
                found.extend(self.search_regions(&support, point.values, shape, context));
            }
        }
        if found.is_empty() {
            return;
        }
        found.sort_by(|a, b| b.violation.total_cmp(&a.violation));
        let (writer, anchors) = (Writer::new(self.network, self.variables, point.upper), anchors(&support));
        for Candidate { shape, inequality, mut levels, .. } in found.into_iter().take(BATCH) {
            if context.out_of_time() {
                return;
            }
            place_idle_vertices(&support, &anchors, shape, &mut levels);
            cuts.push(Cut { row: writer.row(&inequality, &levels), family: Family::of(shape, &inequality) as usize });
        }
    }

    /// At an integral point, these are all the faults that the model's own rows allow.
    fn overloaded_components(&self, support: &Support) -> Vec<Candidate> {
        let (network, mut region) = (self.network, Region::new(support));
        let mut components = Components::new(network.size());
        for &vertex in &support.active {
            for neighbour in support.neighbours[vertex].iter().filter(|neighbour| neighbour.vertex != network.depot) {
                components.join(vertex, neighbour.vertex);
            }
        }
        let labels: Vec<usize> = (0..network.size()).map(|vertex| components.find(vertex)).collect();
        let overloaded = support.active.iter().filter(|&&vertex| labels[vertex] == vertex).filter_map(|&label| {
            region.assign(|vertex| if labels[vertex] == label { Membership::Inside } else { Membership::Outside });
            let violation = region.load.div_ceil(network.capacity) as f64 - region.pieces;
            let (shape, inequality) = (Shape::Flat, Inequality::Capacity);
            (violation > MIN_VIOLATION).then(|| Candidate {
                violation,
                shape,
                inequality,
                levels: region.levels.clone(),
            })
        });
        overloaded.collect()
    }

    /// (16): a ring edge is used no more than either end is on a ring.
    fn separate_ring_flow(&self, values: &[f64], cuts: &mut Vec<Cut>) {
        for edge in self.variables.ring_edges.iter().filter(|_| self.switches.allow(Family::RingFlow)) {
            for on_ring in [edge.tail, edge.head].map(|end| self.variables.on_ring[end]) {
                if values[edge.column] > values[on_ring] + MIN_VIOLATION {
                    let row = Row::at_most([(edge.column, 1.0), (on_ring, -1.0)], 0.0);
                    cuts.push(Cut { row, family: Family::RingFlow as usize });
                }
            }
        }
    }

    fn search_regions(&mut self, support: &Support, values: &[f64], shape: Shape, context: &Context) -> Vec<Candidate> {
        let (network, switches, mut region) = (self.network, self.switches, Region::new(support));
        let mut collector = Collector {
            switches,
            shape,
            seen: HashSet::new(),
            best: Default::default(),
            found: Vec::new(),
            contacts: Vec::new(),
        };
        let layers = Layers { support, variables: self.variables, values, shape };
        if switches.allow(Family::of(shape, &Inequality::Reach { column: 0 })) {
            layers.unreached(&mut self.flow, &mut region, |region, column| {
                if !collector.seen.contains(&region.digest) {
                    // The margin keeps the same row from counting as a capacity cut.
                    collector
                        .offer(0, values[column] - region.pieces + NEGLIGIBLE, region, || Inequality::Reach { column });
                    collector.examine(region);
                    collector.end_walk();
                }
            });
        }
        for rises in [true, false] {
            layers.worst_multistar(&mut self.flow, &mut region);
            collector.examine(&region);
            collector.walk(&mut region, rises);
        }
        let highest =
            |vertex| shape.levels(network.needs_ring(vertex)).iter().copied().max().unwrap_or(Membership::Outside);
        for &seed in network.customers.iter().filter(|&&seed| highest(seed) == Membership::Inside) {
            if context.out_of_time() {
                break;
            }
            for rises in [true, false] {
                region.assign(|vertex| if (vertex == seed) == rises { highest(vertex) } else { Membership::Outside });
                collector.walk(&mut region, rises);
            }
        }
        collector.found
    }
}

/// For each vertex, the nearest one that is on a ring, and the nearest one that is used. The depot is both.
fn anchors(support: &Support) -> Vec<[usize; 2]> {
    let network = support.network;
    let nearest = |vertex: usize, is_ring: bool| {
        let counts = |other: &&usize| {
            if is_ring { support.on_ring[**other] > NEGLIGIBLE } else { !support.neighbours[**other].is_empty() }
        };
        let other = network.around(vertex).iter().find(counts).copied();
        other
            .filter(|&other| other == vertex || network.tree[(vertex, other)] <= network.tree[(vertex, network.depot)])
            .unwrap_or(network.depot)
    };
    (0..network.size())
        .map(
            |vertex| {
                if vertex == network.depot {
                    [vertex; 2]
                } else {
                    [true, false].map(|is_ring| nearest(vertex, is_ring))
                }
            },
        )
        .collect()
}

/// A vertex that the point leaves out of a layer may be on either side. With its nearest neighbour, the cut is
/// hardest to evade.
fn place_idle_vertices(support: &Support, anchors: &[[usize; 2]], shape: Shape, levels: &mut [Membership]) {
    for (vertex, &[on_ring, used]) in anchors.iter().enumerate() {
        if used != vertex && shape != Shape::Ring && levels[used] == Membership::Inside {
            levels[vertex] = Membership::Inside;
        } else if on_ring != vertex
            && shape != Shape::Flat
            && levels[vertex] != Membership::Inside
            && support.on_ring[vertex] <= NEGLIGIBLE
        {
            levels[vertex] = levels[on_ring].min(Membership::RingOnly);
        }
    }
}
