//! The gRPC service. It checks who is calling, and turns calls into events for the engine.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use espalier_proto::v1::coordinator_server::{Coordinator, CoordinatorServer};
use espalier_proto::v1::worker_message::Kind;
use espalier_proto::{Access, Digest, MAX_MESSAGE_BYTES, PROTOCOL_VERSION, v1};
use tokio::net::TcpListener;
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinHandle;
use tokio_stream::wrappers::{ReceiverStream, UnboundedReceiverStream};
use tonic::service::interceptor::InterceptedService;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Identity, Server, ServerTlsConfig};
use tonic::{Request, Response, Status, Streaming};

use super::secrets::Secrets;
use super::transfer::{Transfers, UploadError};
use super::{Event, Events};
use crate::Error;
use crate::plan::Plan;

const MAX_SLOTS: u32 = 1 << 16;

/// Frees what a peer that has vanished still holds. Lost workers are noticed sooner, by their heartbeats.
const KEEPALIVE_TIMEOUT: Duration = Duration::from_secs(120);

const DRAIN_TIMEOUT: Duration = Duration::from_secs(1);

/// The coordinator's end of a worker's stream. Dropping it ends the session.
pub(super) type SessionSender = mpsc::UnboundedSender<Result<v1::CoordinatorMessage, Status>>;

struct Service {
    events: Events,
    transfers: Transfers,
    needs_evidence: bool,
    solver_revisions: BTreeMap<String, u32>,
    sessions: AtomicU64,
}

pub(super) fn start(
    listener: TcpListener,
    secrets: &Secrets,
    access: &Access,
    transfers: Transfers,
    plan: &Plan,
    events: Events,
) -> Result<RunningServer, Error> {
    // Hashes compare in constant time.
    let expected = blake3::hash(access.authorization().as_bytes());
    let authenticate = move |request: Request<()>| match request.metadata().get("authorization") {
        Some(given) if blake3::hash(given.as_bytes()) == expected => Ok(request),
        _ => Err(Status::unauthenticated("wrong secret: the token is not the one in this campaign's access.json")),
    };
    let service = Service {
        events: events.clone(),
        transfers,
        needs_evidence: plan.needs_evidence(),
        solver_revisions: plan.builtin_revisions().collect(),
        sessions: AtomicU64::new(0),
    };
    let service = CoordinatorServer::new(service)
        .max_decoding_message_size(MAX_MESSAGE_BYTES)
        .max_encoding_message_size(MAX_MESSAGE_BYTES);
    let (health, health_service) = tonic_health::server::health_reporter();
    let failed = |address: &str, error: tonic::transport::Error| Error::Listen {
        address: address.to_owned(),
        cause: error.to_string(),
    };
    let router = Server::builder()
        .tls_config(
            ServerTlsConfig::new()
                .identity(Identity::from_pem(&secrets.certificate, &secrets.key))
                .timeout(KEEPALIVE_TIMEOUT),
        )
        .map_err(|error| failed(&access.address, error))?
        .http2_keepalive_interval(Some(KEEPALIVE_TIMEOUT))
        .http2_keepalive_timeout(Some(KEEPALIVE_TIMEOUT))
        .add_service(InterceptedService::new(service, authenticate))
        .add_service(InterceptedService::new(health_service, authenticate));
    let address = access.address.clone();
    let (running, stopped) = oneshot::channel();
    let task = tokio::spawn(async move {
        health.set_serving::<CoordinatorServer<Service>>().await;
        let incoming = TcpIncoming::from(listener).with_nodelay(Some(true));
        if let Err(error) = router.serve_with_incoming_shutdown(incoming, async { drop(stopped.await) }).await {
            let _ = events.send(Event::Fatal(failed(&address, error)));
        }
    });
    Ok(RunningServer { running, task })
}

pub(super) struct RunningServer {
    running: oneshot::Sender<()>,
    task: JoinHandle<()>,
}

impl RunningServer {
    /// Gives the last acknowledgements time to leave.
    pub(super) async fn stop(self) {
        drop(self.running);
        let _ = tokio::time::timeout(DRAIN_TIMEOUT, self.task).await;
    }
}

