//! Messages for names that are misspelt.

/// Says that `name` is no known `what`, with the nearest of `known`, or else all of them.
pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let advice = match nearest(name, &known) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None if known.is_empty() => "there are none here".to_owned(),
        None => format!("choose from `{}`", known.join("`, `")),
    };
    format!("unknown {what} `{name}`; {advice}")
}

pub(crate) fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let name = name.to_lowercase();
    let allowed_edits = name.chars().count().div_ceil(3);
    known
        .iter()
        .map(|&known| (strsim::damerau_levenshtein(&name, &known.to_lowercase()), known))
        .filter(|&(edits, _)| edits <= allowed_edits)
        .min_by_key(|&(edits, _)| edits)
        .map(|(_, known)| known)
}

#[cfg(test)]
mod tests {
    use super::unknown;

    #[test]
    fn a_near_name_is_suggested_and_a_far_one_gets_the_list() {
        let known = ["seeds", "time_limit"];
        assert_eq!(unknown("key", "sedes", known), "unknown key `sedes`; did you mean `seeds`?");
        assert_eq!(unknown("key", "colour", known), "unknown key `colour`; choose from `seeds`, `time_limit`");
    }
}
