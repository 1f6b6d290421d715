//! One of a solver's two output streams: a pipe or a pseudo-terminal.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::OwnedFd;

use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, OptionalActions, OutputModes, Winsize};

/// Wide, so that a program does not wrap or shorten its lines.
const TERMINAL_SIZE: Winsize = Winsize { ws_row: 50, ws_col: 250, ws_xpixel: 0, ws_ypixel: 0 };

pub(crate) struct Output {
    /// `None` once every writer has closed it.
    pub reader: Option<File>,
    /// It stays open during the run, so that a solver which closes its streams and ends wakes the supervisor only once.
    pub writer: Option<OwnedFd>,
    is_terminal: bool,
}

impl Output {
    pub(crate) fn pipe() -> io::Result<Self> {
        let (reader, writer) = io::pipe()?;
        Ok(Self { reader: Some(OwnedFd::from(reader).into()), writer: Some(writer.into()), is_terminal: false })
    }

    pub(crate) fn terminal() -> io::Result<Self> {
        let reader = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
        pty::unlockpt(&reader)?;
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let writer = rustix::fs::open(pty::ptsname(&reader, Vec::new())?, flags, Mode::empty())?;
        let mut settings = termios::tcgetattr(&writer)?;
        // The terminal would otherwise add a carriage return to each line.
        settings.output_modes.remove(OutputModes::OPOST);
        termios::tcsetattr(&writer, OptionalActions::Now, &settings)?;
        termios::tcsetwinsize(&writer, TERMINAL_SIZE)?;
        Ok(Self { reader: Some(reader.into()), writer: Some(writer), is_terminal: true })
    }

    /// Makes all that was written readable. On older kernels, a terminal holds some back until it is closed.
    pub(crate) fn flush(&mut self) {
        self.writer.take_if(|_| self.is_terminal);
    }

    /// Reads once. The result is empty at the end of the stream.
    pub(crate) fn read<'a>(&mut self, buffer: &'a mut [u8]) -> io::Result<&'a [u8]> {
        let Some(reader) = &mut self.reader else { return Ok(&[]) };
        let count = match reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(&[]),
            // This is how a terminal ends.
            Err(error) if Errno::from_io_error(&error) == Some(Errno::IO) => 0,
            other => other?,
        };
        if count == 0 {
            self.reader = None;
        }
        Ok(&buffer[..count])
    }
}
