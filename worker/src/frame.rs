//! Protobuf messages in a stream of bytes, each preceded by its length.

use std::io::{self, Read, Write};

use prost::Message;

/// A longer frame is a sign of damage.
const MAX_FRAME_BYTES: usize = 64 << 20;

pub(crate) fn write(stream: &mut dyn Write, message: &impl Message) -> io::Result<()> {
    let mut frame = vec![0; 4];
    message.encode(&mut frame)?;
    let length = (frame.len() - 4) as u32;
    frame[..4].copy_from_slice(&length.to_le_bytes());
    stream.write_all(&frame)
}

pub(crate) fn read<M: Message + Default>(stream: &mut dyn Read) -> io::Result<M> {
    let mut length = [0; 4];
    stream.read_exact(&mut length)?;
    let length = u32::from_le_bytes(length) as usize;
    if length > MAX_FRAME_BYTES {
        return Err(io::Error::new(io::ErrorKind::InvalidData, "a frame is too long"));
    }
    let mut encoded = vec![0; length];
    stream.read_exact(&mut encoded)?;
    Ok(M::decode(&encoded[..])?)
}
