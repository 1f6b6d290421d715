//! Holds a run's output until the run ends, uncompressed and in bounded memory.

use std::collections::VecDeque;
use std::io::{self, Seek, Write};

use tempfile::SpooledTempFile;

use crate::evidence::{Chunk, Source};
use crate::{MAX_LINE_BYTES, frame};

/// A segment moves to an unnamed temporary file beyond this size.
const IN_MEMORY_BYTES: usize = 32 << 10;

/// How much of each stream is kept.
#[derive(Clone, Copy)]
struct Caps {
    head: u64,
    /// The tail is two segments of this size, of which the second may be incomplete.
    tail: u64,
}

/// The tail has room for the longest line that is read, so the final answer survives.
const CAPS: Caps = Caps { head: 64 << 20, tail: MAX_LINE_BYTES as u64 };

pub(crate) struct Recorder {
    streams: [Stream; 2],
    caps: Caps,
}

#[derive(Default)]
struct Stream {
    /// The head, then at most two segments of the tail.
    segments: VecDeque<Segment>,
}

struct Segment {
    frames: SpooledTempFile,
    chunks: u64,
    bytes: u64,
    omitted_before: u64,
}

impl Recorder {
    pub(crate) fn new() -> Self {
        Self { streams: Default::default(), caps: CAPS }
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.streams.iter().flat_map(|stream| &stream.segments).map(|segment| segment.bytes).sum()
    }

    pub(crate) fn push(&mut self, chunk: &Chunk) -> io::Result<()> {
        let segments = &mut self.streams[usize::from(chunk.source() == Source::Stderr)].segments;
        let cap = if segments.len() == 1 { self.caps.head } else { self.caps.tail };
        if segments.back().is_none_or(|segment| segment.bytes >= cap) {
            if segments.len() == 3
                && let Some(dropped) = segments.remove(1)
            {
                segments[1].omitted_before = dropped.omitted_before + dropped.bytes;
            }
            let frames = SpooledTempFile::new(IN_MEMORY_BYTES);
            segments.push_back(Segment { frames, chunks: 0, bytes: 0, omitted_before: 0 });
        }
        let last = segments.len() - 1;
        let segment = &mut segments[last];
        segment.chunks += 1;
        segment.bytes += chunk.data.len() as u64;
        frame::write(&mut segment.frames, chunk)
    }

    /// Writes the chunks of both streams in the order of their arrival.
    pub(crate) fn replay(mut self, out: &mut dyn Write) -> io::Result<()> {
        for segment in self.streams.iter_mut().flat_map(|stream| &mut stream.segments) {
            segment.frames.rewind()?;
        }
        let mut next = [self.streams[0].pop()?, self.streams[1].pop()?];
        loop {
            let (index, chunk) = match &next {
                [Some(stdout), Some(stderr)] if stderr.microseconds < stdout.microseconds => (1, stderr),
                [Some(stdout), _] => (0, stdout),
                [None, Some(stderr)] => (1, stderr),
                [None, None] => return Ok(()),
            };
            frame::write(out, chunk)?;
            next[index] = self.streams[index].pop()?;
        }
    }
}

impl Stream {
    fn pop(&mut self) -> io::Result<Option<Chunk>> {
        let Some(segment) = self.segments.front_mut() else { return Ok(None) };
        let mut chunk: Chunk = frame::read(&mut segment.frames)?;
        chunk.omitted = std::mem::take(&mut segment.omitted_before);
        segment.chunks -= 1;
        if segment.chunks == 0 {
            self.segments.pop_front();
        }
        Ok(Some(chunk))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_on_one_stream_loses_its_middle_and_nothing_of_the_other() {
        let mut recorder = Recorder { caps: Caps { head: 3, tail: 2 }, ..Recorder::new() };
        for (time, letter) in (0..).zip("abXcdefYghijkl".bytes()) {
            let source = if letter.is_ascii_uppercase() { Source::Stdout } else { Source::Stderr };
            recorder.push(&Chunk::new(source, time, &[letter])).unwrap();
        }
        let (mut frames, mut text) = (Vec::new(), String::new());
        recorder.replay(&mut frames).unwrap();
        let mut rest = &frames[..];
        while let Ok(chunk) = frame::read::<Chunk>(&mut rest) {
            text += &(chunk.gap_notice() + str::from_utf8(&chunk.data).unwrap());
        }
        assert_eq!(text, "abXcY\n[… 6 bytes omitted …]\njkl");
    }
}
