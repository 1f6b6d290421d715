//! Sends files and evidence to workers, and takes in their large evidence, in bounded memory.

use std::collections::HashMap;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use espalier_proto::{Digest, MAX_INLINE_EVIDENCE_BYTES, v1};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Status, Streaming};

use crate::store::{Entry, EvidenceRef, Folder, Packs};

const CHUNK_BYTES: usize = 512 << 10;

#[derive(Clone)]
pub(super) struct Transfers {
    files: PathBuf,
    packs: Packs,
    /// The large evidence that tasks have named.
    offered: Arc<Mutex<HashMap<Digest, EvidenceRef>>>,
}

impl Transfers {
    pub(super) fn new(folder: &Folder) -> Self {
        Self { files: folder.files(), packs: folder.packs(), offered: Arc::default() }
    }

    /// Uploads whose results never came. A worker sends its evidence again in each session.
    pub(super) fn discard_uploads(&self) {
        let _ = std::fs::remove_dir_all(self.packs.incoming());
    }

    /// The evidence for a task's message. If it is too large to go inside, it can be fetched from now on.
    pub(super) fn offer(&self, at: EvidenceRef) -> io::Result<v1::Evidence> {
        let Entry { digest, mut content } = self.packs.open_unverified(at)?;
        let mut evidence = v1::Evidence { digest: digest.to_vec(), content: Vec::new() };
        if content.limit() <= MAX_INLINE_EVIDENCE_BYTES as u64 {
            content.read_to_end(&mut evidence.content)?;
        } else {
            self.offered.lock().unwrap().insert(digest, at);
        }
        Ok(evidence)
    }

    pub(super) async fn send(&self, digest: Digest) -> io::Result<ReceiverStream<Result<v1::Chunk, Status>>> {
        let offered = self.offered.lock().unwrap().get(&digest).copied();
        let mut file = match offered.map(|at| self.packs.open_unverified(at)).transpose()? {
            Some(Entry { content, .. }) => {
                let length = content.limit();
                tokio::fs::File::from_std(content.into_inner()).take(length)
            }
            None => tokio::fs::File::open(self.files.join(digest.to_string())).await?.take(u64::MAX),
        };
        let (chunks, stream) = mpsc::channel(2);
        tokio::spawn(async move {
            loop {
                let mut data = Vec::with_capacity(CHUNK_BYTES);
                let chunk = match file.read_buf(&mut data).await {
                    Ok(0) => break,
                    read => read.map(|_| v1::Chunk { data }).map_err(Status::from),
                };
                if chunks.send(chunk).await.is_err() {
                    break;
                }
            }
        });
        Ok(stream.into())
    }

    /// The upload waits under its digest until its result is stored.
    pub(super) async fn receive(&self, mut chunks: Streaming<v1::Chunk>) -> Result<Digest, UploadError> {
        let folder = self.packs.incoming();
        std::fs::create_dir_all(&folder)?;
        let (file, path) = tempfile::NamedTempFile::new_in(&folder)?.into_parts();
        let (mut file, mut hasher) = (tokio::fs::File::from_std(file), blake3::Hasher::new());
        while let Some(chunk) = chunks.message().await.map_err(UploadError::Network)? {
            hasher.update(&chunk.data);
            file.write_all(&chunk.data).await?;
        }
        file.flush().await?;
        let digest = Digest::from(hasher.finalize());
        path.persist(folder.join(digest.to_string())).map_err(io::Error::from)?;
        Ok(digest)
    }
}

pub(super) enum UploadError {
    Network(Status),
    Disk(io::Error),
}

impl From<io::Error> for UploadError {
    fn from(error: io::Error) -> Self {
        Self::Disk(error)
    }
}
