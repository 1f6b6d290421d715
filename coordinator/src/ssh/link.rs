//! One call of `ssh`: it installs the binary if need be, starts a worker, and carries its connection.

use std::io;
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Duration;

use espalier_proto::{Access, Digest, TUNNEL_READY, TaskId};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::process::{ChildStdin, ChildStdout, Command};
use tokio::time::{Instant, sleep_until, timeout};

use super::Event;
use crate::experiment::ssh::{Host, Settings};

/// The host's lines that ask for the binary and for the access file.
const WANTS_BINARY: &str = "espalier: send the binary";
const WANTS_ACCESS: &str = "espalier: send the access file";

/// The script follows on the input, so no login shell has to quote it and no list of processes shows it.
const BOOTSTRAP: &str = r#"exec bash -c 'read -r size && eval "$(head -c "$size")"'"#;

/// ssh takes the first value of an option, so `extra_args` can change these.
const OPTIONS: [&str; 6] = [
    "BatchMode=yes",
    "ConnectTimeout=30",
    "ServerAliveInterval=15",
    "RemoteCommand=none",
    "ControlMaster=no",
    "ClearAllForwardings=yes",
];

/// What `ssh` exits with when it, and not the remote command, has failed.
const SSH_FAILED: i32 = 255;

/// How long a worker gets to end its tasks once its input has closed.
const EXIT_TIMEOUT: Duration = Duration::from_secs(5);

const TAIL_BYTES: usize = 4096;
const SHOWN_LINES: usize = 4;

pub(super) type Stop = tokio::sync::watch::Receiver<Option<Instant>>;

pub(super) struct Remote {
    pub settings: Settings,
    pub access: Access,
    pub campaign: TaskId,
    pub executable: PathBuf,
    pub digest: Digest,
    pub size: u64,
    pub pin: bool,
}

pub(super) struct End {
    pub has_started: bool,
    /// The set-up or the worker has failed, and not the connection.
    pub is_hosts_fault: bool,
    pub cause: String,
}

impl Remote {
    fn script(&self, host: &Host) -> String {
        let Self { campaign, digest, size, .. } = self;
        let (setup, pin) = (self.settings.setup.join("\n"), if self.pin { " --pin" } else { "" });
        let slots = host.slots.map(|slots| format!(" --jobs {slots}")).unwrap_or_default();
        format!(
            r#"set -e
{{ :
{setup}
}} </dev/null >&2
folder=${{XDG_CACHE_HOME:-$HOME/.cache}}/espalier
binary=$folder/bin/{digest:.16}/espalier
if [ ! -x "$binary" ]; then
  mkdir -p "${{binary%/*}}"
  part=$(mktemp "$binary.XXXXXX")
  trap 'rm -f "$part"' EXIT
  printf '\n%s\n' '{WANTS_BINARY}'
  head -c {size} >"$part"
  [ "$(wc -c <"$part")" -eq {size} ]
  chmod 700 "$part"
  mv "$part" "$binary"
fi
printf '\n%s\n' '{WANTS_ACCESS}'
exec "$binary" worker --tunnel --spool "$folder/spool/{campaign:.16}"{slots}{pin}"#
        )
    }

