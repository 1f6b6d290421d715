//! One of a solver's two output pipes, read as lines.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::OwnedFd;

/// A longer line is passed on in pieces, which are logged but not parsed.
const MAX_LINE_BYTES: usize = 8 << 20;

pub(crate) struct Output {
    /// `None` once every writer has closed it.
    pub pipe: Option<File>,
    pub bytes_read: u64,
    partial_line: Vec<u8>,
}

impl Output {
    pub(crate) fn new(pipe: Option<impl Into<OwnedFd>>) -> Self {
        Self { pipe: pipe.map(|pipe| File::from(pipe.into())), bytes_read: 0, partial_line: Vec::new() }
    }

    /// Reads once, and passes on the lines that are complete, each with its line end.
    pub(crate) fn read_lines(&mut self, buffer: &mut [u8], mut on_line: impl FnMut(&[u8])) -> io::Result<()> {
        let Some(pipe) = &mut self.pipe else { return Ok(()) };
        let count = match pipe.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(()),
            other => other?,
        };
        self.bytes_read += count as u64;
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', &buffer[..count]) {
            if buffer[end..count].starts_with(b"\r\n") {
                continue;
            }
            self.partial_line.extend(&buffer[start..=end]);
            on_line(&self.partial_line);
            self.partial_line.clear();
            start = end + 1;
        }
        self.partial_line.extend(&buffer[start..count]);
        if count == 0 {
            self.pipe = None;
        }
        if self.partial_line.len() > MAX_LINE_BYTES {
            on_line(&std::mem::take(&mut self.partial_line));
        }
        Ok(())
    }

    /// What followed the last line end.
    pub(crate) fn unfinished_line(&self) -> &[u8] {
        &self.partial_line
    }
}
