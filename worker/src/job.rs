//! What a slot and its supervisor say to each other, over a pair of pipes.

use std::io::{self, Read, Write};

use espalier_proto::v1;
use prost::Message;

#[derive(Clone, PartialEq, Message)]
pub(crate) struct Job {
    #[prost(message, required, tag = 1)]
    pub task: v1::Task,
    /// The cached copy of each of the task's files, in the order of `Task::files`.
    #[prost(bytes = "vec", repeated, tag = 2)]
    pub cached_paths: Vec<Vec<u8>>,
    /// The cores to bind to; none for no binding.
    #[prost(uint32, repeated, tag = 3)]
    pub cores: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, prost::Enumeration)]
pub(crate) enum Ending {
    Normal = 0,
    Failed = 1,
    TimeLimit = 2,
    MemoryLimit = 3,
    /// Stopped from outside, so there is no result.
    Interrupted = 4,
    /// The worker's machine is at fault, for instance with a full disk.
    WorkerFault = 5,
}

/// A run as the supervisor saw it. Nothing in it is checked yet.
#[derive(Clone, PartialEq, Message)]
pub(crate) struct Observation {
    #[prost(enumeration = "Ending", tag = 1)]
    pub ending: i32,
    /// The measurements and the last values that the solver reported. It has no status yet.
    #[prost(message, required, tag = 2)]
    pub claimed: v1::TaskResult,
    #[prost(bool, tag = 3)]
    pub claims_infeasible: bool,
    /// The objective that was announced together with the last solution.
    #[prost(double, optional, tag = 4)]
    pub objective_with_solution: Option<f64>,
    /// The first malformed value, such as an objective that is no number.
    #[prost(string, optional, tag = 5)]
    pub protocol_error: Option<String>,
    /// If the output ends within a listing of edges: the solution before it, which may be empty.
    #[prost(string, optional, tag = 6)]
    pub solution_before_open_listing: Option<String>,
    #[prost(uint64, tag = 7)]
    pub output_bytes: u64,
    /// The supervisor takes no further job.
    #[prost(bool, tag = 8)]
    pub is_last: bool,
}

impl Observation {
    pub(crate) fn without_run(ending: Ending, reason: String) -> Self {
        Self { ending: ending.into(), claimed: v1::TaskResult { reason, ..Default::default() }, ..Default::default() }
    }
}

pub(crate) fn send(pipe: &mut impl Write, message: &impl Message) -> io::Result<()> {
    let mut frame = (message.encoded_len() as u64).to_le_bytes().to_vec();
    message.encode(&mut frame)?;
    pipe.write_all(&frame)
}

pub(crate) fn receive<M: Message + Default>(pipe: &mut impl Read) -> io::Result<M> {
    let mut length = [0; 8];
    pipe.read_exact(&mut length)?;
    let mut encoded = vec![0; u64::from_le_bytes(length) as usize];
    pipe.read_exact(&mut encoded)?;
    Ok(M::decode(&encoded[..])?)
}
