//! A solution for other programs: as a list of links, and for Graphviz.

use std::fmt::Write;

use super::one_line;
use crate::{Drawing, Role, Table, Value};

/// The longer side of a Graphviz drawing, in points.
const SIDE: f64 = 720.0;

impl Drawing {
    /// Each link with its kind. An edge has its lower end first, and a pendant its terminal.
    fn links(&self) -> Vec<(&'static str, [usize; 2])> {
        let edges = self.edges.iter().map(|&[i, j]| ("edge", [i.min(j), i.max(j)]));
        let mut links: Vec<_> = edges.chain(self.pendants.iter().map(|&ends| ("pendant", ends))).collect();
        links.sort_unstable();
        links
    }

    pub fn to_csv(&self) -> String {
        let row = |(kind, [from, to]): (&str, [usize; 2])| {
            vec![self.name(from).into(), self.name(to).into(), Value::from(kind)]
        };
        Table::new("links", "", &["from", "to", "kind"], self.links().into_iter().map(row).collect()).to_csv()
    }

    /// With coordinates, the graph asks for `neato` to keep every vertex in its place.
    pub fn to_dot(&self) -> String {
        let points = self.coordinates.as_deref().unwrap_or_default();
        let extent = |axis: usize| {
            let values = points.iter().map(|point| point[axis]);
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
        };
        let scale = SIDE / extent(0).max(extent(1)).max(1e-9);
        let mut dot =
            format!("graph solution {{\n{}", if points.is_empty() { "" } else { "  layout=neato; inputscale=72;\n" });
        for (vertex, role) in self.roles.iter().enumerate() {
            let shape = match role {
                Role::Root => "shape=box, style=bold",
                Role::Customer => "shape=ellipse",
                Role::RingCustomer => "shape=ellipse, peripheries=2",
                Role::Steiner => "shape=plaintext, fontcolor=gray40",
            };
            let place = points
                .get(vertex)
                .map(|[x, y]| format!(", pos=\"{:.1},{:.1}!\"", x * scale, y * scale))
                .unwrap_or_default();
            // Graphviz reads backslash sequences and HTML entities in labels.
            let label = one_line(&self.name(vertex)).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
            let _ = writeln!(dot, "  {vertex} [label=\"{label}\", {shape}{place}];");
        }
        for (kind, [from, to]) in self.links() {
            let _ = writeln!(dot, "  {from} -- {to}{};", if kind == "pendant" { " [style=dashed]" } else { "" });
        }
        dot + "}\n"
    }
}
