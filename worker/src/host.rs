//! What the worker knows about its machine.

use espalier_proto::v1;

pub(crate) fn describe() -> v1::WorkerInfo {
    let system = rustix::system::uname();
    let host = system.nodename().to_string_lossy().into_owned();
    let cpu_info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpu_info.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(':')?.1.trim()));
    v1::WorkerInfo {
        name: v1::WorkerInfo::name_of(&host, std::process::id()),
        host,
        cpu_model: model.map_or_else(|| system.machine().to_string_lossy().into_owned(), str::to_owned),
        version: env!("CARGO_PKG_VERSION").to_owned(),
    }
}

/// Whether SIGHUP is ignored, as under `nohup`. Catching it would undo that.
pub fn ignores_hangup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    ignored.is_some_and(|mask| mask >> (libc::SIGHUP - 1) & 1 == 1)
}
