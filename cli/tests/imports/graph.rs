//! The modules of a crate, and which use which.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::source::{ItemPath, Module, tokens};

pub struct Crate(BTreeMap<ItemPath, Module>);

/// From one module to another with the same parent, with an import that shows it.
type Edges = BTreeMap<(ItemPath, ItemPath), String>;

impl Crate {
    pub fn read(src: &Path) -> Self {
        let (mut modules, mut pending) = (BTreeMap::new(), vec![(ItemPath::new(), None)]);
        while let Some((path, inline)) = pending.pop() {
            let module = Module::parse(&inline.unwrap_or_else(|| tokens(&text_of(src, &path))));
            for (name, inline) in &module.children {
                pending.push(([&path[..], std::slice::from_ref(name)].concat(), inline.clone()));
            }
            modules.insert(path, module);
        }
        Self(modules)
    }

    /// For each group of modules that all reach each other, the imports between them.
    pub fn circles(&self) -> Vec<Vec<String>> {
        let edges = self.edges();
        let mut circles = BTreeMap::<_, Vec<String>>::new();
        for ((from, to), import) in &edges {
            // Modules on a common circle reach the same modules, so that set names the group.
            let reached = reachable(&edges, to);
            if reached.contains(from) {
                circles.entry(reached).or_default().push(import.clone());
            }
        }
        circles.into_values().collect()
    }

    fn edges(&self) -> Edges {
        let mut edges = Edges::new();
        for (user, module) in &self.0 {
            for (owner, item) in module.paths.iter().filter_map(|path| self.resolve(user, path)) {
                if let Some(depth) = user.iter().zip(&owner).position(|(a, b)| a != b) {
                    let used = [&owner[..], item.as_slice()].concat().join("::");
                    let siblings = (user[..=depth].to_vec(), owner[..=depth].to_vec());
                    edges.entry(siblings).or_insert(format!("{} uses {used}", user.join("::")));
                }
            }
        }
        edges
    }

    /// The module that defines what a path names, and the item in it. `None` for the items of other crates.
    fn resolve(&self, user: &ItemPath, path: &[String]) -> Option<(ItemPath, Option<String>)> {
        let mut at = user.clone();
        for (index, segment) in path.iter().enumerate() {
            let module = &self.0[&at];
            match (segment.as_str(), module.imports.get(segment)) {
                ("crate", _) => at.clear(),
                ("super", _) => at.truncate(at.len().checked_sub(1)?),
                ("self", _) => {}
                _ if module.children.contains_key(segment) => at.push(segment.clone()),
                (_, Some(import)) if import[0] != *segment => match self.resolve(&at, import)? {
                    (imported, None) => at = imported,
                    item => return Some(item),
                },
                _ => return (index > 0).then(|| (at, Some(segment.clone()))),
            }
        }
        Some((at, None))
    }
}

fn text_of(src: &Path, module: &[String]) -> String {
    let folder = src.join(module.join("/"));
    let names = if module.is_empty() { ["lib.rs", "main.rs"] } else { ["mod.rs"; 2] };
    let mut files = names.map(|name| folder.join(name)).into_iter().chain([folder.with_extension("rs")]);
    let text = files.find_map(|file| std::fs::read_to_string(file).ok());
    text.unwrap_or_else(|| panic!("no file for the module at {}", folder.display()))
}

fn reachable<'a>(edges: &'a Edges, start: &'a ItemPath) -> BTreeSet<&'a ItemPath> {
    let (mut reached, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(module) = pending.pop() {
        if reached.insert(module) {
            pending.extend(edges.keys().filter(|(from, _)| from == module).map(|(_, to)| to));
        }
    }
    reached
}