    pub(super) async fn run(&self, host: &Host, stop: &mut Stop, emit: &(dyn Fn(Event) + Send + Sync)) -> End {
        let mut command = Command::new("ssh");
        command.args(&self.settings.extra_args).args(OPTIONS.iter().flat_map(|option| ["-o", option]));
        command.args(["-T", "--", &host.name, BOOTSTRAP]);
        // In a group of its own, Ctrl-C reaches the worker only through us.
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0).kill_on_drop(true);
        let mut ssh = match command.spawn() {
            Ok(ssh) => ssh,
            Err(error) => {
                return End { has_started: false, is_hosts_fault: true, cause: format!("cannot run ssh: {error}") };
            }
        };
        let piped = "the streams are piped";
        let (mut input, mut output) = (ssh.stdin.take().expect(piped), BufReader::new(ssh.stdout.take().expect(piped)));
        let errors = tokio::spawn(read_tail(ssh.stderr.take().expect(piped)));
        let name = tokio::select! {
            name = self.start_worker(host, &mut input, &mut output, emit) => name.ok(),
            _ = stop.changed() => None,
        };
        let has_started = name.is_some();
        if let Some(name) = name {
            emit(Event::Started(name));
            let is_late = async {
                let deadline = stop.wait_for(Option::is_some).await.ok().and_then(|deadline| *deadline);
                sleep_until(deadline.unwrap_or_else(Instant::now)).await;
            };
            tokio::select! {
                outcome = self.carry(&mut input, &mut output) => tracing::debug!(host = host.name, ?outcome, "the tunnel has closed"),
                () = is_late => {}
            }
        }
        drop(input);
        let exit = timeout(EXIT_TIMEOUT, async {
            let _ = tokio::io::copy(&mut output, &mut tokio::io::sink()).await;
            ssh.wait().await
        });
        let code = exit.await.ok().and_then(|exit| exit.ok()?.code());
        let _ = ssh.kill().await;
        let tail = timeout(EXIT_TIMEOUT, errors).await.ok().and_then(Result::ok).unwrap_or_default();
        let is_hosts_fault = code.is_some_and(|code| code != SSH_FAILED && (!has_started || matches!(code, 1 | 2)));
        let what = match (has_started, is_hosts_fault) {
            (true, true) => "its worker has failed",
            (true, false) => "its worker or the connection has ended",
            (false, true) => "cannot start a worker there",
            (false, false) => "ssh cannot log in without a prompt",
        };
        End { has_started, is_hosts_fault, cause: format!("{what}{}", crate::quoted_tail(&tail, SHOWN_LINES)) }
    }

    /// Returns the worker's name.
    async fn start_worker(
        &self,
        host: &Host,
        input: &mut ChildStdin,
        output: &mut BufReader<ChildStdout>,
        emit: &(dyn Fn(Event) + Send + Sync),
    ) -> io::Result<String> {
        let script = self.script(host);
        input.write_all(format!("{}\n{script}", script.len()).as_bytes()).await?;
        loop {
            let mut line = Vec::new();
            if (&mut *output).take(TAIL_BYTES as u64).read_until(b'\n', &mut line).await? == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            // Other lines come from the login shell's start-up files.
            match String::from_utf8_lossy(&line).trim_end() {
                WANTS_BINARY => {
                    emit(Event::Notice(format!("copying espalier to {}", host.name)));
                    let binary = tokio::fs::File::open(&self.executable).await?;
                    tokio::io::copy_buf(&mut BufReader::with_capacity(1 << 20, binary), input).await?;
                }
                WANTS_ACCESS => input.write_all(&[serde_json::to_vec(&self.access)?, b"\n".to_vec()].concat()).await?,
                line => {
                    if let Some(name) = line.strip_prefix(TUNNEL_READY) {
                        return Ok(name.to_owned());
                    }
                }
            }
        }
    }

    async fn carry(&self, input: &mut ChildStdin, output: &mut BufReader<ChildStdout>) -> io::Result<u64> {
        let mut socket = TcpStream::connect(&self.access.local_address).await?;
        socket.set_nodelay(true)?;
        let (mut from_coordinator, mut to_coordinator) = socket.split();
        tokio::select! {
            copied = tokio::io::copy_buf(output, &mut to_coordinator) => copied,
            copied = tokio::io::copy(&mut from_coordinator, input) => copied,
        }
    }
}

async fn read_tail(mut stream: impl AsyncRead + Unpin) -> String {
    let (mut tail, mut buffer) = (Vec::new(), [0; TAIL_BYTES]);
    while let Ok(count @ 1..) = stream.read(&mut buffer).await {
        tail.extend(&buffer[..count]);
        tail.drain(..tail.len().saturating_sub(TAIL_BYTES));
    }
    String::from_utf8_lossy(&tail).into_owned()
}
