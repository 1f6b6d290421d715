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

/// The known name that `name` is probably meant to be: a slip of a few letters, or a name without its prefix or unit.
pub fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let name = name.to_lowercase();
    let length = name.chars().count();
    // Any two single letters are one edit apart.
    let allowed_edits = length.div_ceil(3).min(length.saturating_sub(1));
    let edits = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let lacks_affix = candidate.ends_with(&format!(".{name}")) || candidate.starts_with(&format!("{name}_"));
        if lacks_affix { 1 } else { strsim::damerau_levenshtein(&name, &candidate) }
    };
    known.iter().copied().min_by_key(|candidate| edits(candidate)).filter(|nearest| edits(nearest) <= allowed_edits)
}

#[cfg(test)]
mod tests {
    use super::unknown;

    #[test]
    fn a_near_name_is_suggested_and_a_far_one_gets_the_list() {
        let known = ["seeds", "time_limit"];
        assert_eq!(unknown("key", "sedes", known), "unknown key `sedes`; did you mean `seeds`?");
        assert_eq!(unknown("key", "colour", known), "unknown key `colour`; choose from `seeds`, `time_limit`");
        assert_eq!(unknown("key", "time", known), "unknown key `time`; did you mean `time_limit`?");
    }
}
