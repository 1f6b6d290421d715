//! The worker's copies of instances and declared files, named by their digests.

use std::collections::HashSet;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use espalier_proto::{Client, Digest, v1};

use crate::Error;

#[derive(Clone)]
pub(crate) struct Cache {
    folder: PathBuf,
    verified: Arc<Mutex<HashSet<Digest>>>,
}

pub(crate) enum FetchError {
    /// The transfer broke off; another session may succeed.
    Link(String),
    Fatal(Error),
}

impl Cache {
    pub(crate) fn open(folder: &Path) -> Result<Self, Error> {
        let created = std::fs::create_dir_all(folder).and_then(|()| folder.canonicalize());
        let folder = created.map_err(Error::io(format_args!("create the cache {}", folder.display())))?;
        Ok(Self { folder, verified: Arc::default() })
    }

    pub(crate) fn path(&self, digest: Digest) -> PathBuf {
        self.folder.join(digest.to_string())
    }

    pub(crate) fn has(&self, digest: Digest) -> bool {
        self.verified.lock().unwrap().contains(&digest)
    }

    /// Makes sure that the file is here. One that an earlier worker left is verified first.
    pub(crate) async fn ensure(&self, digest: Digest, client: &mut Client) -> Result<(), FetchError> {
        if self.has(digest) {
            return Ok(());
        }
        let path = self.path(digest);
        let present = tokio::task::spawn_blocking(move || File::open(path).and_then(Digest::of_reader)).await;
        if !matches!(present, Ok(Ok(found)) if found == digest) {
            self.download(digest, client).await?;
        }
        self.verified.lock().unwrap().insert(digest);
        Ok(())
    }

    async fn download(&self, digest: Digest, client: &mut Client) -> Result<(), FetchError> {
        let unwritable =
            |cause| FetchError::Fatal(Error::io(format_args!("write to the cache {}", self.folder.display()))(cause));
        let bad = |what: &str| FetchError::Fatal(Error::BadTask(format!("its file {digest} {what}")));
        let broken = |status: tonic::Status| match status.code() {
            tonic::Code::NotFound => bad("is missing from the campaign folder"),
            _ => FetchError::Link(status.message().to_owned()),
        };
        let mut chunks = client.fetch(v1::FetchRequest { digest: digest.to_vec() }).await.map_err(broken)?.into_inner();
        tracing::debug!(%digest, "downloading");
        let mut partial = tempfile::NamedTempFile::new_in(&self.folder).map_err(unwritable)?;
        let mut hasher = blake3::Hasher::new();
        while let Some(chunk) = chunks.message().await.map_err(broken)? {
            hasher.update(&chunk.data);
            partial.write_all(&chunk.data).map_err(unwritable)?;
        }
        if Digest::from(hasher.finalize()) != digest {
            return Err(bad("arrived with other content"));
        }
        partial.persist(self.path(digest)).map_err(|error| unwritable(error.error))?;
        Ok(())
    }
}
