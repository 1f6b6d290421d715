//! Finds a built-in problem's solution in a file: a JSON document, or a solver's whole output.

use espalier_types::Solution;

use super::lines::Lines;
use super::lines::Shape;
use super::patterns::Patterns;
use super::reported::Reported;
use super::scanner::{LineKind, Scanner, Speaker};
use crate::evidence::Source;

pub(super) fn scan_text(text: &str) -> Reported {
    let patterns = Patterns::default();
    let mut scanner = Scanner::new(Speaker::Solver, &patterns, f64::INFINITY);
    scanner.wants_network = true;
    // One document may span many lines.
    if scanner.read_protocol(text.trim_start_matches('\u{feff}'), 0.0) == LineKind::Text {
        let mut lines = Lines::default();
        let mut on_line = |line: &[u8], shape| scanner.read_line(Source::Stdout, line, shape, 0.0);
        lines.push(text.as_bytes(), &mut on_line);
        lines.finish(Shape::Whole, &mut on_line);
    }
    scanner.reported
}

/// The last solution, as a JSON object.
pub(super) fn find_network(text: &str) -> Option<String> {
    scan_text(text).solution.network()
}

pub(super) fn parse_network(text: &str) -> Result<Solution, String> {
    serde_json::from_str(text).map_err(|error| format!("the solution is not made of pairs of vertex numbers: {error}"))
}
