//! Which address the coordinator binds, and which one workers are told to dial.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs};

use espalier_proto::Access;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::net::{TcpListener, TcpSocket};

use super::Options;
use crate::Error;
use crate::store::Folder;

/// Room for a cluster's workers to connect at once.
const BACKLOG: u32 = 4096;

pub(super) struct Wanted {
    address: SocketAddr,
    /// A host, and a port if that differs too.
    advertised: Option<(String, Option<u16>)>,
}

pub(super) struct Listener {
    pub socket: TcpListener,
    pub address: String,
    pub other_addresses: Vec<String>,
    pub local_address: String,
}

impl Wanted {
    pub(super) fn parse(options: &Options) -> Result<Self, Error> {
        // Compute nodes cannot reach loopback.
        let text = options.listen.as_deref().unwrap_or(if options.slurm { "0.0.0.0" } else { "127.0.0.1" });
        let refuse = |cause: String| Error::Listen { address: text.to_owned(), cause };
        let (host, port) = split(text).map_err(refuse)?;
        let mut addresses = (host.trim_matches(['[', ']']), port.unwrap_or(0))
            .to_socket_addrs()
            .map_err(|error| refuse(error.to_string()))?;
        Ok(Self {
            address: addresses.next().ok_or_else(|| refuse("the name has no address".to_owned()))?,
            advertised: options.advertise.as_deref().map(split).transpose().map_err(refuse)?,
        })
    }

    /// Without a port, the last run's is tried first, so that copies of its access file stay good.
    pub(super) async fn bind(self, folder: &Folder) -> Result<Listener, Error> {
        allow_many_connections();
        let earlier_port = Access::read(&folder.access()).ok().and_then(|access| split(&access.local_address).ok()?.1);
        let again = earlier_port
            .filter(|_| self.address.port() == 0)
            .and_then(|port| listen((self.address.ip(), port).into()).ok());
        let (socket, bound) = again
            .map_or_else(|| listen(self.address), Ok)
            .map_err(|error| Error::Listen { address: self.address.to_string(), cause: error.to_string() })?;

        let local_ip = match bound.ip() {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => Ipv4Addr::LOCALHOST.into(),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => Ipv6Addr::LOCALHOST.into(),
            ip => ip,
        };
        // The host's name may mean nothing to a node, or lead it to a network that it is not on.
        let others = (self.advertised.is_none() && bound.ip().is_unspecified()).then(own_addresses).unwrap_or_default();
        let other_addresses = others.into_iter().map(|ip| format!("{ip}:{}", bound.port())).collect();
        let address = match self.advertised {
            Some((host, port)) => format!("{host}:{}", port.unwrap_or(bound.port())),
            None if bound.ip().is_unspecified() => {
                format!("{}:{}", rustix::system::uname().nodename().to_string_lossy(), bound.port())
            }
            None => bound.to_string(),
        };
        Ok(Listener {
            socket,
            address,
            other_addresses,
            local_address: SocketAddr::new(local_ip, bound.port()).to_string(),
        })
    }
}

/// This host's IPv4 addresses, without loopback. In the routing table, each precedes a line that calls it local.
fn own_addresses() -> std::collections::BTreeSet<Ipv4Addr> {
    let table = std::fs::read_to_string("/proc/net/fib_trie").unwrap_or_default();
    let local = table.lines().zip(table.lines().skip(1)).filter(|(_, next)| next.trim() == "/32 host LOCAL");
    local
        .filter_map(|(line, _)| line.split_whitespace().last()?.parse().ok())
        .filter(|ip: &Ipv4Addr| !ip.is_loopback())
        .collect()
}

fn listen(address: SocketAddr) -> std::io::Result<(TcpListener, SocketAddr)> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    let bound = socket.local_addr()?;
    Ok((socket.listen(BACKLOG)?, bound))
}

/// Reads `host` or `host:port`. An IPv6 host comes back in brackets.
fn split(text: &str) -> Result<(String, Option<u16>), String> {
    if let Ok(ip) = text.trim_matches(['[', ']']).parse::<Ipv6Addr>() {
        return Ok((format!("[{ip}]"), None));
    }
    let (host, port) = text.rsplit_once(':').map_or((text, None), |(host, port)| (host, Some(port.parse())));
    let is_host = !host.is_empty()
        && host.parse::<u16>().is_err()
        && host.chars().all(|c| c.is_ascii_alphanumeric() || ".-_:[]".contains(c));
    match port.transpose() {
        Ok(port) if is_host => Ok((host.to_owned(), port)),
        _ => Err(format!("`{text}` is not of the form HOST or HOST:PORT, such as 0.0.0.0:7000")),
    }
}

/// Each worker takes a file descriptor, and the usual soft limit of 1,024 is less than a cluster has.
pub fn allow_many_connections() {
    const WANTED: u64 = 1 << 15;
    let limit = getrlimit(Resource::Nofile);
    let current = limit.current.map(|current| current.max(WANTED.min(limit.maximum.unwrap_or(WANTED))));
    let _ = setrlimit(Resource::Nofile, Rlimit { current, ..limit });
}
