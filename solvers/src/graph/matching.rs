//! Matchings of the greatest weight in any graph, by Edmonds's blossom algorithm.

const NONE: usize = usize::MAX;

/// The numbers of the edges in a matching of the greatest weight, or `None` if `interrupted` says so first.
/// That is told the rough number of steps since it was last asked.
pub(crate) fn max_weight_matching(
    vertices: usize,
    edges: &[(usize, usize, f64)],
    mut interrupted: impl FnMut(usize) -> bool,
) -> Option<Vec<usize>> {
    let heaviest = edges.iter().fold(0.0, |heaviest, edge| edge.2.max(heaviest));
    let single = |vertex| Blossom { base: vertex, dual: heaviest / 2.0, ..Blossom::default() };
    let mut matcher = Matcher {
        edges,
        blossoms: (0..vertices).map(single).collect(),
        tops: (0..vertices).collect(),
        top: (0..vertices).collect(),
        mate: vec![NONE; vertices],
    };
    matcher.restart_trees();
    while let Some((step, event)) = matcher.next_event() {
        if interrupted(vertices + edges.len()) {
            return None;
        }
        matcher.move_duals(step);
        match event {
            DualEvent::Optimal => break,
            DualEvent::Grow(outer, other) => matcher.grow(outer, other),
            DualEvent::Meet(i, j) => matcher.meet(i, j),
            DualEvent::Expand => matcher.restart_trees(),
        }
    }
    let is_chosen = |&edge: &usize| matcher.mate[edges[edge].0] == edges[edge].1;
    Some((0..edges.len()).filter(is_chosen).collect())
}

/// A place in the alternating trees, which grow from the unmatched vertices.
#[derive(Clone, Copy, Default, PartialEq)]
enum Label {
    #[default]
    Free,
    Outer,
    /// Reached by the edge from an outer vertex to one of its own.
    Inner(usize, usize),
}

/// A vertex, or an odd cycle of blossoms.
#[derive(Default)]
struct Blossom {
    /// Each child with the edge that leads from it to the next. The first holds the base.
    cycle: Vec<(usize, [usize; 2])>,
    parent: Option<usize>,
    /// The one vertex that is not matched within the blossom.
    base: usize,
    dual: f64,
    label: Label,
}

/// What stops the duals from moving further.
enum DualEvent {
    /// The duals of the unmatched vertices reach 0.
    Optimal,
    /// An edge from an outer to a free blossom becomes tight.
    Grow(usize, usize),
    /// An edge between two outer blossoms becomes tight.
    Meet(usize, usize),
    /// The dual of an inner blossom reaches 0.
    Expand,
}

struct Matcher<'a> {
    edges: &'a [(usize, usize, f64)],
    /// The vertices come first.
    blossoms: Vec<Blossom>,
    /// The blossoms that lie in no other, and the one of them that holds each vertex.
    tops: Vec<usize>,
    top: Vec<usize>,
    mate: Vec<usize>,
}

