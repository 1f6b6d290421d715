//! Downloads from the coordinator and uploads to it, in bounded memory.

use std::fs::File;
use std::io::{self, Read, Write};

use espalier_proto::{Client, Digest, v1};
use tonic::{Code, Status};

use crate::evidence::{Blob, Sink};
use crate::{Error, say};

const CHUNK_BYTES: u64 = 256 << 10;

pub(crate) enum TransferError {
    /// The transfer broke off; another session may succeed.
    Network(String),
    Fatal(Error),
}

impl From<Status> for TransferError {
    fn from(status: Status) -> Self {
        Self::Network(status.message().to_owned())
    }
}

/// The inner error says what is wrong with the coordinator's copy.
pub(crate) async fn download(
    digest: Digest,
    client: &mut Client,
    destination: &mut (dyn Write + Send),
    unwritable: impl Fn(io::Error) -> TransferError,
) -> Result<Result<(), &'static str>, TransferError> {
    tracing::debug!(%digest, "downloading");
    let mut chunks = match client.fetch(v1::FetchRequest { digest: digest.to_vec() }).await {
        Err(status) if status.code() == Code::NotFound => return Ok(Err("is missing from the campaign folder")),
        response => response?.into_inner(),
    };
    let mut hasher = blake3::Hasher::new();
    while let Some(chunk) = chunks.message().await? {
        hasher.update(&chunk.data);
        destination.write_all(&chunk.data).map_err(&unwritable)?;
    }
    Ok(if Digest::from(hasher.finalize()) == digest { Ok(()) } else { Err("arrived with other content") })
}

/// `None` if the coordinator's copy is gone or damaged. The evidence does not enter the cache.
pub(crate) async fn fetch_evidence(digest: Vec<u8>, mut client: Client) -> Result<Option<Blob>, TransferError> {
    let Some(digest) = Digest::from_slice(&digest) else { return Ok(None) };
    let unwritable = |cause| TransferError::Fatal(Error::io("write evidence to the temporary folder")(cause));
    let mut sink = Sink::default();
    let outcome = download(digest, &mut client, &mut sink, unwritable).await?;
    outcome.ok().map(|()| sink.finish().map_err(unwritable)).transpose()
}

/// Evidence that is lost on this side is no error, since its result must still be delivered.
pub(crate) async fn upload(evidence: Blob, mut client: Client) -> Result<(), TransferError> {
    let digest = evidence.digest;
    let Some(Ok(file)) = evidence.path().map(File::open) else {
        tracing::info!(%digest, "spooled evidence is gone; another worker may have delivered it");
        return Ok(());
    };
    tracing::debug!(%digest, "uploading");
    let chunks = std::iter::from_fn(move || {
        let mut data = Vec::with_capacity(CHUNK_BYTES as usize);
        ((&file).take(CHUNK_BYTES).read_to_end(&mut data).ok()? > 0).then_some(v1::Chunk { data })
    });
    match client.upload(tokio_stream::iter(chunks)).await {
        Ok(reply) if reply.get_ref().digest == digest.0 => {}
        Ok(_) => say(format_args!("the evidence {digest} is damaged, so its result is delivered without it")),
        // A coordinator of an earlier release keeps no evidence.
        Err(status) if status.code() == Code::Unimplemented => {}
        Err(status) => return Err(status.into()),
    }
    Ok(())
}
