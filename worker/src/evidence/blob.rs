//! Encoded evidence: in memory while it is small enough to travel inside a message, and otherwise in a file.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use espalier_proto::{Digest, MAX_INLINE_EVIDENCE_BYTES, v1};
use tempfile::NamedTempFile;

#[derive(Clone)]
pub(crate) struct Blob {
    pub digest: Digest,
    content: Content,
}

#[derive(Clone)]
enum Content {
    Memory(Vec<u8>),
    /// A temporary file is removed with its last user.
    File(Arc<dyn AsRef<Path> + Send + Sync>),
}

impl Blob {
    pub(crate) fn in_memory(content: Vec<u8>) -> Self {
        Self { digest: Digest::of(&content), content: Content::Memory(content) }
    }

    pub(crate) fn in_file(digest: Digest, path: PathBuf) -> Self {
        Self { digest, content: Content::File(Arc::new(path)) }
    }

    /// `None` if it is in memory.
    pub(crate) fn path(&self) -> Option<&Path> {
        match &self.content {
            Content::Memory(_) => None,
            Content::File(path) => Some((**path).as_ref()),
        }
    }

    pub(crate) fn open(&self) -> io::Result<Box<dyn Read + '_>> {
        Ok(match &self.content {
            Content::Memory(content) => Box::new(&content[..]),
            Content::File(path) => Box::new(io::BufReader::new(File::open(&**path)?)),
        })
    }

    /// The message for a result, and the blob itself if it has to be uploaded.
    pub(crate) fn into_message(self) -> (v1::Evidence, Option<Self>) {
        let digest = self.digest.to_vec();
        match self.content {
            Content::Memory(content) => (v1::Evidence { digest, content }, None),
            Content::File(_) => (v1::Evidence { digest, content: Vec::new() }, Some(self)),
        }
    }
}

/// Collects bytes into a [`Blob`].
#[derive(Default)]
pub(crate) struct Sink {
    buffer: Vec<u8>,
    file: Option<Box<(NamedTempFile, blake3::Hasher)>>,
}

impl Sink {
    pub(crate) fn finish(mut self) -> io::Result<Blob> {
        self.flush()?;
        let Some((file, hasher)) = self.file.map(|file| *file) else { return Ok(Blob::in_memory(self.buffer)) };
        Ok(Blob { digest: hasher.finalize().into(), content: Content::File(Arc::new(file.into_temp_path())) })
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.extend_from_slice(bytes);
        if self.buffer.len() > MAX_INLINE_EVIDENCE_BYTES {
            if self.file.is_none() {
                self.file = Some(Box::new((NamedTempFile::with_prefix("espalier-evidence-")?, blake3::Hasher::new())));
            }
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Some((file, hasher)) = self.file.as_deref_mut() {
            file.write_all(&self.buffer)?;
            hasher.update(&self.buffer);
            self.buffer.clear();
        }
        Ok(())
    }
}
