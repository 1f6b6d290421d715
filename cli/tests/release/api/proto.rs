use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use espalier_proto::{
    Access, AccessError, Client, Digest, Hash, KILL_GRACE, MAX_MESSAGE_BYTES, PROTOCOL_VERSION, SOLVER_GRACE, TaskId,
    batches, is_contained, template, v1,
};
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Channel;
use tonic::{Request, Response, Status, Streaming};

use super::any;

constants! {
    v1::coordinator_server::SERVICE_NAME: &str;
    v1::RunStatus::ALL: [v1::RunStatus; 8];
    Access::FILE_NAME: &str;
    KILL_GRACE: Duration;
    SOLVER_GRACE: Duration;
    PROTOCOL_VERSION: u32;
    MAX_MESSAGE_BYTES: usize;
}

aliases! {
    Digest = Hash<32>;
    TaskId = Hash<16>;
}

fields! {
    v1::Task {
        id: Vec<u8>, problem: String, instance: Option<v1::File>, seed: u64, limits: Option<v1::Limits>, alone: bool,
        program: Option<v1::task::Program>,
    }
    v1::File { name: String, digest: Vec<u8>, executable: bool }
    v1::Limits { wall_s: Option<f64>, cpu_s: Option<f64>, memory_bytes: Option<u64>, threads: u32 }
    v1::Builtin { name: String, settings: Vec<String> }
    v1::Command {
        arguments: Vec<String>, environment: BTreeMap<String, String>, variables: BTreeMap<String, String>,
        files: Vec<v1::File>, patterns: BTreeMap<String, String>, exit_codes: Vec<i32>,
    }
    v1::TaskResult {
        id: Vec<u8>, status: i32, objective: Option<f64>, bound: Option<f64>, time_to_best_s: Option<f64>,
        wall_s: Option<f64>, cpu_s: Option<f64>, max_rss_mb: Option<f64>, metrics: Vec<v1::Metric>, solution: String,
        trace: Vec<v1::TracePoint>, reason: String, log: String, worker: Option<v1::WorkerInfo>,
    }
    v1::Metric { name: String, value: Option<v1::metric::Value> }
    v1::TracePoint { seconds: f64, objective: Option<f64>, bound: Option<f64> }
    v1::WorkerInfo { name: String, host: String, cpu_model: String, version: String }
    v1::WorkerMessage { kind: Option<v1::worker_message::Kind> }
    v1::CoordinatorMessage { kind: Option<v1::coordinator_message::Kind> }
    v1::Hello {
        protocol: u32, identity: u64, worker: Option<v1::WorkerInfo>, slots: u32,
        solver_revisions: BTreeMap<String, u32>, held: Vec<Vec<u8>>, allocation: Option<v1::Allocation>,
    }
    v1::Allocation { job_id: String, seconds_left: Option<f64>, seconds_in_all: Option<f64> }
    v1::Welcome { heartbeat_s: f64, timeout_s: f64 }
    v1::Heartbeat {}
    v1::Goodbye { error: String }
    v1::Tasks { tasks: Vec<v1::Task> }
    v1::Results { results: Vec<v1::TaskResult> }
    v1::TaskIds { ids: Vec<Vec<u8>> }
    v1::FetchRequest { digest: Vec<u8> }
    v1::Chunk { data: Vec<u8> }
    v1::StatusRequest {}
    v1::StatusReply {
        name: String, total: u64, done: u64, running: u64, statuses: BTreeMap<String, u64>,
        workers: Vec<v1::WorkerStatus>,
    }
    v1::WorkerStatus { worker: Option<v1::WorkerInfo>, slots: u32, tasks: u32, job_id: String }
    Access {
        protocol: u32, address: String, local_address: String, server_name: String, certificate: String, token: String,
    }
    Hash<32> { 0: [u8; 32] }
}

