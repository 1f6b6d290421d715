//! Splits a line of JSON into its fields, without building their values, which may be large.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

/// What Python and C print for numbers that JSON lacks. Longer spellings come first.
const NON_FINITE: [&str; 8] = ["-Infinity", "Infinity", "-inf", "inf", "-NaN", "NaN", "-nan", "nan"];

/// The fields of an object in their order, each with its text.
pub(super) struct Object<'a>(pub Vec<(String, &'a str)>);

impl<'a> Object<'a> {
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        serde_json::from_str(text).ok()
    }

    pub(super) fn has(&self, key: &str) -> bool {
        self.0.iter().any(|(name, _)| name == key)
    }

    /// `None` also for `null`.
    pub(super) fn get(&self, key: &str) -> Option<&'a str> {
        self.0.iter().rev().find(|(name, _)| name == key).map(|&(_, value)| value).filter(|&value| value != "null")
    }
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((key, value)) = map.next_entry::<String, &RawValue>()? {
            self.0.push((key, value.get()));
        }
        Ok(self)
    }
}

/// The content of a JSON string; `None` for any other value.
pub(super) fn string(value: &str) -> Option<String> {
    serde_json::from_str(value).ok()
}

/// Replaces infinities and NaN outside strings by `null`, so that an infinite bound does not cost the solution on the
/// same line.
pub(super) fn without_non_finite(text: &str) -> Cow<'_, str> {
    if !["Infinity", "inf", "NaN", "nan"].iter().any(|word| text.contains(word)) {
        return Cow::Borrowed(text);
    }
    let (bytes, mut mended) = (text.as_bytes(), String::new());
    let (mut position, mut copied, mut is_in_string) = (0, 0, false);
    while position < bytes.len() {
        match bytes[position] {
            b'"' => is_in_string = !is_in_string,
            b'\\' if is_in_string => position += 1,
            b'-' | b'I' | b'i' | b'N' | b'n' if !is_in_string => {
                if let Some(word) = NON_FINITE.iter().find(|word| bytes[position..].starts_with(word.as_bytes())) {
                    mended.extend([&text[copied..position], "null"]);
                    copied = position + word.len();
                    position = copied - 1;
                }
            }
            _ => {}
        }
        position += 1;
    }
    Cow::Owned(mended + &text[copied..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_that_json_lacks_become_null_and_strings_stay() {
        let mended = without_non_finite(r#"{"a": -Infinity, "NaN": "é \" Infinity \\", "c": [nan, -1, inf]}"#);
        assert_eq!(mended, r#"{"a": null, "NaN": "é \" Infinity \\", "c": [null, -1, null]}"#);
    }
}
