//! The messages that evidence is made of. They are stored, so a tag never changes its meaning.

use espalier_proto::v1;
use prost::Message;

#[derive(Clone, Copy, Debug, PartialEq, Eq, prost::Enumeration)]
pub(crate) enum Limit {
    Time = 0,
    Cpu = 1,
    Memory = 2,
}

/// How a run ended, and what it used.
#[derive(Clone, PartialEq, Message)]
#[non_exhaustive]
pub struct Run {
    /// Why the program could not be started. Nothing was measured then.
    #[prost(string, optional, tag = 1)]
    pub(crate) start_error: Option<String>,
    #[prost(int32, optional, tag = 2)]
    pub(crate) exit_code: Option<i32>,
    #[prost(int32, optional, tag = 3)]
    pub(crate) signal: Option<i32>,
    /// The [`Limit`] at which the supervisor stopped the run.
    #[prost(int32, optional, tag = 4)]
    pub(crate) struck: Option<i32>,
    #[prost(double, tag = 5)]
    pub(crate) struck_at_s: f64,
    #[prost(double, tag = 6)]
    pub(crate) wall_s: f64,
    #[prost(double, tag = 7)]
    pub(crate) cpu_s: f64,
    #[prost(uint64, tag = 8)]
    pub(crate) peak_bytes: u64,
    #[prost(message, optional, tag = 9)]
    pub(crate) worker: Option<v1::WorkerInfo>,
    #[prost(bytes = "vec", tag = 10)]
    pub(crate) program_digest: Vec<u8>,
    #[prost(message, repeated, tag = 11)]
    pub files: Vec<KeptFile>,
    /// What could not be kept, and why.
    #[prost(string, repeated, tag = 12)]
    pub omissions: Vec<String>,
    /// Why the solution file is not among the files, although the program wrote it.
    #[prost(string, optional, tag = 13)]
    pub(crate) solution_error: Option<String>,
    /// How long it was ready to compute but had no CPU. Absent if it ended before the first sample.
    #[prost(double, optional, tag = 14)]
    pub(crate) cpu_wait_s: Option<f64>,
    /// How long it was suspended, if that distorts its times.
    #[prost(double, optional, tag = 15)]
    pub(crate) suspended_s: Option<f64>,
}

impl Run {
    pub(crate) fn struck_limit(&self) -> Option<Limit> {
        Limit::try_from(self.struck?).ok()
    }

    /// As in `exited with code 3`.
    pub fn describe_exit(&self) -> String {
        match (&self.start_error, self.exit_code, self.signal) {
            (Some(error), ..) => error.clone(),
            (_, Some(code), _) => format!("exited with code {code}"),
            (_, _, Some(signal)) => {
                let name = signal_hook::low_level::signal_name(signal).unwrap_or("unnamed");
                format!("killed by signal {signal} ({name})")
            }
            _ => "did not end when it was killed".to_owned(),
        }
    }
}

#[derive(Clone, PartialEq, Message)]
#[non_exhaustive]
pub struct KeptFile {
    /// Its place in the scratch folder.
    #[prost(string, tag = 1)]
    pub name: String,
    #[prost(uint64, tag = 2)]
    pub bytes: u64,
    #[prost(bool, tag = 3)]
    pub is_solution: bool,
    /// When it was last written, from the start of the run.
    #[prost(double, tag = 4)]
    pub(crate) modified_s: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Stdout,
    Stderr,
    /// An index into [`Run::files`].
    File(usize),
}

/// A piece of an output stream or of a kept file.
#[derive(Clone, PartialEq, Message)]
pub struct Chunk {
    #[prost(uint32, tag = 1)]
    source: u32,
    #[prost(uint64, tag = 2)]
    pub(crate) microseconds: u64,
    /// So many bytes of the stream are missing before this chunk.
    #[prost(uint64, tag = 3)]
    pub omitted: u64,
    /// Empty only in the chunk that marks the end.
    #[prost(bytes = "vec", tag = 4)]
    pub data: Vec<u8>,
}

impl Chunk {
    pub(crate) fn new(source: Source, microseconds: u64, data: &[u8]) -> Self {
        let source = match source {
            Source::Stdout => 0,
            Source::Stderr => 1,
            Source::File(index) => index as u32 + 2,
        };
        Self { source, microseconds, omitted: 0, data: data.to_vec() }
    }

    pub fn source(&self) -> Source {
        match self.source {
            0 => Source::Stdout,
            1 => Source::Stderr,
            file => Source::File(file as usize - 2),
        }
    }

    /// When output arrived, from the start of the run.
    pub fn seconds(&self) -> f64 {
        self.microseconds as f64 / 1e6
    }

    /// The line that stands for the missing bytes; empty if none are missing.
    pub fn gap_notice(&self) -> String {
        if self.omitted == 0 { String::new() } else { format!("\n[… {} bytes omitted …]\n", self.omitted) }
    }
}
