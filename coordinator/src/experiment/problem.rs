//! Reads `[problem.NAME]`, and finds the problem of a grid.

use espalier_config::{Error, Node};
use espalier_problems::{PROBLEMS, Problem};

use super::Reader;
use super::axes::{read_duration, read_size};
use super::placeholders::Placeholders;
use crate::plan::{Axis, Checker, Key, Script, Values};

const KEYS: [&str; 8] = ["checker", "maximise", "files", "env", "tolerance", "time_limit", "memory_limit", "metrics"];

/// Checks the keys of every problem, whether or not a grid uses it.
pub(super) fn check_declarations(root: &Node) -> Result<(), Error> {
    if let Some(name) = root.get("problem").filter(|node| node.entries().is_err()) {
        return Err(name.error("name the problem inside a `[[grid]]`, and declare one of your own as `[problem.NAME]`"));
    }
    for entry in root.entries_of("problem")? {
        if Problem::find(&entry.key).is_ok() || entry.key.is_empty() {
            return Err(entry.origin.error("this is the name of a built-in problem; give yours another"));
        }
        entry.node.expect_keys(&KEYS)?;
        entry.node.require("checker")?;
    }
    for grid in root.items_of("grid") {
        if let Some(name) = grid.get("problem").filter(|_| builtin(grid).is_none() && own(root, grid).is_none()) {
            let own_names = root.entries_of("problem")?.iter().map(|entry| entry.key.as_str());
            return Err(name.origin.unknown(
                "problem",
                name.text()?,
                PROBLEMS.iter().map(|problem| problem.name).chain(own_names),
            ));
        }
    }
    Ok(())
}

pub(super) fn builtin(grid: &Node) -> Option<&'static Problem> {
    Problem::find(grid.get("problem")?.text().ok()?).ok()
}

/// The declaration of the grid's problem, if that is the user's own.
pub(super) fn own<'a>(root: &'a Node, grid: &Node) -> Option<&'a Node> {
    root.get("problem")?.get(grid.get("problem")?.text().ok()?)
}

impl Reader<'_> {
    /// A checker is told of the instance and the seed, but not of the solver that it judges.
    pub(super) fn checker(&mut self, problem: &Node, maximise: bool, instance_axes: &[Axis]) -> Result<Checker, Error> {
        let seed = Axis::new(Key::Seed, Values::List(Vec::new()), None);
        let placeholders = Placeholders::new(instance_axes.iter().chain([&seed]));
        let script = Script {
            wall_s: problem.read("time_limit", read_duration)?,
            memory_bytes: problem.read("memory_limit", read_size)?,
            ..self.script(problem.require("checker")?, Some(problem), &placeholders)?
        };
        let tolerance = problem.read("tolerance", |node| {
            let number = node.scalar()?.as_f64().filter(|number| (0.0..=1.0).contains(number));
            number.ok_or_else(|| node.expected("a number from 0 to 1, such as 1e-6"))
        })?;
        Ok(Checker::new(script, maximise, tolerance))
    }
}
