//! Decodes evidence, one chunk at a time.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

use espalier_proto::is_contained;
use flate2::read::GzDecoder;

use super::record::{Chunk, Run, Source};
use super::{GZIP, MAGIC, UNCOMPRESSED, VERSION};
use crate::frame;

pub struct EvidenceReader<'a> {
    pub run: Run,
    frames: Box<dyn Read + 'a>,
}

impl<'a> EvidenceReader<'a> {
    pub fn open(mut content: Box<dyn Read + 'a>) -> io::Result<Self> {
        let mut header = [0; 6];
        content.read_exact(&mut header)?;
        let mut frames: Box<dyn Read> = match header.strip_prefix(&MAGIC) {
            Some([VERSION, UNCOMPRESSED]) => content,
            Some([VERSION, GZIP]) => Box::new(BufReader::new(GzDecoder::new(content))),
            Some(_) => return Err(invalid("a newer Espalier has written it")),
            None => return Err(invalid("it is damaged")),
        };
        let run: Run = frame::read(&mut frames)?;
        if !run.files.iter().all(|file| is_contained(&file.name)) {
            return Err(invalid("the name of a kept file leads out of its folder"));
        }
        Ok(Self { run, frames })
    }

    /// `None` at the end.
    pub fn next_chunk(&mut self) -> io::Result<Option<Chunk>> {
        let chunk: Chunk = frame::read(&mut self.frames)?;
        Ok((!chunk.data.is_empty()).then_some(chunk))
    }

    /// Like [`Self::next_chunk`], but ends before the kept files.
    pub fn next_output(&mut self) -> io::Result<Option<Chunk>> {
        Ok(self.next_chunk()?.filter(|chunk| !matches!(chunk.source(), Source::File(_))))
    }

    /// Writes the kept files into `folder`, and the two streams to `streams`. It replaces no file.
    pub fn extract(mut self, folder: &Path, streams: [&mut dyn Write; 2]) -> io::Result<()> {
        for file in &self.run.files {
            let path = folder.join(&file.name);
            std::fs::create_dir_all(path.parent().unwrap_or(folder))?;
            File::create_new(path)?;
        }
        let mut streams = streams.map(BufWriter::new);
        while let Some(chunk) = self.next_chunk()? {
            let stream = match chunk.source() {
                Source::Stdout => &mut streams[0],
                Source::Stderr => &mut streams[1],
                Source::File(index) => {
                    let file = self.run.files.get(index).ok_or_else(|| invalid("it is damaged"))?;
                    File::options().append(true).open(folder.join(&file.name))?.write_all(&chunk.data)?;
                    continue;
                }
            };
            stream.write_all(chunk.gap_notice().as_bytes())?;
            stream.write_all(&chunk.data)?;
        }
        streams.iter_mut().try_for_each(Write::flush)
    }
}

fn invalid(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::evidence::Writer;

    fn chunks_of(content: &[u8]) -> io::Result<Vec<Chunk>> {
        let mut reader = EvidenceReader::open(Box::new(content))?;
        std::iter::from_fn(|| reader.next_chunk().transpose()).collect()
    }

    #[test]
    fn evidence_of_any_size_reads_back_and_a_torn_or_newer_one_is_refused() {
        for (count, is_in_file) in [(0, false), (1, false), (100, false), (5000, true)] {
            let chunk = |index: u64| Chunk::new(Source::Stderr, index, blake3::hash(&index.to_le_bytes()).as_bytes());
            let chunks: Vec<Chunk> = (0..count).map(chunk).collect();
            let mut writer = Writer::new(&Run::default()).unwrap();
            chunks.iter().for_each(|chunk| writer.push(chunk).unwrap());
            let (blob, mut content) = (writer.finish().unwrap(), Vec::new());
            blob.open().unwrap().read_to_end(&mut content).unwrap();
            assert_eq!((blob.digest, blob.path().is_some()), (espalier_proto::Digest::of(&content), is_in_file));
            assert_eq!(chunks_of(&content).unwrap(), chunks);
            assert!(chunks_of(&content[..content.len() / 2]).is_err());
            content[4] += 1;
            assert!(chunks_of(&content).unwrap_err().to_string().contains("newer"));
        }
    }

    #[test]
    fn version_1_stays_readable() {
        let content = b"ESPE\x01\x00\x02\0\0\0\x10\x03\x08\0\0\0\x08\x01\x10\x05\x22\x02hi\0\0\0\0";
        assert_eq!(EvidenceReader::open(Box::new(&content[..])).unwrap().run.exit_code, Some(3));
        assert_eq!(chunks_of(content).unwrap(), [Chunk::new(Source::Stderr, 5, b"hi")]);
    }
}
