//! What a run leaves behind, in the form in which it is stored.
//!
//! The format is the bytes `ESPE`, a version (1) and a codec (0 for none, 1 for gzip). The encoded frames follow: a
//! [`Run`], the [`Chunk`]s of output in the order of their arrival, those of each kept file, and an empty chunk.

mod blob;
mod reader;
mod record;
mod writer;

pub(crate) use blob::{Blob, Sink};
pub use reader::EvidenceReader;
pub(crate) use record::Limit;
pub use record::{Chunk, KeptFile, Run, Source};
pub(crate) use writer::Writer;

const MAGIC: [u8; 4] = *b"ESPE";
const VERSION: u8 = 1;
const UNCOMPRESSED: u8 = 0;
const GZIP: u8 = 1;
