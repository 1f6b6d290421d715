//! Placeholders in a command's arguments.
//!
//! `{name}` stands for a variable and `{{name}}` for the text `{name}`. All other braces are plain
//! text, so JSON, awk programs and a shell's `${HOME}` need no escaping.

/// Fills in the placeholders in one pass, so that no value is ever read as a template.
/// The error is the name of a placeholder that has no value.
pub fn fill<'a>(template: &'a str, mut lookup: impl FnMut(&'a str) -> Option<String>) -> Result<String, &'a str> {
    let mut filled = String::new();
    let mut rest = template;
    while let Some(brace) = rest.find('{') {
        filled.push_str(&rest[..brace]);
        rest = &rest[brace + 1..];
        if let Some((name, after)) = rest.strip_prefix('{').and_then(|inner| name_before(inner, "}}")) {
            filled.extend(["{", name, "}"]);
            rest = after;
            continue;
        }
        match name_before(rest, "}").map(|(name, after)| (name, lookup(name), after)) {
            Some((_, Some(value), after)) => {
                filled.push_str(&value);
                rest = after;
            }
            Some((name, None, _)) if !filled.ends_with('$') => return Err(name),
            _ => filled.push('{'),
        }
    }
    Ok(filled + rest)
}

fn name_before<'a>(text: &'a str, closing: &str) -> Option<(&'a str, &'a str)> {
    let end = text.find(|letter: char| !letter.is_alphanumeric() && !"_-.".contains(letter))?;
    let (name, after) = text.split_at(end);
    let is_name = name.starts_with(|letter: char| letter.is_alphabetic() || letter == '_') && !name.contains("..");
    Some((name, after.strip_prefix(closing)?)).filter(|_| is_name)
}

#[cfg(test)]
mod tests {
    fn fill(template: &str) -> Result<String, &str> {
        super::fill(template, |name| match name {
            "Q" => Some("5".to_owned()),
            "text" => Some("{Q}".to_owned()),
            _ => None,
        })
    }

    #[test]
    fn placeholders_are_filled_once_and_other_braces_stay() {
        assert_eq!(fill("-q{Q}/{text}/{{Q}}").unwrap(), "-q5/{Q}/{Q}");
        assert_eq!(fill(r#"{"metrics":{"q":{Q}}}"#).unwrap(), r#"{"metrics":{"q":5}}"#);
        assert_eq!(fill("{print $1} ${HOME} {} {1..3} {a..c} {").unwrap(), "{print $1} ${HOME} {} {1..3} {a..c} {");
        assert_eq!(fill("--seed={sede}"), Err("sede"));
    }
}
