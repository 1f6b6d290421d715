//! The syntax of a TSPLIB file: keywords, each with a value or with lines of data.

use std::collections::BTreeMap;
use std::path::Path;

use crate::read::numbers::{Line, lines};
use crate::{Error, suggest};

const SECTIONS: [&str; 5] =
    ["NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "DEMAND_SECTION", "DEPOT_SECTION"];
const SPECIFICATION_KEYWORDS: [&str; 5] = ["TYPE", "DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"];

pub(super) struct Document<'a> {
    path: &'a Path,
    entries: BTreeMap<&'static str, Entry<'a>>,
}

pub(super) struct Entry<'a> {
    keyword: &'static str,
    pub line: Line<'a>,
    /// The first word after the keyword. What follows it is a remark.
    pub value: &'a str,
    pub data: Vec<Line<'a>>,
}

/// A line's keyword, in upper case, and the rest of it.
pub(super) fn split_keyword<'a>(line: &Line<'a>) -> (String, Line<'a>) {
    let separator = |character: char| character.is_whitespace() || ":;=".contains(character);
    let (keyword, text) = line.text.split_once(separator).unwrap_or((line.text, ""));
    let mut rest = *line;
    rest.text = text.trim_start_matches(separator);
    (keyword.to_uppercase(), rest)
}

impl<'a> Document<'a> {
    pub(super) fn parse(text: &'a str, path: &'a Path) -> Result<Self, Error> {
        let mut entries = BTreeMap::<_, Entry>::new();
        let mut section = None;
        for line in lines(text, path).filter(|line| !line.text.starts_with('#')) {
            if line.starts_with_number() {
                if let Some(section) = section.and_then(|section| entries.get_mut(section)) {
                    section.data.push(line);
                } else if !entries.is_empty() {
                    return Err(line.error("these numbers are in no section, such as NODE_COORD_SECTION"));
                }
                continue;
            }
            let (word, rest) = split_keyword(&line);
            if word == "EOF" {
                break;
            }
            let Some(&keyword) = SECTIONS.iter().chain(&SPECIFICATION_KEYWORDS).find(|&&keyword| keyword == word)
            else {
                if word.ends_with("_SECTION") {
                    return Err(line.error(suggest::unknown("section", &word, SECTIONS)));
                }
                if section.is_some() && !line.text.contains(':') {
                    return Err(line.error(format!("expected numbers or a keyword, not `{}`", line.text)));
                }
                // Names, comments and titles do not change the instance.
                continue;
            };
            section = SECTIONS.contains(&keyword).then_some(keyword);
            let data = if section.is_some() && rest.starts_with_number() { vec![rest] } else { Vec::new() };
            let value = rest.words().next().unwrap_or_default();
            if entries.insert(keyword, Entry { keyword, line, value, data }).is_some() {
                return Err(line.error(format!("{keyword} is given twice")));
            }
        }
        Ok(Self { path, entries })
    }

    pub(super) fn get(&self, keyword: &str) -> Option<&Entry<'a>> {
        self.entries.get(keyword)
    }

    pub(super) fn require(&self, keyword: &str) -> Result<&Entry<'a>, Error> {
        self.get(keyword).ok_or_else(|| Error::malformed(self.path, format!("this TSPLIB file has no {keyword}")))
    }
}

impl Entry<'_> {
    pub(super) fn whole(&self) -> Result<u32, Error> {
        self.line.whole(self.value)
    }

    pub(super) fn choose<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Error> {
        let chosen = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(self.value));
        chosen.map(|&(_, choice)| choice).ok_or_else(|| {
            let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
            self.line.error(format!("{} must be one of {}, not `{}`", self.keyword, names.join(", "), self.value))
        })
    }

    pub(super) fn expect_count(&self, what: &str, expected: usize, found: usize) -> Result<(), Error> {
        if found == expected {
            return Ok(());
        }
        let last = self.data.last().unwrap_or(&self.line);
        Err(last.error(format!("{} ends after {found} {what}, but DIMENSION calls for {expected}", self.keyword)))
    }

    /// Reads a section that has a line for each node: its number, then `width` values.
    pub(super) fn by_node<T>(
        &self,
        dimension: usize,
        width: usize,
        parse: impl Fn(&Line, &str) -> Result<T, Error>,
    ) -> Result<Vec<Vec<T>>, Error> {
        self.expect_count("nodes", dimension, self.data.len())?;
        let mut nodes: Vec<Vec<T>> = self.data.iter().map(|_| Vec::new()).collect();
        for line in &self.data {
            let words: Vec<&str> = line.words().collect();
            if words.len() != width + 1 {
                let found = words.len() - 1;
                return Err(line.error(format!("expected {width} values after the node's number, but found {found}")));
            }
            let node = &mut nodes[node_index(line, words[0], dimension)?];
            if !node.is_empty() {
                return Err(line.error(format!("node {} is given twice", words[0])));
            }
            *node = words[1..].iter().map(|word| parse(line, word)).collect::<Result<_, _>>()?;
        }
        Ok(nodes)
    }
}

pub(super) fn node_index(line: &Line, word: &str, dimension: usize) -> Result<usize, Error> {
    let index = (line.whole(word)? as usize).checked_sub(1).filter(|&index| index < dimension);
    index.ok_or_else(|| line.error(format!("nodes count from 1 to {dimension}, so there is no node {word}")))
}
