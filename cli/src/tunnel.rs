//! The far end of `run --ssh`: the worker's one connection travels over its standard streams.

use std::fs::File;
use std::io::{self, BufRead, Read, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::os::fd::AsFd;

use espalier_proto::{Access, TUNNEL_READY, v1};
use rustix::process::{Signal, getpid, kill_process};
use tempfile::NamedTempFile;

/// Reads the access file from stdin, and returns a private copy that leads into the tunnel. When the tunnel closes,
/// this process gets SIGTERM, so no worker outlives its coordinator.
pub fn open() -> io::Result<NamedTempFile> {
    let mut line = String::new();
    io::stdin().lock().read_line(&mut line)?;
    // The parser's own message may quote the token.
    let mut access: Access = serde_json::from_str(&line).map_err(|_| io::Error::other("stdin holds no access file"))?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    (access.address, access.other_addresses) = (listener.local_addr()?.to_string(), Vec::new());
    let mut file = NamedTempFile::with_prefix("espalier-access-")?;
    file.write_all(&serde_json::to_vec(&access)?)?;

    // `Stdout` would hold back what follows the last newline.
    let mut output = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
    writeln!(output, "{TUNNEL_READY}{}", v1::WorkerInfo::name_of(&host, std::process::id()))?;
    end_worker_after(move || {
        let (socket, _) = listener.accept()?;
        socket.set_nodelay(true)?;
        let (reader, writer) = (socket.try_clone()?, socket);
        end_worker_after(move || copy(io::stdin().lock(), writer));
        end_worker_after(move || copy(reader, output));
        // The worker dials again only when it has lost the first connection.
        listener.accept().map(drop)
    });
    Ok(file)
}

/// `io::copy` would splice, which locks the pipe against its other end while it waits for the socket.
fn copy(mut from: impl Read, mut to: impl Write) -> io::Result<()> {
    let mut buffer = [0; 64 << 10];
    loop {
        match rustix::io::retry_on_intr(|| from.read(&mut buffer).map_err(errno))? {
            0 => return Ok(()),
            count => to.write_all(&buffer[..count])?,
        }
    }
}

fn errno(error: io::Error) -> rustix::io::Errno {
    rustix::io::Errno::from_io_error(&error).unwrap_or(rustix::io::Errno::IO)
}

fn end_worker_after(work: impl FnOnce() -> io::Result<()> + Send + 'static) {
    std::thread::spawn(move || {
        let outcome = work();
        tracing::debug!(?outcome, "the tunnel has closed");
        let _ = kill_process(getpid(), Signal::TERM);
    });
}
