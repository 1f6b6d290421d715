//! Reads how a command's output is to be read: patterns, claims, a parser, and a problem's checker.

use std::collections::BTreeMap;
use std::path::Path;

use espalier_config::{Error, Item, Node};
use espalier_types::Value;

use super::declared::{Declared, in_virtual_environment, is_relative_program};
use super::placeholders::Placeholders;
use super::{Reader, sources, words};
use crate::plan::{Claim, Script};

/// The patterns that capture no metric.
pub(super) const PROTOCOL_PATTERNS: [&str; 5] = ["objective", "bound", "edge", "pendant", "infeasible"];

const CLAIMS: [&str; 6] = ["optimal", "feasible", "infeasible", "timeout", "memout", "crashed"];

/// The files of a run that a parser or a checker can be given.
const EVIDENCE_PLACEHOLDERS: [&str; 3] = ["solution", "stdout", "stderr"];

pub(super) fn patterns(solver: &Node) -> Result<BTreeMap<String, String>, Error> {
    let mut patterns = BTreeMap::new();
    for entry in solver.entries_of("patterns")? {
        let (groups, wanted) = match entry.key.as_str() {
            "infeasible" => (0, ""),
            "edge" | "pendant" => (2, "two groups in brackets, one for each vertex"),
            _ => (1, "a group in brackets around the value"),
        };
        let regex = regex(&entry.node)?;
        if regex.captures_len() <= groups {
            return Err(entry.node.error(format!("the pattern `{}` needs {wanted}", entry.key)));
        }
        patterns.insert(entry.key.clone(), regex.as_str().to_owned());
    }
    Ok(patterns)
}

pub(super) fn claims(solver: &Node) -> Result<BTreeMap<String, Claim>, Error> {
    solver.read("claims", |claims| claims.expect_keys(&CLAIMS))?;
    let mut claims: BTreeMap<String, Claim> = BTreeMap::new();
    for entry in solver.entries_of("claims")? {
        let mut claim = Claim::default();
        for sign in entry.node.items() {
            match &sign.item {
                Item::Scalar(Value::Text(_)) if regex(sign)?.is_match("") => {
                    return Err(sign.error("this matches an empty line, so nearly every run would make the claim"));
                }
                Item::Scalar(Value::Text(pattern)) => _ = claim.patterns.insert(pattern.clone()),
                Item::Scalar(Value::Int(_)) => {
                    let code = sign.integer(0..=255)? as i32;
                    if let Some((other, _)) = claims.iter().find(|(_, other)| other.exit_codes.contains(&code)) {
                        return Err(sign.error(format!("the exit code {code} already claims `{other}`")));
                    }
                    claim.exit_codes.insert(code);
                }
                _ => return Err(sign.expected("a regular expression, an exit code, or a list of those")),
            }
        }
        claims.insert(entry.key.clone(), claim);
    }
    Ok(claims)
}

fn regex(node: &Node) -> Result<regex::Regex, Error> {
    regex::Regex::new(node.text()?).map_err(|error| node.error(error))
}

impl Reader<'_> {
    /// Reads a parser or a checker. Each argument that names a file beside the experiment declares it. `owner` may
    /// declare more, and has the environment.
    pub(super) fn script(
        &mut self,
        line: &Node,
        owner: Option<&Node>,
        of_task: &Placeholders,
    ) -> Result<Script, Error> {
        let (words, mut placeholders) = (words::read(line)?, of_task.with(&EVIDENCE_PLACEHOLDERS));
        self.warnings.extend(words::shell_advice(words, &self.base));
        let mut declared = Declared::default();
        for node in owner.map_or(&[][..], |owner| owner.items_of("files")) {
            for written in sources::expand(node, &self.base)? {
                declared.add(&written, &self.base, &mut self.inputs).map_err(|message| node.error(message))?;
            }
        }
        let mut arguments = Vec::new();
        for word in words {
            let text = placeholders.read(word)?;
            let is_declared = match arguments.is_empty() {
                true => is_relative_program(&text),
                false => Path::new(&text).is_relative() && self.base.join(&text).is_file(),
            };
            if is_declared {
                declared.add(&text, &self.base, &mut self.inputs).map_err(|message| word.error(message))?;
            }
            arguments.push(declared.moved_to(&text).unwrap_or(text));
        }
        Ok(Script {
            arguments,
            files: declared.into_files(),
            environment: owner.map(|owner| placeholders.read_environment(owner)).transpose()?.unwrap_or_default(),
            placeholders: placeholders.used,
            installed_program: in_virtual_environment(&words[0].word()?, &self.base),
            wall_s: None,
            memory_bytes: None,
        })
    }
}
