//! The labelling algorithm, which settles labels in the order of their loads.
//!
//! The inside pass builds patterns as the hypergraph says. The outside pass runs its arcs backwards from the goal, and
//! so finds what can complete a label. Together they give the cheapest pattern through each arc.

use super::Effort;
use super::buckets::Buckets;
use super::hypergraph::{GOAL, Hypergraph};
use super::label::{Label, Resources};
use super::pattern::{Origin, Pattern};
use crate::Context;
use crate::deadline::Deadline;
use crate::graph::keep_least;

/// A label with more visits in a row to vertices without demand is examined for a cycle, which could go on for ever.
const FREE_VISITS: u16 = 6;

/// About a gigabyte.
const MAX_LABELS: usize = 5_000_000;

pub(super) enum Stop {
    /// Of the time or the number of labels.
    Limit,
    /// A partial pattern that visits a vertex without demand twice.
    Cycle(Pattern),
}

/// A finished pattern with a negative cost.
pub(super) struct Completion {
    pub cost: f64,
    pub load: u16,
    pub arc: u32,
    pub origin: Origin,
}

/// An arc that may be used, in the direction of the pass.
#[derive(Clone, Copy)]
struct Step {
    cost: f64,
    arc: u32,
    to: u32,
    vertex: u16,
    demand: u16,
    visits: bool,
}

#[derive(Default)]
pub(super) struct Labelling {
    buckets: Buckets,
    /// The lists below have an entry for each node.
    steps: Vec<Vec<Step>>,
    /// Pairs of a node whose inside labels are joined to this one's, and the node where the results belong.
    joins: Vec<Vec<[usize; 2]>>,
    /// The labels that have been extended, in the order of their loads, and with their numbers.
    settled: Vec<Vec<(Label, u32)>>,
    /// Those of them that no later one dominates.
    fronts: Vec<Vec<Label>>,
    /// By a label's number.
    pub origins: Vec<Origin>,
    pub completions: Vec<Completion>,
    /// The extensions, joins and comparisons outside the buckets.
    attempts: usize,
}

impl Labelling {
    /// A measure of the last pass that does not depend on the clock.
    pub(super) fn work(&self) -> usize {
        self.attempts + self.buckets.comparisons
    }

    fn reset(&mut self, nodes: usize) {
        fn clear<T: Clone>(lists: &mut Vec<Vec<T>>, count: usize) {
            lists.iter_mut().for_each(Vec::clear);
            lists.resize(count, Vec::new());
        }
        clear(&mut self.steps, nodes);
        clear(&mut self.joins, nodes);
        clear(&mut self.settled, nodes);
        clear(&mut self.fronts, nodes);
        self.origins.clear();
        self.completions.clear();
        self.attempts = 0;
    }

    pub(super) fn run_inside(&mut self, resources: &Resources, effort: Effort, context: &Context) -> Result<(), Stop> {
        let graph = resources.graph;
        self.reset(graph.nodes.len());
        // A branch is optional, so one that costs something is of no use.
        let mut ceilings = vec![f64::INFINITY; graph.nodes.len()];
        for (node, branches) in graph.nodes.iter().enumerate().filter_map(|(node, own)| Some((node, own.branches?))) {
            ceilings[branches] = 0.0;
            self.joins[node].push([branches, node]);
            self.joins[branches].push([node, node]);
        }
        self.buckets.reset(graph.nodes.len(), graph.capacity, effort, |node, _| ceilings[node]);
        for (index, arc) in graph.arcs.iter().enumerate() {
            let Some(step) = step(resources, index, arc.head) else { continue };
            match arc.tail {
                Some(tail) => self.steps[tail].push(step),
                None => {
                    self.extend(resources, &Label::default(), step.vertex.into(), step, Origin::Start { arc: step.arc })
                }
            }
        }
        if let Effort::Heuristic { arcs, .. } = effort {
            self.keep_cheapest_steps(graph, arcs);
        }
        self.settle_all(resources, None, effort, context)
    }