impl Matcher<'_> {
    fn label(&self, vertex: usize) -> Label {
        self.blossoms[self.top[vertex]].label
    }

    fn next_event(&self) -> Option<(f64, DualEvent)> {
        let unmatched = self.mate.iter().position(|&mate| mate == NONE)?;
        let mut first = (self.blossoms[unmatched].dual, DualEvent::Optimal);
        for &(i, j, weight) in self.edges.iter().filter(|edge| self.top[edge.0] != self.top[edge.1]) {
            let slack = self.blossoms[i].dual + self.blossoms[j].dual - weight;
            match (self.label(i), self.label(j)) {
                (Label::Outer, Label::Outer) if slack / 2.0 < first.0 => first = (slack / 2.0, DualEvent::Meet(i, j)),
                (Label::Outer, Label::Free) if slack < first.0 => first = (slack, DualEvent::Grow(i, j)),
                (Label::Free, Label::Outer) if slack < first.0 => first = (slack, DualEvent::Grow(j, i)),
                _ => {}
            }
        }
        for blossom in self.tops.iter().map(|&top| &self.blossoms[top]) {
            if !blossom.cycle.is_empty() && matches!(blossom.label, Label::Inner(..)) && blossom.dual / 2.0 < first.0 {
                first = (blossom.dual / 2.0, DualEvent::Expand);
            }
        }
        Some((first.0.max(0.0), first.1))
    }

    fn move_duals(&mut self, step: f64) {
        let signed = |label| match label {
            Label::Free => 0.0,
            Label::Outer => step,
            Label::Inner(..) => -step,
        };
        for vertex in 0..self.top.len() {
            self.blossoms[vertex].dual -= signed(self.label(vertex));
        }
        for &top in self.tops.iter().filter(|&&top| top >= self.top.len()) {
            self.blossoms[top].dual += 2.0 * signed(self.blossoms[top].label);
        }
    }

    /// Dissolves the outermost blossoms whose dual is 0, and starts the trees anew.
    fn restart_trees(&mut self) {
        let mut open = std::mem::take(&mut self.tops);
        while let Some(top) = open.pop() {
            let blossom = &mut self.blossoms[top];
            blossom.parent = None;
            blossom.label = if self.mate[blossom.base] == NONE { Label::Outer } else { Label::Free };
            if !blossom.cycle.is_empty() && blossom.dual <= 0.0 {
                open.extend(std::mem::take(&mut blossom.cycle).iter().map(|link| link.0));
            } else {
                self.tops.push(top);
            }
        }
        self.top = (0..self.top.len()).map(|vertex| self.ancestor_below(vertex, None)).collect();
    }

    fn ancestor_below(&self, mut blossom: usize, limit: Option<usize>) -> usize {
        while let Some(parent) = self.blossoms[blossom].parent.filter(|&parent| Some(parent) != limit) {
            blossom = parent;
        }
        blossom
    }

    fn grow(&mut self, outer: usize, other: usize) {
        let inner = &mut self.blossoms[self.top[other]];
        inner.label = Label::Inner(outer, other);
        let next = self.top[self.mate[inner.base]];
        self.blossoms[next].label = Label::Outer;
    }

    /// The edges from the blossom of an outer vertex up to the root of its tree: matched and unmatched in turn.
    fn way_to_root(&self, mut vertex: usize) -> Vec<[usize; 2]> {
        let mut way = Vec::new();
        loop {
            let base = self.blossoms[self.top[vertex]].base;
            let mate = self.mate[base];
            let Some(Label::Inner(outer, own)) = (mate != NONE).then(|| self.label(mate)) else { return way };
            way.extend([[base, mate], [own, outer]]);
            vertex = outer;
        }
    }

    /// An edge between two trees augments the matching, and one within a tree closes a blossom.
    fn meet(&mut self, i: usize, j: usize) {
        let (mut from_i, mut from_j) = (self.way_to_root(i), self.way_to_root(j));
        let end = |way: &[[usize; 2]], start| self.top[way.last().map_or(start, |edge| edge[1])];
        if end(&from_i, i) != end(&from_j, j) {
            let unmatched = from_i.iter().chain(&from_j).skip(1).step_by(2);
            unmatched.chain(&[[i, j]]).for_each(|&edge| self.pair(self.top[edge[0]], self.top[edge[1]], edge));
            return self.restart_trees();
        }
        while !from_i.is_empty() && from_i.last() == from_j.last() {
            from_i.pop();
            from_j.pop();
        }
        let links = from_i.iter().rev().map(|&[low, high]| [high, low]).chain([[i, j]]).chain(from_j);
        let cycle: Vec<_> = links.map(|link| (self.top[link[0]], link)).collect();
        let (new, base) = (self.blossoms.len(), self.blossoms[cycle[0].0].base);
        cycle.iter().for_each(|link| self.blossoms[link.0].parent = Some(new));
        self.blossoms.push(Blossom { cycle, base, label: Label::Outer, ..Blossom::default() });
        self.tops.retain(|&top| self.blossoms[top].parent.is_none());
        self.tops.push(new);
        self.top.iter_mut().for_each(|top| *top = self.blossoms[*top].parent.unwrap_or(*top));
    }

    /// Matches two blossoms by an edge between them.
    fn pair(&mut self, first: usize, second: usize, [i, j]: [usize; 2]) {
        self.rebase(first, i);
        self.rebase(second, j);
        (self.mate[i], self.mate[j]) = (j, i);
    }

    /// Matches all of a blossom's vertices but `base` among themselves.
    fn rebase(&mut self, blossom: usize, base: usize) {
        if self.blossoms[blossom].base == base {
            return;
        }
        let holder = self.ancestor_below(base, Some(blossom));
        let mut cycle = std::mem::take(&mut self.blossoms[blossom].cycle);
        let before = cycle.iter().take_while(|link| link.0 != holder).count();
        cycle.rotate_left(before);
        self.rebase(holder, base);
        cycle[1..].chunks(2).for_each(|two| self.pair(two[0].0, two[1].0, two[0].1));
        (self.blossoms[blossom].cycle, self.blossoms[blossom].base) = (cycle, base);
    }
}

#[cfg(test)]
mod tests {
    use espalier_problems::Random;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_weight_equals_that_of_a_search_over_all_subsets() {
        let mut random = Random::seed_from_u64(1);
        for _ in 0..3000 {
            let (size, density) = (random.random_range(0..13), random.random::<f64>());
            let (weights, unit) = [(-1..4, 1.0), (20..30, 0.1), (0..10_000, 0.37)][random.random_range(0..3)].clone();
            let mut edges = Vec::new();
            for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
                if random.random_bool(density) {
                    edges.push((i, j, unit * f64::from(random.random_range(weights.clone()))));
                }
            }
            let mut best = vec![0.0f64; 1 << size];
            for set in 1..best.len() {
                let last = set.ilog2() as usize;
                let (rest, partners) =
                    (set ^ 1 << last, edges.iter().filter(|edge| edge.0 == last && set >> edge.1 & 1 == 1));
                best[set] = partners.fold(best[rest], |most, edge| most.max(edge.2 + best[rest ^ 1 << edge.1]));
            }
            let (mut covered, mut weight) = (0, 0.0);
            for (i, j, gain) in
                max_weight_matching(size, &edges, |_| false).unwrap().into_iter().map(|edge| edges[edge])
            {
                assert_eq!(covered & (1 << i | 1 << j), 0);
                (covered, weight) = (covered | 1 << i | 1 << j, weight + gain);
            }
            assert!((weight - best[best.len() - 1]).abs() < 1e-6, "{edges:?}");
        }
    }
}
