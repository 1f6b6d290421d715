//! Reads a solver that is a user's command.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use espalier_config::{Error, Item, Node};
use espalier_problems::suggest;
use espalier_proto::{is_contained, template};

use super::{Reader, sources};
use crate::plan::{Command, StoredFile};

pub const KEYS: [&str; 7] = ["command", "files", "env", "patterns", "exit_codes", "check", "metrics"];

/// The patterns that capture no metric.
pub const PROTOCOL_PATTERNS: [&str; 5] = ["objective", "bound", "edge", "pendant", "infeasible"];

const MAX_FILES: usize = 10_000;

impl Reader<'_> {
    /// `available` are the placeholders that have a value for this solver.
    pub(super) fn command(&mut self, solver: &Node, line: &Node, available: &[String]) -> Result<Command, Error> {
        let words = match &line.item {
            Item::List(words) if !words.is_empty() => words,
            _ => return Err(line.error("a command is a list of the program and its arguments, such as [\"./mine\", \"{instance}\"]; no shell splits it")),
        };
        let mut declared = Declared::default();
        for node in solver.items_of("files") {
            for written in sources::expand(node, &self.base)? {
                self.declare(&written, &mut declared).map_err(|message| node.error(message))?;
            }
        }
        // A program beside the experiment cannot run on a worker unless it travels there.
        let program = words[0].word()?;
        if program.contains('/') && Path::new(&program).is_relative() && !program.contains('{') {
            self.declare(&program, &mut declared).map_err(|message| words[0].error(message))?;
        }

        let mut placeholders = BTreeSet::new();
        let mut arguments = Vec::new();
        for word in words {
            let text = read_template(word, available, &mut placeholders)?;
            if self.base.join(&text).is_file() && !declared.covers(&self.base.join(&text)) {
                let advice = "is not in `files`, so workers do not get it, and an edit to it runs nothing again";
                // Installed programs are meant to be on every worker.
                if Path::new(&text).is_relative() || !arguments.is_empty() {
                    self.warnings.push(word.error(format!("`{text}` {advice}")));
                }
            }
            arguments.push(declared.moved.get(&text).cloned().unwrap_or(text));
        }
        let mut environment = BTreeMap::new();
        for entry in solver.entries_of("env")? {
            if entry.key.is_empty() || entry.key.contains(['=', '\0']) {
                return Err(entry.origin.error("this cannot be the name of an environment variable"));
            }
            environment.insert(entry.key.clone(), read_template(&entry.node, available, &mut placeholders)?);
        }
        let patterns = solver
            .entries_of("patterns")?
            .iter()
            .map(|entry| Ok((entry.key.clone(), read_pattern(&entry.key, &entry.node)?)));
        let exit_codes = solver
            .read("exit_codes", |codes| codes.items().iter().map(|code| Ok(code.integer(0..=255)? as i32)).collect())?;
        solver.items_of("metrics").iter().try_for_each(|name| name.text().map(drop))?;
        Ok(Command {
            arguments,
            environment,
            placeholders,
            files: declared.files.into_values().map(|(file, _)| file).collect(),
            patterns: patterns.collect::<Result<_, Error>>()?,
            exit_codes: exit_codes.unwrap_or_else(|| BTreeSet::from([0])),
            is_checked: solver.read("check", Node::flag)?.unwrap_or(true),
        })
    }

    /// A file keeps its place relative to the experiment. One from further out goes to the top of
    /// the scratch folder, and an argument that names it follows it there.
    fn declare(&mut self, written: &str, declared: &mut Declared) -> Result<(), String> {
        let inside: PathBuf = Path::new(written).components().filter(|part| *part != Component::CurDir).collect();
        let mut name = inside.to_string_lossy().into_owned();
        if !is_contained(&name) {
            name = inside
                .file_name()
                .ok_or_else(|| format!("name the files in `{written}` that the solver needs"))?
                .to_string_lossy()
                .into_owned();
            declared.moved.insert(written.to_owned(), format!("./{name}"));
        }
        self.declare_tree(&self.base.join(inside), name, declared)
    }

    fn declare_tree(&mut self, path: &Path, name: String, declared: &mut Declared) -> Result<(), String> {
        if path.is_dir() {
            let unreadable = |error| format!("cannot read {}: {error}", path.display());
            for entry in path.read_dir().map_err(unreadable)? {
                let entry = entry.map_err(unreadable)?;
                let inner = entry.file_name().to_string_lossy().into_owned();
                // These change by themselves, and would have every task run again.
                if inner != "__pycache__" && !inner.starts_with('.') {
                    self.declare_tree(&entry.path(), format!("{name}/{inner}"), declared)?;
                }
            }
            return Ok(());
        }
        let file = self.inputs.add_file(path, name.clone())?;
        match declared.files.insert(name.clone(), (file, path.to_owned())) {
            Some((_, other)) if other != path => {
                Err(format!("{} and {} would both be `{name}` on a worker", other.display(), path.display()))
            }
            _ if declared.files.len() > MAX_FILES => Err(format!("a solver may declare at most {MAX_FILES} files")),
            _ => Ok(()),
        }
    }
}

#[derive(Default)]
struct Declared {
    files: BTreeMap<String, (StoredFile, PathBuf)>,
    /// The place on a worker of each path that was written from outside the experiment's folder.
    moved: BTreeMap<String, String>,
}

impl Declared {
    fn covers(&self, path: &Path) -> bool {
        self.files.values().any(|(_, declared)| declared == path)
    }
}

fn read_template(node: &Node, available: &[String], used: &mut BTreeSet<String>) -> Result<String, Error> {
    let text = node.word()?;
    let note_use = |name: &str| {
        let known = available.iter().find(|known| *known == name)?;
        used.insert(known.clone());
        Some(String::new())
    };
    if let Err(name) = template::fill(&text, note_use) {
        let unknown = suggest::unknown("placeholder", name, available.iter().map(String::as_str));
        return Err(node.error(format!("{unknown} (write {{{{{name}}}}} for the text itself)")));
    }
    Ok(text)
}

fn read_pattern(name: &str, node: &Node) -> Result<String, Error> {
    let regex = regex::Regex::new(node.text()?).map_err(|error| node.error(error))?;
    let (groups, wanted) = match name {
        "infeasible" => (0, ""),
        "edge" | "pendant" => (2, "two groups in brackets, one for each vertex"),
        _ => (1, "a group in brackets around the value"),
    };
    if regex.captures_len() <= groups {
        return Err(node.error(format!("the pattern `{name}` needs {wanted}")));
    }
    Ok(regex.as_str().to_owned())
}
