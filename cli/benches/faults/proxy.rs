//! Stands between the workers and the coordinator on loopback, to cut and delay their connections.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

#[derive(Clone)]
pub struct Proxy {
    pub address: SocketAddr,
    connections: Arc<Mutex<Vec<TcpStream>>>,
    stalled_until: Arc<Mutex<Instant>>,
}

impl Proxy {
    pub fn start(target: SocketAddr) -> io::Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let proxy = Self {
            address: listener.local_addr()?,
            connections: Arc::default(),
            stalled_until: Arc::new(Instant::now().into()),
        };
        let serving = proxy.clone();
        std::thread::spawn(move || {
            listener.incoming().flatten().for_each(|worker| _ = serving.connect(worker, target))
        });
        Ok(proxy)
    }

    pub fn cut(&self) {
        self.connections.lock().unwrap().drain(..).for_each(|connection| _ = connection.shutdown(Shutdown::Both));
    }

    pub fn stall(&self, duration: Duration) {
        *self.stalled_until.lock().unwrap() = Instant::now() + duration;
    }

    fn connect(&self, worker: TcpStream, target: SocketAddr) -> io::Result<()> {
        let coordinator = TcpStream::connect(target)?;
        self.connections.lock().unwrap().push(worker.try_clone()?);
        for (mut from, mut to) in [(worker.try_clone()?, coordinator.try_clone()?), (coordinator, worker)] {
            to.set_nodelay(true)?;
            let stalled_until = self.stalled_until.clone();
            std::thread::spawn(move || {
                let mut buffer = [0; 1 << 14];
                while let Ok(count @ 1..) = from.read(&mut buffer) {
                    let until = *stalled_until.lock().unwrap();
                    std::thread::sleep(until.saturating_duration_since(Instant::now()));
                    if to.write_all(&buffer[..count]).is_err() {
                        break;
                    }
                }
                let _ = (from.shutdown(Shutdown::Both), to.shutdown(Shutdown::Both));
            });
        }
        Ok(())
    }
}
