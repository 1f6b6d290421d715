//! Splits a stream into lines. A carriage return ends a line too, as after a progress bar.

use std::borrow::Cow;

use crate::MAX_LINE_BYTES;

/// So much of an oversized line is passed on, to tell what it was.
const OVERSIZED_START_BYTES: usize = 4 << 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    Whole,
    /// A limit or a gap in the evidence has cut off a part.
    Torn,
    /// The start of a line that is too long to read.
    Oversized,
}

#[derive(Default)]
pub(super) struct Lines {
    partial: Vec<u8>,
    /// What is wrong with the current line.
    flaw: Option<Shape>,
    ended_with_return: bool,
}

impl Lines {
    /// Passes on the lines that are complete, each with its line end.
    pub(super) fn push(&mut self, mut data: &[u8], on_line: &mut dyn FnMut(&[u8], Shape)) {
        if std::mem::replace(&mut self.ended_with_return, data.ends_with(b"\r")) {
            data = data.strip_prefix(b"\n").unwrap_or(data);
        }
        while let Some(end) = memchr::memchr2(b'\n', b'\r', data) {
            let (line, rest) = data.split_at(end + if data[end..].starts_with(b"\r\n") { 2 } else { 1 });
            if self.partial.is_empty() && self.flaw.is_none() && line.len() <= MAX_LINE_BYTES {
                on_line(line, Shape::Whole);
            } else {
                self.extend(line);
                self.finish(Shape::Whole, on_line);
            }
            data = rest;
        }
        self.extend(data);
    }

    /// Passes on what followed the last line end.
    pub(super) fn finish(&mut self, shape: Shape, on_line: &mut dyn FnMut(&[u8], Shape)) {
        let shape = self.flaw.take().unwrap_or(shape);
        if !self.partial.is_empty() {
            on_line(&self.partial, shape);
            self.partial.clear();
        }
    }

    /// The lines on both sides of a gap are torn.
    pub(super) fn skip_gap(&mut self, on_line: &mut dyn FnMut(&[u8], Shape)) {
        self.finish(Shape::Torn, on_line);
        self.flaw = Some(Shape::Torn);
    }

    fn extend(&mut self, data: &[u8]) {
        if self.flaw != Some(Shape::Oversized) {
            self.partial.extend_from_slice(data);
        }
        if self.partial.len() > MAX_LINE_BYTES {
            self.partial.truncate(OVERSIZED_START_BYTES);
            self.flaw = Some(Shape::Oversized);
        }
    }
}

/// Removes a terminal's escape sequences.
pub(super) fn without_colours(line: &[u8]) -> Cow<'_, [u8]> {
    match memchr::memchr(0x1b, line) {
        Some(_) => Cow::Owned(anstream::adapter::strip_bytes(line).into_vec()),
        None => Cow::Borrowed(line),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_the_same_wherever_the_chunks_end() {
        let text = b"10%\r20%\ranswer\r\n\nlast";
        for cut in 1..text.len() {
            let (mut lines, mut seen) = (Lines::default(), Vec::new());
            let mut note = |line: &[u8], shape| seen.push((String::from_utf8_lossy(line).trim_end().to_owned(), shape));
            lines.push(&text[..cut], &mut note);
            lines.push(&text[cut..], &mut note);
            lines.finish(Shape::Torn, &mut note);
            let (texts, shapes): (Vec<String>, Vec<Shape>) = seen.into_iter().unzip();
            assert_eq!(texts, ["10%", "20%", "answer", "", "last"], "{cut}");
            assert_eq!(shapes[3..], [Shape::Whole, Shape::Torn]);
        }
    }
}
