//! The placeholders that a command may use, and those that it does.

use std::collections::{BTreeMap, BTreeSet};

use espalier_config::{Error, Node};
use espalier_proto::template;
use espalier_types::suggest;

use crate::plan::{Axis, Key};

#[derive(Clone)]
pub(super) struct Placeholders {
    available: Vec<String>,
    pub(super) used: BTreeSet<String>,
}

impl Placeholders {
    /// Those that have a value in a task with these axes.
    pub(super) fn new<'a>(axes: impl Iterator<Item = &'a Axis>) -> Self {
        let mut available = ["scratch", "threads", "id"].map(str::to_owned).to_vec();
        for axis in axes {
            match &axis.key {
                Key::Instance => available.extend(["instance", "instance_name"].map(str::to_owned)),
                Key::MemoryLimit => available.push("memory_limit_mb".to_owned()),
                Key::SolverParam(name) => available.extend([name.clone(), axis.key.to_string()]),
                Key::Threads => {}
                key => available.push(key.to_string()),
            }
        }
        Self { available, used: BTreeSet::new() }
    }

    /// The same and some more, with none used yet.
    pub(super) fn with(&self, more: &[&str]) -> Self {
        let available = self.available.iter().cloned().chain(more.iter().map(|&name| name.to_owned())).collect();
        Self { available, used: BTreeSet::new() }
    }

    /// The available placeholders in a text whose other braces may mean something else.
    pub(super) fn found_in(&self, text: &str) -> Vec<&str> {
        self.available.iter().map(String::as_str).filter(|name| text.contains(&format!("{{{name}}}"))).collect()
    }

    pub(super) fn read(&mut self, node: &Node) -> Result<String, Error> {
        let text = node.word()?;
        let note_use = |name: &str| {
            let known = self.available.iter().find(|known| *known == name)?;
            self.used.insert(known.clone());
            Some(String::new())
        };
        if let Err(name) = template::fill(&text, note_use) {
            let unknown = suggest::unknown("placeholder", name, self.available.iter().map(String::as_str));
            return Err(node.error(format!("{unknown} (write {{{{{name}}}}} for the text itself)")));
        }
        Ok(text)
    }

    /// Reads the table `env`.
    pub(super) fn read_environment(&mut self, owner: &Node) -> Result<BTreeMap<String, String>, Error> {
        let mut environment = BTreeMap::new();
        for entry in owner.entries_of("env")? {
            if entry.key.is_empty() || entry.key.contains(['=', '\0']) {
                return Err(entry.origin.error("this cannot be the name of an environment variable"));
            }
            environment.insert(entry.key.clone(), self.read(&entry.node)?);
        }
        Ok(environment)
    }
}
