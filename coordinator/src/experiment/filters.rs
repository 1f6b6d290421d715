//! Reads `exclude` and `only`.

use espalier_config::{Entry, Error, Item, Node};
use espalier_problems::Value;

use super::sources::NamedSource;
use super::{Reader, axes};
use crate::plan::{Grid, Key, Pattern, Values};

impl Reader<'_> {
    pub(super) fn patterns(&self, nodes: &[Node], grid: &Grid, sources: &[NamedSource]) -> Result<Vec<Pattern>, Error> {
        let keys: Vec<Key> = grid.keys().into_iter().chain([Key::Solver]).collect();
        let condition = |name: &str, entry: &Entry| {
            let key = axes::find_key(name, &entry.origin, &keys)?;
            let mut values = Vec::new();
            for node in entry.node.items() {
                values.extend(self.matching_values(key, node, grid, sources)?);
            }
            Ok((key.clone(), values))
        };
        let pattern = |node: &Node| {
            let mut conditions = Vec::new();
            for entry in node.entries()? {
                match &entry.node.item {
                    // TOML reads `solver.decoder = …` as a table.
                    Item::Table(inner) => conditions
                        .extend(inner.iter().map(|inner| condition(&format!("{}.{}", entry.key, inner.key), inner))),
                    _ => conditions.push(condition(&entry.key, entry)),
                }
            }
            conditions.into_iter().collect::<Result<Pattern, Error>>()
        };
        nodes.iter().map(pattern).collect()
    }

    /// The values of the grid that `node` names. Naming none is an error, unless a
    /// profile or a setting may have taken the value away.
    fn matching_values(
        &self,
        key: &Key,
        node: &Node,
        grid: &Grid,
        sources: &[NamedSource],
    ) -> Result<Vec<Value>, Error> {
        let wanted: Vec<String> = match key {
            Key::Instance => {
                let names = super::sources::expand(node, &self.base)?.into_iter();
                names
                    .map(|name| {
                        sources.iter().find(|named| named.written == name).map_or(name, |named| named.label.clone())
                    })
                    .collect()
            }
            _ => vec![axes::read_value(key, node)?.to_string()],
        };
        let labels = Values::List(grid.solvers.iter().map(|solver| Value::Text(solver.label.clone())).collect());
        let axes = grid.all_axes().filter(|axis| axis.key == *key);
        let lists: Vec<&Values> =
            if *key == Key::Solver { vec![&labels] } else { axes.map(|axis| &axis.values).collect() };
        let present = || lists.iter().flat_map(|values| values.iter());
        let mut found = Vec::new();
        for wanted in wanted {
            let find = |same: fn(&str, &str) -> bool| present().find(|value| same(&value.to_string(), &wanted));
            match find(|a, b| a == b).or_else(|| find(str::eq_ignore_ascii_case)) {
                Some(value) => found.push(value.into_owned()),
                None if self.has_overrides => {}
                None => {
                    let known = present().take(30).map(|value| value.to_string());
                    return Err(node.origin.unknown(&format!("`{key}`"), &wanted, known));
                }
            }
        }
        Ok(found)
    }
}
