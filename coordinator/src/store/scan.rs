//! Reads a log from some offset to its end, and tells sound records from damage.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, SeekFrom};
use std::path::Path;

use memchr::memmem;

use super::fields::CHECKSUM_OPENING;
use super::line::{CHECKSUM_BYTES, Header, OPENING, has_valid_checksum};
use super::{FORMAT_VERSION, Version};
use crate::Error;

pub(super) enum Piece<'a> {
    /// A sound record, without its line end.
    Record {
        header: Header,
        offset: u64,
        bytes: &'a [u8],
    },
    Damage(&'a [u8]),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct ScanSummary {
    /// The records that damage has cost, not counting a torn last line.
    pub lost: u64,
    /// The log ends within a record: it is being written, or its writer was stopped.
    pub is_torn: bool,
    /// Whether the log is anything but whole records on lines of their own.
    pub is_irregular: bool,
    pub next_seq: u64,
}

/// `next_seq` is the number that the record at `start` should have.
pub(super) fn scan(
    file: &File,
    path: &Path,
    start: u64,
    next_seq: u64,
    mut on_piece: impl FnMut(Piece),
) -> Result<ScanSummary, Error> {
    let unreadable = Error::io("read", path);
    let mut reader = BufReader::with_capacity(1 << 20, file);
    reader.seek(SeekFrom::Start(start)).map_err(unreadable)?;
    let mut summary = ScanSummary { next_seq, ..ScanSummary::default() };
    // The markers of records seen in the damage since the last sound one.
    let mut damaged_records: Option<u64> = None;
    let (mut line, mut offset) = (Vec::new(), start);

    while read_line(&mut reader, &mut line).map_err(unreadable)? {
        refuse_newer(&line).map_err(|found| Error::NewerFormat { place: path.display().to_string(), found })?;
        let is_last_and_open = !line.ends_with(b"\n");
        let mut rest = line.strip_suffix(b"\n").unwrap_or(&line);
        let (line_length, mut whole) = (rest.len(), false);
        while !rest.is_empty() {
            let found = next_record(rest);
            let damage = &rest[..found.map_or(rest.len(), |(_, start, _)| start)];
            if !damage.trim_ascii().is_empty() {
                on_piece(Piece::Damage(damage));
                let markers =
                    [OPENING, CHECKSUM_OPENING].map(|marker| memmem::find_iter(damage, marker).count() as u64);
                summary.is_torn = is_last_and_open && found.is_none() && damaged_records.is_none() && markers[0] <= 1;
                *damaged_records.get_or_insert(0) += markers[0].max(markers[1]);
            }
            let Some((header, start, end)) = found else { break };
            on_piece(Piece::Record {
                header,
                offset: offset + (line_length - rest.len() + start) as u64,
                bytes: &rest[start..end],
            });
            if damaged_records.take().is_some() {
                summary.lost += header.seq.saturating_sub(summary.next_seq);
            }
            summary.next_seq = header.seq + 1;
            whole = end - start == line_length;
            rest = &rest[end..];
        }
        summary.is_irregular |= !whole || is_last_and_open;
        offset += line.len() as u64;
        line.clear();
    }
    summary.lost += damaged_records.filter(|_| !summary.is_torn).map_or(0, |markers| markers.max(1));
    Ok(summary)
}

/// Appends a line with its end, and says whether there was one. `read_until` searches several times more slowly.
fn read_line(reader: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    while !line.ends_with(b"\n") {
        let buffer = match reader.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Ok([]) => break,
            other => other?,
        };
        let length = memchr::memchr(b'\n', buffer).map_or(buffer.len(), |end| end + 1);
        line.extend(&buffer[..length]);
        reader.consume(length);
    }
    Ok(!line.is_empty())
}

/// The first sound record in these bytes, with its start and end. Damage may have taken the line
/// ends around a record and left the record itself whole.
fn next_record(bytes: &[u8]) -> Option<(Header, usize, usize)> {
    let sound = |start: usize, end: usize| {
        let record = bytes.get(start..end).filter(|record| has_valid_checksum(record))?;
        Some((Header::of(record)?, start, end))
    };
    sound(0, bytes.len()).or_else(|| {
        memmem::find_iter(bytes, OPENING)
            .find_map(|start| sound(start, start + memmem::find(&bytes[start..], CHECKSUM_OPENING)? + CHECKSUM_BYTES))
    })
}

/// A newer format may checksum differently, and must not be repaired away as damage.
fn refuse_newer(line: &[u8]) -> Result<(), u64> {
    if matches!(line.strip_prefix(OPENING), Some(&[digit, b',', ..]) if (b'1'..=b'0' + FORMAT_VERSION as u8).contains(&digit))
    {
        return Ok(());
    }
    match serde_json::from_slice::<Version>(line) {
        Ok(Version { format }) if format > FORMAT_VERSION => Err(format),
        _ => Ok(()),
    }
}