impl Service {
    fn refusal_of(&self, hello: &v1::Hello) -> Option<String> {
        if hello.protocol != PROTOCOL_VERSION {
            return Some(format!(
                "the worker speaks protocol version {}, and the coordinator version {PROTOCOL_VERSION}",
                hello.protocol
            ));
        }
        if !(1..=MAX_SLOTS).contains(&hello.slots) {
            return Some(format!("a worker must have from 1 to {MAX_SLOTS} slots"));
        }
        if self.needs_evidence && !hello.reads_evidence {
            return Some(
                "the worker is too old for the checkers, claims or files of this experiment; upgrade it".to_owned(),
            );
        }
        self.solver_revisions.iter().find_map(|(solver, needed)| match hello.solver_revisions.get(solver) {
            Some(revision) if revision == needed => None,
            Some(revision) => Some(format!(
                "the worker has revision {revision} of {solver}, and the campaign needs revision {needed}"
            )),
            None => Some(format!("the worker lacks {solver}, of which the campaign needs revision {needed}")),
        })
    }

    fn emit(&self, event: Event) -> Result<(), Status> {
        self.events.send(event).map_err(|_| stopping())
    }
}

fn stopping() -> Status {
    Status::unavailable("the coordinator is stopping")
}

#[tonic::async_trait]
impl Coordinator for Service {
    type WorkStream = UnboundedReceiverStream<Result<v1::CoordinatorMessage, Status>>;
    type FetchStream = ReceiverStream<Result<v1::Chunk, Status>>;

    async fn work(&self, request: Request<Streaming<v1::WorkerMessage>>) -> Result<Response<Self::WorkStream>, Status> {
        let mut messages = request.into_inner();
        let Some(Kind::Hello(hello)) = messages.message().await?.and_then(|message| message.kind) else {
            return Err(Status::failed_precondition("a session must open with Hello"));
        };
        if let Some(reason) = self.refusal_of(&hello) {
            self.emit(Event::Warning(format!(
                "refused the worker {}: {reason}",
                hello.worker.unwrap_or_default().name
            )))?;
            return Err(Status::failed_precondition(reason));
        }
        let session = self.sessions.fetch_add(1, Ordering::Relaxed);
        let (sender, outgoing) = mpsc::unbounded_channel();
        self.emit(Event::Joined(session, Box::new(hello), sender))?;
        let events = self.events.clone();
        tokio::spawn(async move {
            while let Ok(Some(message)) = messages.message().await {
                if let Some(kind) = message.kind {
                    let _ = events.send(Event::Message(session, kind));
                }
            }
            let _ = events.send(Event::Disconnected(session));
        });
        Ok(Response::new(outgoing.into()))
    }

    async fn fetch(&self, request: Request<v1::FetchRequest>) -> Result<Response<Self::FetchStream>, Status> {
        let digest = Digest::from_slice(&request.get_ref().digest)
            .ok_or_else(|| Status::invalid_argument("a digest has 32 bytes"))?;
        Ok(Response::new(self.transfers.send(digest).await?))
    }

    async fn upload(&self, request: Request<Streaming<v1::Chunk>>) -> Result<Response<v1::UploadReply>, Status> {
        match self.transfers.receive(request.into_inner()).await {
            Ok(digest) => Ok(Response::new(v1::UploadReply { digest: digest.to_vec() })),
            Err(UploadError::Network(status)) => Err(status),
            Err(UploadError::Disk(cause)) => {
                self.emit(Event::Fatal(Error::Io {
                    action: "store evidence in the campaign folder".to_owned(),
                    cause,
                }))?;
                Err(stopping())
            }
        }
    }

    async fn status(&self, _: Request<v1::StatusRequest>) -> Result<Response<v1::StatusReply>, Status> {
        let (reply, answer) = oneshot::channel();
        self.emit(Event::StatusWanted(reply))?;
        answer.await.map(Response::new).map_err(|_| stopping())
    }
}
