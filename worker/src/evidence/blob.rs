//! Encoded evidence: in memory while it is small enough to travel inside a message, and otherwise in a file.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use espalier_proto::{Digest, MAX_INLINE_EVIDENCE_BYTES, v1};
use tempfile::{NamedTempFile, TempPath};

/// A file without a name is gone even if the worker is killed, but takes a descriptor. So only so many go without.
const MAX_UNNAMED: usize = 128;

static UNNAMED: AtomicUsize = AtomicUsize::new(0);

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

/// It is opened again through its descriptor, so that each reader has its own position.
struct Unnamed {
    path: PathBuf,
    _file: File,
}

impl Unnamed {
    fn new(file: File) -> Self {
        UNNAMED.fetch_add(1, Ordering::Relaxed);
        Self { path: format!("/proc/self/fd/{}", file.as_raw_fd()).into(), _file: file }
    }
}

impl AsRef<Path> for Unnamed {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}

impl Drop for Unnamed {
    fn drop(&mut self) {
        UNNAMED.fetch_sub(1, Ordering::Relaxed);
    }
}

/// Collects bytes into a [`Blob`].
#[derive(Default)]
pub(crate) struct Sink {
    buffer: Vec<u8>,
    file: Option<Box<(File, Option<TempPath>, blake3::Hasher)>>,
}

impl Sink {
    pub(crate) fn finish(mut self) -> io::Result<Blob> {
        self.flush()?;
        let Some((file, name, hasher)) = self.file.map(|file| *file) else { return Ok(Blob::in_memory(self.buffer)) };
        let content = match name {
            Some(name) => Content::File(Arc::new(name)),
            None => Content::File(Arc::new(Unnamed::new(file))),
        };
        Ok(Blob { digest: hasher.finalize().into(), content })
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.extend_from_slice(bytes);
        if self.buffer.len() > MAX_INLINE_EVIDENCE_BYTES {
            if self.file.is_none() {
                let (file, name) = if UNNAMED.load(Ordering::Relaxed) < MAX_UNNAMED {
                    (tempfile::tempfile()?, None)
                } else {
                    let (file, name) = NamedTempFile::with_prefix("espalier-evidence-")?.into_parts();
                    (file, Some(name))
                };
                self.file = Some(Box::new((file, name, blake3::Hasher::new())));
            }
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Some((file, _, hasher)) = self.file.as_deref_mut() {
            file.write_all(&self.buffer)?;
            hasher.update(&self.buffer);
            self.buffer.clear();
        }
        Ok(())
    }
}
