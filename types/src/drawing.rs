//! A solution on its instance, and its forms for other programs: a list of links, and Graphviz.

use std::fmt::Write;

use crate::text::{one_line, spreadsheet_text};
use crate::{Role, Sketch, Solution};

/// The longer side of a Graphviz drawing, in points.
const SIDE: f64 = 720.0;

/// A network. Vertices count from 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Drawing {
    /// One for each vertex.
    pub roles: Vec<Role>,
    pub coordinates: Option<Vec<[f64; 2]>>,
    pub names: Option<Vec<String>>,
    /// An out-and-back ring lists its edge twice.
    pub edges: Vec<[usize; 2]>,
    /// Pairs of a terminal and the vertex that it hangs from.
    pub pendants: Vec<[usize; 2]>,
}

impl Drawing {
    pub fn new(sketch: Sketch, solution: Solution) -> Self {
        let (Sketch { roles, coordinates, names }, Solution { edges, pendants }) = (sketch, solution);
        Self { roles, coordinates, names, edges, pendants }
    }

    /// The vertex's name, or else its number.
    pub fn name(&self, vertex: usize) -> String {
        self.names.as_ref().and_then(|names| names.get(vertex)).map_or_else(|| vertex.to_string(), String::clone)
    }

    /// Each link with its kind. An edge has its lower end first, and a pendant its terminal.
    fn links(&self) -> Vec<(&'static str, [usize; 2])> {
        let edges = self.edges.iter().map(|&[i, j]| ("edge", [i.min(j), i.max(j)]));
        let mut links: Vec<_> = edges.chain(self.pendants.iter().map(|&ends| ("pendant", ends))).collect();
        links.sort_unstable();
        links
    }

    pub fn to_csv(&self) -> String {
        let row = |(kind, ends): (&str, [usize; 2])| {
            let [from, to] = ends.map(|end| spreadsheet_text(&self.name(end)).into_owned());
            [from, to, kind.to_owned()]
        };
        let (header, mut bytes) = (["from", "to", "kind"].map(str::to_owned), Vec::new());
        let mut writer = csv::Writer::from_writer(&mut bytes);
        for row in [header].into_iter().chain(self.links().into_iter().map(row)) {
            writer.write_record(row).expect("all rows are equally long, and memory takes any write");
        }
        drop(writer);
        String::from_utf8_lossy(&bytes).into_owned()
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
