use std::fmt::{self, Display, Write};

use espalier_types::text::is_control;

/// Text for HTML or XML, in an element or an attribute.
pub(crate) struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            // XML has no way to write these.
            _ if is_control(letter) || matches!(letter, '\u{fffe}' | '\u{ffff}') => f.write_char(' '),
            _ => f.write_char(letter),
        })
    }
}