    /// A step is ranked with the visit that must follow it. Those to the goal all stay.
    fn keep_cheapest_steps(&mut self, graph: &Hypergraph, count: usize) {
        let mut visit_costs = vec![0.0; graph.vertex_count()];
        self.steps
            .iter()
            .flatten()
            .filter(|step| step.visits)
            .for_each(|step| visit_costs[usize::from(step.vertex)] = step.cost);
        let rank = |step: &Step| match step.to as usize {
            GOAL => (f64::NEG_INFINITY, 0),
            _ => (step.cost + visit_costs[usize::from(step.vertex)], step.arc as usize),
        };
        self.steps.iter_mut().filter(|steps| steps.len() > count).for_each(|steps| keep_least(steps, count, rank));
    }

    /// Keeps only the labels that some inside label completes for less than `room`.
    pub(super) fn run_outside(
        &mut self,
        resources: &Resources,
        inside: &Self,
        room: f64,
        context: &Context,
    ) -> Result<(), Stop> {
        let (graph, capacity) = (resources.graph, usize::from(resources.graph.capacity));
        self.reset(graph.nodes.len());
        let mut cheapest = vec![vec![f64::INFINITY; capacity + 1]; graph.nodes.len()];
        for (node, branches) in graph.nodes.iter().enumerate().filter_map(|(node, own)| Some((node, own.branches?))) {
            // The inside pass has dropped the branches that cost more.
            cheapest[branches][0] = 0.0;
            self.joins[node].extend([[branches, node], [node, branches]]);
        }
        for (by_load, settled) in cheapest.iter_mut().zip(&inside.settled) {
            for (label, _) in settled {
                by_load[usize::from(label.load)] = by_load[usize::from(label.load)].min(label.cost);
            }
            (0..capacity).for_each(|load| by_load[load + 1] = by_load[load + 1].min(by_load[load]));
        }
        let ceiling = |node: usize, load: usize| room - cheapest[node][capacity - load];
        self.buckets.reset(graph.nodes.len(), graph.capacity, Effort::Exact, ceiling);
        for (index, arc) in graph.arcs.iter().enumerate() {
            self.steps[arc.head].extend(arc.tail.and_then(|tail| step(resources, index, tail)));
        }
        self.settle(resources, Some(inside), GOAL, Label::default(), Origin::Start { arc: u32::MAX });
        self.settle_all(resources, Some(inside), Effort::Exact, context)
    }

    /// `inside` is given in the outside pass.
    fn settle_all(
        &mut self,
        resources: &Resources,
        inside: Option<&Self>,
        effort: Effort,
        context: &Context,
    ) -> Result<(), Stop> {
        let (graph, mut waiting, mut deadline) = (resources.graph, Vec::new(), Deadline::new(context));
        let free_vertices = graph.demand.iter().filter(|&&demand| demand == 0).count();
        let mut level = 0;
        while level < self.buckets.levels() {
            let mut is_done = true;
            for index in 0..graph.nodes.len() {
                let node = if inside.is_some() { graph.nodes.len() - 1 - index } else { index };
                self.buckets.take(level, node, &mut waiting);
                is_done &= waiting.is_empty();
                for (label, origin) in waiting.drain(..) {
                    let (work, front) = (self.work(), &mut self.fronts[node]);
                    self.attempts += front.len();
                    if front.iter().any(|other| resources.dominates(other, &label)) {
                        continue;
                    }
                    if inside.is_some() && usize::from(label.free_visits) > 2 * free_vertices {
                        return Err(Stop::Limit);
                    } else if inside.is_none() && label.free_visits > FREE_VISITS {
                        let pattern = Pattern::trace(graph, &self.origins, origin, Some(graph.nodes[node].vertex));
                        if pattern.repeats().any(|(vertex, _)| graph.demand[vertex] == 0) {
                            if effort == Effort::Exact {
                                return Err(Stop::Cycle(pattern));
                            }
                            continue;
                        }
                    }
                    let front = &mut self.fronts[node];
                    front.retain(|other| !resources.dominates(&label, other));
                    front.push(label);
                    self.settle(resources, inside, node, label, origin);
                    if deadline.passed_after(self.work() - work) || self.origins.len() > MAX_LABELS {
                        return Err(Stop::Limit);
                    }
                }
            }
            level += usize::from(is_done);
        }
        Ok(())
    }

