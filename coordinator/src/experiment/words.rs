//! The words of a command, which no shell reads.

use std::path::Path;

use espalier_config::{Error, Item, Node};

pub(super) fn read(line: &Node) -> Result<&[Node], Error> {
    match &line.item {
        Item::List(words) if !words.is_empty() => Ok(words),
        _ => Err(line.error("a command is a list of the program and its arguments, such as [\"./mine\", \"{instance}\"]; no shell splits it")),
    }
}

/// A warning for each word that only a shell would understand.
pub(super) fn shell_advice(words: &[Node], base: &Path) -> Vec<Error> {
    let advice = |(index, word): (usize, &Node)| {
        let text = word.text().ok()?;
        let is_script =
            index > 0 && words[index - 1].text().is_ok_and(|flag| matches!(flag, "-c" | "-e" | "-ec" | "-lc"));
        let remedy = remedy(text, index == 0, base).filter(|_| !is_script)?;
        Some(word.error(format!("no shell reads `{text}`, so it is passed on as it is; {remedy}")))
    };
    words.iter().enumerate().filter_map(advice).collect()
}

fn remedy(word: &str, is_program: bool, base: &Path) -> Option<&'static str> {
    let is_variable = |name: &str| name.starts_with(|letter: char| letter.is_ascii_uppercase() || letter == '_');
    let is_redirection = |signs: &[&str]| {
        signs.iter().any(|sign| {
            word.strip_prefix(sign).is_some_and(|rest| {
                rest.is_empty()
                    || rest.starts_with(['{', '/', '&'])
                    || rest.contains('.') && rest.starts_with(char::is_alphabetic)
            })
        })
    };
    Some(match word {
        _ if is_redirection(&["<"]) => "write stdin = \"{instance}\" to feed a file to the program",
        _ if is_redirection(&[">", ">>", "1>", "2>", "&>"]) => "leave it out, since stdout and stderr are kept anyway",
        "|" | "||" | "&&" | ";" | "&" => "write [\"sh\", \"-c\", \"…\"] for a pipeline or several commands",
        _ if word.starts_with("~/") => "write the whole path",
        _ if word.strip_prefix('$').is_some_and(|name| is_variable(name.trim_start_matches('{'))) => {
            "write the value itself, or use [\"sh\", \"-c\", \"…\"]"
        }
        _ if is_program && word.split_once('=').is_some_and(|(name, _)| is_variable(name)) => "set variables in `env`",
        _ if is_program && word.contains(' ') && !base.join(word).exists() => "make each argument an item of the list",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shell_syntax_gets_advice_and_ordinary_arguments_do_not() {
        let advised = |command: &str| {
            let root = Node::parse_document(&format!("c = {command}")).unwrap();
            shell_advice(root.items_of("c"), Path::new("/nowhere")).len()
        };
        for word in ["<", "<{instance}", ">out.txt", "2>&1", "|", "&&", "~/data", "$HOME/x", "${HOME}"] {
            assert_eq!(advised(&format!("['mine', '{word}']")), 1, "{word}");
        }
        assert_eq!([advised("['A=1', 'mine']"), advised("['mine -x 3']")], [1, 1]);
        assert_eq!(advised("['sh', '-c', '$CC a.c > b', '--gap=1', '<=', '>0.5', '$1', 'two words']"), 0);
    }
}
