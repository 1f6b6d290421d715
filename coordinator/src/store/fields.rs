//! Reads and replaces single fields of a stored line without parsing the rest of it.

use std::fmt::Display;
use std::io::Write;
use std::ops::Range;
use std::str::FromStr;

use memchr::memmem;

pub(super) const CHECKSUM_OPENING: &[u8] = b",\"crc32\":\"";

/// The fields that close a line. They are bulky, and may hold objects with keys of any name.
const DETAILS: [&[u8]; 4] = [b",\"solution\":", b",\"trace\":", b",\"log\":", CHECKSUM_OPENING];

/// Where a field with a reserved name opens. Quotes within a text are escaped, so no text can look like one.
pub(super) fn find_field(line: &[u8], opening: &[u8]) -> Option<usize> {
    memchr::memchr_iter(b',', line).find(|&comma| opens(&line[comma..], opening))
}

/// Two letters of the name nearly always decide, without a call of `memcmp`.
fn opens(rest: &[u8], opening: &[u8]) -> bool {
    rest.get(2) == opening.get(2) && rest.get(3) == opening.get(3) && rest.starts_with(opening)
}

pub(super) fn start_of_details(line: &[u8]) -> usize {
    let opens_details = |&comma: &usize| DETAILS.iter().any(|opening| opens(&line[comma..], opening));
    memchr::memchr_iter(b',', line).find(opens_details).unwrap_or(line.len() - 1)
}

/// The value of a field before the details. It must hold no comma.
fn value_range(line: &[u8], name: &str) -> Option<Range<usize>> {
    let is_key = |&at: &usize| line[..at].ends_with(b",\"") && line[at + name.len()..].starts_with(b"\":");
    // Of the details, only a solution can hold a key.
    let is_in_head = |&at: &usize| memmem::find(&line[..at], DETAILS[0]).is_none();
    let start = memmem::find_iter(line, name).find(is_key).filter(is_in_head)? + name.len() + 2;
    Some(start..memchr::memchr(b',', &line[start..]).map_or(line.len(), |length| start + length))
}

/// A number, a truth value, or text without commas and escapes.
pub(crate) fn field<T: FromStr>(line: &[u8], name: &str) -> Option<T> {
    str::from_utf8(&line[value_range(line, name)?]).ok()?.trim_matches('"').parse().ok()
}

/// Appends the checksum of the line that starts at `start`, and the line's end.
pub(super) fn close(out: &mut Vec<u8>, start: usize) {
    let checksum = crc32fast::hash(&out[start..]);
    out.extend(CHECKSUM_OPENING);
    writeln!(out, "{checksum:08x}\"}}").expect("writing to memory does not fail");
}

/// A stored line that is being changed. Its other fields stay as they are, byte for byte.
pub(crate) struct Edit(Vec<u8>);

impl Edit {
    pub(crate) fn of(line: &[u8]) -> Self {
        Self(line[..memmem::rfind(line, CHECKSUM_OPENING).unwrap_or(line.len())].to_vec())
    }

    pub(crate) fn set(&mut self, name: &str, json: impl Display) {
        self.remove_and_insert(name, format!(",\"{name}\":{json}").as_bytes());
    }

    pub(crate) fn set_text(&mut self, name: &str, text: Option<impl Display>) {
        match text {
            Some(text) => self.set(name, format_args!("\"{text}\"")),
            None => self.remove_and_insert(name, &[]),
        }
    }

    fn remove_and_insert(&mut self, name: &str, field: &[u8]) {
        let new_place = || find_field(&self.0, b",\"recorded_at\":").map_or(0..0, |start| start..start);
        let place = value_range(&self.0, name).map_or_else(new_place, |value| value.start - name.len() - 4..value.end);
        self.0.splice(place, field.iter().copied());
    }

    /// The line with its checksum and its end.
    pub(crate) fn finish(mut self, seq: u64) -> Vec<u8> {
        self.set("seq", seq);
        close(&mut self.0, 0);
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_users_text_or_solution_is_never_taken_for_a_field_and_an_edit_leaves_it_alone() {
        let line = br#"{"format":2,"seq":9,"k":",\"run.key\":1","solver.seq":3,"recorded_at":"x","solution":{"a":1.10,"run.key":2},"crc32":"0"}"#;
        assert_eq!(["seq", "run.key"].map(|name| field::<u32>(line, name)), [Some(9), None]);
        let mut edit = Edit::of(line);
        edit.set("run.key", 5);
        let edited = String::from_utf8(edit.finish(10)).unwrap();
        let body = r#"{"format":2,"seq":10,"k":",\"run.key\":1","solver.seq":3,"run.key":5,"recorded_at":"x","solution":{"a":1.10,"run.key":2}"#;
        assert_eq!(edited, format!("{body},\"crc32\":\"{:08x}\"}}\n", crc32fast::hash(body.as_bytes())));
    }
}
