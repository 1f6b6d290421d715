//! Reads a `[[grid.solver]]`.

use espalier_config::{Error, Node};
use espalier_problems::{Problem, SolverInfo, suggest};

use super::axes::{self, RUN_KEYS};
use super::placeholders::Placeholders;
use super::{Reader, command};
use crate::plan::{Axis, Key, Program, SolverEntry};

pub(super) fn keys() -> Vec<&'static str> {
    ["name", "label", "params", "zip", "uses"]
        .into_iter()
        .chain(RUN_KEYS.map(|(name, _)| name))
        .chain(command::KEYS)
        .collect()
}

/// The built-in solver that an entry names, if it is no command.
pub(super) fn builtin<'a>(
    catalogue: &'a [SolverInfo],
    problem: Option<&Problem>,
    solver: &Node,
) -> Option<&'a SolverInfo> {
    let (problem, name) = (problem?, solver.get("name")?.text().ok()?);
    let found = catalogue.iter().find(|info| info.problem == problem.name && info.name.eq_ignore_ascii_case(name));
    found.filter(|_| solver.get("command").is_none())
}

impl Reader<'_> {
    /// An entry for each of its revisions, or else one. Their axes are not laid out yet.
    pub(super) fn solver(
        &mut self,
        node: &Node,
        grid: &Node,
        problem: Option<&Problem>,
        instance_axes: &[Axis],
    ) -> Result<Vec<SolverEntry>, Error> {
        node.expect_keys(&keys())?;
        let name = node.get("name").ok_or_else(|| node.error("a solver needs a `name`"))?;
        let info = builtin(self.catalogue, problem, node);
        let params = axes::read_params(node, info.map(|info| info.parameters), Key::SolverParam)?;
        let axes: Vec<Axis> =
            params.into_iter().map(|(axis, _)| axis).chain(axes::read_run_axes(grid, node)?).collect();
        let label = match (node.read("label", Node::word)?, info) {
            (Some(label), _) => label,
            (None, Some(info)) => info.name.to_owned(),
            (None, None) => name.word()?,
        };
        let program = match (info, node.get("command")) {
            (None, Some(line)) => {
                let placeholders = Placeholders::new(instance_axes.iter().chain(&axes));
                if ["repository", "revisions", "build"].iter().any(|key| node.get(key).is_some()) {
                    let command = self.command(node, grid, line, &placeholders.with(&["build"]))?;
                    return self.revisions(node, &label, command, &axes);
                }
                Program::Command(self.command(node, grid, line, &placeholders)?)
            }
            (Some(info), _) => {
                if let Some(entry) = node.entries()?.iter().find(|entry| command::KEYS.contains(&entry.key.as_str())) {
                    return Err(entry.origin.error(format!("`{}` is for a solver with a `command`", entry.key)));
                }
                Program::Builtin { name: info.name.to_owned(), revision: info.revision }
            }
            (None, None) => return Err(name.error(self.no_such_solver(name.text()?, problem))),
        };
        Ok(vec![SolverEntry::new(label, program, axes)])
    }

    fn no_such_solver(&self, name: &str, problem: Option<&Problem>) -> String {
        let Some(problem) = problem else {
            return format!(
                "`{name}` needs a `command`, or else its grid needs the `problem` whose built-in solver it is"
            );
        };
        let known = self.catalogue.iter().filter(|info| info.problem == problem.name).map(|info| info.name);
        format!(
            "{} (a solver of your own needs a `command`)",
            suggest::unknown(&format!("{} solver", problem.name), name, known)
        )
    }
}
