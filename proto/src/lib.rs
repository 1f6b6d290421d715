//! The protocol between coordinator and workers: the code generated from `espalier/v1/*.proto`,
//! and the rules that both ends must read alike.

#![warn(unreachable_pub)]

mod access;
mod hashes;
mod status;
mod task;
pub mod template;

pub use access::{Access, AccessError, Client, TUNNEL_READY, UNREACHABLE};
pub use hashes::{Digest, Hash, TaskId};
pub use task::{KILL_GRACE, SOLVER_GRACE, is_contained};

#[expect(clippy::large_enum_variant, reason = "boxing a variant would change an exported type")]
pub mod v1 {
    tonic::include_proto!("espalier.v1");
}

pub const PROTOCOL_VERSION: u32 = 1;

pub const MAX_MESSAGE_BYTES: usize = 16 << 20;

/// Evidence up to this size travels inside its task or result.
pub const MAX_INLINE_EVIDENCE_BYTES: usize = 16 << 10;

/// Splits items into batches that each fit well within one message.
pub fn batches<M: prost::Message>(items: impl IntoIterator<Item = M>) -> Vec<Vec<M>> {
    const BATCH_BYTES: usize = 1 << 20;
    let mut batches: Vec<Vec<M>> = Vec::new();
    let mut filled = 0;
    for item in items {
        let size = item.encoded_len();
        match batches.last_mut() {
            Some(batch) if filled + size <= BATCH_BYTES => {
                batch.push(item);
                filled += size;
            }
            _ => {
                batches.push(vec![item]);
                filled = size;
            }
        }
    }
    batches
}

impl From<v1::worker_message::Kind> for v1::WorkerMessage {
    fn from(kind: v1::worker_message::Kind) -> Self {
        Self { kind: Some(kind) }
    }
}

impl From<v1::coordinator_message::Kind> for v1::CoordinatorMessage {
    fn from(kind: v1::coordinator_message::Kind) -> Self {
        Self { kind: Some(kind) }
    }
}

impl v1::WorkerInfo {
    pub fn name_of(host: &str, process_id: u32) -> String {
        format!("{host}:{process_id}")
    }
}
