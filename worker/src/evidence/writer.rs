//! Encodes evidence.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::blob::{Blob, Sink};
use super::record::{Chunk, Run};
use super::{GZIP, MAGIC, UNCOMPRESSED, VERSION};
use crate::frame;

/// Setting up a compressor costs more than a run with so little output does.
const COMPRESS_ABOVE_BYTES: usize = 1 << 10;

/// A slot waits for the compression, so speed counts for more than size.
const LEVEL: Compression = Compression::new(2);

pub(crate) struct Writer {
    /// The frames so far, until there are enough to compress.
    frames: Vec<u8>,
    compressor: Option<Box<GzEncoder<Sink>>>,
}

impl Writer {
    pub(crate) fn new(run: &Run) -> io::Result<Self> {
        let mut frames = Vec::new();
        frame::write(&mut frames, run)?;
        Ok(Self { frames, compressor: None })
    }

    pub(crate) fn push(&mut self, chunk: &Chunk) -> io::Result<()> {
        if let Some(compressor) = &mut self.compressor {
            return frame::write(compressor, chunk);
        }
        frame::write(&mut self.frames, chunk)?;
        if self.frames.len() > COMPRESS_ABOVE_BYTES {
            let compressor = self.compressor.insert(Box::new(GzEncoder::new(sink_with_header(GZIP)?, LEVEL)));
            compressor.write_all(&self.frames)?;
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> io::Result<Blob> {
        self.push(&Chunk::default())?;
        if let Some(compressor) = self.compressor {
            return compressor.finish()?.finish();
        }
        let mut sink = sink_with_header(UNCOMPRESSED)?;
        sink.write_all(&self.frames)?;
        sink.finish()
    }
}

fn sink_with_header(codec: u8) -> io::Result<Sink> {
    let mut sink = Sink::default();
    sink.write_all(&MAGIC)?;
    sink.write_all(&[VERSION, codec])?;
    Ok(sink)
}
