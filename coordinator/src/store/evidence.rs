//! The packs in `evidence/`: files that hold the evidence of many runs, one entry after another.
//!
//! An entry is its length, its digest and its content. A pack has no index, since the log's records point into it,
//! so a torn end costs nothing.

use std::fmt;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Take, Write};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use espalier_proto::{Digest, Hash, v1};

use super::{identity, sync_folder};

/// A pack takes no further entry once it is this large.
const PACK_BYTES: u64 = 1 << 30;

pub(crate) const HEADER_BYTES: u64 = 8 + size_of::<Digest>() as u64;

/// Where a run's evidence lies. As text it is `PACK:OFFSET:HASH`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EvidenceRef {
    pub(crate) pack: u32,
    offset: u64,
    /// The start of the digest, so that another run's entry in the same place is never taken for it.
    check: Hash<8>,
}

impl fmt::Display for EvidenceRef {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.pack, self.offset, self.check)
    }
}

impl FromStr for EvidenceRef {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let mut fields = text.split(':');
        let mut parse = || {
            Some(Self {
                pack: fields.next()?.parse().ok()?,
                offset: fields.next()?.parse().ok()?,
                check: fields.next()?.parse().ok()?,
            })
        };
        parse().ok_or(())
    }
}

pub struct Entry {
    pub digest: Digest,
    pub content: Take<File>,
}

#[derive(Clone)]
pub struct Packs(pub(super) PathBuf);

impl Packs {
    pub(crate) fn folder(&self) -> &Path {
        &self.0
    }

    pub(crate) fn path(&self, pack: u32) -> PathBuf {
        self.0.join(format!("{pack:06}.pack"))
    }

    /// Where uploads wait for their results.
    pub(crate) fn incoming(&self) -> PathBuf {
        self.0.join("incoming")
    }

    pub(crate) fn numbers(&self) -> Vec<u32> {
        let names = self.0.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
        names.filter_map(|name| name.to_str()?.strip_suffix(".pack")?.parse().ok()).collect()
    }

    /// The content is not verified.
    pub(crate) fn open_unverified(&self, at: EvidenceRef) -> io::Result<Entry> {
        let (mut file, mut length, mut digest) = (File::open(self.path(at.pack))?, [0; 8], Digest::of(&[]));
        file.seek(SeekFrom::Start(at.offset))?;
        file.read_exact(&mut length).and_then(|()| file.read_exact(&mut digest.0))?;
        (digest.prefix() == at.check)
            .then(|| Entry { digest, content: file.take(u64::from_le_bytes(length)) })
            .ok_or_else(damaged)
    }

    /// Reads the content once to verify it.
    pub fn open(&self, at: EvidenceRef) -> io::Result<Entry> {
        let Entry { digest, content } = self.open_unverified(at)?;
        if Digest::of_reader(content)? == digest { self.open_unverified(at) } else { Err(damaged()) }
    }
}

fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "it is damaged")
}

/// Its user holds the folder's lock.
pub(crate) struct PackWriter {
    packs: Packs,
    number: u32,
    /// The open pack and its length.
    open: Option<(BufWriter<File>, u64)>,
    is_synced: bool,
}

impl PackWriter {
    /// Goes on in the last pack.
    pub(crate) fn resume(packs: Packs) -> Self {
        Self { number: packs.numbers().into_iter().max().unwrap_or(1), packs, open: None, is_synced: true }
    }

    /// Leaves the existing packs as they are.
    pub(crate) fn fresh(packs: Packs) -> Self {
        Self { number: packs.numbers().into_iter().max().unwrap_or(0) + 1, packs, open: None, is_synced: true }
    }

    /// Takes a result's evidence from the message or from its upload. `None` if the upload is gone.
    pub(crate) fn append_received(&mut self, evidence: &v1::Evidence) -> io::Result<Option<EvidenceRef>> {
        if !evidence.content.is_empty() {
            let content = &evidence.content[..];
            return self.append(Digest::of(content), content.take(content.len() as u64)).map(Some);
        }
        let Some(digest) = Digest::from_slice(&evidence.digest) else { return Ok(None) };
        let path = self.packs.incoming().join(digest.to_string());
        let Ok(upload) = File::open(&path) else { return Ok(None) };
        let length = upload.metadata()?.len();
        let at = self.append(digest, upload.take(length))?;
        std::fs::remove_file(path).map(|()| Some(at))
    }

    pub(crate) fn append(&mut self, digest: Digest, mut content: Take<impl Read>) -> io::Result<EvidenceRef> {
        let (file, length) = self.pack_with_room()?;
        let (offset, bytes) = (*length, content.limit());
        file.write_all(&bytes.to_le_bytes()).and_then(|()| file.write_all(&digest.0))?;
        if io::copy(&mut content, file)? != bytes {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        *length += HEADER_BYTES + bytes;
        self.is_synced = false;
        Ok(EvidenceRef { pack: self.number, offset, check: digest.prefix() })
    }

    pub(crate) fn sync(&mut self) -> io::Result<()> {
        if let Some((file, _)) = self.open.as_mut().filter(|_| !self.is_synced) {
            file.flush().and_then(|()| file.get_ref().sync_data())?;
            self.is_synced = true;
        }
        Ok(())
    }

    pub(super) fn check_place(&self) -> io::Result<()> {
        let Some((file, length)) = &self.open else { return Ok(()) };
        identity::check(file.get_ref(), &self.packs.path(self.number), length - file.buffer().len() as u64)
    }

    fn pack_with_room(&mut self) -> io::Result<&mut (BufWriter<File>, u64)> {
        while self.open.as_ref().is_none_or(|&(_, length)| length >= PACK_BYTES) {
            self.sync()?;
            self.number += u32::from(self.open.is_some());
            std::fs::create_dir_all(&self.packs.0)?;
            let file = File::options().create(true).append(true).open(self.packs.path(self.number))?;
            sync_folder(&self.packs.0).and_then(|()| sync_folder(self.packs.0.parent().unwrap_or(Path::new("."))))?;
            let length = file.metadata()?.len();
            self.open = Some((BufWriter::new(file), length));
        }
        Ok(self.open.as_mut().expect("the loop has opened one"))
    }
}
