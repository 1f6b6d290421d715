//! As much of Rust's syntax as it takes to list a module's children and the paths that it names.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex::Regex;

pub type ItemPath = Vec<String>;

#[derive(Default)]
pub struct Module {
    /// Each with its tokens, if it has no file of its own.
    pub children: BTreeMap<String, Option<Vec<String>>>,
    /// The names that `use` brings in.
    pub imports: BTreeMap<String, ItemPath>,
    /// Every path in a `use` or in code, as written.
    pub paths: Vec<ItemPath>,
}

/// Words and punctuation, without comments and literals.
pub fn tokens(text: &str) -> Vec<String> {
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        let comment = r"//[^\n]*|/\*.*?\*/";
        let literal = r###"b?r##".*?"##|b?r#".*?"#|b?r"[^"]*"|"(?:\\.|[^"\\])*"|'(?:\\.[^']*|[^'\\])'"###;
        Regex::new(&format!(r"(?s){comment}|{literal}|(\w+|::|\S)")).unwrap()
    });
    TOKEN.captures_iter(text).filter_map(|captures| Some(captures.get(1)?.as_str().to_owned())).collect()
}

impl Module {
    pub fn parse(tokens: &[String]) -> Self {
        let (mut module, tokens) = (Self::default(), Vec::from_iter(tokens.iter().map(String::as_str)));
        let mut rest = &tokens[..];
        loop {
            rest = match rest {
                [] => return module,
                ["#", "[", "cfg", "(", "test", ")", "]", item @ ..] | ["#", "[", "test", "]", item @ ..] => {
                    &item[item_length(item)..]
                }
                ["mod", name, body @ ..] => {
                    let (body, rest) = body.split_at(item_length(body));
                    let inline = (body != [";"]).then(|| body.iter().map(|&token| token.to_owned()).collect());
                    module.children.insert((*name).to_owned(), inline);
                    rest
                }
                ["use", tree @ ..] if tree[0] != "<" => module.read_use(Vec::new(), tree),
                [_, "::", ..] => {
                    let (path, rest) = read_path(Vec::new(), rest);
                    module.paths.push(path);
                    rest
                }
                [_, rest @ ..] => rest,
            };
        }
    }

    /// Reads one tree of a `use`, and returns the tokens after it.
    fn read_use<'a>(&mut self, prefix: ItemPath, tokens: &'a [&'a str]) -> &'a [&'a str] {
        let (mut path, mut rest) = read_path(prefix, tokens);
        if path.pop_if(|last| last == "{").is_some() {
            while rest[0] != "}" {
                rest = self.read_use(path.clone(), rest);
                rest = rest.strip_prefix(&[","]).unwrap_or(rest);
            }
            return &rest[1..];
        }
        path.pop_if(|last| last == "self");
        let (name, rest) = match rest {
            ["as", name, rest @ ..] => ((*name).to_owned(), rest),
            _ => (path[path.len() - 1].clone(), rest),
        };
        self.imports.insert(name, path.clone());
        self.paths.push(path);
        rest
    }
}

/// Appends tokens to `path` for as long as `::` joins them.
fn read_path<'a>(mut path: ItemPath, mut tokens: &'a [&'a str]) -> (ItemPath, &'a [&'a str]) {
    while let [segment, "::", rest @ ..] = tokens {
        path.push((*segment).to_owned());
        tokens = rest;
    }
    path.push(tokens[0].to_owned());
    (path, &tokens[1..])
}

/// An item ends with its first `;` or `}` outside brackets.
fn item_length(tokens: &[&str]) -> usize {
    let mut depth = 0;
    let ends = |token: &&str| {
        depth += i32::from(["(", "[", "{"].contains(token)) - i32::from([")", "]", "}"].contains(token));
        depth <= 0 && [";", "}"].contains(token)
    };
    tokens.iter().position(ends).map_or(tokens.len(), |last| last + 1)
}
