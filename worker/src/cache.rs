//! The worker's copies of instances and declared files, named by their digests.

use std::collections::HashSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use espalier_proto::{Client, Digest};

use crate::Error;
use crate::transfer::{self, TransferError};

#[derive(Clone)]
pub(crate) struct Cache {
    folder: PathBuf,
    verified: Arc<Mutex<HashSet<Digest>>>,
}

impl Cache {
    pub(crate) fn open(folder: &Path) -> Result<Self, Error> {
        let created = std::fs::create_dir_all(folder).and_then(|()| folder.canonicalize());
        let folder = created.map_err(Error::io(format_args!("create the cache {}", folder.display())))?;
        Ok(Self { folder, verified: Arc::default() })
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(crate) fn path(&self, digest: Digest) -> PathBuf {
        self.folder.join(digest.to_string())
    }

    pub(crate) fn has(&self, digest: Digest) -> bool {
        self.verified.lock().unwrap().contains(&digest)
    }

    /// Makes sure that the file is here. One that an earlier worker left is verified first.
    pub(crate) async fn ensure(&self, digest: Digest, client: &mut Client) -> Result<(), TransferError> {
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

    async fn download(&self, digest: Digest, client: &mut Client) -> Result<(), TransferError> {
        let unwritable = |cause| {
            TransferError::Fatal(Error::io(format_args!("write to the cache {}", self.folder.display()))(cause))
        };
        let mut partial = tempfile::NamedTempFile::new_in(&self.folder).map_err(unwritable)?;
        if let Err(flaw) = transfer::download(digest, client, &mut partial, unwritable).await? {
            return Err(TransferError::Fatal(Error::BadTask(format!("its file {digest} {flaw}"))));
        }
        partial.persist(self.path(digest)).map_err(|error| unwritable(error.error))?;
        Ok(())
    }
}
