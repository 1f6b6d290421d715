//! A column of the master program.

use std::hash::{Hash, Hasher};

use super::hypergraph::Hypergraph;
use crate::digest::digest;

/// How a label was made. The numbers are those of labels that have been extended.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Start { arc: u32 },
    Arc { arc: u32, from: u32 },
    Join([u32; 2]),
}

/// A stop at a vertex, and the next stop towards the root, unless that is the root itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Visit {
    pub vertex: u16,
    pub parent: Option<u16>,
}

/// One tree or ring. It may visit a vertex more than once, in which case no solution has it.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    /// The columns of the model that it uses, in order, and each as often as it is used.
    columns: Vec<u32>,
    /// Each comes after its parent.
    pub(super) visits: Vec<Visit>,
    digest: u64,
}

impl Pattern {
    pub(super) fn new(mut columns: Vec<u32>, visits: Vec<Visit>) -> Self {
        columns.sort_unstable();
        Self { digest: digest(columns.iter().copied().map(u64::from)), columns, visits }
    }

    /// Follows a label back through `origins`. `vertex` is the label's own, unless it is finished.
    pub(super) fn trace(graph: &Hypergraph, origins: &[Origin], origin: Origin, vertex: Option<usize>) -> Self {
        let mut visits = Vec::from_iter(vertex.map(|vertex| Visit { vertex: vertex as u16, parent: None }));
        let (mut columns, mut open) = (Vec::new(), vec![(origin, vertex.map(|_| 0))]);
        while let Some((origin, mut visit)) = open.pop() {
            let (arc, from) = match origin {
                Origin::Start { arc } => (&graph.arcs[arc as usize], None),
                Origin::Arc { arc, from } => (&graph.arcs[arc as usize], Some(from)),
                Origin::Join(parts) => {
                    open.extend(parts.map(|part| (origins[part as usize], visit)));
                    continue;
                }
            };
            columns.extend(arc.columns.iter().map(|&column| column as u32));
            if let Some((tail, from)) = arc.tail.zip(from) {
                if graph.nodes[tail].vertex != graph.nodes[arc.head].vertex {
                    visits.push(Visit { vertex: graph.nodes[tail].vertex as u16, parent: visit });
                    visit = Some(visits.len() as u16 - 1);
                }
                open.push((origins[from as usize], visit));
            }
        }
        Self::new(columns, visits)
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = usize> {
        self.columns.iter().map(|&column| column as usize)
    }

    pub(super) fn vertices(&self) -> impl Iterator<Item = usize> {
        self.visits.iter().map(|visit| visit.vertex.into())
    }

    /// The vertices on the way between two visits, without the ends.
    pub(super) fn between(&self, first: usize, second: usize) -> Vec<usize> {
        let (mut ends, mut vertices) = ([first, second], Vec::new());
        while ends[0] != ends[1] {
            let later = usize::from(ends[1] > ends[0]);
            let Some(parent) = self.visits[ends[later]].parent else { break };
            ends[later] = parent.into();
            if ![first, second].contains(&ends[later]) {
                vertices.push(self.visits[ends[later]].vertex.into());
            }
        }
        vertices
    }

    /// Each pair of visits to one vertex, with that vertex.
    pub(super) fn repeats(&self) -> impl Iterator<Item = (usize, [usize; 2])> {
        let pairs = (0..self.visits.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        let vertex = |visit: usize| usize::from(self.visits[visit].vertex);
        pairs.filter(move |pair| vertex(pair[0]) == vertex(pair[1])).map(move |pair| (vertex(pair[0]), pair))
    }
}

/// A ring is the same pattern in either direction. But where a vertex repeats, the same columns can be joined in ways
/// that the cuts tell apart.
impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest
            && self.columns == other.columns
            && (self.visits == other.visits || self.repeats().next().is_none())
    }
}

impl Eq for Pattern {}

impl Hash for Pattern {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.digest);
    }
}