    #[inline]
    fn settle(&mut self, resources: &Resources, inside: Option<&Self>, node: usize, label: Label, origin: Origin) {
        let (number, vertex) = (self.origins.len() as u32, resources.graph.nodes[node].vertex);
        self.origins.push(origin);
        self.settled[node].push((label, number));
        self.attempts += self.steps[node].len();
        for index in 0..self.steps[node].len() {
            let step = self.steps[node][index];
            self.extend(resources, &label, vertex, step, Origin::Arc { arc: step.arc, from: number });
        }
        let room = resources.graph.capacity - label.load;
        for &[partner, to] in &self.joins[node] {
            let partners = &inside.map_or(&self.settled, |inside| &inside.settled)[partner];
            for (other, with) in partners.iter().take_while(|other| other.0.load <= room) {
                self.attempts += 1;
                if let Some(bucket) = self.buckets.find(to, label.load + other.load, label.cost + other.cost)
                    && let Some(joined) = resources.joined(&label, other)
                {
                    self.buckets.insert(bucket, joined, Origin::Join([number, *with]), resources);
                }
            }
        }
    }

    #[inline]
    fn extend(&mut self, resources: &Resources, label: &Label, vertex: usize, step: Step, origin: Origin) {
        let (load, cost) = (label.load + step.demand, label.cost + step.cost);
        if step.to as usize == GOAL {
            self.completions.extend((cost < 0.0).then_some(Completion { cost, load, arc: step.arc, origin }));
        } else if let Some(bucket) = self.buckets.find(step.to as usize, load, cost)
            && let Some(label) = extended(resources, label, vertex, step)
        {
            self.buckets.insert(bucket, label, origin, resources);
        }
    }

    /// After the outside pass: for each column, whether a pattern that costs less than `room` can use it.
    pub(super) fn usable_columns(
        &mut self,
        resources: &Resources,
        inside: &Self,
        room: f64,
        context: &Context,
    ) -> Option<Vec<bool>> {
        let (graph, start) = (resources.graph, [(Label::default(), 0)]);
        let (mut usable, mut deadline) = (vec![false; resources.prices.columns.len()], Deadline::new(context));
        self.settled.iter_mut().for_each(|labels| labels.sort_by(|a, b| a.0.cost.total_cmp(&b.0.cost)));
        for (index, arc) in graph.arcs.iter().enumerate() {
            let is_open = arc.columns.iter().any(|&column| !usable[column]);
            let Some(step) = step(resources, index, arc.head).filter(|_| is_open) else { continue };
            let labels = arc.tail.map_or(&start[..], |tail| &inside.settled[tail]);
            let vertex = graph.nodes[arc.tail.unwrap_or(arc.head)].vertex;
            let is_used = labels.iter().any(|(label, _)| {
                let (load, cost) = (label.load + step.demand, label.cost + step.cost);
                let cheap = self.settled[arc.head].iter().take_while(|rest| rest.0.cost + cost < room);
                let mut fitting = cheap.filter(|rest| rest.0.load + load <= graph.capacity).peekable();
                fitting.peek().and_then(|_| extended(resources, label, vertex, step)).is_some_and(|label| {
                    fitting.any(|rest| resources.joined(&label, &rest.0).is_some_and(|whole| whole.cost < room))
                })
            });
            arc.columns.iter().for_each(|&column| usable[column] |= is_used);
            if deadline.passed_after(labels.len() * self.settled[arc.head].len()) {
                return None;
            }
        }
        Some(usable)
    }
}

/// `None` if the arc has a column that may not be used.
#[inline]
fn step(resources: &Resources, index: usize, to: usize) -> Option<Step> {
    let (graph, arc) = (resources.graph, &resources.graph.arcs[index]);
    let vertex = graph.nodes[to].vertex;
    let (demand, reward) = if arc.visits { (graph.demand[vertex], resources.rewards[vertex]) } else { (0, 0.0) };
    let cost = arc.columns.iter().fold(-reward, |total, &column| total + resources.prices.columns[column]);
    let step = Step { cost, arc: index as u32, to: to as u32, vertex: vertex as u16, demand, visits: arc.visits };
    (cost < f64::INFINITY).then_some(step)
}

#[inline]
fn extended(resources: &Resources, label: &Label, vertex: usize, step: Step) -> Option<Label> {
    let mut label = match step.vertex.into() {
        _ if step.visits => resources.visited(label, vertex)?,
        to if to == vertex => *label,
        to => resources.moved(label, vertex, to)?,
    };
    label.cost += step.cost;
    Some(label)
}