open_enums! {
    v1::task::Program { Builtin { 0: v1::Builtin }, Command { 0: v1::Command } }
    v1::metric::Value { Number { 0: f64 }, Text { 0: String } }
    v1::worker_message::Kind {
        Hello { 0: v1::Hello }, Results { 0: v1::Results }, Returned { 0: v1::TaskIds },
        Heartbeat { 0: v1::Heartbeat }, Goodbye { 0: v1::Goodbye }, Lost { 0: v1::TaskIds },
    }
    v1::coordinator_message::Kind {
        Welcome { 0: v1::Welcome }, Tasks { 0: v1::Tasks }, Acknowledged { 0: v1::TaskIds }, Recall { 0: v1::TaskIds },
        Cancel { 0: v1::TaskIds }, Heartbeat { 0: v1::Heartbeat }, Goodbye { 0: v1::Goodbye },
    }
    v1::RunStatus { Unspecified, Optimal, Feasible, Infeasible, Done, Timeout, Memout, Invalid, Crashed }
    AccessError {
        Unreadable { path: PathBuf, cause: std::io::Error }, Malformed { path: PathBuf, line: usize },
        Protocol { 0: u32 }, Field { 0: &'static str }, Untrusted { address: String, cause: String },
        Unreachable { address: String, cause: String },
    }
}

implements! {
    v1::task::Program: Clone, Debug, PartialEq;
    v1::metric::Value: Clone, Debug, PartialEq;
    v1::worker_message::Kind: Clone, Debug, PartialEq;
    v1::coordinator_message::Kind: Clone, Debug, PartialEq;
    v1::Task: Clone, Debug, Default, PartialEq;
    v1::File: Clone, Debug, Default, PartialEq;
    v1::Limits: Clone, Debug, Default, PartialEq;
    v1::Builtin: Clone, Debug, Default, PartialEq;
    v1::Command: Clone, Debug, Default, PartialEq;
    v1::TaskResult: Clone, Debug, Default, PartialEq;
    v1::Metric: Clone, Debug, Default, PartialEq;
    v1::TracePoint: Clone, Debug, Default, PartialEq;
    v1::WorkerInfo: Clone, Debug, Default, PartialEq;
    v1::RunStatus: Clone, Debug, Default, Display, FromStr, PartialEq, TryFrom<i32>;
    v1::WorkerMessage: Clone, Debug, Default, From<v1::worker_message::Kind>, PartialEq;
    v1::CoordinatorMessage: Clone, Debug, Default, From<v1::coordinator_message::Kind>, PartialEq;
    v1::Hello: Clone, Debug, Default, PartialEq;
    v1::Allocation: Clone, Debug, Default, PartialEq;
    v1::Welcome: Clone, Debug, Default, PartialEq;
    v1::Heartbeat: Clone, Debug, Default, PartialEq;
    v1::Goodbye: Clone, Debug, Default, PartialEq;
    v1::Tasks: Clone, Debug, Default, PartialEq;
    v1::Results: Clone, Debug, Default, PartialEq;
    v1::TaskIds: Clone, Debug, Default, PartialEq;
    v1::FetchRequest: Clone, Debug, Default, PartialEq;
    v1::Chunk: Clone, Debug, Default, PartialEq;
    v1::StatusRequest: Clone, Debug, Default, PartialEq;
    v1::StatusReply: Clone, Debug, Default, PartialEq;
    v1::WorkerStatus: Clone, Debug, Default, PartialEq;
    Access: Clone;
    AccessError: std::error::Error;
    Hash<32>: Copy, Debug, Display, FromStr, Ord, std::hash::Hash;
}

functions! {
    template::fill(&str, fn(&str) -> Option<String>) -> Result<String, &str>;
    v1::task::Program::encode(&v1::task::Program, &mut Vec<u8>);
    v1::task::Program::merge(&mut Option<v1::task::Program>, u32, _, &mut &[u8], _) -> Result<(), _>;
    v1::task::Program::encoded_len(&v1::task::Program) -> usize;
    v1::metric::Value::encode(&v1::metric::Value, &mut Vec<u8>);
    v1::metric::Value::merge(&mut Option<v1::metric::Value>, u32, _, &mut &[u8], _) -> Result<(), _>;
    v1::metric::Value::encoded_len(&v1::metric::Value) -> usize;
    v1::worker_message::Kind::encode(&v1::worker_message::Kind, &mut Vec<u8>);
    v1::worker_message::Kind::merge(&mut Option<v1::worker_message::Kind>, u32, _, &mut &[u8], _) -> Result<(), _>;
    v1::worker_message::Kind::encoded_len(&v1::worker_message::Kind) -> usize;
    v1::coordinator_message::Kind::encode(&v1::coordinator_message::Kind, &mut Vec<u8>);
    v1::coordinator_message::Kind::merge(&mut Option<v1::coordinator_message::Kind>, u32, _, &mut &[u8], _)
        -> Result<(), _>;
    v1::coordinator_message::Kind::encoded_len(&v1::coordinator_message::Kind) -> usize;
    v1::Task::watches_clock(&v1::Task) -> bool;
    v1::Limits::longest_stay(&v1::Limits) -> Option<Duration>;
    v1::Limits::wall_s(&v1::Limits) -> f64;
    v1::Limits::cpu_s(&v1::Limits) -> f64;
    v1::Limits::memory_bytes(&v1::Limits) -> u64;
    v1::TaskResult::status(&v1::TaskResult) -> v1::RunStatus;
    v1::TaskResult::set_status(&mut v1::TaskResult, v1::RunStatus);
    v1::TaskResult::objective(&v1::TaskResult) -> f64;
    v1::TaskResult::bound(&v1::TaskResult) -> f64;
    v1::TaskResult::time_to_best_s(&v1::TaskResult) -> f64;
    v1::TaskResult::wall_s(&v1::TaskResult) -> f64;
    v1::TaskResult::cpu_s(&v1::TaskResult) -> f64;
    v1::TaskResult::max_rss_mb(&v1::TaskResult) -> f64;
    v1::TracePoint::objective(&v1::TracePoint) -> f64;
    v1::TracePoint::bound(&v1::TracePoint) -> f64;
    v1::WorkerInfo::name_of(&str, u32) -> String;
    v1::RunStatus::name(v1::RunStatus) -> &'static str;
    v1::RunStatus::is_failure(v1::RunStatus) -> bool;
    v1::RunStatus::is_valid(i32) -> bool;
    v1::RunStatus::from_i32(i32) -> Option<v1::RunStatus>;
    v1::RunStatus::as_str_name(&v1::RunStatus) -> &'static str;
    v1::RunStatus::from_str_name(&str) -> Option<v1::RunStatus>;
    v1::Allocation::seconds_left(&v1::Allocation) -> f64;
    v1::Allocation::seconds_in_all(&v1::Allocation) -> f64;
    Access::read(&Path) -> Result<Access, AccessError>;
    Access::authorization(&Access) -> String;
    Hash::of(&[u8]) -> Hash<32>;
    Hash::of_reader(&[u8]) -> std::io::Result<Hash<32>>;
    Hash::from_slice(&[u8]) -> Option<Hash<32>>;
    Hash::to_vec(Hash<32>) -> Vec<u8>;
    is_contained(&str) -> bool;
    batches(Vec<v1::Task>) -> Vec<Vec<v1::Task>>;
}

iterators! {
    v1::Task::files(&v1::Task) -> &v1::File;
    v1::TaskIds::iter(&v1::TaskIds) -> TaskId;
}

async_functions! {
    Access::connect(&Access, &str) -> Result<Client, AccessError>;
    Access::channel(&Access, &str) -> Result<InterceptedService<Channel, _>, AccessError>;
}

/// The service may gain routes, so its trait is called and not implemented.
async fn server<S: v1::coordinator_server::Coordinator>(service: S) {
    use v1::coordinator_server::CoordinatorServer;

    let _: Result<Response<S::WorkStream>, Status> = service.work(any::<Request<Streaming<v1::WorkerMessage>>>()).await;
    let _: Result<Response<S::FetchStream>, Status> = service.fetch(any::<Request<v1::FetchRequest>>()).await;
    let _: Result<Response<v1::StatusReply>, Status> = service.status(any::<Request<v1::StatusRequest>>()).await;
    let _ = CoordinatorServer::<S>::with_interceptor(any(), any::<Interceptor>());
    let _ = CoordinatorServer::new(service).accept_compressed(any()).send_compressed(any());
    let _ = CoordinatorServer::<S>::from_arc(any()).max_decoding_message_size(1).max_encoding_message_size(1);
}

async fn client(mut client: Client) {
    use v1::coordinator_client::CoordinatorClient;

    let messages = tokio_stream::empty::<v1::WorkerMessage>();
    let _: Result<Response<Streaming<v1::CoordinatorMessage>>, Status> = client.work(messages).await;
    let _: Result<Response<Streaming<v1::Chunk>>, Status> = client.fetch(any::<v1::FetchRequest>()).await;
    let _: Result<Response<v1::StatusReply>, Status> = client.status(any::<v1::StatusRequest>()).await;
    let _: CoordinatorClient<_> = client.accept_compressed(any()).send_compressed(any());
    let _ = CoordinatorClient::<Channel>::new(any()).max_decoding_message_size(1).max_encoding_message_size(1);
    let _ = CoordinatorClient::<Channel>::with_origin(any(), any());
    let _ = CoordinatorClient::<Channel>::with_interceptor(any(), any::<Interceptor>());
    let _ = CoordinatorClient::connect(String::new()).await;
}

type Interceptor = fn(Request<()>) -> Result<Request<()>, Status>;
