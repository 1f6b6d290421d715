//! Reads a solver's `repository`, `revisions` and `build`, and has each revision built.

use std::collections::BTreeSet;

use espalier_config::{Error, Item, Node};
use espalier_proto::is_contained;
use espalier_types::Value;

use super::declared::Declared;
use super::{Experiment, Reader, words};
use crate::git::Repository;
use crate::plan::{Axis, Build, Command, Key, Program, SolverEntry, Values};

const PLACEHOLDER: &str = "{build}";

impl Reader<'_> {
    /// One entry for each revision, whose name is the column `solver.revision`. The commit decides the id, not that name.
    pub(super) fn revisions(
        &mut self,
        solver: &Node,
        label: &str,
        mut command: Command,
        axes: &[Axis],
    ) -> Result<Vec<SolverEntry>, Error> {
        let (written, key) = (solver.require("repository")?, Key::SolverParam("revision".to_owned()));
        if axes.iter().any(|axis| {
            matches!(&axis.key, Key::Param(name) | Key::SolverParam(name) if name == "build") || axis.key == key
        }) {
            return Err(written.error("with a `repository`, no parameter may be called `revision` or `build`"));
        }
        let outputs = take_outputs(&mut command).map_err(|message| written.error(message))?;
        let steps = match solver.get("build") {
            None => Vec::new(),
            Some(line @ Node { item: Item::Scalar(_), .. }) => {
                vec!["sh".to_owned(), "-c".to_owned(), line.text()?.to_owned()]
            }
            Some(line) => words::read(line)?.iter().map(Node::word).collect::<Result<_, _>>()?,
        };
        let repository = Repository::open(written.text()?, &self.base).map_err(|message| written.error(message))?;
        if let Some(cause) = repository.update().err() {
            self.warnings.push(written.error(format!("{cause}; going on with the copy from before")));
        }
        let head = [Node { item: Item::Scalar(Value::Text("HEAD".to_owned())), origin: written.origin.clone() }];
        let mut entries = Vec::new();
        for node in solver.get("revisions").map_or(&head[..], Node::items) {
            let revision = node.word()?;
            let commit = repository.resolve(&revision).map_err(|message| node.error(message))?;
            if repository.has_changes_beyond(&commit) {
                self.warnings.push(node.error(format!(
                    "`{revision}` is built as it was committed, without the changes in the working tree"
                )));
            }
            let name = Value::Text(revision.clone());
            let axis = Axis::new(key.clone(), Values::List(vec![name.clone()]), Some(name));
            let build = Build {
                repository: written.word()?,
                revision,
                commit,
                command: steps.clone(),
                outputs: outputs.clone(),
                files: Vec::new(),
            };
            let program = Program::Command(Command { build: Some(build), ..command.clone() });
            entries.push(SolverEntry::new(
                label.to_owned(),
                program,
                [axis].into_iter().chain(axes.iter().cloned()).collect(),
            ));
        }
        if entries.is_empty() {
            Err(solver.require("revisions")?.error("an empty list leaves nothing to run"))
        } else {
            Ok(entries)
        }
    }
}

/// The paths in the checkout that the command names. Each `{build}` becomes their place on a worker.
fn take_outputs(command: &mut Command) -> Result<BTreeSet<String>, String> {
    let mut declared: Vec<String> =
        command.file_templates.iter().filter(|path| path.contains(PLACEHOLDER)).cloned().collect();
    command.file_templates.retain(|path| !path.contains(PLACEHOLDER));
    let mut outputs = BTreeSet::new();
    for text in command
        .arguments
        .iter_mut()
        .chain(command.environment.values_mut())
        .chain(&mut command.stdin)
        .chain(&mut declared)
    {
        for rest in text.split(PLACEHOLDER).skip(1) {
            let (path, after) = rest.split_at(rest.find(|letter| " :;,'\"{*?[".contains(letter)).unwrap_or(rest.len()));
            // A name that varies takes its whole folder along.
            let path = if after.starts_with(['{', '*', '?', '[']) {
                path.rsplit_once('/').unwrap_or_default().0
            } else {
                path
            };
            let path = path.trim_matches('/');
            if !path.is_empty() && !is_contained(path) {
                return Err(format!("`{PLACEHOLDER}/{path}` lies outside the checkout"));
            }
            outputs.insert(path.to_owned());
        }
        *text = text.replace(PLACEHOLDER, &format!("{{scratch}}/{}", Build::FOLDER));
    }
    command.placeholders.remove("build");
    match outputs.is_empty() {
        true => {
            Err(format!("the command uses nothing of this repository; name its program as in \"{PLACEHOLDER}/solver\""))
        }
        false => Ok(outputs),
    }
}

impl Experiment {
    /// Builds each revision that is not in the cache yet, and tells `notice` before it does.
    pub fn build_solvers(&mut self, mut notice: impl FnMut(&str)) -> Result<(), crate::Error> {
        let base = super::base_of(&self.path).map_err(crate::Error::io("find", &self.path))?;
        let tuned = self.tuning.iter_mut().flat_map(|tuning| [&mut tuning.train, &mut tuning.test]);
        for solver in self.plan.grids.iter_mut().chain(tuned).flat_map(|grid| &mut grid.solvers) {
            let Program::Command(Command { build: Some(build), .. }) = &mut solver.program else { continue };
            let name = format!("`{}` at {} ({:.12})", solver.label, build.revision, build.commit);
            let failed = |cause| crate::Error::Experiment(format!("cannot build {name}: {cause}"));
            let checkout = Repository::open(&build.repository, &base)
                .and_then(|repository| {
                    repository.build(&build.commit, &build.command, || notice(&format!("building {name}")))
                })
                .map_err(failed)?;
            let mut declared = Declared::default();
            for path in &build.outputs {
                let place = format!("{}/{path}", Build::FOLDER).trim_end_matches('/').to_owned();
                declared.add_tree(&checkout.join(path), place, &mut self.supplies).map_err(failed)?;
            }
            build.files = declared.into_files();
        }
        Ok(())
    }
}
